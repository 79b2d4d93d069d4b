"""The counting links, as blocks between classes of twins and as single links, and which of them are strong.

Two classes that share h > 1 hubs are a *block*: each node of one is linked to each of the other, by the butterflies
on those hubs at least. A class is a block with itself too. A link is listed *singly* only if it has a middle that is
no hub. If it is also in a block, it adds to the weight that it has there.

The links between two short rows are in neither form: see short_links.py.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...arrays import (
    NONE,
    Array,
    histogram,
    largest,
    least_by,
    move,
    namespace,
    pack,
    sort_with_order,
    sum_by,
    to_host,
)
from ...engine import Run
from ...engine.forest import ranks_of
from ..tip import Tip
from .level_lists import LevelLists
from .short_links import ShortLinks, ShortRows
from .split import short_rows
from .twins import choose_hubs, find_twins, pairs_among

BYTES_PER_NEIGHBOUR = 16
# Links are stored up to so many for each edge. More are found again through a sieve faster than they are read.
STORED_PER_EDGE = 0.5


class Singles(NamedTuple):
    upper: Array  # nodes
    lower: Array
    common: Array  # the middles that they share
    hubs: Array  # among those; 0 and 1 alike mean that the link is in no block
    kept: Array  # strong at any alpha


class Blocks(NamedTuple):
    upper: Array  # sets
    lower: Array
    hubs: Array
    kept: Array  # how many of its links are strong at any alpha


class Sets(NamedTuple):
    """The ends of blocks. The nodes of a set have one level, and are all linked to each other.

    Of n classes, set c is class c, and set n + c is its nodes with no nearer level below than the one that the hubs
    give. The sets of short rows are the hosts and the guests of meetings.
    """

    ids: Array
    nodes: Array  # in the set with that id
    sizes: Array


class Links:
    """Batches of links, which are stored if they are few and fit, and else found again on each pass."""

    def __init__(self, job: Tip, tips: Array, run: Run, keep_bicliques: bool) -> None:
        xp = run.xp
        self.job, self.run, self.tips = job, run, move(tips, xp)
        run.require("Weighted Linking", items=len(self.tips))
        run.progress.stage("linking")
        self.levels = ranks_of(self.tips)
        nodes = xp.flatnonzero(self.levels)
        levels, order = sort_with_order(self.levels[nodes], largest(self.levels) + 1)
        self._nodes = nodes = nodes[order].astype(np.int32)
        adjacency = job.graph.on(xp)
        rows = adjacency.offsets[job.side * len(job.graph.sides[0]) :]
        lists = LevelLists(run, levels, adjacency.neighbours, rows[nodes], rows[1:][nodes] - rows[nodes])

        chosen = choose_hubs(lists)
        lists.short = short_rows(lists, chosen, keep_bicliques)
        if lists.short.any():
            chosen = choose_hubs(lists)
        hubs, items, classes, firsts = find_twins(lists, chosen.number)
        count, floors = len(firsts), lists.floors
        self._hubs = hubs[firsts].astype(np.int32)
        leaders = LevelLists(run, levels[firsts], lists.middles, lists.offsets[firsts], hubs[firsts])
        leaders.short = lists.short[firsts]
        self._between, short = leaders.search(), ShortRows(lists, keep_bicliques)

        # Each kind of link offers a nearest level below, named by its first item. The highest offer counts.
        by_hubs = xp.where(self._between.below < 0, -1, floors[firsts[self._between.below]])[classes]
        nearest = short.nearest.copy()
        nearest[items] = xp.maximum(nearest[items], by_hubs)
        self._singly = lists.search(hubs, xp.maximum(nearest, 0))
        nearest = xp.where(self._singly.below < 0, nearest, floors[self._singly.below])

        lowered = xp.flatnonzero(nearest[items] == by_hubs)
        ids = xp.concatenate([classes, classes[lowered] + count])
        members = nodes[xp.concatenate([items, items[lowered]])]
        self.sets = Sets(ids, members, histogram(ids, 2 * count))
        self._firsts = nodes[xp.concatenate([firsts, firsts])]  # a node of each set's class
        # A class of short rows has its own links among the subsets, so it is no block with itself.
        self._own = xp.flatnonzero((self.sets.sizes[:count] > 1) & ~leaders.short).astype(np.int32)

        # A peak is the middles shared in a node's heaviest link. It may be 0 if none so heavy is in its level.
        self._class_peaks = xp.where(self.sets.sizes[:count] > 1, self._hubs, self._between.closest)
        self._peaks = xp.zeros(lists.size, dtype=np.int32)
        if keep_bicliques:
            closest = self._singly.closest
            closest[items] = xp.maximum(closest[items], self._class_peaks[classes])
            self._peaks = lists.unbeaten(xp.maximum(closest, short.peaks * (short.level | (closest > 0))))
        self._at_peak = histogram(classes[self._peaks[items] == self._class_peaks[classes]], count)
        self._short = ShortLinks(lists, short, nearest, self._peaks)

        room = STORED_PER_EDGE * len(lists.members)
        few = [search for search in (self._singly, self._between) if search.total <= room]
        if run.fits(BYTES_PER_NEIGHBOUR * sum(search.total for search in few), len(self.tips)):
            for search in few:
                search.store()

    def maybe_strong(self, alpha: Fraction) -> tuple[Iterator[Singles], Iterator[Blocks]]:
        """At least the links that are strong."""
        xp, count = self.run.xp, len(self._hubs)

        def bars(nodes: Array, peaks: Array) -> Array:
            # A heavy link has common**2 > 2 alpha t, for the t of its lower end.
            least = xp.minimum(xp.sqrt(self.tips[nodes] * (2 * min(float(alpha), 1))), NONE).astype(np.int32)
            return xp.where(peaks > 0, xp.minimum(least, peaks), least).astype(np.int32)

        return (
            self._singles(bars=bars(self._nodes, self._peaks)),
            self._blocks(bars=bars(self._firsts[:count], self._class_peaks * (self._at_peak > 0))),
        )

    def strong_short(self, alpha: Fraction) -> Iterator[tuple[Array, Array]]:
        """Pairs of nodes that connect what the strong links between short rows do."""
        for a, b in self._short.strong(self._short_bars(alpha)):
            yield self._nodes.take(a), self._nodes.take(b)

    def _short_bars(self, alpha: Fraction) -> Array:
        """The fewest middles that make a link heavy. A root gives the lesser of two candidates, however it rounds."""
        upper, lower = self._nodes[self._short.items], self._nodes[self._short.floors]
        roots = self.run.xp.sqrt((self.tips[upper] + self.tips[lower]) * min(float(alpha), 1))
        least = roots.astype(np.int64) + 1
        return least + ~self.heavy(upper, lower, least, alpha)

    def short_blocks(self) -> Iterator[tuple[Sets, Blocks]]:
        """The links between short rows, as blocks that overlap: a link is in one for each of its butterflies."""
        xp = self.run.xp
        for ids, items, count in self._short.pairs():
            sizes = histogram(ids, 2 * count)
            upper = xp.flatnonzero(sizes)
            yield (
                Sets(ids, self._nodes.take(items), sizes),
                Blocks(upper, upper % count, xp.full(len(upper), 2), xp.zeros_like(upper)),
            )

    def spanning(self, ranks: Array) -> tuple[Iterator[Singles], Iterator[Blocks]]:
        """At least the links between nodes of two ranks, and enough within each rank to connect the same nodes."""
        xp, sets, count = self.run.xp, self.sets, len(self._hubs)
        least, most = (
            sign * least_by(sets.ids, sign * ranks[sets.nodes], 2 * count)[:count] for sign in (1, -1)
        )
        kinds = xp.where(least == most, pack(self.levels[self._firsts[:count]], most), -1 - xp.arange(count))
        return self._singles(kinds=ranks[self._nodes].astype(np.int64)), self._blocks(kinds=kinds)

    def _singles(self, **sieve: Array) -> Iterator[Singles]:
        for upper, lower, common, hubs in self._singly.links(**sieve):
            kept = (common == self._peaks[upper]) | (common == self._peaks[lower])
            upper, lower = self._nodes[upper], self._nodes[lower]
            yield Singles(upper, lower, common, hubs, kept & (self.levels[upper] == self.levels[lower]))

    def _blocks(self, **sieve: Array) -> Iterator[Blocks]:
        xp, count, own = self.run.xp, len(self._hubs), self._own
        sizes, levels = self.sets.sizes, self.levels[self._firsts]
        if len(own):
            kept = pairs_among(sizes[own]) - pairs_among(sizes[own] - self._at_peak[own])
            yield Blocks(own, own, self._hubs[own], kept)
        for upper, lower, hubs, _ in self._between.links(**sieve):
            level = levels[upper] == levels[lower]
            a, b = (
                self._at_peak[ends] * (level & (hubs == self._class_peaks[ends])) for ends in (upper, lower)
            )
            kept = a * sizes[lower] + b * (sizes[upper] - a)
            upper = xp.where(level, upper, upper + count)
            real = sizes[upper] > 0
            yield Blocks(upper[real], lower[real], hubs[real], kept[real])

    def heavy(self, upper: Array, lower: Array, common: Array, alpha: Fraction) -> Array:
        """Whether sharing so many middles outweighs alpha times the mean tip number of two nodes."""
        return _exceeds(2 * pairs_among(common), self.tips[upper] + self.tips[lower], alpha)

    def heavy_blocks(self, blocks: Blocks, alpha: Fraction) -> Array:
        return self.heavy(self._firsts[blocks.upper], self._firsts[blocks.lower], blocks.hubs, alpha)

    def count(self, alpha: Fraction, places: Array, size: int) -> tuple[Array, Array]:
        """How many links there are, and how many strong ones, by the place of the upper node."""
        xp, sets = self.run.xp, self.sets
        at = places[self._nodes[self._short.items]]
        total, strong = (sum_by(at, links, size) for links in self._short.count(self._short_bars(alpha)))
        for upper, lower, common, hubs, kept in self._singles():
            total += histogram(places[upper[hubs < 2]], size)
            alone = (kept | self.heavy(upper, lower, common, alpha)) & ~self.heavy(upper, lower, hubs, alpha)
            strong += histogram(places[upper[alone]], size)
        for blocks in self._blocks():
            a, b, at = sets.sizes[blocks.upper], sets.sizes[blocks.lower], places[self._firsts[blocks.upper]]
            links = xp.where(blocks.upper == blocks.lower, pairs_among(a), a * b)
            total += sum_by(at, links, size)
            strong += sum_by(at, xp.where(self.heavy_blocks(blocks, alpha), links, blocks.kept), size)
        return total, strong


def _exceeds(twice: Array, sums: Array, alpha: Fraction) -> Array:
    """twice > alpha * sums, exactly."""
    xp, alpha = namespace(sums), min(alpha, Fraction(1))  # no link outweighs the tip numbers of its ends
    if max(largest(sums), 1) * max(alpha.numerator, alpha.denominator) < 2**63:
        return twice * alpha.denominator > sums * alpha.numerator
    # Floating point decides all but the near ties, which go to Python's integers.
    margin = twice - sums * float(alpha)
    above, close = margin > 0, xp.flatnonzero(abs(margin) <= 1e-9 * twice)
    twice, sums = (to_host(values[close]).astype(object) for values in (twice, sums))
    above[close] = move((twice * alpha.denominator > sums * alpha.numerator).astype(bool), xp)
    return above
