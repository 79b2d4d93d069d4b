"""A graph as the rest of the package knows it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ..arrays import Array, Namespace, move, namespace, scalar
from ..errors import InputError
from ..wording import counted
from .adjacency import Adjacency
from .nodes import Nodes
from .weights import fixed_point

SIGNS = ("+", "-")


@dataclass(eq=False)
class GraphRecord:
    kind: str  # "undirected", "directed" or "bipartite"
    adjacency: Adjacency
    sides: tuple[Nodes, ...]  # one set of nodes, or left and right
    node_classes: Array | None = None  # per node, an index into node_label_names, or -1
    node_label_names: tuple[Any, ...] = ()  # sorted
    edge_label_names: tuple[Any, ...] = ()  # sorted; signs are SIGNS
    weights_problem: str | None = None  # why weights that came with the input cannot be used
    dropped_loops: int = 0
    dropped_repeats: int = 0
    source: str | None = None  # which file, format and columns it was read from
    path: str | None = None  # that file
    inputs: tuple[str, ...] = ()  # it and any file of node labels, which no output may replace
    _copy: Adjacency | None = field(default=None, init=False, repr=False)

    @property
    def num_nodes(self) -> int:
        return self.adjacency.num_nodes

    @property
    def num_edges(self) -> int:
        """A reciprocal pair of arcs is two."""
        if self.kind != "directed":
            return self.adjacency.num_pairs
        xp = namespace(self.adjacency.low)
        return int(xp.count_nonzero(self.adjacency.forward)) + int(xp.count_nonzero(self.adjacency.backward))

    def on(self, xp: Namespace) -> Adjacency:
        """The arrays in host or device memory, copied there once."""
        if namespace(self.adjacency.low) is xp:
            return self.adjacency
        if self._copy is None:
            self._copy = self.adjacency.moved(xp)
        return self._copy

    def subgraph(self, nodes: Array, pairs: Array) -> GraphRecord:
        """The graph of some sorted node ids and sorted pair ids among them, with labels and names kept."""
        xp = namespace(pairs)
        nodes = move(nodes, xp)
        sides, start = [], 0
        for side in self.sides:
            sides.append(side.subset(nodes[(nodes >= start) & (nodes < start + len(side))] - start))
            start += len(side)
        return GraphRecord(
            self.kind,
            self.on(xp).restricted(nodes, pairs),
            tuple(sides),
            None if self.node_classes is None else move(self.node_classes, xp)[nodes],
            self.node_label_names,
            self.edge_label_names,
            self.weights_problem,
        )

    def checked_weights(self, xp: Namespace) -> tuple[Array, int]:
        """Each pair's weight times `scale` as int64, and `scale`: a power of ten, which can pass 2**63."""
        adjacency = self.on(xp)
        if adjacency.weights is None:
            raise InputError(
                self.weights_problem
                or "this graph has no weights; build it with gpeel.Graph(edges, weights=...)"
            )
        return fixed_point(adjacency.weights, [adjacency.low, adjacency.high], self.num_nodes)

    def locate(self, wanted: Any, side: int = 0) -> int:
        """The id of the node with this label or display name. Right nodes come after the left ones."""
        noun = ("left node", "right node")[side] if self.sides[1:] else "node"
        return self.sides[side].locate(scalar(wanted), noun) + side * len(self.sides[0])

    def facts(self) -> list[str]:
        sizes = [len(side) for side in self.sides]
        nodes = f"{sizes[0]:,} left and {sizes[1]:,} right nodes" if sizes[1:] else counted(sizes[0], "node")
        facts = [nodes, counted(self.num_edges, "edge")]
        if self.adjacency.weights is not None:
            facts.append("weighted")
        if self.edge_label_names:
            labels = counted(len(self.edge_label_names), "edge label")
            facts.append("signed" if self.edge_label_names == SIGNS else labels)
        if self.node_classes is not None:
            facts.append(counted(len(self.node_label_names), "node label"))
        dropped = (self.dropped_loops, "self-loop"), (self.dropped_repeats, "repeat")
        return facts + [f"{counted(number, noun)} dropped" for number, noun in dropped if number]
