"""Calling one worker's actor from the client.

A Dask task passes through four batched streams and is then fetched, which takes longer than most rounds do. So
a call is one request and one reply, over Dask's own connections.
"""

from __future__ import annotations

import asyncio
import pickle
from collections.abc import Sequence
from concurrent.futures import Future
from dataclasses import dataclass
from itertools import count
from typing import Any
from weakref import WeakValueDictionary

from .actor import Lost, checked
from .messages import Message, from_wire, to_wire, unpack


@dataclass(eq=False)
class Call:
    """A result to come. Its worker keeps a large one for as long as this is alive."""

    place: dict[str, Any]
    reply: Future[dict[str, Any]]

    def value(self) -> Any:
        return unpack(from_wire(self.reply.result()["value"]))

    async def source(self) -> Any:
        reply = await asyncio.wrap_future(self.reply)
        return self.place if reply["kept"] else to_wire(from_wire(reply["value"]))


class Channel:
    """The calls to one worker, which run in the order in which they were made."""

    def __init__(self, client: Any, address: str, name: str) -> None:
        self._client, self._address, self._name = client, address, name
        self._numbers = count()
        self._calls: WeakValueDictionary[int, Call] = WeakValueDictionary()
        self._pending: set[Future[dict[str, Any]]] = set()
        self._turn = asyncio.Lock()

    def start(self, verb: str, sources: Sequence[Message | Call]) -> Call:
        """`verb` is a method of `Actor`."""
        number = next(self._numbers)
        request = {"name": self._name, "verb": verb, "number": number, "wanted": list(self._calls)}
        reply = asyncio.run_coroutine_threadsafe(self._ask(request, sources), self._client.loop.asyncio_loop)
        self._pending.add(reply)
        reply.add_done_callback(self._pending.discard)
        self._calls[number] = call = Call(
            {"address": self._address, "name": self._name, "number": number}, reply
        )
        return call

    def close(self) -> None:
        for reply in self._pending.copy():
            reply.cancel()

    async def _ask(self, request: dict[str, Any], sources: Sequence[Message | Call]) -> dict[str, Any]:
        async with self._turn:
            given = [await each.source() if isinstance(each, Call) else to_wire(each) for each in sources]
            try:
                reply = await self._send(request | {"sources": given})
            except Exception as error:
                # A client that has been closed fails in whichever part it had taken down by then.
                if isinstance(error, OSError) or self._client.status != "running":
                    raise Lost from error
                raise
        return checked(reply)

    async def _send(self, request: dict[str, Any]) -> dict[str, Any]:
        client, address = self._client, self._address
        if _reaches_workers(client):
            return await client.rpc(address).gpeel(**request)
        replies = await client.scheduler.broadcast(
            msg={"op": "gpeel", **request}, workers=[address], on_error="return_pickle"
        )
        if isinstance(replies[address], bytes):
            raise pickle.loads(replies[address])
        return replies[address]


def _reaches_workers(client: Any) -> bool:
    """Often only the scheduler is open to a client, unless it says otherwise or started the workers itself."""
    from distributed import LocalCluster

    direct = client.direct_to_workers
    return isinstance(client.cluster, LocalCluster) if direct is None else direct
