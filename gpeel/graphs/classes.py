"""The three kinds of graph."""

from __future__ import annotations

from typing import Any, ClassVar, Self, TypeVar

import numpy as np

from ..arrays import Array, Namespace, distinct, namespace, pack, unpack
from ..errors import InputError
from .adjacency import Adjacency
from .nodes import Nodes, encode


class BaseGraph:
    """What the rest of gpeel relies on, whatever the kind."""

    kind: ClassVar[str]
    _adjacency: Adjacency
    _sides: tuple[Nodes, ...]  # one set of nodes, or left and right
    _node_classes: Array | None = None  # per node, an index into _node_label_names, or -1
    _node_label_names: tuple[Any, ...] = ()  # sorted
    _edge_label_names: tuple[Any, ...] = ()  # sorted; signs are ("+", "-")

    def _on(self, xp: Namespace) -> Adjacency:
        """The arrays in host or device memory, copied there once."""
        if namespace(self._adjacency.low) is xp:
            return self._adjacency
        if "_copy" not in self.__dict__:
            self._copy = self._adjacency.moved(xp)
        return self._copy

    def _subgraph(self, nodes: Array, pairs: Array) -> Self:
        """The graph of some sorted node ids and sorted pair ids among them, with labels and names kept."""
        raise NotImplementedError

    @property
    def num_nodes(self) -> int:
        return self._adjacency.num_nodes

    @property
    def num_edges(self) -> int:
        return self._adjacency.num_pairs


class Graph(BaseGraph):
    kind = "undirected"

    def __init__(self, edges: Any) -> None:
        labels, (u, v) = encode([edges[:, 0], edges[:, 1]])
        xp = namespace(u)
        low, high = unpack(distinct(pack(xp.minimum(u, v), xp.maximum(u, v))[u != v]))
        self._sides = (Nodes(labels),)
        self._adjacency = Adjacency.from_pairs(low, high, len(labels))


class DiGraph(BaseGraph):
    kind = "directed"


class BipartiteGraph(BaseGraph):
    kind = "bipartite"

    def __init__(self, edges: Any) -> None:
        (left, (u,)), (right, (v,)) = encode([edges[:, 0]]), encode([edges[:, 1]])
        low, high = unpack(distinct(pack(u, v + np.int32(len(left)))))
        self._sides = (Nodes(left), Nodes(right))
        self._adjacency = Adjacency.from_pairs(low, high, len(left) + len(right))

    @property
    def num_left(self) -> int:
        return len(self._sides[0])

    @property
    def num_right(self) -> int:
        return len(self._sides[1])


G = TypeVar("G", bound=BaseGraph)


def as_graph(data: Any, kinds: tuple[type[G], ...], job: str) -> G:
    """`data` as one of the kinds of graph that `job` takes."""
    if isinstance(data, kinds):
        return data
    raise InputError(f"{job} needs a {kinds[0].kind} graph")
