"""Groups on the host, one at a time, as the summary, the plot and the report show them."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, spans, to_host, using_device
from ..graphs import GraphRecord
from ..interface.wording import counted
from .result import GroupsRecord


class Side(NamedTuple):
    title: str  # "left", "right", or "" with one set of nodes
    nodes: Array  # by falling inner degree
    inner_degrees: Array
    degrees: Array
    known: Array  # which of them `around` named


@dataclass(frozen=True)
class View:
    graph: GraphRecord
    row: dict[str, Any]  # of the table
    sides: tuple[Side, ...]

    def size(self, times: str = "\N{MULTIPLICATION SIGN}") -> str:
        return f" {times} ".join(f"{len(side.nodes):,}" for side in self.sides) + " nodes"

    @property
    def expected(self) -> str:
        value = self.row["expected"]
        return f"{value:,.0f}" if value >= 99.5 else "under 0.01" if value < 0.01 else f"{value:.2g}"

    @property
    def evidence(self) -> str:
        return f"{counted(self.row['edges'], 'edge')} where their degrees explain {self.expected}"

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


def views(record: GroupsRecord, most: int) -> Iterator[View]:
    """The first groups."""
    graph = record.job.graph
    with using_device(record.device):
        sets = record.sets.take(record.network.xp.arange(min(most, record.sets.count)))
        order, columns = record.order(sets), record.columns()
        nodes, degrees, offsets = map(to_host, (sets.nodes[order], sets.inner_degrees[order], sets.offsets))
        whole = to_host(record.network.degrees[sets.nodes[order]])
        table = {name: to_host(values)[: sets.count].tolist() for name, values in columns.items()}
    known = np.isin(nodes, () if record.known is None else record.known)
    for at in range(sets.count):
        row, start, stop = {name: values[at] for name, values in table.items()}, offsets[at], offsets[at + 1]
        parts = {"": slice(start, stop)}
        if "left" in row:
            parts = {"left": slice(start, start + row["left"]), "right": slice(start + row["left"], stop)}
        sides = (
            Side(title, nodes[part], degrees[part], whole[part], known[part]) for title, part in parts.items()
        )
        yield View(graph, row, tuple(sides))
