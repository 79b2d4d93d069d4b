"""Reaching a Dask scheduler, or starting a cluster on this machine."""

from __future__ import annotations

import logging
import signal
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from importlib import import_module
from typing import Any

from ..backends import open_backend
from ..engine.options import check_whole
from ..host.machine import free_host_memory, usable_cores
from ..interface.errors import BackendError, InputError

CONNECT_SECONDS = 10
CPU_WORKERS = 4
LOOPBACK = "127.0.0.1"
# Only a dashboard would show what Dask samples a hundred times a second.
QUIET = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "500ms",
    "distributed.admin.system-monitor.interval": "2s",
    "distributed.worker.memory.monitor-interval": "500ms",
}


@contextmanager
def connect(
    scheduler: str | None = None, workers: int | None = None, *, backend: str = "auto"
) -> Iterator[Any]:
    """A `distributed.Client` for the `client=` option. What this starts, it stops on the way out.

    Args:
        scheduler: The address of a running scheduler, such as "tcp://10.0.0.5:8786". Without one, a cluster is
            started on this machine, listening on loopback only.
        workers: How many processes to start. The default is one for each GPU, or else up to four, which divide
            the cores and the free memory.
        backend: What the workers will run. "auto" and "cuda" start a `LocalCUDACluster` where there are GPUs.
    """
    if scheduler is not None and workers is not None:
        raise InputError("scheduler joins a running cluster and workers starts a new one; give one of them")
    if workers is not None:
        workers = check_whole("workers", workers, 1)
    try:
        distributed: Any = import_module("distributed")
    except ImportError as error:
        raise BackendError(
            f'running on a cluster needs Dask ({error}); run pip install ".[dask]" in a clone of gpeel'
        ) from error
    with ExitStack() as stack:
        if scheduler is None:
            with _sheltering_children(), import_module("dask").config.set(QUIET):
                cluster = stack.enter_context(_start(distributed, workers, backend))
            client = distributed.Client(cluster, set_as_default=_is_first(distributed))
        else:
            client = _join(distributed, scheduler)
        stack.callback(client.close)
        yield client


@contextmanager
def _sheltering_children() -> Iterator[None]:
    """A terminal sends Ctrl-C to workers too, and each would print a traceback. Those started here block it."""
    from multiprocessing import resource_tracker

    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    resource_tracker.ensure_running()  # starting it later would unblock the signal
    before = signal.pthread_sigmask(signal.SIG_BLOCK, [signal.SIGINT])
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


def _is_first(distributed: Any) -> bool:
    """A Dask frame is computed by the default client. One that the user has made stays that."""
    try:
        distributed.default_client()
    except ValueError:
        return True
    return False


def _join(distributed: Any, scheduler: str) -> Any:
    try:
        # A client that failed to connect would stay Dask's default, so the address is tried without that.
        distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=False).close()
        return distributed.Client(scheduler, timeout=CONNECT_SECONDS, set_as_default=_is_first(distributed))
    except (ValueError, TypeError) as error:
        raise InputError(
            f"{scheduler!r} is not a scheduler's address ({error}); give one such as tcp://10.0.0.5:8786"
        ) from error
    except OSError as error:
        raise BackendError(
            f"no Dask scheduler answers at {scheduler}; check the address, or start one with `dask scheduler`"
        ) from error


def _start(distributed: Any, workers: int | None, backend: str) -> Any:
    settings = {
        "host": LOOPBACK,
        "dashboard_address": None,
        # Dask serves its health pages even with no dashboard, by default on a fixed port.
        "scheduler_kwargs": {"dashboard_address": f"{LOOPBACK}:0"},
        "silence_logs": logging.CRITICAL,
    }
    if open_backend(backend).name == "cuda":
        return _start_on_gpus(workers, settings)
    cores = usable_cores()
    workers = workers or min(cores, CPU_WORKERS)
    return distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=max(cores // workers, 1),
        memory_limit=free_host_memory() // workers,
        processes=True,
        **settings,
    )


def _start_on_gpus(workers: int | None, settings: dict[str, Any]) -> Any:
    try:
        dask_cuda = import_module("dask_cuda")
    except ImportError as error:
        raise BackendError(
            f'a worker for each GPU needs dask-cuda ({error}); run pip install dask-cuda, or use backend="cpu"'
        ) from error
    gpus = import_module("cupy").cuda.runtime.getDeviceCount()
    if workers is not None and workers > gpus:
        raise InputError(
            f"each worker needs a GPU of its own, and this machine has {gpus}; ask for no more than that, or "
            'use backend="cpu"'
        )
    return dask_cuda.LocalCUDACluster(n_workers=workers or gpus, **settings)
