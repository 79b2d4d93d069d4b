"""Submitting a task for each partition, exchanging what they give, and waiting.

Every task gives the same value whenever and wherever it runs. So Dask may spill or move a value, and when a worker
dies it works out again what was lost.
"""

from __future__ import annotations

import asyncio
import sys
import time
import warnings
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError, wait
from contextlib import contextmanager, suppress
from importlib import import_module
from typing import Any, TypeAlias
from uuid import uuid4
from weakref import WeakSet

from .. import __version__
from ..host.heap import reusing_memory
from ..host.machine import free_host_memory
from ..host.threads import limited
from ..interface.errors import BackendError, GpeelError, InputError, MemoryLimitError

Future: TypeAlias = Any  # a distributed.Future

# While tasks are awaited, how often the scheduler is asked whether any worker is running.
POLL_SECONDS = 0.5
# How long to wait for a cluster with no running workers.
PATIENCE_SECONDS = 60.0
# Dask pauses a worker at this share of its memory limit.
PAUSE_SHARE = 0.8
# Dask knows that tasks of this name take no time, and so never moves one away from its large input.
PICK = "split-shuffle"


def check_client(client: Any) -> None:
    distributed = sys.modules.get("distributed")
    if distributed is None or not isinstance(client, distributed.Client):
        raise InputError(
            f"client must be a distributed.Client, not {type(client).__name__}; get one from "
            "gpeel.cluster.connect() or distributed.Client(address)"
        )
    if client.asynchronous or client.status != "running":
        state = "asynchronous" if client.asynchronous else client.status
        raise InputError(f"the client is {state}; pass an open, blocking one, or leave out client=")


@contextmanager
def on_workers(client: Any, tick: Callable[[], None] = lambda: None) -> Iterator[Workers]:
    """After an error or Ctrl-C, all the tasks begun here are dropped, though a traceback still refers to them."""
    workers = Workers(client, tick)
    try:
        workers.meet()
        yield workers
    except BaseException as error:
        workers.release()
        if (explained := _explained(error, client)) is not None:
            raise explained from error
        raise


def _explained(error: BaseException, client: Any) -> GpeelError | None:
    if isinstance(error, GpeelError | KeyboardInterrupt):
        return None
    if isinstance(error, import_module("distributed").KilledWorker):
        return BackendError(
            f"workers died {error.allowed_failures + 1} times at the same step, perhaps for lack of memory; see "
            "their logs, then set memory_limit (--memory-limit) or use more workers"
        )
    if client.status != "running" or isinstance(error, CancelledError):
        return BackendError("the connection to the Dask scheduler was lost; connect again and repeat the run")
    if isinstance(error, ImportError) or "deserialization of the task graph" in str(error):
        return BackendError(
            f"the cluster lacks a module ({error}); install gpeel for the scheduler and every worker"
        )
    return None


class Workers:
    """Task i of every step is asked of the same worker, so that a partition stays where it is.

    Attributes:
        room: The bytes that the smallest worker may use.
    """

    def __init__(self, client: Any, tick: Callable[[], None]) -> None:
        self.client, self._tick = client, tick
        self._addresses: list[str] = []
        self._futures: WeakSet[Future] = WeakSet()
        self._last_running = time.monotonic()
        self.room = 0

    def __len__(self) -> int:
        return len(self._addresses)

    def meet(self) -> None:
        if not self._running():
            # An adaptive cluster starts a worker only for a task that has none.
            self.gather([self.submit(0, int)])
        self._addresses = self._running()
        self.room = min(self.gather([self.submit(at, _room, __version__) for at in range(len(self) or 1)]))

    def enough_for(self, needed: int) -> int:
        """How many partitions to make of work that takes these bytes in all. Half a worker is left for the rest."""
        return max(len(self), 1) * (2 * needed // max(len(self) * self.room, 1) + 1)

    def submit(self, at: int, task: Callable[..., Any], *arguments: Any, **shared: Any) -> Future:
        """A future among the arguments, or in a list there, stands for its value."""
        key = f"gpeel_{task.__name__.strip('_')}-{uuid4().hex}"
        with warnings.catch_warnings():
            # Dask advises `scatter` for large arguments, but what is scattered is lost with its worker.
            warnings.filterwarnings("ignore", "Sending large graph")
            future = self.client.submit(_limited, task, shared, *arguments, key=key, **self._at(at))
        self._futures.add(future)
        return future

    def map(self, task: Callable[..., Any], *columns: Sequence[Any], **shared: Any) -> list[Future]:
        """task(*row, **shared) for each row of the columns."""
        return [self.submit(at, task, *row, **shared) for at, row in enumerate(zip(*columns, strict=True))]

    def share(self, value: Any) -> Future:
        """For a large value that many tasks need."""
        return self.submit(0, _same, value)

    def pick(self, futures: Sequence[Future], name: str | int) -> list[Future]:
        """An attribute or element of each value."""
        return [self._picks(at, future, [(name,)])[0] for at, future in enumerate(futures)]

    def exchange(self, outboxes: Sequence[Future], count: int, *path: str | int) -> list[list[Future]]:
        """A shuffle. Each outbox has, at `path`, a message for each of `count` places; each place gets a list."""
        sent = [self.messages(at, outbox, range(count), *path) for at, outbox in enumerate(outboxes)]
        return [[messages[place] for messages in sent] for place in range(count)]

    def messages(
        self, at: int, outbox: Future, places: Sequence[int | str], *path: str | int
    ) -> list[Future]:
        return self._picks(at, outbox, [(*path, place) for place in places])

    def _picks(self, at: int, source: Future, paths: list[tuple[str | int, ...]]) -> list[Future]:
        keys = [f"{PICK}-{uuid4().hex}" for _ in paths]
        # Names go as one text, since Dask would take a tuple of them for a key or a task.
        texts = [" ".join(map(str, path)) for path in paths]
        futures = (
            self.client.map(_picked, [source] * len(paths), texts, key=keys, **self._at(at)) if keys else []
        )
        self._futures.update(futures)
        return futures

    def _at(self, at: int) -> dict[str, Any]:
        if not self._addresses:
            return {}
        return {"workers": [self._addresses[at % len(self)]], "allow_other_workers": True}

    def gather(self, futures: Sequence[Future]) -> list[Any]:
        async def check(future: Future) -> None:
            if (error := await future.exception(asynchronous=True)) is not None:
                raise error

        async def values() -> Any:
            # The client's own wait would log a traceback if Ctrl-C cut it short.
            await asyncio.gather(*map(check, futures))
            return await self.client.gather(list(futures), asynchronous=True)

        waiting = asyncio.run_coroutine_threadsafe(values(), self.client.loop.asyncio_loop)
        self._last_running = time.monotonic()
        try:
            while not (wait([waiting], POLL_SECONDS).done or waiting.cancelled()):
                self._tick()
                self._replace_lost(self._running())
            return waiting.result()
        finally:
            waiting.cancel()

    def collect(self, task: Callable[..., Any], *columns: Sequence[Any], **shared: Any) -> list[Any]:
        """`map`, with the values brought here."""
        return self.gather(self.map(task, *columns, **shared))

    def wait(self, futures: Sequence[Future]) -> None:
        self.collect(_ready, futures)

    def _replace_lost(self, running: list[str]) -> None:
        """New workers take the places of those that have gone."""
        if running:
            new = iter(sorted(set(running) - set(self._addresses)))
            self._addresses = [each if each in running else next(new, each) for each in self._addresses]
            self.client.run_on_scheduler(_reschedule)

    def _running(self) -> list[str]:
        """Not from `scheduler_info`, whose answer the client's own periodic refresh can empty."""
        if self.client.status != "running" or self.client.scheduler is None:
            raise CancelledError
        try:
            workers = self.client.sync(self.client.scheduler.identity, n_workers=-1)["workers"]
        except OSError as error:
            raise CancelledError from error
        states = {address: worker["status"] for address, worker in sorted(workers.items())}
        if running := [address for address, state in states.items() if state == "running"]:
            self._last_running = time.monotonic()
        elif time.monotonic() - self._last_running > PATIENCE_SECONDS:
            for address in (address for address, state in states.items() if state == "paused"):
                raise MemoryLimitError(
                    f"Dask has paused the worker at {address}, which is short of memory, and no other is "
                    "running; free some, or give the workers more"
                )
            raise BackendError("the cluster has no running workers; start some, or leave out client=")
        return running

    def release(self) -> None:
        for future in list(self._futures):
            with suppress(OSError):
                future.release()


def worker_room() -> int:
    """The bytes that this worker may still take."""
    limit = import_module("distributed").get_worker().memory_manager.memory_limit
    used = import_module("psutil").Process().memory_info().rss
    return min(free_host_memory(), max(int(PAUSE_SHARE * limit) - used, 0)) if limit else free_host_memory()


def _room(version: str) -> int:
    worker = import_module("distributed").get_worker()
    if version != __version__:
        raise BackendError(
            f"the worker at {worker.address} has gpeel {__version__} and this is {version}; "
            "install the same on both"
        )
    # What Dask holds for us it can spill.
    return worker_room() + int(getattr(getattr(worker.data, "fast", None), "total_weight", 0))


def _reschedule(dask_scheduler: Any) -> None:
    """Dask never offers a new worker to a task that asked for another one while none was running."""
    stuck = [task.key for task in dask_scheduler.unrunnable if task.loose_restrictions]
    dask_scheduler.transitions(dict.fromkeys(stuck, "processing"), f"gpeel-{uuid4().hex}")


def _limited(task: Callable[..., Any], shared: dict[str, Any], *arguments: Any) -> Any:
    with limited(import_module("distributed").get_worker().state.nthreads), reusing_memory():
        return task(*arguments, **shared)


def _picked(value: Any, path: str) -> Any:
    for step in path.split():
        value = value[int(step)] if step.isdigit() else getattr(value, step)
    return value


def _same(value: Any) -> Any:
    return value


def _ready(value: Any) -> None:
    """Ends once its argument is there."""
