"""The kernels on an NVIDIA GPU, through CuPy's RawModule."""

from __future__ import annotations

from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from ..arrays import Array, move, to_host
from ..errors import BackendError
from ..machine import format_bytes
from .base import DONE, PHASE, Backend
from .source import Kernel, device_source, find_kernel

# See team_cuda.h.
SETTINGS = {"GP_BLOCK": 256, "GP_WARP_WORK": 8, "GP_BLOCK_WORK": 2048, "GP_SLOTS": 512, "GP_BINS": 64}
BLOCKS_PER_MULTIPROCESSOR = 4
STEPS_PER_READ = 64  # of a looping kernel
OVERFLOW_SHARE = 0.1  # of free memory, for the blocks' dense tables; past it fewer blocks run

INSTALL = 'pip install ".[cuda12]" in a clone of gpeel (".[cuda13]" for CUDA 13)'


def compile_options() -> tuple[str, ...]:
    return tuple(f"-D{name}={value}" for name, value in SETTINGS.items())


@cache
def _function(cupy: Any, kernel: Kernel, options: tuple[str, ...]) -> Any:
    return cupy.RawModule(code=device_source(kernel), options=options).get_function(kernel.name)


class CudaBackend(Backend):
    name = "cuda"
    default_method = "hindex"

    def __init__(self, threads: int | None = None) -> None:
        super().__init__()
        try:
            self.xp = cupy = import_module("cupy")
        except ImportError as error:
            raise BackendError(f"the cuda backend needs CuPy ({error}); run {INSTALL}") from error
        try:
            self._blocks = cupy.cuda.Device().attributes["MultiProcessorCount"] * BLOCKS_PER_MULTIPROCESSOR
        except (cupy.cuda.runtime.CUDARuntimeError, cupy.cuda.driver.CUDADriverError) as error:
            raise BackendError(
                f"CuPy finds no usable GPU ({error}); install NVIDIA's driver, and give Docker --gpus all"
            ) from error
        self._overflow: Array = None
        self._overflow_keys = -1

    def launch(self, job: str, /, **fields: Any) -> None:
        kernel, blocks = find_kernel(job, fields), self._blocks
        values = kernel.arguments(fields, self.xp.ndarray)
        for at, field in enumerate(kernel.fields):
            if field.owner == "Tables" and field.pointer:
                values[at], blocks = self._overflow_for(values[at + 1])
        # CuPy would pass a Python int at its own choice of width; None is a null pointer.
        arguments = tuple(np.int64(value) if isinstance(value, int) else value for value in values)
        function = _function(self.xp, kernel, compile_options())
        if not kernel.loops:
            function((blocks,), (SETTINGS["GP_BLOCK"],), arguments)
            self.tick()
            return
        arguments += (self.xp.zeros(1, dtype=np.int32),)
        while True:
            for _ in range(STEPS_PER_READ):
                function((blocks,), (SETTINGS["GP_BLOCK"],), arguments)
            self.tick()
            if int(fields["state"][PHASE]) == DONE:
                return

    def _overflow_for(self, keys: int) -> tuple[Array, int]:
        """Zeroed memory for each block's values and key list. Kernels leave the values zeroed."""
        if self._overflow_keys != keys:
            self._overflow = None
            blocks = int(min(self._blocks, max(1, OVERFLOW_SHARE * self.free_memory() // (8 * keys + 1))))
            self._overflow, self._overflow_keys = self.xp.zeros((blocks, 2 * keys), dtype=np.int32), keys
        return self._overflow, len(self._overflow)

    def free_memory(self) -> int:
        return self.xp.cuda.runtime.memGetInfo()[0] + self.xp.get_default_memory_pool().free_bytes()

    def components(self, a: Array, b: Array, size: int, strong: bool = False) -> Array:
        xp = self.xp
        try:
            cudf, cugraph = import_module("cudf"), import_module("cugraph")
        except ImportError:
            return move(super().components(to_host(a), to_host(b), size, strong), xp)
        labels = xp.arange(size, dtype=np.int32)
        if len(a) == 0:
            return labels
        graph = cugraph.Graph(directed=strong)
        graph.from_cudf_edgelist(cudf.DataFrame({"a": a, "b": b}), source="a", destination="b")
        found = (cugraph.strongly_connected_components if strong else cugraph.connected_components)(graph)
        # cuGraph's labels are arbitrary and it omits isolated nodes, so name each component by its least node.
        nodes = found["vertex"].to_cupy().astype(np.int32)
        _, groups = xp.unique(found["labels"].to_cupy(), return_inverse=True)
        least = xp.full(len(nodes), size, dtype=np.int32)
        xp.minimum.at(least, groups, nodes)
        labels[nodes] = least[groups]
        return labels

    def explain_memory(self, error: MemoryError) -> str:
        return (
            f"the GPU ran out of memory ({error}) with {format_bytes(self.free_memory())} free; set memory_limit "
            "(--memory-limit) below that, so that instances are recomputed instead of stored, split the work over "
            'GPUs with client= (--workers), or use backend="cpu"'
        )
