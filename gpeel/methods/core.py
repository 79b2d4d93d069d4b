"""Core decomposition: the items are nodes and the instances are edges."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Unpack

import numpy as np

from ..arrays import Array, namespace, offsets_from, row_sums
from ..backends.structs import Neighbours
from ..engine import WHOLE, Options, Run, Share, Structure
from ..engine.items import Items
from ..engine.job import NodeInstances, PeelingJob, edge_instances, listed_instances
from ..engine.options import check_choice
from ..graphs import BaseGraph, BipartiteGraph, DiGraph, Graph, as_graph, graph_of
from ..graphs.sources import own_kinds
from ..interface.errors import InputError
from ..results.decompose import decompose
from ..results.decomposition import Decomposition
from .dcore.rows import BYTES_PER_ARC, ArcStructure, arcs_of, both_ways

DEGREES = ("total", "in", "out")


def core(
    graph: Any, *, weighted: bool = False, degree: str | None = None, **options: Unpack[Options]
) -> Decomposition:
    """Each node's core number: the largest k for which it is in a subgraph whose degrees are all at least k.

    >>> gpeel.core(gpeel.Graph([(1, 2), (2, 3), (1, 3), (3, 4)])).numbers.tolist()
    [2, 2, 2, 1]

    Args:
        graph: Of any kind. A `BipartiteGraph` gives a row for each node of both sides.
        weighted: Whether a degree is the sum of the edges' weights (the fractional core).
        degree: For a directed graph, "in", "out" or by default "total", in which a reciprocal pair counts twice. Its
            subgraphs are weakly connected.

    Seidman, "Network structure and minimum degree", 1983.
    """
    check_choice("degree", degree, (None, *DEGREES))
    given = any_graph(graph, "core") if degree is None else as_graph(graph, (DiGraph,), "core with degree=")
    check_weights(given, weighted)
    job = Core(given, bool(weighted), (degree or "total") if given.kind == "directed" else None)
    if job.degree in ("in", "out"):  # its lists are not shared among workers
        job, options = replace(job, given=graph_of(job.graph.whole())), options | {"client": None}
    return decompose(job, options)


def check_weights(graph: BaseGraph, weighted: bool) -> None:
    if weighted and graph.kind != "undirected":
        raise InputError(
            f"a {graph.kind} graph has no weights; leave out weighted=, or give the edges as undirected ones"
        )


def any_graph(graph: Any, job: str) -> BaseGraph:
    """Sides that NetworkX or igraph marks are left as one set of nodes, and a list of edges is undirected."""
    if isinstance(graph, BaseGraph):
        return graph
    kinds = {"bipartite": BipartiteGraph, "directed": DiGraph}
    return as_graph(graph, (kinds.get((own_kinds(graph) or [""])[-1], Graph),), job)


@dataclass
class Core(PeelingJob):
    weighted: bool = False
    degree: str | None = None  # of a directed graph

    name = "core"
    kinds = ("undirected", "bipartite", "directed")
    arity = 2

    def parameters(self) -> dict[str, Any]:
        return {name: value for name, value in self.arguments().items() if value is not None}

    def build(self, run: Run, share: Share = WHOLE) -> Structure:
        if self.degree not in ("in", "out"):
            return self.build_for_forest(run, share)
        run.require("core", BYTES_PER_ARC * self.graph.num_edges, self.graph.num_nodes)
        ends = arcs_of(self.graph, run)[:: -1 if self.degree == "in" else 1]
        return ArcStructure(*both_ways(run, ends[0], ends[1], self.graph.num_nodes), self.graph.num_nodes, 0)

    def build_for_forest(self, run: Run, share: Share = WHOLE) -> Structure:
        adjacency = self.graph.on(run.xp)
        weights = self.graph.checked_weights(run.xp)[0] if self.weighted else None
        if self.degree:
            weights = sum(
                run.xp.not_equal(arcs, 0).astype(np.int64) for arcs in (adjacency.forward, adjacency.backward)
            )
        nbytes = 8 * len(adjacency.neighbours) * (weights is not None)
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
        """Weights are scaled by the heaviest node of all. Other kinds of graph are gathered."""
        return not self.weighted and self.graph.kind == "undirected"

    def items(self, run: Run) -> Items:
        return Items(self.graph, run.xp, 1)

    def node_instances(self, run: Run) -> NodeInstances:
        if not self.degree:
            return edge_instances(self.graph, run)
        # A reciprocal pair is listed twice.
        pairs: Any = self.build_for_forest(run)
        arcs = Neighbours(
            offsets_from(pairs.support), run.xp.repeat(pairs.struct.others, pairs.struct.weights)
        )
        return listed_instances(run, Structure(arcs, pairs.support, len(arcs.others)))

    def count_instances(self, support: Array) -> int:
        return self.graph.num_edges

    @cached_property
    def _scale(self) -> int:
        return self.graph.checked_weights(namespace(self.graph.adjacency.low))[1] if self.weighted else 1

    def reported(self, values: Array) -> Array:
        return values if self._scale == 1 else values / float(self._scale)
