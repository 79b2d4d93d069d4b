"""What blooms.h and bloom_levels.h do: h-index, refreshing, splitting, the forest and the index."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import Array, run_starts, sort_with_order, sum_by
from ..base import Tally
from ..structs import Blooms, Forest, Values
from .common import Steps, batches, claim, expand, partition_point, runs, write_rows
from .forest import join

__all__ = ["connect_blooms", "index_blooms", "refresh", "split_blooms"]


def _weights(b: Blooms, blooms: Array) -> Array | int:
    return 1 if b.weights is None else b.weights[blooms]


def _others(b: Blooms, blooms: Array) -> Array | int:
    return -1 if b.higher is None else b.higher[blooms] - 1


def _entries(b: Blooms, items: Array) -> tuple[Array, Array, Array]:
    """Per entry of the items: its item's index, its bloom, and the other item of the member (or the same)."""
    owners, places = expand(b.offsets[items], b.offsets[1:][items])
    entries = b.entries.take(places, axis=0).astype(np.intp)
    return owners, entries[:, 0], entries[:, 1] if entries.shape[1] == 2 else items[owners]


def in_blooms(b: Blooms, blooms: Array) -> Iterator[tuple[Array, Array]]:
    """Batches of whole blooms: each member's bloom and place."""
    for part in batches(b.starts[1:][blooms] - b.starts[blooms]):
        owners, places = expand(b.starts[blooms[part]], b.starts[1:][blooms[part]])
        yield blooms[part][owners], places


def _support_at(b: Blooms, blooms: Array, levels: Array) -> Array:
    begin = b.starts[blooms]
    end = partition_point(begin, b.starts[1:][blooms], lambda at, j: b.ranked[j] >= levels[at])
    return (end - begin + _others(b, blooms)) * _weights(b, blooms)


def revise_blooms(b: Blooms, values: Values, batch: Array, old: Array) -> None:
    owners, blooms, twins = _entries(b, batch)
    caps = values.words[twins] >> 1
    low, high, level = np.zeros_like(old), old.copy(), old
    if values.told is not None:
        low = high = values.told[batch]
    kept, guess = np.zeros_like(old), np.zeros_like(old)
    while (open_ := low < high).any():
        at = (open_[owners] & (caps >= level[owners])).nonzero()[0]
        support = sum_by(owners[at], _support_at(b, blooms[at], level[owners[at]]), len(batch))
        holds, fails = open_ & (support >= level), open_ & (support < level)
        low, kept = np.where(holds, level, low), np.where(holds, support, kept)
        high = np.where(holds, np.minimum(high, support), np.where(fails, level - 1, high))
        guess = np.where(fails, support, guess)
        level = np.maximum((np.maximum(low, np.minimum(guess, high)) + high + 1) // 2, low + 1)
    values.words[batch], values.slack[batch] = 2 * low, kept - low
    b.marks[blooms[(low < old)[owners] & (caps >= low[owners])]] = 1


def refresh(structure: Blooms, values: Values, blooms: int, first: int, totals: Tally) -> Steps:
    b = structure

    def correct(owners: Array, places: Array, sign: int) -> None:
        for items in () if first else b.members[places].T:
            value = values.words[items] >> 1
            at = ((value > 0) & (b.levels[places] >= value)).nonzero()[0]
            np.add.at(values.slack, items[at], sign * _support_at(b, owners[at], value[at]))

    for owners, places in in_blooms(b, b.marks.nonzero()[0]):
        correct(owners, places, -1)
        b.levels[places] = levels = (values.words[b.members[places]] >> 1).min(axis=1)
        b.ranked[places] = levels[np.lexsort((-levels, owners))]
        correct(owners, places, 1)
        totals.counts[0, 1] += len(places) * b.members.shape[1]
        yield
    b.marks[:] = 0


def split_blooms(
    structure: Blooms,
    blooms: int,
    ranges: Array,
    wanted: Array,
    places: Array,
    keys: Array = None,
    members: Array = None,
    higher: Array = None,
) -> Steps:
    count = len(wanted)
    if members is None:
        places[:] = 0
    for owners, old_places in in_blooms(structure, np.arange(blooms)):
        old = structure.members[old_places]
        lowest = ranges.take(old).min(axis=1)
        if members is None:
            np.add.at(places, owners[wanted[lowest]], 1)
        else:
            falling, order = sort_with_order((owners + 1) * count - 1 - lowest, blooms * count)
            kept, new = wanted[lowest[order]], slice(places[owners[0]], places[owners[-1] + 1])
            members[new] = old[order[kept]]
            higher[new] = np.where(run_starts(falling), old_places - structure.starts[owners], -1)[kept]
        yield


def connect_blooms(structure: Blooms, forest: Forest, ranks: Array, blooms: int) -> Steps:
    for owners, places in in_blooms(structure, np.arange(blooms)):
        members = structure.members[places]
        levels = np.minimum(ranks[members[:, 0]], ranks[members[:, -1]])
        starts, sizes = runs(owners)
        best = (
            np.maximum.reduceat(levels.astype(np.int64) << 32 | np.arange(len(levels)), starts) & 0xFFFFFFFF
        )
        levels[best] = 0
        levels[best] = np.maximum.reduceat(levels, starts)
        at = levels.nonzero()[0]
        tops = members[best, 0].repeat(sizes)[at]
        for items in members[at].T:
            join(forest, tops, items, levels[at], len(at))
        yield


def index_blooms(
    structure: Blooms,
    blooms: int,
    cursors: Tally,
    owned: Array | None = None,
    ranges: Array | None = None,
    support: Tally | None = None,
    entries: Array = None,
) -> Steps:
    b, width = structure, structure.members.shape[1]
    for owners, places in in_blooms(b, np.arange(blooms)):
        members, owners = b.members[places[0] : places[-1] + 1], owners.repeat(width)
        wanted = None if owned is None else owned.take(members)
        if wanted is not None and ranges is not None:
            wanted &= ranges.take(members) <= ranges.take(members[:, ::-1])
        at = slice(None) if wanted is None else wanted.ravel().nonzero()[0]
        items, owners = members.ravel()[at].astype(np.intp), owners[at]
        if support is not None:
            np.add.at(cursors.counts[0], items, 1)
            np.add.at(
                support.counts[0],
                items,
                (b.starts[1:][owners] - b.starts[owners] + _others(b, owners)) * _weights(b, owners),
            )
        else:
            order, places = claim(cursors.counts[0], items)
            write_rows(entries, places, [owners, members[:, ::-1].ravel()[at]][:width], order)
        yield
