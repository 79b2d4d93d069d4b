"""Picking a backend. One that is asked for by name is never replaced by another.

A GPU can be visible while every compile fails, so `auto` trusts one only after it has solved a tiny case.
"""

from __future__ import annotations

import sys
import warnings
from collections.abc import Callable
from contextlib import nullcontext
from functools import cache
from importlib.util import find_spec

import numpy as np

from ..arrays import Namespace, current_device, offsets_from
from ..interface.errors import BackendError, InputError
from .base import Backend
from .cpu import CpuBackend
from .cuda import CudaBackend, Waiting
from .numpy import NumpyBackend
from .structs import Neighbours

BACKENDS: dict[str, Callable[[int | None], Backend]] = {
    "cuda": CudaBackend,
    "cpu": CpuBackend,
    "numpy": NumpyBackend,
}

# `auto` keeps a host graph with fewer edges on the CPU, which is done with it before a GPU's kernels are compiled.
SMALL_EDGES = 100_000

# The tiny case, a triangle with a tail, and its core numbers.
_NEIGHBOURS = [[1, 2], [0, 2], [0, 1, 3], [2]]
_CORES = [2, 2, 2, 1]
_NO_DEVICE = 100  # cudaErrorNoDevice


def open_backend(name: str = "auto", threads: int | None = None, waiting: Waiting = nullcontext) -> Backend:
    if name == "auto":
        return _if_usable(lambda: proven_backend("cuda", threads, waiting)) or open_host_backend(threads)
    if not isinstance(name, str) or name not in BACKENDS:
        raise InputError(f"there is no backend {name!r}; choose auto, {', '.join(BACKENDS)}")
    return BACKENDS[name](threads)


def has_cupy() -> bool:
    """Without importing it."""
    return sys.modules["cupy"] is not None if "cupy" in sys.modules else _is_installed(tuple(sys.path))


@cache
def _is_installed(path: tuple[str, ...]) -> bool:
    """Looking along the path costs a small graph more than its numbers do."""
    return find_spec("cupy") is not None


def answering_library() -> Namespace:
    """CuPy if it works, else NumPy. None of our kernels is compiled to find out."""
    backend = _if_usable(lambda: _tried(None, _array_failure, nullcontext)) if has_cupy() else None
    return backend.xp if backend else np


def _if_usable(open_gpu: Callable[[], Backend]) -> Backend | None:
    try:
        return open_gpu()
    except BackendError as error:
        if not is_absent(error):
            _warn_once(f"the GPU is not used, and gpeel runs on the CPU: {error}")
        return None


def proven_backend(name: str, threads: int | None = None, waiting: Waiting = nullcontext) -> Backend:
    """The backend if `auto` could use it, else a BackendError that says why not."""
    return _tried(threads, _trial_failure, waiting) if name == "cuda" else BACKENDS[name](threads)


def _tried(
    threads: int | None, trial: Callable[[Namespace, int | None], str | None], waiting: Waiting
) -> Backend:
    try:
        backend = BACKENDS["cuda"](threads)
    except BackendError:
        raise
    except Exception as error:  # a broken install can raise anything
        raise BackendError(f"CuPy does not start ({_brief(error)}); reinstall it") from error
    with waiting("compiling a trial for this GPU (first use only)"):
        failure = trial(backend.xp, current_device(backend.xp))
    if failure:
        raise BackendError(
            f"a tiny trial on the GPU failed ({failure}); check the driver with nvidia-smi, and that CuPy was "
            "installed with its [ctk] extra, as gpeel's cuda12 and cuda13 extras do"
        )
    return backend


@cache
def _array_failure(xp: Namespace, device: int | None) -> str | None:
    """What goes wrong with one of CuPy's own kernels."""
    try:
        found = (xp.asarray([1], dtype=np.int64) + 1).tolist()
    except Exception as error:
        return _brief(error)
    return None if found == [2] else f"1 + 1 gave {found}"


@cache
def _trial_failure(xp: Namespace, device: int | None) -> str | None:
    """What goes wrong with CuPy's own kernels, or with compiling and running ours."""
    try:
        degrees = xp.asarray([len(row) for row in _NEIGHBOURS], dtype=np.int64)
        others = xp.asarray([node for row in _NEIGHBOURS for node in row], dtype=np.int32)
        neighbours = Neighbours(offsets=offsets_from(degrees), others=others)
        found = BACKENDS["cuda"](None).peel(neighbours, degrees, shift=2).tolist()
    except Exception as error:
        return _brief(error)
    return None if found == _CORES else f"it gave the core numbers {found}, not {_CORES}"


def is_absent(error: BackendError) -> bool:
    """Whether there is no CuPy, no driver or no device, as opposed to one that does not work."""
    cause = error.__cause__
    if isinstance(cause, ImportError):
        return isinstance(cause, ModuleNotFoundError) and cause.name == "cupy"
    if not hasattr(cause, "status"):
        return False
    if getattr(cause, "status", None) == _NO_DEVICE:
        return True
    try:
        return sys.modules["cupy"].cuda.runtime.driverGetVersion() == 0
    except Exception:  # there is no driver to ask
        return True


@cache
def _warn_once(message: str) -> None:
    warnings.warn(message, RuntimeWarning, stacklevel=4)


def warn_of_numpy() -> None:
    """An install with no compiler succeeds, and pip hides what the build said."""
    try:
        CpuBackend()
    except BackendError as error:
        _warn_once(f"gpeel runs on NumPy, which takes about six times as long: {error}")


def _brief(error: BaseException) -> str:
    return f"{type(error).__name__}: {' '.join(str(error).split())[:300]}"


def open_host_backend(threads: int | None = None) -> Backend:
    try:
        return CpuBackend(threads)
    except BackendError:
        return NumpyBackend(threads)
