"""What every kind of graph has in common."""

from __future__ import annotations

from html import escape
from typing import Any, ClassVar, Self

import numpy as np

from ..arrays import Array, Frame, Namespace, move, namespace, scalar
from ..errors import InputError
from . import export, storage
from .adjacency import Adjacency
from .build import SIGNS, Parts
from .nodes import Nodes
from .weights import fixed_point

_PLURALS = {"butterfly": "butterflies", "leaf": "leaves"}


class BaseGraph:
    """What the rest of gpeel relies on, whatever the kind."""

    kind: ClassVar[str]
    source: str | None = None  # which file, format and columns it was read from
    _path: str | None = None  # that file
    _inputs: tuple[str, ...] = ()  # it and any file of node labels, which no output may replace
    dropped_loops: int
    dropped_repeats: int
    _adjacency: Adjacency
    _sides: tuple[Nodes, ...]  # one set of nodes, or left and right
    _node_classes: Array | None  # per node, an index into _node_label_names, or -1
    _node_label_names: tuple[Any, ...]  # sorted
    _edge_label_names: tuple[Any, ...]  # sorted; signs are ("+", "-")
    _weights_problem: str | None

    def _adopt(self, parts: Parts) -> Self:
        self._adjacency, self._sides = parts.adjacency, parts.sides
        self._node_classes, self._node_label_names = parts.node_classes, parts.node_label_names
        self._edge_label_names, self._weights_problem = parts.edge_label_names, parts.weights_problem
        self.dropped_loops, self.dropped_repeats = parts.dropped_loops, parts.dropped_repeats
        return self

    @classmethod
    def _from_parts(cls, parts: Parts) -> Self:
        return cls.__new__(cls)._adopt(parts)

    @property
    def num_nodes(self) -> int:
        return self._adjacency.num_nodes

    @property
    def num_edges(self) -> int:
        return self._adjacency.num_pairs

    def to_frame(self) -> Frame:
        """One row per edge: `source, target` or `left, right`, then any `weight`, `sign` or `label`."""
        return export.edge_frame(self)

    def node_frame(self) -> Frame:
        """One row per node in label order: `node`, then any `side`, `name` or `label`, and `degree`."""
        return export.node_frame(self)

    def to_networkx(self) -> Any:
        """A NetworkX graph with the columns of `to_frame` and `node_frame` as attributes.

        If a label is on both sides of a bipartite graph, nodes are ("left", label) and ("right", label).
        """
        return export.to_networkx(self)

    def to_scipy(self) -> Any:
        """A CSR array of weights, signs or ones, with rows and columns in the order of `node_frame`.

        A bipartite graph gives left nodes by right nodes.
        """
        return export.to_scipy(self)

    def to_cugraph(self) -> Any:
        """A cuGraph graph with the same labels and weights.

        A bipartite graph's nodes are numbered by their rows in `node_frame`, as cuGraph has one id space.
        """
        return export.to_cugraph(self)

    def _on(self, xp: Namespace) -> Adjacency:
        """The arrays in host or device memory, copied there once."""
        if namespace(self._adjacency.low) is xp:
            return self._adjacency
        if "_copy" not in self.__dict__:
            self._copy = self._adjacency.moved(xp)
        return self._copy

    def _subgraph(self, nodes: Array, pairs: Array) -> Self:
        """The graph of some sorted node ids and sorted pair ids among them, with labels and names kept."""
        xp = namespace(pairs)
        nodes = move(nodes, xp)
        sides, start = [], 0
        for side in self._sides:
            sides.append(side.subset(nodes[(nodes >= start) & (nodes < start + len(side))] - start))
            start += len(side)
        return self._from_parts(
            Parts(
                self._on(xp).restricted(nodes, pairs),
                tuple(sides),
                None if self._node_classes is None else move(self._node_classes, xp)[nodes],
                self._node_label_names,
                self._edge_label_names,
                self._weights_problem,
            )
        )

    def _checked_weights(self, xp: Namespace) -> tuple[Array, int]:
        """Each pair's weight times `scale` as int64, and `scale`: a power of ten, which can pass 2**63."""
        adjacency = self._on(xp)
        if adjacency.weights is None:
            raise InputError(
                self._weights_problem
                or "this graph has no weights; build it with gpeel.Graph(edges, weights=...)"
            )
        return fixed_point(adjacency.weights, [adjacency.low, adjacency.high], self.num_nodes)

    def _locate(self, wanted: Any, side: int = 0) -> int:
        """The id of the node with this label or display name. Right nodes come after the left ones."""
        noun = ("left node", "right node")[side] if self._sides[1:] else "node"
        return self._sides[side].locate(scalar(wanted), noun) + side * len(self._sides[0])

    def _fingerprint(self) -> str:
        return storage.fingerprint(self)

    def _to_arrays(self) -> tuple[dict[str, Any], dict[str, Array]]:
        """The graph as a header that JSON can hold and NumPy arrays that need no pickle."""
        return storage.to_arrays(self)

    @staticmethod
    def _from_arrays(header: dict[str, Any], arrays: dict[str, Array]) -> BaseGraph:
        parts = storage.from_arrays(header, arrays)
        graph = next(c for c in BaseGraph.__subclasses__() if c.kind == header["kind"])._from_parts(parts)
        graph.source = header.get("source")
        return graph

    def __getstate__(self) -> dict[str, Any]:
        """Everything on the host, so that the graph unpickles on a machine with no GPU."""
        state = {name: value for name, value in self.__dict__.items() if name != "_copy"}
        state["_adjacency"] = self._adjacency.moved(np)
        state["_sides"] = tuple(side.on_host() for side in self._sides)
        state["_node_classes"] = move(self._node_classes, np)
        return state

    def _facts(self) -> list[str]:
        sizes = [len(side) for side in self._sides]
        nodes = f"{sizes[0]:,} left and {sizes[1]:,} right nodes" if sizes[1:] else counted(sizes[0], "node")
        facts = [nodes, counted(self.num_edges, "edge")]
        if self._adjacency.weights is not None:
            facts.append("weighted")
        if self._edge_label_names:
            labels = counted(len(self._edge_label_names), "edge label")
            facts.append("signed" if self._edge_label_names == SIGNS else labels)
        if self._node_classes is not None:
            facts.append(counted(len(self._node_label_names), "node label"))
        dropped = (self.dropped_loops, "self-loop"), (self.dropped_repeats, "repeat")
        return facts + [f"{counted(number, noun)} dropped" for number, noun in dropped if number]

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {', '.join(self._facts())}>"

    def _repr_html_(self) -> str:
        lines = [f"<b>{type(self).__name__}</b>: {escape(', '.join(self._facts()))}"]
        if self.source:
            lines.append(escape(self.source))
        return f"<div><p>{'<br>'.join(lines)}</p>{export.preview_html(self)}</div>"


def plural(noun: str) -> str:
    return _PLURALS.get(noun, f"{noun}s")


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun if number == 1 else plural(noun)}"
