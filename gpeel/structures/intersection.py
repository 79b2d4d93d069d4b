"""Sorted lists in which an item's instances are found again: see kernels/structures/intersection.h."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, namespace, row_ids
from ..backends.structs import FourCliques, SortedLists, TriangleIntersection
from ..engine import Run
from ..graphs.adjacency import Adjacency
from ..host.threads import in_blocks
from .cliques import Oriented


def edge_lists(adjacency: Adjacency, kept: Array | None = None) -> SortedLists:
    """Each node's neighbours and the pairs that lead to them: all the pairs, or those in the mask `kept`."""
    offsets, nodes, items = adjacency.offsets, adjacency.neighbours, adjacency.pair_ids
    if kept is None:
        return SortedLists(offsets, offsets[1:], nodes, items)
    xp = namespace(kept)
    entries = xp.flatnonzero(kept[items])
    offsets = xp.searchsorted(entries, offsets)
    # A peel counts the pairs that are left out when they go, which they do in its first step.
    gone = (xp.diff(offsets) - adjacency.degrees).astype(np.int32)
    return SortedLists(offsets, offsets[1:], nodes[entries], items[entries], gone)


def triangle_intersection(run: Run, oriented: Oriented, ids: Array) -> TriangleIntersection:
    """`ids` has each of the oriented graph's triangles' place in label order, in which an edge's thirds rise."""
    xp, adjacency, finder = run.xp, oriented.adjacency, oriented.finder(4)
    assert isinstance(finder, FourCliques)
    count = len(ids)
    edges, bases = xp.empty((count, 3), dtype=np.int32), row_ids(finder.offsets)

    def sort_sides(part: slice) -> None:
        a, (b, c) = oriented.pairs.take(bases[part]), oriented.pairs.take(finder.sides[part]).T
        least, most = xp.minimum(a, xp.minimum(b, c)), xp.maximum(a, xp.maximum(b, c))
        edges[ids[part]] = xp.stack([least, a ^ b ^ c ^ least ^ most, most], axis=1)

    in_blocks(sort_sides, count, xp)
    offsets, items = run.backend.grouped(edges.ravel(), adjacency.num_pairs)
    # The sides are ab, ac and bc for nodes a < b < c, and the thirds opposite them c, b and a.
    thirds, nodes = xp.empty_like(edges), xp.empty_like(items)

    def find_thirds(part: slice) -> None:
        ab, ac = edges[part, 0], edges[part, 1]
        thirds[part] = xp.stack(
            [adjacency.high.take(ac), adjacency.high.take(ab), adjacency.low.take(ab)], axis=1
        )

    def fill(part: slice) -> None:
        nodes[part] = thirds.take(items[part])
        items[part] //= 3

    in_blocks(find_thirds, count, xp)
    in_blocks(fill, len(items), xp)
    return TriangleIntersection(SortedLists(offsets, offsets[1:], nodes, items), edges)
