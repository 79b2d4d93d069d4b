"""Pointing every edge at its end of higher priority: see kernels/counting/orient.h."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import Array, offsets_from
from ..engine import Run
from ..graphs.adjacency import Adjacency


class Kinds(NamedTuple):
    of_pairs: Array  # from the low node to the high one
    reverse: Array  # each kind from the other end, or -1 for one that is not wanted


def orient(
    adjacency: Adjacency, run: Run, priorities: Array, order: Array | None = None, kinds: Kinds | None = None
) -> tuple[Array, Array, Array, Array | None]:
    """Offsets, and each edge's target, pair and kind. With `order`, the nodes are renumbered by priority."""
    xp, rows = run.xp, adjacency.num_nodes if order is None else len(order)
    given = {name: getattr(adjacency, name) for name in ("offsets", "neighbours", "pair_ids")}
    given |= {"priorities": priorities, "order": order, "rows": rows}
    if kinds is not None:
        given |= {"kinds": kinds.of_pairs, "reverse": kinds.reverse}
    sizes = xp.zeros(rows, dtype=np.int64)
    run.launch("Orient", **given, places=sizes)
    offsets = offsets_from(sizes)
    targets, pairs = xp.empty((2, int(offsets[-1])), dtype=np.int32)
    edge_kinds = None if kinds is None else xp.empty_like(targets)
    if len(targets):
        run.launch("Orient", **given, places=offsets, targets=targets, pairs=pairs, edge_kinds=edge_kinds)
    return offsets, targets, pairs, edge_kinds
