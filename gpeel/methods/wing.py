"""Wing decomposition: the items are edges and the instances are butterflies."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Unpack

from ..arrays import Array, sum_by
from ..backends import Struct
from ..engine import WHOLE, Options, Run, Share, Structure
from ..engine.items import Items
from ..engine.job import NodeInstances, PeelingJob
from ..engine.structure import csr
from ..graphs import BipartiteGraph, as_graph
from ..results.decompose import decompose
from ..results.decomposition import Decomposition
from ..structures.wedges import Wedges, bloom_bytes, butterfly_instances, index_blooms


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
        wedges = Wedges(self.graph, run)
        edges = len(wedges.pairs)
        owned = None if share == WHOLE else _owned_edges(wedges, share)
        sizes = wedges.size_blooms(owned=owned)
        if run.fits(bloom_bytes(run, sizes, 2), self.graph.num_edges):
            return index_blooms(run, wedges.find_blooms(sizes, owned=owned), edges, wedges.pairs, owned)
        ranked = Structure(wedges.struct, wedges.count("edge"), 0, wedges.pairs)
        counts = ranked.outward(ranked.support, self.graph.num_edges)
        owned = None if owned is None else ranked.outward(owned, len(counts))
        search = Struct("ButterflySearch", graph=csr(self.graph.on(run.xp)), counts=counts)
        return Structure(search, counts, int((counts if owned is None else counts[owned]).sum()), owned=owned)


def _owned_edges(wedges: Wedges, share: Share) -> Array:
    """Edges go with their node on the side where most blooms end, so that such a bloom is in two shares at most."""
    graph, xp = wedges.graph, wedges.run.xp
    members = xp.diff(wedges.size_blooms().members)
    on_left = 2 * int(members[wedges.nodes < len(graph.sides[0])].sum()) >= int(members.sum())
    adjacency = graph.on(xp)
    nodes = (adjacency.low if on_left else adjacency.high)[wedges.pairs]
    first, last = share.span(
        sum_by(nodes, adjacency.degrees[wedges.nodes][wedges.struct.middles], graph.num_nodes)
    )
    return (nodes >= first) & (nodes < last)
