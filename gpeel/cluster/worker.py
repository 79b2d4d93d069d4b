"""What a worker keeps during a job, and how a task reaches it."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, fields, replace
from importlib import import_module
from typing import Any

import numpy as np

from .. import __version__
from ..engine import Run
from ..errors import BackendError
from ..graphs import GraphRecord

# Dask pauses a worker at this share of its memory limit.
PAUSE_SHARE = 0.8


class Lost(Exception):
    """A worker has died, or no longer has its part of the job."""


@dataclass(eq=False)
class Seat:
    """One worker's graph and run, and whatever the job's tasks leave in `held`.

    It is a Dask actor, so it is never moved or spilled, and it is freed when its client lets go or dies.
    """

    name: str
    graph: GraphRecord
    options: dict[str, Any]
    run: Any = None
    held: Any = None


def seat_key(name: str) -> str:
    """Tasks are given the name, because Dask may take an argument that equals a key for a dependency."""
    return f"gpeel-seat-{name}"


def _worker() -> Any:
    return import_module("distributed").get_worker()


def open_run(seat: Seat, version: str) -> tuple[str, str]:
    """Returns the backend and the method that this worker will use."""
    import psutil

    worker, key = _worker(), seat_key(seat.name)
    if version != __version__:
        raise BackendError(
            f"the worker at {worker.address} has gpeel {__version__} and this is {version}; install the same on both"
        )
    seat.run = run = Run({"threads": worker.state.nthreads, **seat.options, "progress": False})
    if run.xp is np and worker.memory_manager.memory_limit:
        room = PAUSE_SHARE * worker.memory_manager.memory_limit - psutil.Process().memory_info().rss
        run.limit_free(max(int(room), 0))

    def stop_if_released() -> None:
        if key not in worker.state.actors:
            raise Lost

    run.backend.tick = stop_if_released
    # Arrays from the network are views of one buffer, at any offset.
    adjacency = seat.graph.adjacency
    arrays = {field.name: getattr(adjacency, field.name) for field in fields(adjacency)}
    aligned = {
        name: np.require(array, None, ["A", "C"]) for name, array in arrays.items() if array is not None
    }
    seat.graph.adjacency = replace(adjacency, **aligned)
    return run.backend.name, run.method


def on_seat(name: str, task: Callable[..., Any], *arguments: Any) -> Any:
    seat = _worker().state.actors.get(seat_key(name))
    if seat is None:
        raise Lost
    with seat.run.backend.guard() if seat.run else nullcontext():
        return task(seat, *arguments)
