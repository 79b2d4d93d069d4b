"""Wing decomposition: the items are edges and the instances are butterflies."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Unpack

from ..arrays import Array, sum_by
from ..arrays.blocks import scattered
from ..backends.structs import ButterflyIntersection
from ..engine import WHOLE, BloomStructure, Options, Run, Share, Structure
from ..engine.items import Items
from ..engine.job import NodeInstances, PeelingJob
from ..graphs import BipartiteGraph, as_graph
from ..graphs.adjacency import Adjacency
from ..results.decompose import decompose
from ..results.decomposition import Decomposition
from ..structures.bit_matrix import bit_matrix
from ..structures.intersection import edge_lists
from ..structures.wedges import (
    BloomBatches,
    Wedges,
    bloom_bytes,
    butterfly_instances,
    find_blooms,
    size_blooms,
)


def wing(graph: Any, **options: Unpack[Options]) -> Decomposition:
    """Each edge's wing (bitruss) number in a bipartite graph.

    That is the largest k for which the edge is in a subgraph where every edge is in at least k butterflies.

    >>> gpeel.wing(gpeel.BipartiteGraph([("a", 1), ("a", 2), ("b", 1), ("b", 2), ("c", 2)])).numbers.tolist()
    [1, 1, 1, 1, 0]

    Sariyuce and Pinar, "Peeling bipartite networks for dense subgraph discovery", 2018.
    """
    return decompose(Wing(as_graph(graph, (BipartiteGraph,), "wing")), options)


@dataclass
class Wing(PeelingJob):
    name = "wing"
    kinds = ("bipartite",)
    arity = 4

    def items(self, run: Run) -> Items:
        return Items(self.graph, run.xp, 2)

    def node_instances(self, run: Run) -> NodeInstances:
        return butterfly_instances(self.graph, run)

    def build(self, run: Run, share: Share = WHOLE) -> Structure:
        run.require("wing", items=self.graph.num_edges)
        return self._structure(run, self.graph.on(run.xp), share)

    def build_for_forest(self, run: Run, share: Share = WHOLE) -> Structure:
        wedges = Wedges(self.graph.on(run.xp), run)
        return BloomBatches(wedges, wedges.pairs, share)

    def _rest(self, run: Run, edges: Array) -> Structure:
        whole = self.graph.on(run.xp)
        return self._structure(run, whole.restricted(run.xp.flatnonzero(whole.touched(edges)), edges), WHOLE)

    def _structure(self, run: Run, adjacency: Adjacency, share: Share) -> Structure:
        wedges = Wedges(adjacency, run)
        edges = len(wedges.pairs)
        owned = None if share == WHOLE else _owned_edges(wedges, len(self.graph.sides[0]), share)
        sizes = size_blooms(run, wedges.struct, owned=owned)
        if share == WHOLE and (matrix := bit_matrix(run, wedges, sizes)):
            return matrix
        if run.fits(bloom_bytes(run, sizes, 2), self.graph.num_edges, edges):
            return BloomStructure.indexed(
                run, find_blooms(run, wedges.struct, sizes, owned=owned), edges, wedges.pairs, owned
            )
        counts = scattered(wedges.count("edge"), wedges.pairs, adjacency.num_pairs)
        owned = None if owned is None else scattered(owned, wedges.pairs, len(counts))
        search = ButterflyIntersection(
            edge_lists(adjacency, counts > 0), adjacency.low, adjacency.high, counts
        )
        entries = int((counts if owned is None else counts[owned]).sum())
        return Structure(search, counts, entries, owned=owned, rebuild=self._rest, budget=2 * wedges.cost)


def _owned_edges(wedges: Wedges, left: int, share: Share) -> Array:
    """Edges go with their node on the side where most blooms end, so that such a bloom is in two shares at most."""
    adjacency, xp = wedges.adjacency, wedges.run.xp
    members = xp.diff(size_blooms(wedges.run, wedges.struct).members)
    on_left = 2 * int(members[wedges.nodes < left].sum()) >= int(members.sum())
    nodes = (adjacency.low if on_left else adjacency.high)[wedges.pairs]
    first, last = share.span(
        sum_by(nodes, adjacency.degrees[wedges.nodes][wedges.struct.middles], adjacency.num_nodes)
    )
    return (nodes >= first) & (nodes < last)
