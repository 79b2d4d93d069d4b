"""Which middles to treat as hubs, and the twins: items of one level that have the same two or more hubs.

A short row is never the twin of a long one.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import (
    Array,
    histogram,
    namespace,
    offsets_from,
    row_sums,
    run_starts,
    sort_with_order,
    spans,
    sum_by,
)
from .level_lists import LevelLists

# Costs are in wedges within a level. Up to this many for each edge, the search is not worth shortening.
CHEAP = 4
# With hubs, a wedge through another middle costs this much more, for looking them up.
WITH_HUBS = 2
# Each number of hubs that is tried leaves this many times fewer wedges to the other middles.
STRIDE = 3


class Hubs(NamedTuple):
    number: int  # the first so many middles are hubs
    cost: int  # of the searches
    cost_without: int  # what that would be with no hubs


class Twins(NamedTuple):
    """Classes of twins, in the order of their first items. A class may have one item."""

    hubs: Array  # how many each item has; they begin its row
    items: Array  # those in a class
    classes: Array  # of each of those
    firsts: Array  # of each class


def find_twins(lists: LevelLists, count: int) -> Twins:
    """The twins if the first `count` middles are hubs."""
    xp, kinds = namespace(lists.middles), _kinds(lists)
    hubs, items, firsts = _alike(lists, count)
    # An item that only hashed like its first is a class of its own, which is slower and no less exact.
    same = (hubs[items] == hubs[firsts]) & (kinds[items] == kinds[firsts])
    firsts, sizes = xp.where(same, firsts, items), hubs[items]
    mine, theirs = (lists.middles[spans(lists.offsets[ends], sizes)] for ends in (items, firsts))
    firsts = xp.where(row_sums(mine != theirs, offsets_from(sizes)) == 0, firsts, items)
    leaders = items[items == firsts]
    return Twins(hubs, items, xp.searchsorted(leaders, firsts).astype(np.int32), leaders)


def _kinds(lists: LevelLists) -> Array:
    return 2 * lists.floors.astype(np.int64) + lists.short


def _scrambled(ids: Array) -> Array:
    """A hash with 64 bits, of which sums wrap around."""
    words = ids.astype(np.int64) + 0x1E3779B97F4A7C15
    for factor in 0x3F58476D1CE4E5B9, 0x14D049BB133111EB:
        words = (words ^ words >> 29) * factor
    return words ^ words >> 32


def _alike(lists: LevelLists, count: int) -> tuple[Array, Array, Array]:
    """Given so many hubs: how many each item has, the items with two or more, and the first to hash like each."""
    xp, starts = namespace(lists.middles), lists.starts[: count + 1]
    members = lists.members[: int(starts[-1])]
    hubs = histogram(members, lists.size)
    items = xp.flatnonzero(hubs > 1).astype(np.int32)
    keys = sum_by(members, xp.repeat(_scrambled(xp.arange(count)), xp.diff(starts)), lists.size).take(items)
    keys += _scrambled(_kinds(lists).take(items) + count)
    mask = (1 << 62 - len(items).bit_length()) - 1  # leaves room to sort each key with its place
    keys, order = sort_with_order(keys & mask, mask + 1)
    first, firsts = run_starts(keys), xp.empty_like(items)
    firsts[order] = items[order[first]][xp.cumsum(first) - 1]
    return hubs, items, firsts


def choose_hubs(lists: LevelLists) -> Hubs:
    """How many of the first middles to take as hubs. More of them leave fewer wedges, but make more classes."""
    xp, edges = namespace(lists.middles), len(lists.members)
    # A stretch is the part of one middle's list that is in one level.
    first = run_starts(lists.floors.take(lists.members))
    first[lists.starts[:-1]] = True
    stretches = xp.concatenate([xp.flatnonzero(first), xp.full(1, edges)])
    cuts = xp.searchsorted(stretches, lists.starts)
    short = lists.short.take(lists.members) if lists.short.any() else None

    def searched(sizes: Array, among: Array | bool, bounds: Array) -> Array:
        """The wedges in each stretch that do not have two short ends."""
        if short is None:
            return pairs_among(sizes)
        return pairs_among(sizes) - pairs_among(row_sums(short[: int(bounds[-1])] & among, bounds))

    spared = offsets_from(searched(xp.diff(stretches), True, stretches))[cuts]
    left, falling = spared[-1] - spared, -xp.diff(lists.starts)

    best, least = 0, int(left[0])
    wedges = least
    while least > CHEAP * edges and wedges:
        count = int((left > wedges // STRIDE).sum())
        count = int((falling <= falling[count - 1]).sum())  # middles of one degree go together
        _, items, firsts = _alike(lists, count)
        leads = xp.zeros(lists.size, dtype=bool)
        leads[items] = items == firsts
        among, bounds = (
            leads.take(lists.members[: int(lists.starts[count])]),
            stretches[: int(cuts[count]) + 1],
        )
        among_classes, wedges = int(searched(row_sums(among, bounds), among, bounds).sum()), int(left[count])
        if among_classes + WITH_HUBS * wedges < least:
            best, least = count, among_classes + WITH_HUBS * wedges
        if among_classes >= least:
            break
    return Hubs(best, least, int(left[0]))


def pairs_among(counts: Array) -> Array:
    counts = counts.astype(np.int64, copy=False)
    return counts * (counts - 1) >> 1
