"""One side's nodes in the order of their tip numbers, and the searches on them: see kernels/counting/linking.h."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import (
    Array,
    chunks,
    grouped,
    histogram,
    inverse,
    largest,
    offsets_from,
    pack,
    row_ids,
    run_starts,
    sort_with_order,
    spans,
    sum_by,
    unpack,
)
from ...backends import structs
from ...backends.structs import Tables
from ...engine import Run

# Links are handled this many at a time.
BATCH = 1 << 22
# Looking a middle up for an item costs about as much as reading this many entries of its list.
LOOK_UP_COST = 4
# So many middles have a bit in an item's marks.
MARKED = 63


class LevelLists:
    """Items with rising `levels`, and their middles by falling degree. A middle of one item alone is left out.

    `begin` and `sizes` give each item's row of `neighbours`. The searches leave out the links between two items
    that are marked as `short`. At first none is.
    """

    def __init__(self, run: Run, levels: Array, neighbours: Array, begin: Array, sizes: Array) -> None:
        xp, self._run, self.size = run.xp, run, len(levels)
        items, middles = row_ids(offsets_from(sizes)), neighbours.take(spans(begin, sizes))
        degrees = histogram(middles, largest(middles) + 1)
        most, useful = largest(degrees), int((degrees > 1).sum())
        middles = inverse(sort_with_order(most - degrees, most + 1)[1]).take(middles)
        keys = pack(items, middles)[middles < useful]
        keys.sort()
        items, self.middles = unpack(keys)
        self.offsets = offsets_from(histogram(items, self.size))
        self.starts, order = grouped(self.middles, useful)
        self.members, self._places = items.take(order), inverse(order)
        marked = self.starts[: MARKED + 1]
        bits = 1 << row_ids(marked).astype(np.int64)
        self._marks = sum_by(self.members[: len(bits)], bits, self.size)
        first = run_starts(levels)
        self.floors = xp.flatnonzero(first).astype(np.int32)[xp.cumsum(first) - 1]
        self.short = xp.zeros(self.size, dtype=bool)

    def _structs(self, downward: bool, spare: Array | int, hubs: Array | int) -> Iterator[structs.LevelLists]:
        """For a search that may leave out any `spare` lists of each item, and must leave out its `hubs`.

        Leaving out the last spare list means a look-up for every item seen, so that one has to be long.
        """
        xp, begin, end = self._run.xp, self.offsets[:-1], self.offsets[1:]
        most, fewer = xp.minimum(begin + spare, end), xp.minimum(begin + xp.maximum(spare - 1, 0), end)
        for readers, starts, members, places in self._views():
            lengths = places - starts.take(self.middles) if downward else xp.diff(starts).take(self.middles)
            totals = offsets_from(lengths)
            pays = totals[most] - totals[fewer] > LOOK_UP_COST * (totals[end] - totals[most])
            first = xp.maximum(xp.where(pays, most, fewer), begin + hubs)
            yield structs.LevelLists(
                offsets=self.offsets,
                middles=self.middles,
                places=places,
                starts=starts,
                members=members,
                floors=self.floors,
                marks=self._marks,
                skips=(first - begin).astype(np.int32),
                work=(totals[end] - totals[first]) * readers,
                tables=Tables(self.size),
            )

    def _views(self) -> Iterator[tuple[Array, Array, Array, Array]]:
        """Items, and the lists as they read them. Long items see all others, and short ones see only the long."""
        if self.short.all():
            return
        yield ~self.short, self.starts, self.members, self._places
        if self.short.any():
            long = ~self.short.take(self.members)
            before = offsets_from(long)
            yield (
                self.short,
                before[self.starts],
                self.members[long],
                before.take(self._places).astype(np.int32),
            )

    def search(self, hubs: Array | None = None, lowest: Array | None = None) -> Search:
        """The counting links that share more than the first `hubs` middles of an item, down to the item `lowest`."""
        zeros = self._run.xp.zeros(self.size, dtype=np.int32)
        views = list(self._structs(True, zeros + 1, zeros if hubs is None else hubs))
        return Search(self._run, views, zeros if lowest is None else lowest)

    def unbeaten(self, shared: Array) -> Array:
        """`shared`, with 0 for each item that shares more middles than that with another."""
        xp, peaks = self._run.xp, shared.astype(np.int32)
        doubtful = (peaks > 0) & (peaks < xp.diff(self.offsets))
        for lists in self._structs(False, peaks, 0) if doubtful.any() else ():
            items = xp.flatnonzero(doubtful & (lists.work > 0)).astype(np.int32)
            self._run.launch("DropOutweighed", lists=lists, items=items, count=len(items), peaks=peaks)
        return peaks


class Found(NamedTuple):
    upper: Array
    lower: Array
    common: Array  # the middles that they share
    skipped: Array  # those of them that were looked up


class Search:
    """The counting links, each from its higher item.

    Attributes:
        below: Each item's highest linked item of a lower level, or -1.
        closest: The most middles that each shares in a link within its level, or 0.
    """

    def __init__(self, run: Run, views: list[structs.LevelLists], lowest: Array) -> None:
        xp, count = run.xp, len(lowest)
        self._run, self._views = run, views
        self.below = xp.full(count, -1, dtype=np.int32)
        sizes, closest = xp.zeros(count, dtype=np.int64), xp.zeros(count, dtype=np.int64)
        for lists in views:
            found = {"below": self.below, "sizes": sizes, "closest": closest}
            run.launch("SizeCountingLinks", lists=lists, count=count, lowest=lowest, **found)
        self.closest, self._sizes, self.total = -closest, sizes, int(sizes.sum())
        self._stored: list[Found] | None = None

    def links(self, bars: Array | None = None, kinds: Array | None = None) -> Iterator[Found]:
        """Batches of the links. Those that a sieve does not need may be left out.

        Args:
            bars: Needs the links that share as many middles as the bar of one of their ends.
            kinds: Needs the links between two kinds, and enough within each to connect the same items.
        """
        return self._find(bars, kinds) if self._stored is None else iter(self._stored)

    def store(self) -> None:
        self._stored = list(self._find(None, None))

    def _batches(self) -> Iterator[tuple[structs.LevelLists, Array, int]]:
        """Lists, some items that read them, and how many links those have."""
        for lists in self._views:
            items = self._run.xp.flatnonzero((self._sizes > 0) & (lists.work > 0)).astype(np.int32)
            sizes = self._sizes[items]
            for part in chunks(sizes, BATCH):
                yield lists, items[part], int(sizes[part].sum())

    def _find(self, bars: Array | None, kinds: Array | None) -> Iterator[Found]:
        xp = self._run.xp
        forest = structs.Forest(pointers=xp.zeros(len(self.below), dtype=np.int64))
        for lists, items, room in self._batches():
            found, written = Found(*xp.empty((4, room), dtype=np.int32)), xp.zeros(1, dtype=np.int64)
            self._run.launch(
                "ListCountingLinks",
                lists=lists,
                items=items,
                count=len(items),
                below=self.below,
                bars=bars,
                kinds=kinds,
                forest=forest,
                written=written,
                upper=found.upper,
                lower=found.lower,
                common=found.common,
                skipped=found.skipped,
            )
            size = int(written[0])
            yield Found(*(values[:size] for values in found))
