"""Core decomposition: the items are nodes and the instances are edges."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any, Unpack

from ..arrays import Array, namespace, row_sums
from ..backends.structs import Neighbours
from ..engine import WHOLE, Options, Run, Share, Structure
from ..engine.items import Items
from ..engine.job import NodeInstances, PeelingJob, edge_instances
from ..graphs import Graph, as_graph
from ..results.decompose import decompose
from ..results.decomposition import Decomposition


def core(graph: Any, *, weighted: bool = False, **options: Unpack[Options]) -> Decomposition:
    """Each node's core number: the largest k for which it is in a subgraph whose degrees are all at least k.

    With `weighted=True` a degree is the sum of the edges' weights (the fractional core).

    >>> gpeel.core(gpeel.Graph([(1, 2), (2, 3), (1, 3), (3, 4)])).numbers.tolist()
    [2, 2, 2, 1]

    Seidman, "Network structure and minimum degree", 1983.
    """
    return decompose(Core(as_graph(graph, (Graph,), "core"), bool(weighted)), options)


@dataclass
class Core(PeelingJob):
    weighted: bool = False

    name = "core"
    kinds = ("undirected",)
    arity = 2

    def build(self, run: Run, share: Share = WHOLE) -> Structure:
        adjacency = self.graph.on(run.xp)
        weights = self.graph.checked_weights(run.xp)[0] if self.weighted else None
        nbytes = 8 * len(adjacency.neighbours) * self.weighted
        run.require("core", nbytes, adjacency.num_nodes)
        degrees = support = adjacency.degrees
        if weights is not None:
            weights = weights[adjacency.pair_ids]
            support = row_sums(weights, adjacency.offsets)
        neighbours = Neighbours(offsets=adjacency.offsets, others=adjacency.neighbours, weights=weights)
        first, last = share.span(degrees)
        entries = int(adjacency.offsets[last] - adjacency.offsets[first])
        return Structure(neighbours, support, entries, owned=share.mask(degrees), nbytes=nbytes)

    @property
    def is_local(self) -> bool:
        """Weights are scaled by the heaviest node of all."""
        return not self.weighted

    def items(self, run: Run) -> Items:
        return Items(self.graph, run.xp, 1)

    def node_instances(self, run: Run) -> NodeInstances:
        return edge_instances(self.graph, run)

    def count_instances(self, support: Array) -> int:
        return self.graph.num_edges

    @cached_property
    def _scale(self) -> int:
        return self.graph.checked_weights(namespace(self.graph.adjacency.low))[1] if self.weighted else 1

    def reported(self, values: Array) -> Array:
        return values if self._scale == 1 else values / float(self._scale)
