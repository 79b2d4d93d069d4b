"""What every backend offers, and the counters that kernels add to."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import reduce
from typing import Any, ClassVar

import numpy as np

from ..arrays import Array, Namespace, grouped, inverse, offsets_from
from ..arrays.blocks import mapped
from ..host.machine import free_host_memory
from ..host.threads import in_blocks
from ..interface.errors import MemoryLimitError, is_out_of_memory
from .structs import Struct

# The first words of a looping kernel's state, and the phase in which it ends: see PeelState.
PHASE, PROGRESS, LEVEL = range(3)
DONE = 5
STATE_WORDS = 17


class Tally:
    """Counters with a row for each thread that adds to them. `pinned` ones can become cursors.

    A single row has a stride of 0, and any number of threads add to it by atomics.
    """

    def __init__(self, xp: Namespace, rows: int, size: int, pinned: bool) -> None:
        self._xp, self.size, self.pinned = xp, size, pinned
        self.stride = size + 16 if rows > 1 else 0  # rows must not share a cache line
        self.counts = xp.zeros((rows, self.stride or size), dtype=np.int64)

    def total(self) -> Array:
        counts = self.counts[:, : self.size]
        return (
            counts[0].copy()
            if len(counts) == 1
            else mapped(lambda *rows: reduce(np.add, rows), np.int64, *counts)
        )

    def to_cursors(self, sizes: Array) -> Array:
        """Lay out rows of these sizes (each the total, or 0) and return their offsets."""
        offsets = offsets_from(sizes)

        def lay_out(part: slice) -> None:
            rows, ends = self.counts[:, part], offsets[1:][part]
            # From the last row back, each begins its own count before the next.
            for at in range(len(rows) - 1, 0, -1):
                ends = self._xp.subtract(ends, rows[at], out=rows[at])
            rows[0] = offsets[part]

        in_blocks(lay_out, self.size, self._xp)
        return offsets


class Backend(ABC):
    name: ClassVar[str]
    xp: Namespace = np
    default_method: ClassVar[str] = "peel"
    pool_size = 1  # see kernels/host_only/thread_pool.h
    is_timed = False  # whether a launch that takes seconds is killed
    has_host_kernels: ClassVar[bool] = False  # those in kernels/host_only/
    # A round of h-index iteration is given a list of the active items once they are at most this share of those in
    # play. That spares it a scan, but what it wakes has to wait for the next round, which costs most where items are
    # visited one after another.
    few_active: ClassVar[float] = 0

    def __init__(self, threads: int = 1) -> None:
        self.threads = threads
        self.tick: Callable[[], None] = lambda: None  # called now and then during a long launch
        self.memory_limit: int | None = None

    @abstractmethod
    def launch(self, job: str, /, **fields: Any) -> None:
        """Run the kernel of that name in `kernels/` to its end."""

    def peel(
        self, structure: Struct, support: Array, shift: int, state: Array = None, **ranges: Any
    ) -> Array:
        """Launch `Peel`. `state` can be watched meanwhile."""
        xp, items = self.xp, len(support)
        number = xp.empty(items, dtype=np.int64)
        self.launch(
            "Peel",
            structure=structure,
            items=items,
            support=support.copy(),
            number=number,
            shift=shift,
            queue=xp.empty(items, dtype=np.int32),
            near=xp.empty(2 * items, dtype=np.int32),
            state=xp.zeros(STATE_WORDS, dtype=np.int64) if state is None else state,
            **ranges,
        )
        return number

    def tally(self, size: int, pinned: bool = False) -> Tally:
        return Tally(self.xp, 1, size, pinned)

    def grouped(self, keys: Array, size: int, places: bool = False) -> tuple[Array, Array]:
        """See `arrays.grouped`. With `places`, it gives where each key goes and not where each came from."""
        offsets, order = grouped(keys, size)
        return offsets, inverse(order) if places else order

    def free_memory(self) -> int:
        return free_host_memory()

    def strong_components(self, a: Array, b: Array, size: int) -> Array:
        """An arbitrary label in range(size) for each node's strongly connected component under the arcs a -> b."""
        from scipy.sparse import coo_array, csgraph

        matrix = coo_array((np.ones(len(a), dtype=bool), (a, b)), shape=(size, size))
        return csgraph.connected_components(matrix, connection="strong")[1]

    @contextmanager
    def guard(self) -> Iterator[None]:
        """Turn running out of memory into an error that says what helps."""
        try:
            yield
        except Exception as error:
            if isinstance(error, MemoryLimitError) or not is_out_of_memory(error):
                raise
            raise MemoryLimitError(self.explain_memory(error)) from error

    def explain_memory(self, error: Exception) -> str:
        return (
            f"out of memory ({str(error) or 'an allocation failed'}); set memory_limit (--memory-limit) below what "
            "is free, so that instances are recomputed instead of stored, or use a larger machine"
        )
