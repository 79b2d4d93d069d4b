"""The workers of one job: giving each the graph, running a task on all of them, and noticing when one dies."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Iterable, Sequence
from concurrent.futures import CancelledError, wait
from contextlib import suppress
from dataclasses import replace
from typing import Any, Self, TypeVar
from uuid import uuid4
from weakref import WeakSet

import numpy as np

from .. import __version__
from ..arrays import Array, to_host
from ..engine import Run, Share
from ..errors import BackendError, GpeelError, MemoryLimitError
from ..graphs import GraphRecord
from ..graphs.nodes import Nodes
from .worker import Lost, Seat, on_seat, open_run, seat_key

POLL_SECONDS = 0.25
# How long to wait for a cluster with no workers, or for a worker that Dask has paused.
PATIENCE_SECONDS = 60.0
# Losses in a row, with no progress between them, after which the job itself is the likely cause.
MOST_LOSSES = 3

T = TypeVar("T")


def on_shares(graph: GraphRecord, run: Run, count: Callable[[GraphRecord, Run, Share], Array]) -> list[Array]:
    """What `count` gives for each worker's share of a graph."""
    with Crew(graph, run) as crew:
        return crew.attempt(lambda: crew.map(_count, [(count, share) for share in crew.shares]))


def _count(seat: Seat, count: Callable[[GraphRecord, Run, Share], Array], share: Share) -> Array:
    return to_host(count(seat.graph, seat.run, share))


class Crew:
    """`prepare` gives the workers their state. It runs before the first step, and again after every loss."""

    def __init__(self, graph: GraphRecord, run: Run, prepare: Callable[[], None] = lambda: None) -> None:
        self._client, self._run, self._prepare = run.client, run, prepare
        # The user's labels stay here.
        sides = tuple(Nodes(range(len(side))) for side in graph.sides)
        self._graph = replace(
            graph, adjacency=graph.on(np), sides=sides, node_classes=to_host(graph.node_classes)
        )
        self._names: dict[str, str] = {}  # each worker's address, and its seat's name
        self._seats: list[Any] = []
        # A traceback can keep any future alive, and with it what it stands for on a worker.
        self._futures: WeakSet[Any] = WeakSet()
        self.backend = self.method = ""  # what the workers use

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self._release()

    def __len__(self) -> int:
        return len(self._names)

    @property
    def shares(self) -> list[Share]:
        return [Share(index, len(self)) for index in range(len(self))]

    def attempt(self, step: Callable[[], T]) -> T:
        """Run a step. If a worker dies, share the job out again among those there are, and repeat the step."""
        for _ in range(MOST_LOSSES):
            try:
                if not self._names:
                    self._recruit()
                    self._prepare()
                return step()
            except Lost:
                self._release()
        raise BackendError(
            f"workers died {MOST_LOSSES} times at the same step, perhaps for lack of memory; see their logs, "
            "then set memory_limit (--memory-limit) or use more workers"
        )

    def submit(self, task: Callable[..., Any], arguments: Iterable[Sequence[Any]]) -> list[Any]:
        """Start task(seat, *arguments) on each worker in turn. A future among them stands for its value."""
        futures = [
            self._client.submit(on_seat, name, task, *given, key=f"gpeel-{uuid4().hex}", workers=[address])
            for (address, name), given in zip(self._names.items(), arguments, strict=False)
        ]
        self._futures.update(futures)
        return futures

    def gather(self, futures: list[Any]) -> list[Any]:
        return self._wait(self._client.gather(futures, asynchronous=True))

    def map(self, task: Callable[..., T], arguments: Iterable[Sequence[Any]]) -> list[T]:
        return self.gather(self.submit(task, arguments))

    def broadcast(self, value: Any) -> Any:
        """A future for a large value, sent to each worker once."""
        where = {"workers": list(self._names), "broadcast": True, "hash": False}
        futures = self._wait(self._client.scatter([value], **where, asynchronous=True))
        self._futures.update(futures)
        return futures[0]

    def _recruit(self) -> None:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while not (found := [address for address, state in self._states().items() if state == "running"]):
            if time.monotonic() > deadline:
                raise BackendError("the cluster has no running workers; start some, or leave out client=")
            self._run.progress.stage("waiting for workers")
            time.sleep(POLL_SECONDS)
        self._names = {address: uuid4().hex for address in sorted(found)}
        graph, options = self.broadcast(self._graph), self._run.for_workers()
        self._seats = [
            self._client.submit(Seat, name, graph, options, key=seat_key(name), workers=[address], actor=True)
            for address, name in self._names.items()
        ]
        self.gather(self._seats)
        used = zip(*self.map(open_run, [(__version__,)] * len(self)), strict=True)
        self.backend, self.method = ("+".join(sorted(set(names))) for names in used)

    def _states(self) -> dict[str, str]:
        try:
            if self._client.status == "running":
                workers = self._client.scheduler_info(n_workers=-1)["workers"]
                return {address: worker["status"] for address, worker in workers.items()}
        except OSError:
            pass
        raise BackendError("the connection to the Dask scheduler was lost; connect again and repeat the run")

    def _check(self) -> list[str]:
        """Raise if a worker is gone; return those that are paused."""
        states = self._states()
        if any(states.get(address) not in ("running", "paused") for address in self._names):
            raise Lost
        return [address for address in self._names if states[address] == "paused"]

    def _wait(self, coroutine: Any) -> Any:
        """Dask would wait for ever for a task that is tied to a dead or paused worker."""
        waiting = asyncio.run_coroutine_threadsafe(coroutine, self._client.loop.asyncio_loop)
        try:
            running_at = time.monotonic()
            while not wait([waiting], POLL_SECONDS).done and not waiting.cancelled():
                self._run.progress.tick()
                if not (paused := self._check()):
                    running_at = time.monotonic()
                elif time.monotonic() > running_at + PATIENCE_SECONDS and self._idle(paused[0]):
                    raise MemoryLimitError(
                        f"Dask has paused the worker at {paused[0]}, which is short of memory; set memory_limit "
                        "(--memory-limit), or give the workers more"
                    )
            return waiting.result()
        except (Lost, GpeelError):
            raise
        except ImportError as error:
            raise BackendError(
                f"the cluster lacks a module ({error}); install gpeel for the scheduler and every worker"
            ) from error
        except Exception as error:
            # A death shows as one of many errors, sometimes before the scheduler has heard of it.
            time.sleep(POLL_SECONDS)
            self._check()
            if isinstance(error, (OSError, CancelledError)):
                raise Lost from error
            raise
        finally:
            waiting.cancel()

    def _idle(self, address: str) -> bool:
        """A paused worker still finishes the task that it has begun."""
        worker = self._client.scheduler_info(n_workers=-1)["workers"].get(address)
        return worker is not None and not worker["metrics"]["task_counts"].get("executing")

    def _release(self) -> None:
        futures = [*self._futures, *self._seats]
        self._futures, self._seats, self._names = WeakSet(), [], {}
        if futures and self._client.status == "running":
            with suppress(OSError):
                self._client.cancel(futures)
