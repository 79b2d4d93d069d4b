"""The kernels compiled as C++, on all cores."""

from __future__ import annotations

from functools import cached_property
from importlib import import_module
from typing import Any

import numpy as np

from ..arrays import Array
from ..host.machine import recent_cores
from ..interface.errors import BackendError
from .base import Backend, Tally
from .source import find_kernel
from .structs import CliqueSearch, Intersection, Projection

# How long a step runs on one thread before it calls in the rest. At 0 every step is shared, index by index.
PATIENCE_MICROSECONDS = 150
# It waits this many times as long in a peel of stored instances, which is nearly all atomics once it is shared.
STORED_PEEL_PATIENCE = 64
# The most that one Tally's rows may take, in bytes and as a share of a memory_limit; past it the threads share one.
TALLY_BYTES = 1 << 30
TALLY_SHARE = 0.5
MOST_THREADS = 1024


class CpuBackend(Backend):
    name = "cpu"
    has_host_kernels = True
    few_active = 1 / 1024

    def __init__(self, threads: int | None = None) -> None:
        super().__init__(min(threads or recent_cores(), MOST_THREADS))
        try:
            self._host = import_module("._host", __package__)
        except ImportError as error:
            raise BackendError(
                f"the cpu backend was not built ({error}); install GCC or Clang and Python's headers (on Debian, "
                "g++ and python3-dev; on Windows, MinGW-w64), then reinstall gpeel with pip's --force-reinstall "
                "--no-cache-dir"
            ) from error

    @cached_property
    def pool_size(self) -> int:  # type: ignore[override]
        """A pool's threads wait for each other many times a millisecond, so each needs a core."""
        return (
            min(self.threads, recent_cores()) if PATIENCE_MICROSECONDS and self.threads > 1 else self.threads
        )

    def tally(self, size: int, pinned: bool = False) -> Tally:
        room = min(TALLY_BYTES, int(TALLY_SHARE * self.memory_limit)) if self.memory_limit else TALLY_BYTES
        return Tally(np, self.threads if self.threads * (8 * size + 1) <= room else 1, size, pinned)

    def grouped(self, keys: Array, size: int, places: bool = False) -> tuple[Array, Array]:
        offsets, found = np.zeros(size + 2, dtype=np.int64), np.empty(len(keys), dtype=np.int32)
        given = {"keys": np.ascontiguousarray(keys, dtype=np.int32), "places" if places else "order": found}
        self.launch("CountingSort", **given, count=len(keys), size=size, offsets=offsets)
        return offsets[:-1], found

    def launch(self, job: str, /, **fields: Any) -> None:
        kernel = find_kernel(job, fields)
        values = kernel.arguments(fields, np.ndarray)
        words = [value.ctypes.data if isinstance(value, np.ndarray) else value or 0 for value in values]
        tallies = [value for value in fields.values() if isinstance(value, Tally) and value.stride]
        stored = not isinstance(fields.get("structure"), CliqueSearch | Intersection | Projection)
        self._host.launch(
            kernel.name,
            np.array(words, dtype=np.int64).tobytes(),
            min([self.threads, *(len(tally.counts) for tally in tallies)]),
            any(tally.pinned for tally in tallies),
            PATIENCE_MICROSECONDS * (STORED_PEEL_PATIENCE if kernel.loops and stored else 1),
            self.tick,
        )
