"""Where and when edges from the host are sorted into a CSR.

Whoever makes a graph does not say where it will run. So if that may be a GPU, a large graph waits as columns of ids,
and is built by the first to need it: on the device for a run there, and on the host for anything else.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from threading import Lock
from typing import Any, Generic, NamedTuple, TypeAlias, TypeVar

import numpy as np

from ..arrays import Array, Namespace, move, on_device
from ..backends import choice
from ..interface.errors import is_out_of_memory
from .adjacency import Adjacency

T = TypeVar("T")


class Built(NamedTuple):
    """What is known only once the edges are sorted."""

    adjacency: Adjacency
    dropped_repeats: int = 0
    weights_problem: str | None = None


# It works where the columns are and does not write to them. It may empty the list, to free them early.
Builder: TypeAlias = Callable[[list[Array]], Built]

_destination: ContextVar[Callable[[], Namespace] | None] = ContextVar("destination", default=None)


@contextmanager
def destined_for(choose: Callable[[], Namespace]) -> Iterator[None]:
    """For a caller that knows where a large graph will run: it is built there at once."""
    token = _destination.set(choose)
    try:
        yield
    finally:
        _destination.reset(token)


def is_destined() -> bool:
    return _destination.get() is not None


class Deferred:
    def __init__(self, build: Callable[[Namespace], Built]) -> None:
        self._build: Callable[[Namespace], Built] | None = build
        self._lock = Lock()
        self.built: Built | None = None

    def result(self, xp: Namespace) -> Built:
        with self._lock:
            if self._build is not None:
                self.built, self._build = self._build(xp), None
        assert self.built is not None
        return self.built


def when_needed(builder: Builder, columns: list[Array]) -> Deferred:
    """The first column has a row for each edge, and others may be None. Nothing else may change them."""

    def on_device_or_host(xp: Namespace) -> Built:
        if xp is not np:
            try:
                return builder([None if column is None else move(column, xp) for column in columns])
            except Exception as error:
                if not is_out_of_memory(error):  # sorting takes more room than its result
                    raise
        return builder(list(columns))

    choose = _destination.get()
    waits = not on_device(columns[0]) and len(columns[0]) >= choice.SMALL_EDGES and choice.has_cupy()
    if waits and choose is None:
        return Deferred(on_device_or_host)
    xp = choose() if waits and choose else np
    made = Deferred(on_device_or_host if xp is not np else lambda _: builder(columns))
    made.result(xp)
    return made


class Sorted(Generic[T]):
    """A record's field that may be given as a `Deferred`. Reading it then builds the graph, on the host."""

    def __init__(self, *default: T) -> None:
        self._default = default

    def __set_name__(self, owner: type, name: str) -> None:
        self._name = name

    def __get__(self, record: Any, owner: type | None = None) -> T:
        if record is None:  # a dataclass is looking for the default
            if not self._default:
                raise AttributeError(self._name)
            return self._default[0]
        value = vars(record)[self._name]
        return getattr(value.result(np), self._name) if isinstance(value, Deferred) else value

    def __set__(self, record: Any, value: T | Deferred) -> None:
        vars(record)[self._name] = value
