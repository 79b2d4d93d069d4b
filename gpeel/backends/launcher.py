"""Compiling a kernel with CuPy's RawModule, sizing its grid, and launching it."""

from __future__ import annotations

from collections.abc import Callable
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
    "GP_SLOTS": 512,
    "GP_BINS": 4,
    "GP_POOL": 512,
    "GP_BUFFER": 1024,
}
STEPS_PER_READ = 64  # of a looping kernel


def compile_options() -> tuple[str, ...]:
    return tuple(f"-D{name}={value}" for name, value in SETTINGS.items())


@cache
def _function(cupy: Any, kernel: Kernel, options: tuple[str, ...]) -> Any:
    return cupy.RawModule(code=device_source(kernel), options=options).get_function(kernel.name)


class Launcher:
    def __init__(self, cupy: Any, free_memory: Callable[[], int]) -> None:
        self._cupy = cupy
        self._multiprocessors = cupy.cuda.Device().attributes["MultiProcessorCount"]
        self._scratch = Scratch(cupy, free_memory, SETTINGS)

    def launch(self, kernel: Kernel, fields: dict[str, Any], tick: Callable[[], None]) -> None:
        values = kernel.arguments(fields, self._cupy.ndarray)
        function = _function(self._cupy, kernel, compile_options()).kernel
        threads = SETTINGS["GP_BLOCK"]
        resident = self._cupy.cuda.driver.occupancyMaxActiveBlocksPerMultiprocessor(function.ptr, threads, 0)
        blocks = self._multiprocessors * resident
        table = {
            f.path[-1]: value for f, value in zip(kernel.fields, values, strict=True) if f.owner == "Tables"
        }
        values += self._scratch.arguments(
            blocks, table.get("keys"), table.get("most") or table.get("keys", 0)
        )
        # CuPy would pass a Python int at its own choice of width; None is a null pointer.
        arguments = tuple(np.int64(value) if isinstance(value, int) else value for value in values)
        while True:
            # Blocks wait for each other, which is safe only if the launch has them all resident.
            for _ in range(STEPS_PER_READ if kernel.loops else 1):
                function((blocks,), (threads,), arguments, enable_cooperative_groups=True)
            tick()
            if not kernel.loops or int(fields["state"][PHASE]) == DONE:
                return
