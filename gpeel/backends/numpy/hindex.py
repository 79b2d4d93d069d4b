"""One round of h-index iteration, as in hindex.h. Each batch of items sees the values of the batches before it."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, sort_with_order
from ..base import Tally
from ..structs import Arcs, Blooms, Struct, Values
from .blooms import revise_blooms
from .common import Steps, batches, runs
from .structures import Instances, instances, weight_by_owner, work

__all__ = ["hindex"]


def hindex(structure: Struct, values: Values, order: Array, count: int, totals: Tally) -> Steps:
    sizes = work(structure, order)
    for part in batches(sizes + 1):
        active = values.slack[order[part]] < 0
        batch = order[part][active].astype(np.intp)
        if len(batch):
            old = values.words[batch] >> 1
            if isinstance(structure, Blooms):
                revise_blooms(structure, values, batch, old)
            else:
                _revise(structure, values, batch, old)
            totals.counts[0, :2] += (
                np.count_nonzero(values.words[batch] >> 1 != old),
                sizes[part][active].sum(),
            )
        yield


def _revise(s: Struct, values: Values, batch: Array, old: Array) -> None:
    sides: list[tuple[Struct, int | None]]
    sides = [(s.incoming, None), (s.outgoing, s.min_out)] if isinstance(s, Arcs) else [(s, None)]
    new, seen = old if values.told is None else values.told[batch], []
    for side, quota in sides:
        found = instances(side, batch)
        levels = old[found.owners]
        for column in found.others:
            np.minimum(levels, values.words[column] >> 1, out=levels)
        if quota != 0 and values.told is None:
            new = np.minimum(new, _reach(found, levels, len(batch), quota))
        seen.append((found, levels, quota))
    values.words[batch] = 2 * new
    slacks = [
        weight_by_owner(found, levels >= new[found.owners], len(batch)) - (new if quota is None else quota)
        for found, levels, quota in seen
    ]
    values.slack[batch] = np.where(new > 0, np.minimum.reduce(slacks), 0)
    for found, levels, _ in seen:
        fell = (levels > new[found.owners]).nonzero()[0]
        for column in found.others:
            theirs = values.words[column[fell]] >> 1
            lost = fell[(theirs > new[found.owners[fell]]) & (theirs <= levels[fell])]
            weights = found.weights if isinstance(found.weights, int) else found.weights[lost]
            np.subtract.at(values.slack, column[lost], weights)


def _reach(found: Instances, levels: Array, size: int, quota: int | None) -> Array:
    """Per owner, the largest x that instances of weight x (or `quota`) reach."""
    result = np.zeros(size, dtype=np.int64)
    if len(levels) == 0:
        return result
    top = int(levels.max())
    if (top + 1) * size < 1 << 63:
        order = sort_with_order(found.owners * (top + 1) + (top - levels), (top + 1) * size)[1]
    else:
        order = np.lexsort((-levels, found.owners))
    weights = np.ones(len(order), dtype=np.int64) if isinstance(found.weights, int) else found.weights[order]
    starts, sizes = runs(found.owners)
    reach = weights.cumsum()
    reach -= (reach[starts] - weights[starts]).repeat(sizes)
    best = np.minimum(levels[order], reach) if quota is None else np.where(reach >= quota, levels[order], 0)
    result[found.owners[starts]] = np.maximum.reduceat(best, starts)
    return result
