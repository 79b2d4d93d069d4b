"""`gpeel.Events`."""

from __future__ import annotations

import os
from collections.abc import Sequence
from typing import Any

from ..arrays import on_default_stream
from ..graphs import BaseGraph
from ..graphs.classes import from_rows
from ..graphs.tables.notes import Column, warn_caller
from ..graphs.tables.selection import Origin
from ..interface.errors import InputError
from ..interface.records import Shell, inner
from ..interface.wording import counted
from ..io import read_graph
from ..io.request import KINDS
from .log import Log
from .reading import log_of

_FILE_OPTIONS = ("header", "separator", "encoding", "skip_rows", "comments", "format", "member")


class Events(Shell[Log]):
    """A log for `find_groups`: a table with a row for each action of an account on an item. `len` counts the actions.

    >>> rows = {"user": ["a", "b", "a"], "film": ["x", "x", "y"], "day": ["2024-05-01"] * 3}
    >>> gpeel.Events(rows, columns=("user", "film"), time="day")
    <Events: 3 events with times; bipartite, 2 left and 2 right nodes, 3 edges>

    Args:
        table: A file or several, as for `read`; or a table in memory, as for `Graph`.
        kind: "bipartite"; or "directed" or "undirected", if accounts act on accounts.
        columns: The account and the item, by name or position. With more, the account is linked to each other one,
            such as its card, device and address.
        time: A column of dates, Unix times or any other numbers, read as `where` reads it.
        rating: A column of numbers. Those within 15% of the scale from either end are extreme.
        amount: A column of numbers, which each group's reason adds up. It is no evidence.
        where, drop_missing, missing, split, max_degree: As for `read`. `drop_missing` also skips rows with no time.
        options: For a file, `header`, `separator`, `encoding`, `skip_rows`, `comments`, `format` and `member`.
    """

    @on_default_stream()
    def __init__(
        self,
        table: Any,
        kind: str = "bipartite",
        *,
        columns: Sequence[Column] | None = None,
        time: Column | None = None,
        rating: Column | None = None,
        amount: Column | None = None,
        where: str | None = None,
        drop_missing: bool = False,
        missing: str | Sequence[str] | None = None,
        split: str | bool | None = None,
        max_degree: int | None = None,
        **options: Any,
    ) -> None:
        for name in options.keys() - _FILE_OPTIONS:
            raise TypeError(f"unknown option {name!r}; those for a file are {', '.join(_FILE_OPTIONS)}")
        if not isinstance(kind, str) or kind not in KINDS:
            raise InputError(f"kind is one of {', '.join(KINDS)}, not {kind!r:.80}")
        origin = Origin.asking(time=time, rating=rating, amount=amount)
        shared: dict[str, Any] = {"columns": columns, "where": where, "drop_missing": drop_missing}
        shared |= {"missing": missing, "split": split, "max_degree": max_degree, "origin": origin}
        if _is_file(table):
            graph = read_graph(table, kind, warn=warn_caller, **shared, **options)
            self._record = log_of(graph, origin)
            return
        for name in options:
            raise InputError(f"{name}= is for files; leave it out for a table in memory")
        built, frame = from_rows(table, kind, shared)
        self._record = log_of(built, origin, frame)

    @property
    def graph(self) -> BaseGraph:
        """The graph of who acted on what."""
        return self._record.graph

    def __len__(self) -> int:
        return len(self._record)

    def _form(self) -> dict[str, Any]:
        return self._record.form()

    def _from_form(self, form: dict[str, Any]) -> Log:
        return Log.from_form(form)

    def __repr__(self) -> str:
        log = self._record
        values = " with " * bool(log.titles) + ", ".join(f"{role}s" for role in log.titles)
        facts = ", ".join([log.graph.kind, *inner(log.graph).facts()])
        return f"<Events: {counted(len(log), 'event')}{values}; {facts}>"


def _is_file(given: Any) -> bool:
    first = given[0] if isinstance(given, list | tuple) and given else given
    return isinstance(first, str | os.PathLike) or callable(getattr(type(first), "read", None))
