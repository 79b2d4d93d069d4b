"""A log as the rest of the package knows it: arrays on the host, beside its graph."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from math import ceil, log10
from typing import Any

import numpy as np

from ..arrays import Array, Frame, grouped, spans
from ..graphs import BaseGraph
from ..graphs.nodes import take
from ..interface.records import inner

LOW, MIDDLE, HIGH, ANY = range(4)  # classes of rating
# A rating is extreme if it is within this share of the scale from either end.
EXTREME = 0.15
_ARRAYS = ("sources", "targets", "rows", "columns", "times", "ratings", "amounts")


@dataclass(eq=False)
class Log:
    """An event links two of the graph's nodes. A row with several identifiers is an event for each."""

    graph: BaseGraph
    sources: Array
    targets: Array
    ends: tuple[str, ...] = ()  # the names of the columns of nodes, if they have any
    titles: dict[str, str] = field(default_factory=dict)  # those of the time, rating and amount
    table: Callable[[Array | None], Frame] | None = None  # some or all of the user's rows, by position
    rows: Array | None = None  # each event's, unless they are one to one
    columns: Array | None = None  # of several that hold targets, each event's
    times: Array | None = None
    dated: bool = False  # whether those are Unix seconds
    ratings: Array | None = None
    amounts: Array | None = None

    @classmethod
    def of(cls, graph: BaseGraph, ends: tuple[str, ...] = ()) -> Log:
        """An event for each edge."""
        adjacency = inner(graph).on(np)
        low, high = adjacency.low, adjacency.high
        if graph.kind != "directed":
            return cls(graph, low, high, ends)
        out, back = adjacency.forward != 0, adjacency.backward != 0
        return cls(graph, np.append(low[out], high[back]), np.append(high[out], low[back]), ends)

    def __len__(self) -> int:
        return len(self.sources)

    @property
    def num_left(self) -> int:
        """All the nodes, unless it is bipartite."""
        return inner(self.graph).sizes[0]

    @cached_property
    def classes(self) -> Array:
        """Each event's rating as LOW, MIDDLE or HIGH."""
        classes = np.full(len(self), MIDDLE, dtype=np.int8)
        if self.ratings is not None and len(given := self.ratings[~np.isnan(self.ratings)]):
            margin = EXTREME * np.ptp(given)
            classes[self.ratings < given.min() + margin] = LOW
            classes[self.ratings > given.max() - margin] = HIGH
        return classes

    @cached_property
    def extreme_share(self) -> float:
        return float((self.classes != MIDDLE).mean())

    @cached_property
    def ties(self) -> Array:
        """A mask of the events that bind a dense group. Between accounts, a rating below the middle is no tie."""
        if self.graph.kind == "bipartite" or self.ratings is None or np.isnan(self.ratings).all():
            return np.ones(len(self), dtype=bool)
        return ~(2 * self.ratings < np.nanmin(self.ratings) + np.nanmax(self.ratings))

    @staticmethod
    def keys(nodes: Array, classes: Array | int) -> Array:
        """A node and a class of rating as one id."""
        return 4 * nodes.astype(np.int64) + classes

    @staticmethod
    def node_of(keys: Array) -> Array:
        return keys // 4

    @staticmethod
    def class_of(keys: Array) -> Array:
        return keys % 4

    @cached_property
    def _clock(self) -> tuple[Array, float]:
        if self.times is None or not len(self) or not (span := np.ptp(self.times)):
            return np.zeros(len(self), dtype=np.int64), 1.0
        unit = 1.0 if not (self.times % 1).any() else 1e-3 if self.dated else span / 2**30
        # A node or an event, and a tick, must fit one word with room to spare.
        unit *= 10 ** max(0, ceil(log10(span / unit * max(self.graph.num_nodes, len(self)) / 2**57)))
        ticks = np.rint((self.times - self.times.min()) / unit).astype(np.int64)
        step = int(np.gcd.reduce(ticks)) or 1
        return ticks // step, float(unit * step)

    @property
    def ticks(self) -> Array:
        """Each event's time from the first, in the longest step that divides them all: days, in a log of dates."""
        return self._clock[0]

    @property
    def tick(self) -> float:
        return self._clock[1]

    @cached_property
    def _by_source(self) -> tuple[Array, Array]:
        return grouped(self.sources, self.graph.num_nodes)

    def events_of(self, sources: Array) -> Array:
        offsets, order = self._by_source
        return order[spans(offsets[sources], offsets[sources + 1] - offsets[sources])]

    def positions(self, events: Array) -> Array:
        """In the user's table."""
        return events if self.rows is None else self.rows[events]

    def frame(self, events: Array) -> Frame:
        """Their rows in the table's order, each once. Without a table, they are the two ends."""
        if self.table is not None:
            return self.table(np.unique(self.positions(events)))
        import pandas as pd

        sides, events = [side.on_host() for side in inner(self.graph).sides], np.sort(events)
        names = self.ends or (("left", "right") if sides[1:] else ("source", "target"))
        ends = self.sources[events], self.targets[events] - self.num_left * (len(sides) - 1)
        labels = (take(side.labels, ids) for side, ids in zip((sides[0], sides[-1]), ends, strict=True))
        return pd.DataFrame(dict(zip(names, labels, strict=True)))

    def form(self) -> dict[str, Any]:
        """What a pickle holds."""
        plain = {name: getattr(self, name) for name in ("graph", "ends", "titles", "dated", *_ARRAYS)}
        return plain | {"table": self.table and self.table(None)}

    @classmethod
    def from_form(cls, form: dict[str, Any]) -> Log:
        log = cls(**form)
        log.table = None if form["table"] is None else rows_of(form["table"])
        return log


def rows_of(frame: Frame) -> Callable[[Array | None], Frame]:
    return lambda rows: frame if rows is None else frame.take(rows)
