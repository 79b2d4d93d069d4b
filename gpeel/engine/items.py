"""What a result's rows stand for: nodes, edges or triangles, each perhaps in several roles, in label order."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array, Namespace, distinct, pack, to_host
from ..arrays.blocks import gathered
from ..arrays.frames import frame_library, to_pandas
from ..graphs import GraphRecord
from ..graphs.adjacency import Adjacency
from ..graphs.nodes import take
from ..host.threads import in_blocks


@dataclass(frozen=True)
class Items:
    """Item i is clique i // orbits in role i % orbits. Node ids are the adjacency's."""

    graph: GraphRecord
    xp: Namespace
    order: int  # nodes in each: 1, 2 or 3
    side: int | None = None  # for nodes of one side of a bipartite graph
    triangles: Array = None  # sorted keys: see triangle_key in kernels/counting/motif.h
    roles: tuple[str, ...] = ()

    @property
    def adjacency(self) -> Adjacency:
        return self.graph.on(self.xp)

    @property
    def orbits(self) -> int:
        return len(self.roles) or 1

    @property
    def first_node(self) -> int:
        return self.graph.sizes[0] if self.side else 0

    def __len__(self) -> int:
        if self.order == 1:
            return (self.graph.num_nodes if self.side is None else self.graph.sizes[self.side]) * self.orbits
        return (self.adjacency.num_pairs if self.order == 2 else len(self.triangles)) * self.orbits

    def _cliques(self, ids: Array) -> Array:
        return ids // self.orbits if self.orbits > 1 else ids

    def nodes(self, ids: Array) -> list[Array]:
        adjacency, ids = self.adjacency, self._cliques(ids)
        if self.order == 1:
            return [ids + self.first_node]
        if self.order == 2:
            return [gathered(adjacency.low, ids), gathered(adjacency.high, ids)]
        ab, ac = self.xp.divmod(self.triangles[ids], max(adjacency.num_pairs, 1))
        return [adjacency.low[ab], adjacency.high[ab], adjacency.high[ac]]

    def pairs(self, ids: Array) -> list[Array]:
        """The edges of items that are larger than nodes."""
        if self.order == 2:
            return [self._cliques(ids)]
        adjacency = self.adjacency
        keys, (ab, ac, bc) = pack(adjacency.low, adjacency.high), self.xp.empty((3, len(ids)), dtype=np.int32)

        def find(part: slice) -> None:
            ab[part], ac[part] = self.xp.divmod(
                self.triangles[self._cliques(ids[part])], max(adjacency.num_pairs, 1)
            )
            bc[part] = self.xp.searchsorted(keys, pack(adjacency.high[ab[part]], adjacency.high[ac[part]]))

        in_blocks(find, len(ids), self.xp)
        return [ab, ac, bc]

    def span(self, ids: Array, others: Array | None = None) -> tuple[Array, Array]:
        """The sorted nodes and pairs of the subgraph that some items make.

        Nodes of one side take all their neighbours, unless the `others` to take are given.
        """
        xp, adjacency = self.xp, self.adjacency
        nodes = distinct(xp.concatenate(self.nodes(ids)))
        if self.order > 1:
            return nodes, distinct(xp.concatenate(self.pairs(ids)))
        inside = xp.zeros(adjacency.num_nodes, dtype=bool)
        inside[nodes] = True
        if self.side is not None and others is None:
            touched = inside[adjacency.low] | inside[adjacency.high]
            others = (adjacency.low if self.side else adjacency.high)[touched]
        if others is not None:
            inside[others] = True
        return xp.flatnonzero(inside), adjacency.among(inside)

    def columns(self) -> dict[str, Any]:
        """Every item by the user's labels, with display names where there are any."""
        xp, graph = self.xp, self.graph
        ids = xp.arange(len(self))
        nodes = self.nodes(ids)
        if self.order == 1 and self.side is None and graph.kind == "bipartite":
            columns = node_columns(graph, ids, xp)
        elif self.order == 1:
            columns = labelled(graph, "node", self.side or 0, nodes[0] - self.first_node)
        elif graph.kind == "bipartite":
            columns = labelled(graph, "left", 0, nodes[0]) | labelled(
                graph, "right", 1, nodes[1] - len(graph.sides[0])
            )
        elif self.order == 2:
            if graph.kind == "directed":
                backward = self.adjacency.forward[self._cliques(ids)] == 0  # type: ignore[index]
                nodes = [xp.where(backward, nodes[1], nodes[0]), xp.where(backward, nodes[0], nodes[1])]
            columns = labelled(graph, "source", 0, nodes[0]) | labelled(graph, "target", 0, nodes[1])
        else:
            columns = {}
            for place, values in enumerate(nodes, 1):
                columns |= labelled(graph, f"node_{place}", 0, values)
        if self.roles:
            columns["role"] = words(self.roles, ids % self.orbits, xp)
        return columns


def labelled(graph: GraphRecord, column: str, side: int, ids: Array) -> dict[str, Any]:
    nodes = graph.sides[side]
    if nodes.names is None:
        return {column: nodes.labels_of(ids)}
    return {
        column: nodes.labels_of(ids),
        "name" if column == "node" else f"{column}_name": nodes.names_of(ids),
    }


def words(choices: tuple[str, ...], ids: Array, xp: Namespace) -> Any:
    """A column of text from indices into a few choices."""
    return take(frame_library(xp).Series(list(choices)), ids)


def node_columns(graph: GraphRecord, nodes: Array, xp: Namespace) -> dict[str, Any]:
    """Sorted node ids as columns: side (if bipartite), node, and name (if there are display names)."""
    if graph.kind != "bipartite":
        return labelled(graph, "node", 0, nodes)
    left = len(graph.sides[0])
    on_right = nodes >= left
    parts = [(graph.sides[0], nodes[~on_right]), (graph.sides[1], nodes[on_right] - left)]
    columns = {"side": words(("left", "right"), on_right.astype(np.int32), xp)}
    columns["node"] = _stacked([side.labels_of(ids) for side, ids in parts], xp)
    if any(side.names is not None for side, _ in parts):
        columns["name"] = _stacked(
            [s.labels_of(ids) if s.names is None else s.names_of(ids) for s, ids in parts], xp
        )
    return columns


def _stacked(parts: list[Any], xp: Namespace) -> Any:
    """One column from both sides. Labels of different types are kept as they are, as objects on the host."""
    if parts[0].dtype != parts[1].dtype or parts[0].dtype == np.dtype(object):
        pandas = frame_library(np)
        return pandas.concat(
            [pandas.Series(to_pandas(to_host(p))).astype(object) for p in parts], ignore_index=True
        )
    library = frame_library(xp)
    host = library.__name__ == "pandas"
    return library.concat(
        [library.Series(to_pandas(to_host(p)) if host else p) for p in parts], ignore_index=True
    )
