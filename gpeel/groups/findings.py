"""A group of a log, on the host, and the events behind it."""

from __future__ import annotations

from math import nan
from typing import NamedTuple

import numpy as np

from ..arrays import Array, distinct, pack
from ..events import Log
from ..events.log import ANY, LOW
from .evidence import Evidence
from .sets import Network, Sets


class Finding(NamedTuple):
    pattern: str
    nodes: Array  # sorted
    expected: float
    surprise: float
    # Without these, all the events among the nodes count.
    sources: Array = None
    slots: Array = None  # sorted rows of a target, as `Log.keys` has it, and its first and last tick
    window: float = nan

    @property
    def is_low(self) -> bool:
        """Whether it is a group of low ratings."""
        return self.slots is not None and bool((Log.class_of(self.slots[:, 0]) == LOW).mean() > 0.5)

    def events(self, log: Log) -> Array:
        events = log.events_of(self.nodes[self.nodes < log.num_left])
        sources, targets = log.sources[events], log.targets[events]
        if self.slots is None:
            return events[among(targets, self.nodes) & (log.ties[events] | (self.pattern != "dense"))]
        behind = self._in_slots(log, events, sources, targets)
        if log.graph.kind == "undirected":
            behind |= self._in_slots(log, events, targets, sources)
        return events[behind]

    def _in_slots(self, log: Log, events: Array, sources: Array, targets: Array) -> Array:
        classes = ANY if Log.class_of(self.slots[0, 0]) == ANY else log.classes[events]
        keys, ticks, stride = log.keys(targets, classes), log.ticks[events], int(self.slots[:, 2].max()) + 1
        starts = self.slots[:, 0] * stride + self.slots[:, 1]
        key, first, last = self.slots[
            starts.searchsorted(keys * stride + np.minimum(ticks, stride - 1), "right") - 1
        ].T
        return (key == keys) & (first <= ticks) & (ticks <= last) & among(sources, self.sources)

    def links(self, log: Log) -> Array:
        """Each node's neighbours through its events."""
        events = self.events(log)
        a, b = (self.nodes.searchsorted(end[events]) for end in (log.sources, log.targets))
        pairs = distinct(pack(np.minimum(a, b), np.maximum(a, b)))
        return np.bincount(np.append(pairs >> 32, pairs & 0xFFFFFFFF), minlength=len(self.nodes))


def among(values: Array, ordered: Array) -> Array:
    return ordered[np.minimum(ordered.searchsorted(values), len(ordered) - 1)] == values


def split(sets: Sets, values: Array) -> list[Array]:
    """A value for each member, on the host, as an array for each set."""
    return np.split(values, sets.moved(np).offsets[1:-1])[: sets.count]


def dense_findings(network: Network, sets: Sets) -> list[Finding]:
    found = Evidence.of(network, sets)
    figures = zip(
        split(sets, sets.moved(np).nodes), found.expected.tolist(), found.surprise.tolist(), strict=True
    )
    return [Finding("dense", *row) for row in figures]
