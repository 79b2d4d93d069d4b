"""The searches of linking.h, with all items taking their next window at once."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Array, offsets_from, pack, row_ids, row_sums
from ..structs import Forest, LevelLists
from .common import Steps, batches, expand, locate, runs
from .forest import climb, join

__all__ = ["drop_outweighed", "list_counting_links", "size_counting_links"]

FIRST_ENTRIES, GROWTH = 4, 3


class Found(NamedTuple):
    owners: Array  # rising indices into the items that were asked for
    others: Array
    common: Array
    skipped: Array


class Reader:
    def __init__(self, lists: LevelLists) -> None:
        self._lists = lists
        self._by_item = pack(row_ids(lists.offsets), lists.middles)
        self._by_middle = pack(row_ids(lists.starts), lists.members)
        self._begin, self._end = lists.offsets[:-1] + lists.skips, lists.offsets[1:]

    def first_width(self, items: Array, ids: Array | int) -> Array:
        return 1 + FIRST_ENTRIES * (ids * (self._end - self._begin)[items] // (self._lists.work[items] + 1))

    def sharing(self, items: Array, low: Array, high: Array, more_than: Array | int = 1) -> Iterator[Found]:
        """The others in each item's window that share enough middles with it. No item is split between batches."""
        lists, bounds = self._lists, np.broadcast_to(more_than, len(items))
        owners, entries = expand(
            self._begin[items], np.where(low < high, self._end[items], self._begin[items])
        )
        rows = offsets_from(np.bincount(owners, minlength=len(items)))
        begin, end = (self._places(lists.middles[entries], ids[owners]) for ids in (low, high))
        for part in batches(row_sums(end - begin, rows)):
            some = slice(rows[part.start], rows[part.stop])
            through, places = expand(begin[some], end[some])
            keys = pack(owners[some][through], lists.members[places])
            keys.sort()
            starts, seen = runs(keys)
            mine, others = keys[starts] >> 32, keys[starts] & 0xFFFFFFFF
            hopeful = (seen + lists.skips[items[mine]] > bounds[mine]).nonzero()[0]
            mine, others, seen = mine[hopeful], others[hopeful], seen[hopeful]
            skipped = self._look_up(items[mine], others)
            enough = ((seen + skipped > bounds[mine]) & (others != items[mine])).nonzero()[0]
            yield Found(mine[enough], others[enough], (seen + skipped)[enough], skipped[enough])

    def _places(self, middles: Array, ids: Array) -> Array:
        """Searching in order stays in the cache."""
        wanted = pack(middles, ids)
        order, places = wanted.argsort(), np.empty_like(wanted)
        places[order] = self._by_middle.searchsorted(wanted[order])
        return places

    def _look_up(self, items: Array, others: Array) -> Array:
        lists, found = self._lists, np.zeros(len(items), dtype=np.int64)
        for part in batches(lists.skips[items]):
            pairs, entries = expand(lists.offsets[items[part]], self._begin[items[part]])
            has = locate(self._by_item, pack(others[part][pairs], lists.middles[entries])) >= 0
            found[part] = np.bincount(pairs[has], minlength=part.stop - part.start)
        return found


def size_counting_links(
    lists: LevelLists, count: int, lowest: Array, below: Array, sizes: Array, closest: Array
) -> Steps:
    reader, floors, items = Reader(lists), lists.floors, lists.work.nonzero()[0]
    high, stop, width = items, lowest[items], reader.first_width(items, items)
    while len(items):
        low = np.where(below[items] < 0, np.maximum(stop, np.minimum(high, floors[items]) - width), stop)
        for owners, others, common, _ in reader.sharing(items, low, high):
            mine = items[owners]
            level = others >= floors[mine]
            np.maximum.at(below, mine[~level], others[~level].astype(np.int32))
            np.add.at(sizes, mine[level | (others >= floors[below[mine]])], 1)
            for ends in mine, others:
                np.minimum.at(closest, ends[level], -common[level])
            yield
        stop = np.where(below[items] < 0, stop, floors[below[items]])
        going = (low > stop).nonzero()[0]
        items, high, stop, width = items[going], low[going], stop[going], width[going] * GROWTH


def list_counting_links(
    lists: LevelLists,
    items: Array,
    count: int,
    below: Array,
    forest: Forest,
    written: Array,
    upper: Array,
    lower: Array,
    common: Array,
    skipped: Array,
    bars: Array | None = None,
    kinds: Array | None = None,
) -> Steps:
    reader, nearest = Reader(lists), below[items]
    for low, high in (lists.floors[items], items), (lists.floors[nearest], nearest + 1):
        for found in reader.sharing(items, low, high):
            a, b = items[found.owners], found.others
            wanted = found.common >= (0 if bars is None else np.minimum(bars[a], bars[b]))
            if kinds is not None:
                alike = (wanted & (kinds[a] == kinds[b])).nonzero()[0]
                wanted[alike] = _joins(forest, a[alike], b[alike])
            at = slice(written[0], written[0] + wanted.sum())
            upper[at], lower[at], common[at], skipped[at] = (values[wanted] for values in (a, *found[1:]))
            written[0] = at.stop
            yield


def _joins(forest: Forest, a: Array, b: Array) -> Array:
    """Joins the pairs, and says which were apart before any was."""
    ends, ones = np.concatenate([a, b]), np.ones(2 * len(a), dtype=np.int64)
    climb(forest, ends, ones, len(ends), ends)
    a, b = ends.reshape(2, -1)
    join(forest, a, b, ones[: len(a)], len(a))
    return a != b


def drop_outweighed(lists: LevelLists, items: Array, count: int, peaks: Array) -> Steps:
    reader, size = Reader(lists), len(peaks)
    high, width = np.full(count, size), reader.first_width(items, size)
    while len(items):
        low = np.maximum(high - width, 0)
        for found in reader.sharing(items, low, high, peaks[items]):
            peaks[items[found.owners]] = 0
            yield
        going = ((low > 0) & (peaks[items] > 0)).nonzero()[0]
        items, high, width = items[going], low[going], width[going] * GROWTH
