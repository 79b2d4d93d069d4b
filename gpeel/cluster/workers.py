"""The workers of one job: giving each the graph, running a task on all of them, and noticing when one dies."""

from __future__ import annotations

import asyncio
import time
from collections.abc import Callable, Coroutine, Iterable, Sequence
from concurrent.futures import FIRST_EXCEPTION, CancelledError, Future, wait
from contextlib import suppress
from dataclasses import dataclass, replace
from typing import Any, Self, TypeVar
from uuid import uuid4

import numpy as np

from .. import __version__
from ..arrays import Array, to_host
from ..engine import Run, Share
from ..graphs import GraphRecord
from ..graphs.nodes import Nodes
from ..interface.errors import BackendError, MemoryLimitError
from .actor import ALIVE, Actor, Lost, WorkerState, actor_key, stay
from .calls import Call, Channel
from .messages import Message, pack

# While a reply is awaited, how often the scheduler is asked about deaths.
POLL_SECONDS = 0.25
# How long to wait for a cluster with no running workers.
PATIENCE_SECONDS = 60.0
# How long the scheduler is given to hear of a death that a broken connection suggests.
VERDICT_SECONDS = 1.0
# Losses in a row, with no progress between them, after which the job itself is the likely cause.
MOST_LOSSES = 3
# The client sends a broadcast to this many workers, and each of them to as many more.
FAN_OUT = 2

T = TypeVar("T")


@dataclass(eq=False)
class Copies:
    """A value that every worker keeps."""

    calls: list[Call]


def on_shares(graph: GraphRecord, run: Run, count: Callable[[GraphRecord, Run, Share], Array]) -> list[Array]:
    """What `count` gives for each worker's share of a graph."""
    with Workers(graph, run) as workers:
        return workers.attempt(lambda: workers.map(_count, [(count, share) for share in workers.shares]))


def _count(state: WorkerState, count: Callable[[GraphRecord, Run, Share], Array], share: Share) -> Array:
    return to_host(count(state.graph, state.run, share))


class Workers:
    """`prepare` gives the workers their state. It runs before the first step, and again after every loss."""

    def __init__(self, graph: GraphRecord, run: Run, prepare: Callable[[], None] = lambda: None) -> None:
        self._client, self._run, self._prepare = run.client, run, prepare
        # The user's labels stay here.
        sides = tuple(Nodes(range(len(side))) for side in graph.sides)
        self._graph = replace(
            graph, adjacency=graph.on(np), sides=sides, node_classes=to_host(graph.node_classes)
        )
        self._names: dict[str, str] = {}  # each worker's address, and its actor's name
        self._channels: list[Channel] = []
        self._tasks: list[Any] = []  # Dask's futures, which hold the workers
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
                    self._start_actors()
                    self._prepare()
                return step()
            except Lost:
                self._release()
        raise BackendError(
            f"workers died {MOST_LOSSES} times at the same step, perhaps for lack of memory; see their logs, "
            "then set memory_limit (--memory-limit) or use more workers"
        )

    def submit(self, task: Callable[..., Any], arguments: Iterable[Sequence[Any]]) -> list[Any]:
        """Start task(state, *arguments) on each worker in turn. A future among them stands for its value."""

        def source(value: Any, index: int) -> Message | Call:
            if isinstance(value, Copies):
                return value.calls[index]
            return value if isinstance(value, Call) else pack(value)

        return [
            channel.start("call", [source(value, index) for value in (task, *given)])
            for index, (channel, given) in enumerate(zip(self._channels, arguments, strict=False))
        ]

    def gather(self, futures: list[Any]) -> list[Any]:
        self._wait([call.reply for call in futures], ALIVE)
        return [call.value() for call in futures]

    def map(self, task: Callable[..., T], arguments: Iterable[Sequence[Any]]) -> list[T]:
        return self.gather(self.submit(task, arguments))

    def broadcast(self, value: Any) -> Any:
        """A future for a large value, sent to each worker once. It must not change until a task has used it."""
        message = pack(value)
        calls: list[Call] = []
        for index, channel in enumerate(self._channels):
            calls.append(channel.start("keep", [message if index < FAN_OUT else calls[index // FAN_OUT - 1]]))
        return Copies(calls)

    def _start_actors(self) -> None:
        self._names = {address: uuid4().hex for address in sorted(self._find_workers())}
        actors = [
            self._hold(Actor, name, __version__, key=actor_key(name), workers=[address], actor=True)
            for address, name in self._names.items()
        ]
        # A paused worker begins no task, so the job is shared out again without it.
        self._wait([self._start(_created(actor)) for actor in actors], ("running",))
        self._channels = [Channel(self._client, address, name) for address, name in self._names.items()]
        graphs, options = self.broadcast(self._graph).calls, pack(self._run.for_workers())
        opened = [
            channel.start("open", [graph, options])
            for channel, graph in zip(self._channels, graphs, strict=True)
        ]
        for address, name in self._names.items():
            self._hold(stay, name, key=f"gpeel-stay-{name}", workers=[address])
        used = zip(*self.gather(opened), strict=True)
        self.backend, self.method = ("+".join(sorted(set(names))) for names in used)

    def _find_workers(self) -> list[str]:
        deadline = time.monotonic() + PATIENCE_SECONDS
        while True:
            states = self._states()
            if running := [address for address, state in states.items() if state == "running"]:
                return running
            if time.monotonic() > deadline:
                break
            if not self._tasks:
                # An adaptive cluster starts a worker only for a task that has none.
                self._hold(int, key=f"gpeel-wanted-{uuid4().hex}")
            self._run.progress.stage("waiting for workers")
            time.sleep(POLL_SECONDS)
        if paused := [address for address, state in states.items() if state == "paused"]:
            raise MemoryLimitError(
                f"Dask has paused the worker at {paused[0]}, which is short of memory, and no other is running; "
                "free some, or give the workers more"
            )
        raise BackendError("the cluster has no running workers; start some, or leave out client=")

    def _hold(self, *task: Any, **where: Any) -> Any:
        """A Dask task that is kept until the job ends."""
        self._tasks.append(self._client.submit(*task, **where))
        return self._tasks[-1]

    def _start(self, coroutine: Coroutine[Any, Any, T]) -> Future[T]:
        return asyncio.run_coroutine_threadsafe(coroutine, self._client.loop.asyncio_loop)

    def _states(self) -> dict[str, str]:
        """Not from `scheduler_info`, whose answer the client's own periodic refresh can empty."""
        with suppress(OSError):
            if self._client.status == "running" and (scheduler := self._client.scheduler) is not None:
                workers = self._client.sync(scheduler.identity, n_workers=-1)["workers"]
                return {address: worker["status"] for address, worker in workers.items()}
        raise BackendError("the connection to the Dask scheduler was lost; connect again and repeat the run")

    def _wait(self, futures: list[Future[Any]], allowed: tuple[str, ...]) -> None:
        """Raise the first error, or `Lost` once a worker is in none of the allowed states."""
        try:
            while True:
                done, waiting = wait(futures, POLL_SECONDS, FIRST_EXCEPTION)
                # `wait` does not count a future that the client's closing has cancelled.
                for future in futures:
                    if future in done or future.cancelled():
                        future.result()
                if not waiting:
                    return
                self._run.progress.tick()
                if not self._all_are(allowed):
                    raise Lost
        except ImportError as error:
            raise BackendError(
                f"the cluster lacks a module ({error}); install gpeel for the scheduler and every worker"
            ) from error
        except (Lost, CancelledError) as error:
            self._await_verdict(allowed)
            raise Lost from error

    def _await_verdict(self, allowed: tuple[str, ...]) -> None:
        """A connection can break before the scheduler knows of the death, and it would offer the worker again."""
        deadline = time.monotonic() + VERDICT_SECONDS
        while self._all_are(allowed) and time.monotonic() < deadline:
            time.sleep(VERDICT_SECONDS / 50)

    def _all_are(self, allowed: tuple[str, ...]) -> bool:
        states = self._states()
        return all(states.get(address) in allowed for address in self._names)

    def _release(self) -> None:
        channels, tasks = self._channels, self._tasks
        self._channels, self._tasks, self._names = [], [], {}
        for channel in channels:
            channel.close()
        if tasks and self._client.status == "running":
            with suppress(OSError):
                self._client.cancel(tasks)


async def _created(actor: Any) -> None:
    """Waits without fetching the actor, which Dask would log as an error if its worker had just died."""
    error = await actor.exception(asynchronous=True)
    if actor.cancelled():
        raise Lost
    if error is not None:
        raise error
