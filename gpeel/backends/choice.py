"""Picking a backend. One that is asked for by name is never replaced by another."""

from __future__ import annotations

from collections.abc import Callable

from ..errors import BackendError, InputError
from .base import Backend
from .cpu import CpuBackend
from .cuda import CudaBackend
from .numpy import NumpyBackend

BACKENDS: dict[str, Callable[[int | None], Backend]] = {
    "cuda": CudaBackend,
    "cpu": CpuBackend,
    "numpy": NumpyBackend,
}


def open_backend(name: str = "auto", threads: int | None = None) -> Backend:
    if name == "auto":
        for candidate in ("cuda", "cpu"):
            try:
                return BACKENDS[candidate](threads)
            except BackendError:
                continue
        name = "numpy"
    if name not in BACKENDS:
        raise InputError(f"there is no backend {name!r}; choose auto, {', '.join(BACKENDS)}")
    return BACKENDS[name](threads)
