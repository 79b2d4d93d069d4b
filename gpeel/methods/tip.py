"""Tip decomposition: the items are the nodes of one side and the instances are butterflies."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple, Unpack

import numpy as np

from ..arrays import Array, offsets_from, spans
from ..backends.structs import Neighbours
from ..engine import WHOLE, BloomStructure, Options, Run, Share, Structure
from ..engine.items import Items
from ..engine.job import NodeInstances, PeelingJob
from ..engine.options import check_choice
from ..graphs import BipartiteGraph, as_graph
from ..graphs.adjacency import Adjacency
from ..results.decompose import decompose
from ..results.decomposition import Decomposition
from ..structures.projection import dense_projection, list_projection, project, projection_degrees
from ..structures.wedges import (
    BloomBatches,
    Wedges,
    bloom_bytes,
    butterfly_instances,
    find_blooms,
    size_blooms,
)

SIDES = ("left", "right")
BYTES_PER_NEIGHBOUR = 12
# h-index streams through a stored projection, but must sort and search blooms. So without ranges it prefers the
# projection, up to this many wedges for each member of a bloom.
WEDGES_PER_MEMBER = 128
# With this many wedges for each pair of nodes, the projection is dense, and every row is given room for all.
# A few hubs give as many wedges, and their blooms are tiny, so that room must also be small beside the graph.
DENSE, CELLS_PER_EDGE = 2, 64
# For the forest, finding and joining blooms costs as much as this many of the projection's wedges for each of its own.
WEDGES_PER_RANKED = 4
SAMPLE_STEP, MOST_SAMPLED = 61, 128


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


class Side(NamedTuple):
    """The nodes that are the items."""

    adjacency: Adjacency
    first: int
    size: int

    @property
    def through(self) -> int:
        """The wedges through the other side, which is what the projection costs."""
        degrees = self.adjacency.degrees
        others = degrees[: self.first] if self.first else degrees[self.size :]
        return int((others * others * (others > 1)).sum())

    def ranked(self, wedges: Wedges) -> tuple[Array, Array]:
        """Items are numbered by rank for blooms. This gives each ranked node's item, or -1, and each item's id."""
        xp, ids = wedges.run.xp, wedges.nodes - self.first
        mine = (ids >= 0) & (ids < self.size)
        return xp.where(mine, xp.cumsum(mine) - 1, -1).astype(np.int32), ids[mine]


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
        return self._structure(run, self._side(run), share)

    def build_for_forest(self, run: Run, share: Share = WHOLE) -> Structure:
        side = self._side(run)
        adjacency, degrees = side.adjacency, side.adjacency.degrees
        # By vertex priority an edge costs at most the smaller of its degrees.
        ranked = int(run.xp.minimum(degrees.take(adjacency.low), degrees.take(adjacency.high)).sum())
        if side.through <= WEDGES_PER_RANKED * ranked:
            projection = project(*side, run)
            return Structure(projection, None, 0, owned=share.mask(projection.wedges))
        wedges = Wedges(adjacency, run)
        node_items, ids = side.ranked(wedges)
        return BloomBatches(wedges, ids, share, node_items=node_items)

    def _side(self, run: Run) -> Side:
        items = self.items(run)
        run.require("tip", items=len(items))
        return Side(items.adjacency, items.first_node, len(items))

    def _rest(self, run: Run, live: Array) -> Structure:
        xp, items = run.xp, self.items(run)
        whole, nodes = items.adjacency, live + items.first_node
        pairs = whole.pair_ids[spans(whole.offsets[nodes], whole.offsets[nodes + 1] - whole.offsets[nodes])]
        pairs = xp.sort(pairs) if self.side else pairs
        kept = whole.touched(pairs)
        kept[nodes] = True
        adjacency = whole.restricted(xp.flatnonzero(kept), pairs)
        return self._structure(
            run, Side(adjacency, self.side * (adjacency.num_nodes - len(live)), len(live)), WHOLE
        )

    def _structure(self, run: Run, side: Side, share: Share) -> Structure:
        """The projection costs every wedge through the other side. Where that side has hubs, blooms cost far less."""
        if share != WHOLE:
            return self._projected(run, side, share)
        through, cells = side.through, side.size**2
        dense = cells <= min(through // DENSE, CELLS_PER_EDGE * side.adjacency.num_pairs)
        if dense and run.fits(BYTES_PER_NEIGHBOUR * cells, *self._held(side.size)):
            return self._projected(run, side, share, dense=True)
        wedges = Wedges(side.adjacency, run)
        return self._blooms(run, side, wedges, through) or self._projected(run, side, share, wedges)

    def _held(self, live: int) -> tuple[int, int]:
        return len(self.graph.sides[self.side]), live

    def _blooms(self, run: Run, side: Side, wedges: Wedges, through: int) -> Structure | None:
        node_items, ids = side.ranked(wedges)
        sizes = size_blooms(run, wedges.struct, node_items=node_items)
        if sizes.pairs > 2 * through or not run.fits(bloom_bytes(run, sizes, 1), *self._held(len(ids))):
            return None
        cheap = through < WEDGES_PER_MEMBER * int(sizes.members[-1])
        if not run.peels and cheap and run.fits(BYTES_PER_NEIGHBOUR * through // 2, side.size):
            return None
        return BloomStructure.indexed(
            run, find_blooms(run, wedges.struct, sizes, node_items=node_items), len(ids), ids, None
        )

    def _projected(
        self, run: Run, side: Side, share: Share, wedges: Wedges | None = None, dense: bool = False
    ) -> Structure:
        projection = project(*side, run)
        owned, own = (
            share.mask(projection.wedges),
            run.xp.arange(*share.span(projection.wedges), dtype=np.int32),
        )
        if dense:
            stored = dense_projection(run, projection)
            return Structure.counted(run, stored, side.size, len(stored.others), None)
        # Sizing the rows costs a whole search, which is spared where a sample shows that they are far too long.
        step = max(SAMPLE_STEP, len(own) // MOST_SAMPLED | 1)
        sample = own[::step].copy()
        likely = (
            step * int(projection_degrees(run, projection, sample).sum()) if len(sample) > SAMPLE_STEP else 0
        )
        if run.fits(BYTES_PER_NEIGHBOUR * likely // 4, *self._held(side.size)):
            sizes = run.xp.zeros(side.size, dtype=np.int64)
            sizes[own] = projection_degrees(run, projection, own)
            if run.fits(BYTES_PER_NEIGHBOUR * int(sizes.sum()), *self._held(side.size)):
                others, weights = list_projection(run, projection, own, sizes[own])
                stored = Neighbours(offsets=offsets_from(sizes), others=others, weights=weights)
                return Structure.counted(run, stored, side.size, len(others), owned)
        entries = int(projection.wedges[own].sum())
        if wedges is None:
            return Structure.counted(run, projection, side.size, entries, owned)
        support = wedges.count_by_node()[side.first :][: side.size].copy()
        projection.wedges[support == 0] = 0
        return Structure(projection, support, entries, rebuild=self._rest, budget=2 * wedges.cost)
