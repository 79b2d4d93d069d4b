"""The backend for an NVIDIA GPU: CuPy arrays, and the kernels through `launcher.py`."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager, nullcontext
from functools import cache
from importlib import import_module
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Array, Namespace, allocator, move, to_host
from ..host.machine import format_bytes
from ..interface.errors import BackendError, is_out_of_memory
from .base import Backend
from .launcher import Launcher
from .source import Kernel, find_kernel

INSTALL = 'pip install ".[cuda12]" in a clone of gpeel (".[cuda13]" for CUDA 13)'

Waiting: TypeAlias = Callable[
    [str], AbstractContextManager[Any]
]  # shows that title while the host is held up


@cache
def _compiled(cupy: Namespace) -> set[Kernel]:
    return set()


class CudaBackend(Backend):
    name = "cuda"
    default_method = "hindex"
    few_active = 1 / 16

    def __init__(self, threads: int | None = None) -> None:
        super().__init__()
        self.waiting: Waiting = nullcontext
        try:
            self.xp = cupy = import_module("cupy")
        except ImportError as error:
            raise BackendError(f"the cuda backend needs CuPy ({error}); run {INSTALL}") from error
        try:
            self._launcher = Launcher(cupy, self.free_memory)
            self.is_timed = self._launcher.is_timed
            allocator.settle(cupy)
        except (cupy.cuda.runtime.CUDARuntimeError, cupy.cuda.driver.CUDADriverError) as error:
            raise BackendError(
                f"CuPy finds no usable GPU ({error}); install NVIDIA's driver, and give Docker --gpus all"
            ) from error

    def launch(self, job: str, /, **fields: Any) -> None:
        kernel, compiled = find_kernel(job, fields), _compiled(self.xp)
        if kernel in compiled:
            self._launcher.launch(kernel, fields, self.tick)
            return
        with ExitStack() as compiling:
            compiling.enter_context(self.waiting(f"compiling {kernel.name} for this GPU (first use only)"))

            def tick() -> None:
                compiling.close()
                self.tick()

            self._launcher.launch(kernel, fields, tick)
        compiled.add(kernel)

    def free_memory(self) -> int:
        return allocator.free_bytes(self.xp)

    @contextmanager
    def guard(self) -> Iterator[None]:
        with super().guard():
            yield
        allocator.make_room(self.xp)

    def strong_components(self, a: Array, b: Array, size: int) -> Array:
        try:
            return self._strong_by_cugraph(a, b, size)
        except Exception as error:
            if not (isinstance(error, ImportError) or is_out_of_memory(error)):
                raise
        return move(super().strong_components(to_host(a), to_host(b), size), self.xp)

    def _strong_by_cugraph(self, a: Array, b: Array, size: int) -> Array:
        xp, cudf, cugraph = self.xp, allocator.import_rapids("cudf"), allocator.import_rapids("cugraph")
        labels = xp.arange(size, dtype=np.int32)
        if len(a) == 0:
            return labels
        allocator.make_room(xp, always=True)
        graph = cugraph.Graph(directed=True)
        graph.from_cudf_edgelist(cudf.DataFrame({"a": a, "b": b}), source="a", destination="b")
        found = cugraph.strongly_connected_components(graph)
        # cuGraph's labels are arbitrary and it omits isolated nodes, so name each component by its least node.
        nodes = found["vertex"].to_cupy().astype(np.int32)
        _, groups = xp.unique(found["labels"].to_cupy(), return_inverse=True)
        least = xp.full(len(nodes), size, dtype=np.int32)
        xp.minimum.at(least, groups, nodes)
        labels[nodes] = least[groups]
        return labels

    def explain_memory(self, error: Exception) -> str:
        return (
            f"the GPU ran out of memory ({error}) with {format_bytes(self.free_memory())} free; set memory_limit "
            "(--memory-limit) below that, so that instances are recomputed instead of stored, split the work over "
            'GPUs with client= (--workers), or use backend="cpu"'
        )
