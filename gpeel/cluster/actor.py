"""What a worker keeps during a job, and how it answers the job's calls."""

from __future__ import annotations

import asyncio
import time
import traceback
from collections.abc import Callable, Coroutine
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from importlib import import_module
from types import MethodType
from typing import Any

import numpy as np

from .. import __version__
from ..engine import Run
from ..graphs import GraphRecord
from ..interface.errors import BackendError, GpeelError
from .messages import Message, from_wire, pack, size, to_wire, unpack

# Dask pauses a worker at this share of its memory limit.
PAUSE_SHARE = 0.8
# A result this large is kept for other workers to fetch. A smaller one reaches them sooner through the client.
KEPT_BYTES = 1 << 18
# How often a worker looks whether its job is over. Nothing waits for this but the freeing of memory.
WATCH_SECONDS = 0.1
# The states in which a worker goes on with a job. Dask begins to retire one that has an actor, and then refuses.
ALIVE = ("running", "paused", "closing_gracefully")


class Lost(Exception):
    """A worker has died, or no longer has its part of the job."""


@dataclass(eq=False)
class WorkerState:
    """One worker's graph and run, and whatever the job's tasks leave in `held`."""

    name: str
    graph: GraphRecord
    options: dict[str, Any]
    run: Any = None
    held: Any = None


def actor_key(name: str) -> str:
    """Tasks are given the name, because Dask may take an argument that equals a key for a dependency."""
    return f"gpeel-actor-{name}"


def _engaged(worker: Any, name: str) -> bool:
    return actor_key(name) in worker.state.actors and worker.status.name in ALIVE


class Actor:
    """Runs a job's tasks on its state, in a thread of its own.

    It is a Dask actor, so it is never moved or spilled, and it is freed when its client lets go or dies.
    """

    _state: WorkerState

    def __init__(self, name: str, version: str) -> None:
        self._worker = worker = import_module("distributed").get_worker()
        if version != __version__:
            raise BackendError(
                f"the worker at {worker.address} has gpeel {__version__} and this is {version}; "
                "install the same on both"
            )
        self._name = name
        self._thread = ThreadPoolExecutor(1, "gpeel")
        self.kept: dict[int, Message] = {}  # by the number of the call that gave it
        worker.handlers["gpeel"] = MethodType(_answer, worker)

    async def open(self, number: int, sources: list[Any], wanted: list[int]) -> dict[str, Any]:
        """`sources` are the graph and the options. Gives the backend and the method that this worker will use."""
        return await self._work(self._open, number, sources)

    async def call(self, number: int, sources: list[Any], wanted: list[int]) -> dict[str, Any]:
        """`sources` are a task and its arguments, and `wanted` the calls whose results may yet be asked for."""
        self.kept = {earlier: self.kept[earlier] for earlier in wanted if earlier in self.kept}
        return await self._work(self._call, number, sources)

    async def keep(self, number: int, sources: list[Any], wanted: list[int]) -> dict[str, Any]:
        self.kept[number] = await self._obtain(sources[0])
        return {"kept": True}

    async def give(self, number: int) -> dict[str, Any]:
        return {"value": to_wire(self.kept[number])}

    async def _obtain(self, source: Any) -> Message:
        """A source is a message, or says which worker keeps one."""
        if not isinstance(source, dict):
            return from_wire(source)
        if source["name"] == self._name:
            return self.kept[source["number"]]
        try:
            peer = self._worker.rpc(source["address"])
            reply = await peer.gpeel(name=source["name"], verb="give", number=source["number"])
        except OSError as error:
            raise Lost from error
        return from_wire(checked(reply)["value"])

    async def _work(self, function: Callable[..., Any], number: int, sources: list[Any]) -> dict[str, Any]:
        messages = await asyncio.gather(*map(self._obtain, sources))
        result = await asyncio.wrap_future(
            self._thread.submit(lambda: pack(function(*map(unpack, messages))))
        )
        if size(result) >= KEPT_BYTES:
            self.kept[number] = result
        return {"value": to_wire(result), "kept": number in self.kept}

    def _open(self, graph: GraphRecord, options: dict[str, Any]) -> tuple[str, str]:
        run = _open_run(self._worker, self._name, options)
        self._state = WorkerState(self._name, graph, options, run)
        return run.backend.name, run.method

    def _call(self, task: Callable[..., Any], *arguments: Any) -> Any:
        with self._state.run.backend.guard():
            return task(self._state, *arguments)


def _open_run(worker: Any, name: str, options: dict[str, Any]) -> Run:
    import psutil

    run = Run({"threads": worker.state.nthreads, **options, "progress": False})
    if run.xp is np and worker.memory_manager.memory_limit:
        room = PAUSE_SHARE * worker.memory_manager.memory_limit - psutil.Process().memory_info().rss
        run.limit_free(max(int(room), 0))

    def stop_if_released() -> None:
        if not _engaged(worker, name):
            raise Lost

    run.backend.tick = stop_if_released
    return run


def stay(name: str) -> None:
    """A task that lasts as long as the job, since an adaptive cluster retires any worker without a long one."""
    distributed = import_module("distributed")
    worker = distributed.get_worker()
    distributed.secede()
    while _engaged(worker, name):
        time.sleep(WATCH_SECONDS)


async def _answer(worker: Any, name: str, verb: str, **request: Any) -> dict[str, Any]:
    """Errors go back as replies, or Dask would log each with a traceback."""
    try:
        if not _engaged(worker, name):
            raise Lost
        work = getattr(worker.state.actors[actor_key(name)], verb)(**request)
        return await _while_engaged(worker, name, work)
    except Exception as error:
        if not isinstance(error, (GpeelError, Lost)):
            error.add_note(f"On the worker at {worker.address}:\n{traceback.format_exc()}")
        try:
            message = pack(error)
        except Exception:
            message = pack(RuntimeError(error.__notes__[-1]))
        return {"error": to_wire(message)}


async def _while_engaged(worker: Any, name: str, work: Coroutine[Any, Any, dict[str, Any]]) -> dict[str, Any]:
    """Dask tries for half a minute to reach a dead peer, and the state's memory must not wait for that."""
    running = asyncio.ensure_future(work)
    try:
        while not (await asyncio.wait([running], timeout=WATCH_SECONDS))[0]:
            if not _engaged(worker, name):
                raise Lost
        return running.result()
    finally:
        running.cancel()
        del running  # an error's traceback would close a cycle through it, and hold the state


def checked(reply: dict[str, Any]) -> dict[str, Any]:
    if "error" in reply:
        raise unpack(from_wire(reply["error"]))
    return reply
