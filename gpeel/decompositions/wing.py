"""Wing decomposition: the items are edges and the instances are butterflies."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Unpack

from ..backends import Struct
from ..engine import WHOLE, Options, Run, Share, Structure
from ..engine.items import Items
from ..engine.job import NodeInstances, PeelingJob
from ..engine.structure import csr
from ..graphs import BipartiteGraph, as_graph
from .result import Decomposition, decompose
from .wedges import Wedges, bloom_bytes, butterfly_instances, index_blooms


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
        owned = None if share == WHOLE else share.mask(wedges.ranked.degrees[wedges.ranked.high])
        sizes = wedges.size_blooms(owned=owned)
        if run.fits(bloom_bytes(run, sizes, 2), self.graph.num_edges):
            return index_blooms(run, wedges.find_blooms(sizes, owned=owned), edges, wedges.pairs, owned)
        counts = wedges.count("edge")
        search = Struct("ButterflySearch", graph=csr(wedges.ranked), counts=counts)
        return Structure(search, counts, int(counts.sum()), wedges.pairs, owned)
