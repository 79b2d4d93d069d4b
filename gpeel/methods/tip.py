"""Tip decomposition: the items are the nodes of one side and the instances are butterflies."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from ..arrays import offsets_from
from ..backends import Struct
from ..engine import WHOLE, Options, Run, Share, Structure
from ..engine.items import Items
from ..engine.job import NodeInstances, PeelingJob
from ..engine.options import check_choice
from ..graphs import BipartiteGraph, as_graph
from ..results.decompose import decompose
from ..results.decomposition import Decomposition
from ..structures.projection import count_links, list_links, project
from ..structures.wedges import Wedges, bloom_bytes, butterfly_instances, index_blooms

SIDES = ("left", "right")
BYTES_PER_LINK = 12
# h-index streams through links but has to sort and search blooms, so it takes links up to this many times larger.
LINKS_PER_MEMBER = 128


def tip(graph: Any, side: str = "left", **options: Unpack[Options]) -> Decomposition:
    """Each node's tip number on one side of a bipartite graph.

    That is the largest k for which the node is in a subgraph where every node of its side is in at least k
    butterflies (2 x 2 bicliques).

    >>> gpeel.tip(gpeel.BipartiteGraph([("a", 1), ("a", 2), ("b", 1), ("b", 2), ("c", 2)])).numbers.tolist()
    [1, 1, 0]

    Sariyuce and Pinar, "Peeling bipartite networks for dense subgraph discovery", 2018.
    """
    check_choice("side", side, SIDES)
    return decompose(Tip(as_graph(graph, (BipartiteGraph,), "tip"), SIDES.index(side)), options)


@dataclass
class Tip(PeelingJob):
    side: int = 0

    name = "tip"
    kinds = ("bipartite",)
    arity = 2

    def __post_init__(self) -> None:
        if self.side not in range(len(SIDES)):
            raise ValueError("there is no such side")

    def items(self, run: Run) -> Items:
        return Items(self.graph, run.xp, 1, self.side)

    def node_instances(self, run: Run) -> NodeInstances:
        return butterfly_instances(self.graph, run)

    def build(self, run: Run, share: Share = WHOLE) -> Structure:
        """Links cost every wedge through the other side. Where its hubs make that dear, blooms cost far less."""
        items = self.items(run)
        run.require("tip", items=len(items))
        return (self._blooms(run, items) if share == WHOLE else None) or self._links(run, items, share)

    def _blooms(self, run: Run, items: Items) -> Structure | None:
        xp, wedges = run.xp, Wedges(self.graph, run)
        ids = wedges.nodes - items.first_node
        mine = (ids >= 0) & (ids < len(items))
        node_items = xp.where(mine, xp.cumsum(mine) - 1, -1).astype(np.int32)
        through = int((items.adjacency.degrees[wedges.nodes[~mine]] ** 2).sum())
        sizes = wedges.size_blooms(node_items=node_items)
        if sizes.pairs > 2 * through or not run.fits(bloom_bytes(run, sizes, 1), len(items)):
            return None
        cheap = through < LINKS_PER_MEMBER * int(sizes.members[-1])
        if run.method == "hindex" and cheap and run.fits(BYTES_PER_LINK * through // 2, len(items)):
            return None
        ids = ids[mine]
        return index_blooms(run, wedges.find_blooms(sizes, node_items=node_items), len(ids), ids, None)

    def _links(self, run: Run, items: Items, share: Share) -> Structure:
        projection = project(self.graph, self.side, run)
        owned = share.mask(projection.wedges)
        own = run.xp.arange(*share.span(projection.wedges), dtype=np.int32)
        sizes = run.xp.zeros(len(items), dtype=np.int64)
        sizes[own] = count_links(run, projection, own)
        struct, entries = projection, int(sizes.sum())
        if run.fits(BYTES_PER_LINK * entries, len(items)):
            others, weights = list_links(run, projection, own, sizes[own])
            struct = Struct("Links", offsets=offsets_from(sizes), others=others, weights=weights)
        else:
            entries = int(projection.wedges[own].sum())
        return Structure.counted(run, struct, len(items), entries, owned)
