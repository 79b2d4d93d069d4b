"""The kernels compiled as C++, on all cores."""

from __future__ import annotations

from importlib import import_module
from typing import Any

import numpy as np

from ..arrays import Array, histogram, offsets_from
from ..errors import BackendError
from ..machine import usable_cores
from .base import Backend, Tally
from .source import find_kernel

# How long a step runs on one thread before it calls in the rest. At 0 every step is shared, index by index.
PATIENCE_MICROSECONDS = 150
# The most that one Tally's rows may take, in bytes and as a share of a memory_limit; past it fewer threads count.
TALLY_BYTES = 1 << 30
TALLY_SHARE = 0.25
MOST_THREADS = 1024
# Two threads that share a peel are slower than one alone. This many threads, on this many entries, should draw
# level. That is an estimate: it has not been timed on more than two cores.
CROWD, CROWD_ENTRIES = 8, 1 << 24


class CpuBackend(Backend):
    name = "cpu"

    def __init__(self, threads: int | None = None) -> None:
        super().__init__(min(threads or usable_cores(), MOST_THREADS))
        try:
            self._host = import_module("._host", __package__)
        except ImportError as error:
            raise BackendError(
                f"the cpu backend was not built ({error}); install a C++17 compiler and Python's headers (on "
                "Debian, g++ and python3-dev), then reinstall gpeel with pip's --force-reinstall --no-cache-dir"
            ) from error

    def prefers_one_thread(self, entries: int) -> bool:
        return self.threads < CROWD or entries < CROWD_ENTRIES

    def tally(self, size: int, pinned: bool = False) -> Tally:
        room = min(TALLY_BYTES, int(TALLY_SHARE * self.memory_limit)) if self.memory_limit else TALLY_BYTES
        return Tally(np, max(1, min(self.threads, room // (8 * size + 1))), size, pinned)

    def group(self, keys: Array, size: int) -> tuple[Array, Array]:
        offsets, places = offsets_from(histogram(keys, size)), np.empty(len(keys), dtype=np.int32)
        keys = keys.astype(np.int32, copy=False)
        self.launch("Group", keys=keys, count=len(keys), cursors=offsets.copy(), places=places)
        return offsets, places

    def launch(self, job: str, /, **fields: Any) -> None:
        kernel = find_kernel(job, fields)
        values = kernel.arguments(fields, np.ndarray)
        words = [value.ctypes.data if isinstance(value, np.ndarray) else value or 0 for value in values]
        tallies = [value for value in fields.values() if isinstance(value, Tally)]
        self._host.launch(
            kernel.name,
            np.array(words, dtype=np.int64).tobytes(),
            min([self.threads, *(len(tally.counts) for tally in tallies)]),
            any(tally.pinned for tally in tallies),
            PATIENCE_MICROSECONDS,
            self.tick,
        )
