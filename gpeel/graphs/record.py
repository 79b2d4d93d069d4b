"""A graph as the rest of the package knows it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ..arrays import Array, Namespace, current_device, device_of, move, namespace, scalar, using_device
from ..backends import choice
from ..interface.errors import InputError
from ..interface.wording import counted
from .adjacency import Adjacency
from .deferred import Built, Deferred, Sorted
from .nodes import Nodes
from .weights import fixed_point

SIGNS = ("+", "-")


@dataclass(eq=False)
class GraphRecord:
    kind: str  # "undirected", "directed" or "bipartite"
    # Wherever it was built: `on` gives it in one place.
    adjacency: Sorted[Adjacency] = Sorted()  # noqa: RUF009 (these are descriptors)
    sides: tuple[Nodes, ...] = ()  # one set of nodes, or left and right
    node_classes: Array | None = None  # per node, an index into node_label_names, or -1
    node_label_names: tuple[Any, ...] = ()  # sorted
    edge_label_names: tuple[Any, ...] = ()  # sorted; signs are SIGNS
    # Why weights that came with the input cannot be used.
    weights_problem: Sorted[str | None] = Sorted(None)  # noqa: RUF009
    dropped_loops: int = 0
    dropped_repeats: Sorted[int] = Sorted(0)  # noqa: RUF009
    source: str | None = None  # which file, format and columns it was read from
    path: str | None = None  # that file
    inputs: tuple[str, ...] = ()  # it and any file of node labels, which no output may replace
    device_frames: bool = False  # whether the user gets cuDF frames of it
    dropped: tuple[str, ...] = ()  # what was left out on request, counted in words
    weight_scale: int | None = None  # where weights are known to be whole multiples of 1 / this
    _copies: dict[int | None, Adjacency] = field(default_factory=dict, init=False, repr=False)  # by device

    def __post_init__(self) -> None:
        for name in Built._fields:
            if isinstance(value := vars(self)[name], Deferred) and value.built:
                setattr(self, name, getattr(value.built, name))

    @property
    def is_built(self) -> bool:
        stored = vars(self)["adjacency"]
        return not isinstance(stored, Deferred) or stored.built is not None

    def build(self, xp: Namespace) -> None:
        """Sort the edges there, unless they have been sorted."""
        if isinstance(stored := vars(self)["adjacency"], Deferred):
            stored.result(xp)

    @property
    def device(self) -> int | None:
        """The GPU that its frames are made on, if its arrays are on one."""
        return device_of(self.adjacency.low) if self.device_frames else None

    @property
    def is_small(self) -> bool:
        """Whether it is on the host, and not worth compiling a GPU's kernels for."""
        return (
            self.is_built
            and namespace(self.adjacency.low) is np
            and self.adjacency.num_pairs < choice.SMALL_EDGES
        )

    @property
    def sizes(self) -> list[int]:
        """The nodes on each side."""
        return [len(side) for side in self.sides]

    @property
    def num_nodes(self) -> int:
        return sum(self.sizes)

    @property
    def is_weighted(self) -> bool:
        return self.adjacency.weights is not None

    @property
    def has_node_labels(self) -> bool:
        return self.node_classes is not None

    @property
    def num_edges(self) -> int:
        """A reciprocal pair of arcs is two."""
        if self.kind != "directed":
            return self.adjacency.num_pairs
        adjacency, xp = self.adjacency, namespace(self.adjacency.low)
        with using_device(device_of(adjacency.low)):
            return int(xp.count_nonzero(adjacency.forward)) + int(xp.count_nonzero(adjacency.backward))

    def on(self, xp: Namespace) -> Adjacency:
        """The arrays on the host or on the current device, built or copied there once."""
        self.build(xp)
        device = current_device(xp)
        if device_of(self.adjacency.low) == device:
            return self.adjacency
        if device not in self._copies:
            self._copies[device] = self.adjacency.moved(xp)
        return self._copies[device]

    def whole(self) -> GraphRecord:
        """The graph in this process. Only a partitioned one is anywhere else."""
        return self

    def undirected(self) -> GraphRecord:
        """Without directions, signs or edge labels, in the same memory."""

        def plain(xp: Namespace) -> Built:
            self.build(xp)
            return Built(replace(self.adjacency, forward=None, backward=None))

        cleared: dict[str, Any] = {
            "edge_label_names": (),
            "weights_problem": None,
            "dropped": (),
            "dropped_loops": 0,
            "dropped_repeats": 0,
        }
        adjacency = plain(np).adjacency if self.is_built else Deferred(plain)
        return replace(self, kind="undirected", adjacency=adjacency, **cleared)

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
            device_frames=xp is not np,
            weight_scale=self.weight_scale,
        )

    def checked_weights(self, xp: Namespace) -> tuple[Array, int]:
        """Each pair's weight times `scale` as int64, and `scale`: as a rule a power of ten, which can pass 2**63."""
        adjacency = self.on(xp)
        if adjacency.weights is None:
            raise InputError(
                self.weights_problem
                or "this graph has no weights; build it with gpeel.Graph(edges, weights=...)"
            )
        if self.weight_scale:
            return xp.rint(adjacency.weights * self.weight_scale).astype(np.int64), self.weight_scale
        return fixed_point(adjacency.weights, [adjacency.low, adjacency.high], self.num_nodes)

    def locate(self, wanted: Any, side: int = 0) -> int:
        """The id of the node with this label or display name. Right nodes come after the left ones."""
        noun = ("left node", "right node")[side] if self.sides[1:] else "node"
        return self.sides[side].locate(scalar(wanted), noun) + side * len(self.sides[0])

    def facts(self) -> list[str]:
        sizes = self.sizes
        nodes = f"{sizes[0]:,} left and {sizes[1]:,} right nodes" if sizes[1:] else counted(sizes[0], "node")
        facts = [nodes, counted(self.num_edges, "edge")]
        if self.is_weighted:
            facts.append("weighted")
        if self.edge_label_names:
            labels = counted(len(self.edge_label_names), "edge label")
            facts.append("signed" if self.edge_label_names == SIGNS else labels)
        if self.has_node_labels:
            facts.append(counted(len(self.node_label_names), "node label"))
        dropped = (self.dropped_loops, "self-loop"), (self.dropped_repeats, "repeat")
        losses = [*self.dropped, *(counted(number, noun) for number, noun in dropped if number)]
        return facts + [f"{loss} dropped" for loss in losses]
