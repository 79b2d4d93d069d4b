"""Groups on the host, one at a time, as the summary, the plot and the report show them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, spans, to_host, using_device
from ..events import Log
from ..graphs import GraphRecord
from ..interface.wording import counted
from .findings import Finding
from .reasons import about, moment
from .record import GroupsRecord


class Side(NamedTuple):
    title: str  # "left", "right", or "" with one set of nodes
    heading: str  # the name of its column, if it has one
    nodes: Array  # by falling inner degree
    inner_degrees: Array
    degrees: Array
    known: Array  # which of them `around` named


@dataclass(frozen=True)
class View:
    graph: GraphRecord
    row: dict[str, Any]  # of the table
    sides: tuple[Side, ...]
    log: Log | None
    finding: Finding

    def size(self, times: str = "\N{MULTIPLICATION SIGN}") -> str:
        return f" {times} ".join(f"{len(side.nodes):,}" for side in self.sides) + " nodes"

    @property
    def expected(self) -> str:
        return about(self.row["expected"])

    @property
    def evidence(self) -> str:
        chance = "their degrees explain" if self.row["pattern"] == "dense" else "chance would give"
        return f"{counted(self.row['edges'], 'edge')} where {chance} {self.expected}"

    def names(self, side: Side, chosen: Any) -> list[str]:
        """What to call `side.nodes[chosen]`."""
        at = int(side.title == "right")
        return self.graph.sides[at].display(side.nodes[chosen] - at * len(self.graph.sides[0]))

    def block(self, most: int) -> Array:
        """The adjacency matrix in the members' order. Past `most` nodes, a cell is the share of its pairs."""
        adjacency, rows, columns = self.graph.on(np), self.sides[0].nodes, self.sides[-1].nodes
        degrees = adjacency.offsets[rows + 1] - adjacency.offsets[rows]
        reached, order = adjacency.neighbours[spans(adjacency.offsets[rows], degrees)], np.argsort(columns)
        places = order[np.minimum(np.searchsorted(columns[order], reached), len(columns) - 1)]
        down, across = (np.arange(len(side)) * min(len(side), most) // len(side) for side in (rows, columns))
        room = np.outer(np.bincount(down), np.bincount(across))
        cells = (np.repeat(down, degrees) * room.shape[1] + across[places])[columns[places] == reached]
        return np.bincount(cells, minlength=room.size).reshape(room.shape) / room

    def timeline(self, most: int, moments: int) -> tuple[Array, str, str]:
        """When the first side acted, as 1 for the group's events and a little for others; and from when to when."""
        log, nodes = self.log, self.sides[0].nodes
        assert log is not None and log.times is not None
        own, order = self.finding.events(log), np.argsort(nodes)
        first, last = log.times[own].min(), log.times[own].max()
        margin = max((last - first) / 2, log.tick)
        first, last = max(first - margin, log.times.min()), min(last + margin, log.times.max())
        cells = np.zeros((min(len(nodes), most), moments))
        for events, shade in (log.events_of(nodes), 0.03), (own, 1):
            events = events[(log.times[events] >= first) & (log.times[events] <= last)]
            across = ((log.times[events] - first) / (last - first or 1) * (moments - 1)).round().astype(int)
            cells[
                order[nodes[order].searchsorted(log.sources[events])] * len(cells) // len(nodes), across
            ] = shade
        return cells, moment(log, first)[:16], moment(log, last)[:16]


def node_name(graph: GraphRecord, node: int) -> str:
    right = int(node >= graph.sizes[0])
    return graph.sides[right].display(np.array([node - right * graph.sizes[0]]))[0]


def views(record: GroupsRecord, most: int) -> Iterator[View]:
    """The first groups."""
    graph = record.job.graph
    with using_device(record.device):
        sets = record.sets.take(record.network.xp.arange(min(most, record.sets.count)))
        order, columns = record.order(sets), record.columns()
        nodes, degrees, offsets = map(to_host, (sets.nodes[order], sets.inner_degrees[order], sets.offsets))
        whole = to_host(record.network.degrees[sets.nodes[order]])
        table = {name: to_host(values)[: sets.count].tolist() for name, values in columns.items()}
        table |= record.explanations
    ends = record.as_log[0].ends
    headings = {"": "Members", "left": ends[0] if ends else "Left", "right": ", ".join(ends[1:]) or "Right"}
    known = np.isin(nodes, () if record.known is None else record.known)
    for at in range(sets.count):
        row, start, stop = {name: values[at] for name, values in table.items()}, offsets[at], offsets[at + 1]
        parts = {"": slice(start, stop)}
        if "left" in row:
            parts = {"left": slice(start, start + row["left"]), "right": slice(start + row["left"], stop)}
        sides = (
            Side(title, headings[title], nodes[part], degrees[part], whole[part], known[part])
            for title, part in parts.items()
        )
        yield View(graph, row, tuple(sides), record.log, record.as_log[1][at])
