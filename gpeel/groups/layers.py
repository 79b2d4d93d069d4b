"""Each edge's layer: the innermost subgraph that it is in, for any kind of item."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import NONE, Array, least_by
from ..engine import running
from ..engine.items import Items
from ..hierarchy import HierarchyRecord
from ..results.decomposition import DecompositionRecord


def layers_of(record: DecompositionRecord | HierarchyRecord, later: Mapping[str, Any]) -> Array:
    if isinstance(record, HierarchyRecord):
        return edge_layers(record.items, record.own, record.k[record.own])
    record.require_exact("finding groups")
    # Its structure is where its own backend left it.
    with running(record.options | {name: value for name, value in later.items() if name != "backend"}) as run:
        return edge_layers(record.job.items(run), record.components(run).own, record.numbers)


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
