"""`gpeel info`: what was found on this machine, and why anything is unavailable."""

from __future__ import annotations

import platform
import sys
from argparse import Namespace
from contextlib import closing
from importlib import import_module, metadata

from .. import __version__
from ..backends import BACKENDS, Backend
from ..backends.choice import SMALL_EDGES, proven_backend
from ..engine.progress import Progress
from ..host.machine import format_bytes, free_host_memory, usable_cores
from ..interface.errors import BackendError
from ..interface.wording import counted
from .terminal import Console

_REQUIRED = ("numpy", "pandas", "pyarrow", "scipy")
# Each optional library's distributions, what it serves, and the extra that brings it.
_OPTIONAL = {
    "cupy": (("cupy-cuda12x", "cupy-cuda13x", "cupy"), "the cuda backend", "cuda12 or cuda13"),
    "cudf": (("cudf-cu12", "cudf-cu13", "cudf"), "tables on the GPU", "cuda12 or cuda13"),
    "cugraph": (("cugraph-cu12", "cugraph-cu13", "cugraph"), "components on the GPU", "cuda12 or cuda13"),
    "dask-cuda": (("dask-cuda",), "--workers on several GPUs", "cuda12 or cuda13"),
    "distributed": (("distributed",), "--workers and --scheduler", "dask"),
    "matplotlib": (("matplotlib",), "--plot", "plot"),
}


def run(args: Namespace) -> None:
    describe(Console(sys.stdout))


def describe(console: Console) -> None:
    console.fact("gpeel", f"{__version__}, on Python {platform.python_version()}, {platform.platform()}")
    console.fact(
        "Machine", f"{counted(usable_cores(), 'usable core')}, {format_bytes(free_host_memory())} free"
    )
    console.fact("Libraries", ", ".join(f"{name} {_version(name)}" for name in _REQUIRED))

    console.line()
    console.line("Backends")
    working = []
    for name in BACKENDS:
        try:
            with closing(Progress(None)) as progress:
                status = f"available: {_about(proven_backend(name, waiting=progress.waiting))}"
            working.append(name)
        except BackendError as error:
            status = f"unavailable: {error}"
        console.sentence(status, f"  {name:<13}")
    small = f", or cpu for fewer than {SMALL_EDGES:,} edges on the host" * (working[:2] == ["cuda", "cpu"])
    console.sentence(f"picks {working[0]}{small}", f"  {'auto':<13}")

    console.line()
    console.line("Optional libraries")
    for name, (distributions, purpose, extra) in _OPTIONAL.items():
        found = [f"{each} {version}" for each in distributions if (version := _version(each))]
        if len(found) > 1:
            status = f"{' and '.join(found)} conflict; uninstall all but one"
        else:
            status = found[0].split()[1] if found else f"not installed; for {purpose}, add the extra {extra}"
        console.sentence(status, f"  {name:<13}")


def _version(distribution: str) -> str | None:
    try:
        return metadata.version(distribution)
    except metadata.PackageNotFoundError:
        return None


def _about(backend: Backend) -> str:
    if backend.name == "cpu":
        return f"compiled kernels on {counted(backend.threads, 'thread')}"
    if backend.name == "numpy":
        return "slower, and needs no compiler"
    cuda = import_module("cupy").cuda
    device = cuda.runtime.getDeviceProperties(cuda.Device().id)
    driver = cuda.runtime.driverGetVersion()
    return (
        f"{device['name'].decode(errors='replace')}, compute capability {device['major']}.{device['minor']}, "
        f"{format_bytes(backend.free_memory())} free, driver for CUDA {driver // 1000}.{driver % 1000 // 10}; "
        f"{'launches are timed, as on a display; ' * backend.is_timed}a tiny trial passed"
    )
