"""Sharing long passes over host arrays among threads. NumPy lets go of the GIL in them."""

from __future__ import annotations

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from typing import Any, TypeVar

import numpy as np

from .machine import recent_cores

BLOCK = 1 << 16
# A single cheap pass over fewer elements than this is over before a thread has started.
LONG = 1 << 19
_MAX_THREADS = 8  # these passes are bound by memory, not by cores

T = TypeVar("T")

_allowed: ContextVar[int | None] = ContextVar("threads", default=None)


@contextmanager
def limited(most: int | None) -> Iterator[None]:
    """Use no more than a run's `threads`."""
    token = _allowed.set(most and int(most))
    try:
        yield
    finally:
        _allowed.reset(token)


def threads() -> int:
    return min(recent_cores(), _MAX_THREADS, _allowed.get() or _MAX_THREADS)


def together(work: Callable[[Any], T], items: Sequence[Any], size: int, xp: Any) -> list[T]:
    """`work` on each item, at the same time if they are on the host and `size` rows make it worthwhile."""
    if xp is not np or size < LONG // 2 or (count := min(len(items), threads())) < 2:
        return [work(item) for item in items]
    results: list[Any] = [None] * len(items)
    waiting, failures = deque(range(len(items))), list[BaseException]()

    def serve() -> None:
        try:
            while True:
                try:
                    at = waiting.popleft()
                except IndexError:
                    return
                results[at] = work(items[at])
        except BaseException as error:
            failures.append(error)
            waiting.clear()

    with ThreadPoolExecutor(count - 1) as pool:
        with suppress(RuntimeError):  # the system has no more threads, so those that started do it all
            for _ in range(count - 1):
                pool.submit(serve)
        serve()
    if failures:
        raise failures[0]
    return results


def blocks_of(size: int, xp: Any) -> list[slice]:
    step = BLOCK if xp is np else max(size, 1)
    return [slice(start, min(start + step, size)) for start in range(0, size, step)]


def in_blocks(work: Callable[[slice], None], size: int, xp: Any) -> None:
    """`work` on slices that cover range(size), in any order."""
    together(work, blocks_of(size, xp), size, xp)


def sort(keys: Any) -> None:
    """Sort in place. Partitioning gives parts that can be sorted at the same time."""
    if not isinstance(keys, np.ndarray) or len(keys) < LONG:
        keys.sort()
        return
    parts = [keys]
    while 2 * len(parts) <= threads():
        together(lambda part: part.partition(len(part) // 2), parts, len(keys), np)
        parts = [half for part in parts for half in np.split(part, [len(part) // 2])]
    together(np.ndarray.sort, parts, len(keys), np)
