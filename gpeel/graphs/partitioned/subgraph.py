"""Some of a partitioned graph's edges, as one task holds them."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ...arrays import Array, histogram, offsets_from, to_host
from ...tasks import Sized, aligned
from ..adjacency import Adjacency
from ..columns import check_count
from ..encoding import encode
from ..nodes import Nodes
from ..record import GraphRecord

# The edge values that an Adjacency has.
STORED = ("forward", "backward", "weights")


@dataclass(frozen=True)
class Schema:
    """What every task must know of the whole graph."""

    kind: str
    num_left: int  # of a bipartite graph, whose right nodes come after the left ones; else all the nodes
    node_label_names: tuple[Any, ...] = ()
    edge_label_names: tuple[Any, ...] = ()


@dataclass
class Subgraph(Sized):
    """Nodes have 64-bit ids across the cluster, in label order. Here they are also numbered from 0, in that order."""

    nodes: Array  # their ids
    low: Array  # sorted pairs, as in Adjacency
    high: Array
    edge_values: dict[str, Array] = field(default_factory=dict)
    node_values: dict[str, Array] = field(default_factory=dict)

    @classmethod
    def of(cls, graph: GraphRecord) -> tuple[Subgraph, Schema]:
        """A graph in memory, without its labels or its CSR."""
        adjacency, classes = graph.on(np), graph.node_classes
        values = {name: array for name in STORED if (array := getattr(adjacency, name)) is not None}
        per_node = {} if classes is None else {"classes": to_host(classes)}
        return cls(np.arange(graph.num_nodes), adjacency.low, adjacency.high, values, per_node), Schema(
            graph.kind, len(graph.sides[0]), graph.node_label_names, graph.edge_label_names
        )

    @classmethod
    def joined(cls, parts: Sequence[Subgraph]) -> Subgraph:
        """Of parts whose pairs follow each other in order."""
        nodes, places = encode([part.nodes for part in parts])
        check_count(sum(len(part.low) for part in parts), "edges in one partition")
        low, high = (
            np.concatenate([own.take(getattr(part, end)) for own, part in zip(places, parts, strict=True)])
            for end in ("low", "high")
        )
        whole = cls(nodes, low, high)
        for name in parts[0].edge_values:
            whole.edge_values[name] = np.concatenate([part.edge_values[name] for part in parts])
        for name in parts[0].node_values:
            values = np.concatenate([part.node_values[name] for part in parts])
            whole.node_values[name] = np.empty(len(nodes), dtype=values.dtype)
            whole.node_values[name][np.concatenate(places)] = values
        return whole

    @property
    def degrees(self) -> Array:
        return histogram(self.low, len(self.nodes)) + histogram(self.high, len(self.nodes))

    def with_edges(self, **values: Array) -> Subgraph:
        return replace(self, edge_values=self.edge_values | values)

    def with_nodes(self, **values: Array) -> Subgraph:
        return replace(self, node_values=self.node_values | values)

    def only(self, pairs: Array | slice) -> Subgraph:
        """Some of the pairs, in order, with all the nodes."""
        values = {name: array[pairs] for name, array in self.edge_values.items()}
        return Subgraph(self.nodes, self.low[pairs], self.high[pairs], values, self.node_values)

    def trimmed(self, also: Array | slice | None = None) -> Subgraph:
        """Without the nodes that have no edge here, except for those in `also`."""
        kept = np.zeros(len(self.nodes), dtype=bool)
        kept[self.low] = kept[self.high] = True
        if also is not None:
            kept[also] = True
        ids, places = np.flatnonzero(kept), np.cumsum(kept, dtype=np.int32) - 1
        values = {name: array[ids] for name, array in self.node_values.items()}
        return Subgraph(
            self.nodes[ids], places.take(self.low), places.take(self.high), self.edge_values, values
        )

    def record(self, schema: Schema, labels: Sequence[Any] | None = None, *, csr: bool = True) -> GraphRecord:
        """As a graph of its own. Without `labels` for each side, nodes are labelled by their ids.

        Tables need only the pairs and the degrees, and are spared the `csr`.
        """
        low, high = aligned(self.low), aligned(self.high)
        values = {name: aligned(array) for name, array in self.edge_values.items() if name in STORED}
        if csr:
            adjacency = Adjacency.from_pairs(low, high, len(self.nodes), **values)
        else:
            adjacency = Adjacency(low, high, offsets_from(self.degrees), None, None, **values)
        if labels is None:
            cuts = [np.searchsorted(self.nodes, schema.num_left)] if schema.kind == "bipartite" else []
            labels = np.split(self.nodes, cuts)
        return GraphRecord(
            schema.kind,
            adjacency,
            tuple(map(Nodes, labels)),
            self.node_values.get("classes"),
            schema.node_label_names,
            schema.edge_label_names,
        )


@dataclass
class Partition(Subgraph):
    """A range of node ids, which are its own, and every edge that one of them has.

    So an edge is in one or two partitions. It is the own edge of the one that has its low node. Edges too have ids
    across the cluster, in the order of their pairs.
    """

    first: int = 0  # the id of its first own node
    count: int = 0
    own_degrees: Array = None

    @property
    def own_nodes(self) -> slice:
        start = int(np.searchsorted(self.nodes, self.first))
        return slice(start, start + self.count)

    @property
    def own_edges(self) -> slice:
        """They come last, since the low node of any other is in an earlier partition."""
        return slice(int(np.searchsorted(self.low, np.int32(self.own_nodes.start))), len(self.low))

    def among(self, inside: Array) -> Subgraph:
        """The nodes in a mask, and its own edges between them."""
        own = self.only(self.own_edges)
        return own.only(inside[own.low] & inside[own.high]).trimmed(inside)
