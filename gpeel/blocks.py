"""Long array passes, cut into blocks that fit the cache and shared among threads.

On the host, most of the cost of a whole-array expression is fresh memory for its temporaries. A device
gets the whole array as one block.
"""

from __future__ import annotations

import mmap
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager
from contextvars import ContextVar
from itertools import accumulate
from typing import Any, TypeVar

import numpy as np

from .arrays import Array, Namespace, namespace
from .machine import recent_cores

BLOCK = 1 << 16
_STRETCH = 1 << 22  # bytes
_MAX_THREADS = 8  # these passes are bound by memory, not by cores

T = TypeVar("T")


_allowed: ContextVar[int | None] = ContextVar("threads", default=None)


@contextmanager
def limited(threads: int | None) -> Iterator[None]:
    """Use no more than a run's `threads`."""
    token = _allowed.set(threads and int(threads))
    try:
        yield
    finally:
        _allowed.reset(token)


def _threads() -> int:
    return min(recent_cores(), _MAX_THREADS, _allowed.get() or _MAX_THREADS)


def together(work: Callable[[Any], T], items: Sequence[Any], size: int, xp: Namespace) -> list[T]:
    """`work` on each item, at the same time if they are on the host and `size` rows make it worthwhile."""
    if xp is not np or size <= BLOCK or (threads := min(len(items), _threads())) < 2:
        return [work(item) for item in items]
    results: list[Any] = [None] * len(items)
    waiting = deque(range(len(items)))

    def serve() -> None:
        try:
            while True:
                try:
                    at = waiting.popleft()
                except IndexError:
                    return
                results[at] = work(items[at])
        finally:
            waiting.clear()

    with ThreadPoolExecutor(threads - 1) as pool:
        helpers = [pool.submit(serve) for _ in range(threads - 1)]
        serve()
    for helper in helpers:
        helper.result()
    return results


def blocks_of(size: int, xp: Namespace) -> list[slice]:
    step = BLOCK if xp is np else max(size, 1)
    return [slice(start, min(start + step, size)) for start in range(0, size, step)]


def in_blocks(work: Callable[[slice], None], size: int, xp: Namespace) -> None:
    """`work` on slices that cover range(size), in any order."""
    together(work, blocks_of(size, xp), size, xp)


def paged_in(array: Array) -> Array:
    """An array that is empty or all zeros, about to be written all over by several threads.

    They would each wait for the system to clear the same pages. Here they share those out.
    """
    if namespace(array) is np and array.nbytes >= 4 * _STRETCH and _threads() > 1:
        pages = array.reshape(-1).view(np.uint8)[:: mmap.PAGESIZE]
        step = _STRETCH // mmap.PAGESIZE
        together(lambda at: pages[at : at + step].fill(0), range(0, len(pages), step), array.nbytes, np)
    return array


def mapped(function: Callable[..., Array], dtype: Any, *columns: Array) -> Array:
    """An element-wise function of equally long arrays."""
    xp = namespace(columns[0])
    result = xp.empty(len(columns[0]), dtype=dtype)

    def fill(part: slice) -> None:
        result[part] = function(*(column[part] for column in columns))

    in_blocks(fill, len(result), xp)
    return result


def joined(parts: list[Array]) -> Array:
    """Host arrays of one type, end to end."""
    starts = list(accumulate(map(len, parts), initial=0))
    result = np.empty(starts[-1], dtype=parts[0].dtype)
    together(
        lambda i: np.copyto(result[starts[i] : starts[i + 1]], parts[i]), range(len(parts)), len(result), np
    )
    return result


def gathered(table: Array, places: Array) -> Array:
    return mapped(table.take, table.dtype, places)


def scattered(values: Array, places: Array, size: int, missing: int = 0) -> Array:
    """An array of that size with the values at their distinct places."""
    xp = namespace(values)
    spread = paged_in(xp.zeros(size, dtype=values.dtype))
    if missing:
        spread.fill(missing)

    def place(part: slice) -> None:
        spread[places[part]] = values[part]

    in_blocks(place, len(places), xp)
    return spread


def halves(keys: Array) -> tuple[Array, Array]:
    """The two ids in each packed key."""
    return mapped(lambda part: part >> 32, np.int32, keys), mapped(
        lambda part: part.astype(np.int32), np.int32, keys
    )


def compacted(values: Array, keep: Array) -> Array:
    """`values[keep]`, written over `values`."""
    if namespace(values) is not np:
        return values[keep]
    size = 0
    for start in range(0, len(values), BLOCK):
        kept = values[start : start + BLOCK][keep[start : start + BLOCK]]
        values[size : size + len(kept)] = kept
        size += len(kept)
    return values[:size]


def sort(keys: Array) -> None:
    """Sort in place. One partition gives two halves that can be sorted at the same time."""
    if namespace(keys) is not np or len(keys) <= BLOCK or _threads() == 1:
        keys.sort()
        return
    middle = len(keys) // 2
    keys.partition(middle)
    together(np.ndarray.sort, [keys[:middle], keys[middle:]], len(keys), np)


def ranked(keys: Array, bound: int) -> tuple[Array, Array]:
    """Distinct integers in range(bound), sorted, and each one's place among them."""
    xp, bits = namespace(keys), len(keys).bit_length()
    if bound.bit_length() + bits > 63:
        order = xp.argsort(keys)
        return gathered(keys, order), scattered(xp.arange(len(keys), dtype=np.int32), order, len(keys))
    words, places = xp.empty_like(keys), xp.empty(len(keys), dtype=np.int32)

    def join(part: slice) -> None:
        words[part] = keys[part] << bits | xp.arange(part.start, part.stop)

    def split(part: slice) -> None:
        places[words[part] & (1 << bits) - 1] = xp.arange(part.start, part.stop, dtype=np.int32)
        words[part] >>= bits

    in_blocks(join, len(keys), xp)
    sort(words)
    in_blocks(split, len(keys), xp)
    return words, places


def sorted_with_order(keys: Array) -> tuple[Array, Array]:
    """Packed keys, stably sorted, and where each came from.

    On the host a plain sort of each key's leading bits and position does nearly all the work. The stable
    sort that finishes it is several times faster on keys that are almost in order.
    """
    xp = namespace(keys)
    if xp is not np or not len(keys):
        order = xp.argsort(keys, kind="stable")
        return keys[order], order
    bits = len(keys).bit_length()
    width = int(np.bitwise_or.reduce(keys) & 0xFFFFFFFF).bit_length()
    excess = max(0, int(keys.max() >> 32).bit_length() + width + bits - 63)
    order = np.arange(len(keys))

    def prefix(part: slice) -> None:
        order[part] |= ((keys[part] >> 32 << width) | (keys[part] & 0xFFFFFFFF)) >> excess << bits

    in_blocks(prefix, len(keys), np)
    sort(order)
    order &= (1 << bits) - 1
    keys = gathered(keys, order)
    if excess and (keys[1:] < keys[:-1]).any():
        rest = np.argsort(keys, kind="stable")
        return gathered(keys, rest), gathered(order, rest)
    return keys, order
