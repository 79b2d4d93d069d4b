"""The instances inside and touching many node sets, as in overlap.h."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, pack, row_ids, sort_with_order
from ..structs import Struct
from .common import Steps, batches, expand, locate, pairs_among, runs
from .structures import instances, work

__all__ = ["overlap", "overlap_blooms"]


def overlap(
    structure: Struct, set_offsets: Array, set_nodes: Array, inside: Array, touching: Array, **_: object
) -> Steps:
    sets = row_ids(set_offsets)
    keys = np.sort(pack(sets, set_nodes))
    for part in batches(work(structure, set_nodes)):
        owners, others, _weights = instances(structure, set_nodes[part])
        own_set, node = sets[part][owners], set_nodes[part][owners]
        within = [locate(keys, pack(own_set, column)) >= 0 for column in others]
        first = np.logical_and.reduce(
            [~member | (node < column) for member, column in zip(within, others, strict=True)]
        )
        np.add.at(touching, own_set[first], 1)
        np.add.at(inside, own_set[first & np.logical_and.reduce(within)], 1)
        yield


def overlap_blooms(
    offsets: Array,
    entries: Array,
    sizes: Array,
    set_offsets: Array,
    set_nodes: Array,
    set_work: Array,
    inside: Array,
    touching: Array,
    **_: object,
) -> Steps:
    for part in batches(set_work):
        bounds = set_offsets[part.start : part.stop + 1]
        nodes = set_nodes[bounds[0] : bounds[-1]]
        owners, places = expand(offsets[nodes], offsets[1:][nodes])
        if len(places) == 0:
            continue
        keys = row_ids(bounds)[owners].astype(np.int64) * len(sizes) + (entries[places] >> 1)
        keys, order = sort_with_order(keys, len(bounds) * len(sizes))
        starts, found = runs(keys)
        ends = np.add.reduceat(entries[places[order]] & 1, starts)
        sets, blooms = np.divmod(keys[starts], len(sizes))
        np.add.at(inside, part.start + sets, np.where(ends == 2, pairs_among(found - ends), 0))
        untouched = np.where(ends == 0, pairs_among(sizes[blooms] - found), 0)
        np.add.at(touching, part.start + sets, pairs_among(sizes[blooms]) - untouched)
        yield
