"""Each edge's layer: the innermost subgraph that it is in, for any kind of item."""

from __future__ import annotations

import numpy as np

from ..arrays import NONE, Array, least_by
from ..engine.items import Items


def edge_layers(items: Items, own: Array, numbers: Array) -> Array:
    """`own` names each item's innermost subgraph. An edge that is in no instance gets -1."""
    xp, adjacency = items.xp, items.adjacency
    if items.order == 2 and items.orbits == 1:
        return xp.where(numbers > 0, own, -1)
    # Where several items cover a node or an edge, the one with the highest number places it.
    order = xp.argsort(-numbers, kind="stable")
    order = order[numbers[order] > 0]
    covered = items.nodes(order) if items.order == 1 else items.pairs(order)
    size = adjacency.num_nodes if items.order == 1 else adjacency.num_pairs
    best = xp.full(size, NONE, dtype=np.int32)
    for ids in covered:
        best = xp.minimum(best, least_by(ids, xp.arange(len(order), dtype=np.int32), size))
    if items.order == 1:
        low, high = best[adjacency.low], best[adjacency.high]
        best = xp.maximum(low, high) if items.side is None else (low, high)[items.side]
    return xp.concatenate([own[order], xp.full(1, -1, dtype=own.dtype)])[xp.minimum(best, len(order))]
