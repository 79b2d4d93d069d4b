"""Compiling a kernel with CuPy's RawModule, sizing its grid, and launching it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from contextvars import ContextVar
from functools import cache
from typing import Any

import numpy as np

from .base import DONE, PHASE
from .scratch import Scratch
from .source import Kernel, device_source

# See team_cuda.h.
SETTINGS = {
    "GP_BLOCK": 256,
    "GP_LANE_WORK": 4,
    "GP_BLOCK_WORK": 1024,
    "GP_MULTIBLOCK_WORK": 1536,
    "GP_SPREAD": 1,
    "GP_FEW": 32,
    "GP_WAVE": 512,
    "GP_BACKLOG": 128,
    "GP_SLOTS": 512,  # at most
    "GP_BINS": 4,
    "GP_POOL": 512,
    "GP_BUFFER": 1024,
}
STEPS_PER_READ = 64  # of a looping kernel
# The most shared memory that a kernel has beside its table, and the table's for each of GP_SLOTS. Both in bytes.
SHARED_BESIDE_TABLE, SHARED_PER_SLOT = 15_700, 64
# Where launches have a time limit of 2 s or so: the cycles of one, about 0.1 s. Windows times those queued as one.
TIMED_CYCLES, TIMED_STEPS_PER_READ = 1 << 27, 8

# For the self-test: the threads that every item is to have, whatever its work.
forced_team: ContextVar[int] = ContextVar("forced_team", default=0)


def compile_options(device: Mapping[str, int]) -> tuple[str, ...]:
    """For a device with these attributes. Registers and tables are cut to leave room for half its warps."""
    resident = max(device["MaxThreadsPerMultiProcessor"] // (2 * SETTINGS["GP_BLOCK"]), 1)
    shared = device["MaxSharedMemoryPerMultiprocessor"] // resident - device["ReservedSharedMemoryPerBlock"]
    slots = 1 << max((shared - SHARED_BESIDE_TABLE) // SHARED_PER_SLOT, 64).bit_length() - 1
    settings = SETTINGS | {"GP_RESIDENT": resident, "GP_SLOTS": min(slots, SETTINGS["GP_SLOTS"])}
    return tuple(f"-D{name}={value}" for name, value in settings.items())


@cache
def _function(cupy: Any, kernel: Kernel, options: tuple[str, ...]) -> Any:
    return cupy.RawModule(code=device_source(kernel), options=options).get_function(kernel.name)


class Launcher:
    def __init__(self, cupy: Any, free_memory: Callable[[], int]) -> None:
        self._cupy = cupy
        self._device = cupy.cuda.Device().attributes
        self.is_timed = bool(self._device["KernelExecTimeout"])
        self._scratch = Scratch(cupy, free_memory, SETTINGS)

    def launch(self, kernel: Kernel, fields: dict[str, Any], tick: Callable[[], None]) -> None:
        values = kernel.arguments(fields, self._cupy.ndarray)
        function = _function(self._cupy, kernel, compile_options(self._device)).kernel
        threads = SETTINGS["GP_BLOCK"]
        resident = self._cupy.cuda.driver.occupancyMaxActiveBlocksPerMultiprocessor(function.ptr, threads, 0)
        blocks = self._device["MultiProcessorCount"] * resident
        table = {
            f.path[-1]: value for f, value in zip(kernel.fields, values, strict=True) if f.owner == "Tables"
        }
        values += self._scratch.arguments(
            blocks, table.get("keys"), table.get("most") or table.get("keys", 0)
        )
        values += TIMED_CYCLES * self.is_timed, forced_team.get()
        # CuPy would pass a Python int at its own choice of width; None is a null pointer.
        arguments = tuple(np.int64(value) if isinstance(value, int) else value for value in values)
        steps = (TIMED_STEPS_PER_READ if self.is_timed else STEPS_PER_READ) if kernel.loops else 1
        while True:
            # Blocks wait for each other, which is safe only if the launch has them all resident.
            for _ in range(steps):
                function((blocks,), (threads,), arguments, enable_cooperative_groups=True)
            tick()
            if int(fields["state"][PHASE]) == DONE if kernel.loops else self._is_finished():
                return

    def _is_finished(self) -> bool:
        return not (self.is_timed and self._scratch.is_unfinished())
