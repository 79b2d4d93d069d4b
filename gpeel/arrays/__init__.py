"""Arrays and frames, on the host or on a GPU.

The idioms here work alike on NumPy and CuPy arrays, using only what both libraries offer. On the host, long arrays
are shared among threads.
"""

from __future__ import annotations

import sys
from collections.abc import Iterator
from contextlib import contextmanager, nullcontext, suppress
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from ..host.threads import in_blocks, sort

Array: TypeAlias = Any  # numpy.ndarray or cupy.ndarray
Frame: TypeAlias = Any  # pandas.DataFrame or cudf.DataFrame
Namespace: TypeAlias = Any  # the numpy or cupy module

NONE = np.iinfo(np.int32).max


def on_device(array: object) -> bool:
    """On a worker, another thread may be halfway through importing CuPy."""
    return isinstance(array, getattr(sys.modules.get("cupy"), "ndarray", ()))


def namespace(array: Array) -> Namespace:
    return sys.modules["cupy"] if on_device(array) else np


def device_of(array: Array) -> int | None:
    """Which GPU an array is on, or None for the host."""
    return array.device.id if on_device(array) else None


def current_device(xp: Namespace) -> int | None:
    return None if xp is np else xp.cuda.Device().id


@contextmanager
def using_device(device: int | None) -> Iterator[None]:
    """CuPy works on the current device, whatever device its operands are on. So this goes round all work on arrays."""
    with nullcontext() if device is None else sys.modules["cupy"].cuda.Device(device), on_default_stream():
        yield


@contextmanager
def on_default_stream() -> Iterator[None]:
    """cuDF works on the default stream, and ignores the one that an array names. So all of gpeel's work goes there,
    after what is queued on the caller's own stream and before what follows it.
    """
    cuda, own = getattr(sys.modules.get("cupy"), "cuda", None), None
    if cuda is not None:
        with suppress(RuntimeError, AttributeError):  # no driver or device, or not yet imported in full
            own = cuda.get_current_stream()
    if cuda is None or own is None or own.ptr == 0:
        yield
        return
    own.synchronize()
    with cuda.Stream.null as default:
        try:
            yield
        finally:
            default.synchronize()


def to_host(array: Array) -> Array:
    return array.get() if on_device(array) else array


def scalar(value: Any) -> Any:
    """CuPy gives an array with no dimensions where NumPy gives a number, as from `max()`. This is that number."""
    return value.item() if on_device(value) and value.ndim == 0 else value


def move(array: Array, xp: Namespace) -> Array:
    """The array on the host or on the current device; no copy if it is there already."""
    return to_host(array) if xp is np else xp.asarray(array)


def as_index(ids: Array) -> Array:
    """NumPy writes through an index several times faster if it need not convert that as it goes."""
    return ids if on_device(ids) else ids.astype(np.intp, copy=False)


def offsets_from(sizes: Array) -> Array:
    """Where each row starts, and where the last one ends."""
    xp = namespace(sizes)
    offsets = xp.zeros(len(sizes) + 1, dtype=np.int64)
    xp.cumsum(sizes, dtype=np.int64, out=offsets[1:])
    return offsets


def histogram(ids: Array, size: int) -> Array:
    """How often each of range(size) occurs."""
    xp = namespace(ids)
    if not size:
        return xp.zeros(0, dtype=np.int64)
    if xp is not np:  # CuPy's bincount takes a copy of the counts for each of hundreds of blocks
        counts = xp.zeros(size, dtype=np.int64)
        xp.add.at(counts, ids, 1)
        return counts
    return np.bincount(ids, minlength=size)


def sum_by(ids: Array, values: Array, size: int) -> Array:
    """The exact integer sum of `values` for each of range(size)."""
    xp = namespace(ids)
    sums = xp.zeros(size, dtype=np.int64)
    xp.add.at(sums, ids, values.astype(np.int64, copy=False))
    return sums


def least_by(groups: Array, values: Array, size: int) -> Array:
    """The least int32 value in each group, or NONE."""
    xp = namespace(groups)
    least = xp.full(size, NONE, dtype=np.int32)
    xp.minimum.at(least, groups, values.astype(np.int32, copy=False))
    return least


def row_sums(values: Array, offsets: Array) -> Array:
    """The sum of each CSR row. A running total that wraps around still gives exact differences."""
    totals = offsets_from(values)[offsets]
    return totals[1:] - totals[:-1]


def row_ids(offsets: Array) -> Array:
    """The row that each CSR entry is in."""
    xp = namespace(offsets)
    return xp.repeat(xp.arange(len(offsets) - 1, dtype=np.int32), xp.diff(offsets))


def spans(starts: Array, sizes: Array) -> Array:
    """range(start, start + size) for each pair, joined."""
    xp = namespace(starts)
    positions = xp.repeat(starts - offsets_from(sizes)[:-1], sizes)
    positions += xp.arange(len(positions))
    return positions


def pack(high: Array, low: Array) -> Array:
    """Two ids as one int64 that sorts as the pair does."""
    keys = high.astype(np.int64)
    keys <<= 32
    keys |= low
    return keys


def unpack(keys: Array) -> tuple[Array, Array]:
    xp = namespace(keys)
    high, low = (xp.empty(keys.shape, dtype=np.int32) for _ in range(2))

    def split(part: slice) -> None:
        high[part], low[part] = keys[part] >> 32, keys[part]

    in_blocks(split, len(keys), xp)
    return high, low


def run_starts(ordered: Array) -> Array:
    """A mask of the first element in each run of equal ones."""
    first = namespace(ordered).ones(len(ordered), dtype=bool)
    first[1:] = ordered[1:] != ordered[:-1]
    return first


def distinct(keys: Array) -> Array:
    """The sorted distinct values. Sorting is several times faster than NumPy's hashing `unique`."""
    keys = keys.copy()
    sort(keys)
    return keys[run_starts(keys)]


def sort_with_order(keys: Array, bound: int) -> tuple[Array, Array]:
    """Integers in range(bound), stably sorted, and where each came from.

    Where key and position fit one word they are sorted as one, which is much faster than an argsort.
    """
    xp = namespace(keys)
    bits = len(keys).bit_length()
    if bound.bit_length() + bits > 63:
        order = xp.argsort(keys, kind="stable")
        return keys[order], order
    words, order = (xp.empty(len(keys), dtype=np.int64) for _ in range(2))

    def join(part: slice) -> None:
        words[part] = keys[part].astype(np.int64, copy=False) << bits | xp.arange(part.start, part.stop)

    def split(part: slice) -> None:
        order[part] = words[part] & ((1 << bits) - 1)
        words[part] >>= bits

    in_blocks(join, len(keys), xp)
    sort(words)
    in_blocks(split, len(keys), xp)
    return words, order


def grouped(keys: Array, size: int) -> tuple[Array, Array]:
    """Sort fewer than 2**31 keys in range(size) stably: where each key's run begins, and where each came from."""
    return offsets_from(histogram(keys, size)), sort_with_order(keys, size)[1].astype(np.int32)


def order_by(*keys: Array) -> Array:
    """The permutation that sorts by the first key, then the second, and so on."""
    xp = namespace(keys[0])
    return xp.lexsort(xp.stack([key.astype(np.int64, copy=False) for key in reversed(keys)]))


def inverse(order: Array) -> Array:
    """The inverse of a permutation of ids."""
    xp = namespace(order)
    places = xp.empty(len(order), dtype=np.int32)

    def place(part: slice) -> None:
        places[as_index(order[part])] = xp.arange(part.start, part.stop, dtype=np.int32)

    in_blocks(place, len(order), xp)
    return places


def largest(values: Array, default: int = 0) -> int:
    return int(values.max()) if len(values) else default


def chunks(work: Array, budget: int) -> Iterator[slice]:
    """Consecutive slices of rows, each with about `budget` work and at least one row."""
    xp = namespace(work)
    total = int(work.sum())
    if total <= budget:
        cuts = []
    else:
        cuts = xp.searchsorted(xp.cumsum(work), xp.arange(budget, total, budget), side="right").tolist()
    for start, stop in pairwise(sorted({0, *cuts, len(work)})):
        yield slice(start, stop)
