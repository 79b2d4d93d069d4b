"""A bipartite graph projected on one side: see kernels/structures/projection.h."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, histogram, largest, offsets_from, row_ids, row_sums
from ..backends.structs import Neighbours, Projection, Tables
from ..engine import Run
from ..graphs.adjacency import Adjacency

# A hub is skipped if its list is this many times longer than the node's other neighbours' together.
HUB_FACTOR = 4


def _prune(adjacency: Adjacency, run: Run) -> Array:
    """The pairs left after stripping leaves, which are in no butterfly, while that pays."""
    xp, size = run.xp, adjacency.num_nodes
    pairs, low, high, degrees = (
        xp.arange(adjacency.num_pairs),
        adjacency.low,
        adjacency.high,
        adjacency.degrees,
    )
    while int((degrees == 1).sum()) * 16 > len(pairs):
        inner = degrees > 1
        kept = xp.flatnonzero(inner[low] & inner[high])
        pairs, low, high = pairs[kept], low[kept], high[kept]
        degrees = histogram(low, size) + histogram(high, size)
    return pairs


def project(adjacency: Adjacency, first: int, size: int, run: Run) -> Projection:
    """For the side that has `size` nodes from `first` on."""
    if len(pairs := _prune(adjacency, run)) < adjacency.num_pairs:
        adjacency = adjacency.restricted(None, pairs)
    return searched(adjacency, first, size, run)


def searched(adjacency: Adjacency, first: int, size: int, run: Run, skips_hubs: bool = True) -> Projection:
    """The same with its leaves. A hub can be skipped only if it takes two common neighbours to be adjacent."""
    xp, side, pairs = run.xp, int(first > 0), adjacency.num_pairs
    # A side's rows hold one half of the entries.
    offsets = adjacency.offsets[first : first + size + 1] - side * pairs
    middles = adjacency.neighbours[side * pairs : (side + 1) * pairs]
    lengths, rows = adjacency.degrees[middles], row_ids(offsets)
    wedges = row_sums(lengths, offsets)
    skipped = xp.flatnonzero(lengths > HUB_FACTOR * (wedges[rows] - lengths)) if skips_hubs else rows[:0]
    hubs = xp.full(size, -1, dtype=np.int32)
    hubs[rows[skipped]] = middles[skipped]
    wedges[rows[skipped]] -= lengths[skipped]
    return Projection(
        offsets=adjacency.offsets,
        neighbours=adjacency.neighbours,
        first=first,
        hubs=hubs,
        wedges=wedges,
        tables=Tables(size, min(size, largest(wedges))),
    )


def projection_degrees(run: Run, projection: Projection, items: Array) -> Array:
    sizes = run.xp.zeros(len(items), dtype=np.int64)
    run.launch("ListProjection", projection=projection, items=items, count=len(items), places=sizes)
    return sizes


def list_projection(run: Run, projection: Projection, items: Array, sizes: Array) -> tuple[Array, Array]:
    """The items' neighbours in the projection and the weights, item by item."""
    places = offsets_from(sizes)
    others = run.xp.empty(int(places[-1]), dtype=np.int32)
    weights = run.xp.empty(len(others), dtype=np.int64)
    if len(others):
        given = {"items": items, "count": len(items), "places": places, "others": others, "weights": weights}
        run.launch("ListProjection", projection=projection, **given)
    return others, weights


def dense_projection(run: Run, projection: Projection) -> Neighbours:
    """The whole projection in one search, from rows that have room for all the other items.

    The rest of a row is loops with no weight, which cost less to pass over than to cut out.
    """
    xp, size = run.xp, len(projection.wedges)
    items = xp.arange(size, dtype=np.int32)
    others = xp.repeat(items, size)
    weights, places = xp.zeros(size * size, dtype=np.int64), size * xp.arange(size + 1)
    run.launch(
        "ListProjection",
        projection=projection,
        items=items,
        count=size,
        places=places,
        others=others,
        weights=weights,
    )
    return Neighbours(offsets=places, others=others, weights=weights)
