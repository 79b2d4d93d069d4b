"""Compiling a kernel with CuPy's RawModule, sizing its grid and scratch, and launching it."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache
from typing import Any

import numpy as np

from ..arrays import Array
from .base import DONE, PHASE
from .source import Kernel, device_source

# See team_cuda.h.
SETTINGS = {"GP_BLOCK": 256, "GP_WARP_WORK": 8, "GP_BLOCK_WORK": 2048, "GP_SLOTS": 512, "GP_BINS": 64}
BLOCKS_PER_MULTIPROCESSOR = 4
STEPS_PER_READ = 64  # of a looping kernel
OVERFLOW_SHARE = 0.1  # of free memory, for the blocks' dense tables; past it fewer blocks run


def compile_options() -> tuple[str, ...]:
    return tuple(f"-D{name}={value}" for name, value in SETTINGS.items())


@cache
def _function(cupy: Any, kernel: Kernel, options: tuple[str, ...]) -> Any:
    return cupy.RawModule(code=device_source(kernel), options=options).get_function(kernel.name)


class Launcher:
    def __init__(self, cupy: Any, free_memory: Callable[[], int]) -> None:
        self._cupy, self._free_memory = cupy, free_memory
        self._blocks = cupy.cuda.Device().attributes["MultiProcessorCount"] * BLOCKS_PER_MULTIPROCESSOR
        self._overflow: Array = None
        self._overflow_keys = -1

    def launch(self, kernel: Kernel, fields: dict[str, Any], tick: Callable[[], None]) -> None:
        blocks = self._blocks
        values = kernel.arguments(fields, self._cupy.ndarray)
        for at, field in enumerate(kernel.fields):
            if field.owner == "Tables" and field.pointer:
                values[at], blocks = self._overflow_for(values[at + 1])
        # CuPy would pass a Python int at its own choice of width; None is a null pointer.
        arguments = tuple(np.int64(value) if isinstance(value, int) else value for value in values)
        function = _function(self._cupy, kernel, compile_options())
        if not kernel.loops:
            function((blocks,), (SETTINGS["GP_BLOCK"],), arguments)
            tick()
            return
        arguments += (self._cupy.zeros(1, dtype=np.int32),)
        while True:
            for _ in range(STEPS_PER_READ):
                function((blocks,), (SETTINGS["GP_BLOCK"],), arguments)
            tick()
            if int(fields["state"][PHASE]) == DONE:
                return

    def _overflow_for(self, keys: int) -> tuple[Array, int]:
        """Zeroed memory for each block's values and key list. Kernels leave the values zeroed."""
        if self._overflow_keys != keys:
            self._overflow = None
            blocks = int(min(self._blocks, max(1, OVERFLOW_SHARE * self._free_memory() // (8 * keys + 1))))
            self._overflow, self._overflow_keys = self._cupy.zeros((blocks, 2 * keys), dtype=np.int32), keys
        return self._overflow, len(self._overflow)
