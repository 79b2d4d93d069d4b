"""Keeping the half of a CSR that points to higher priority, as orient.h does."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from .common import Steps, batches, expand

__all__ = ["orient"]


def orient(
    offsets: Array,
    neighbours: Array,
    pair_ids: Array,
    priorities: Array,
    order: Array | None,
    rows: int,
    places: Array,
    kinds: Array | None = None,
    reverse: Array = None,
    targets: Array | None = None,
    pairs: Array = None,
    edge_kinds: Array = None,
) -> Steps:
    priority = priorities.astype(np.int64) * 2**32 + np.arange(len(priorities))
    nodes = np.arange(rows) if order is None else order
    starts, stops = offsets[nodes], offsets[1:][nodes]
    for part in batches(stops - starts):
        owners, entries = expand(starts[part], stops[part])
        kept = (priority[neighbours[entries]] > priority[nodes[part]][owners]).nonzero()[0]
        if kinds is not None:
            kept = kept[reverse[kinds[pair_ids[entries[kept]]]] >= 0]
        if targets is None:
            places[part] = np.bincount(owners[kept], minlength=part.stop - part.start)
            continue
        at, entries = slice(places[part.start], places[part.stop]), entries[kept]
        ends, pairs[at] = neighbours[entries], pair_ids[entries]
        targets[at] = ends if order is None else priorities[ends]
        if kinds is not None:
            forward = kinds[pairs[at]]
            edge_kinds[at] = np.where(nodes[part][owners[kept]] < ends, forward, reverse[forward])
        yield
