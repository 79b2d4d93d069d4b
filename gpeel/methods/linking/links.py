"""The counting links, as blocks between classes of twins and as single links, and which of them are strong.

Two classes that share h > 1 hubs are a *block*: each node of one is linked to each of the other, by the butterflies
on those hubs at least. A class is a block with itself too. A link is listed *singly* only if it has a middle that is
no hub. If it is also in a block, it adds to the weight that it has there.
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
from .twins import find_twins, pairs_among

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
    """The ends of blocks. Of n classes, set c is class c, and set n + c is its nodes with no nearer level below
    than the one that the hubs give. The nodes of a set are all linked to each other.
    """

    ids: Array
    nodes: Array  # in the set with that id
    sizes: Array
    firsts: Array  # a node of the set's class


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

        hubs, items, classes, firsts = find_twins(lists)
        count, floors = len(firsts), lists.floors
        self._hubs = hubs[firsts].astype(np.int32)
        self._between = LevelLists(
            run, levels[firsts], lists.middles, lists.offsets[firsts], hubs[firsts]
        ).search()
        lowest = xp.zeros(lists.size, dtype=np.int32)
        lowest[items] = xp.where(self._between.below < 0, 0, floors[firsts[self._between.below]])[classes]
        self._singly = lists.search(hubs, lowest)

        below = self._singly.below[items]
        lowered = xp.flatnonzero((below < 0) | (floors[below] == lowest[items]))
        ids = xp.concatenate([classes, classes[lowered] + count])
        members = nodes[xp.concatenate([items, items[lowered]])]
        self.sets = Sets(ids, members, histogram(ids, 2 * count), nodes[xp.concatenate([firsts, firsts])])

        # A peak is the middles shared in a node's heaviest link, if one of that weight is within its level, or else 0.
        self._class_peaks = xp.where(self.sets.sizes[:count] > 1, self._hubs, self._between.closest)
        self._peaks = xp.zeros(lists.size, dtype=np.int32)
        if keep_bicliques:
            closest = self._singly.closest
            closest[items] = xp.maximum(closest[items], self._class_peaks[classes])
            self._peaks = lists.unbeaten(closest)
        self._at_peak = histogram(classes[self._peaks[items] == self._class_peaks[classes]], count)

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
            self._blocks(bars=bars(self.sets.firsts[:count], self._class_peaks * (self._at_peak > 0))),
        )

    def spanning(self, ranks: Array) -> tuple[Iterator[Singles], Iterator[Blocks]]:
        """At least the links between nodes of two ranks, and enough within each rank to connect the same nodes."""
        xp, sets, count = self.run.xp, self.sets, len(self._hubs)
        least, most = (
            sign * least_by(sets.ids, sign * ranks[sets.nodes], 2 * count)[:count] for sign in (1, -1)
        )
        kinds = xp.where(least == most, pack(self.levels[sets.firsts[:count]], most), -1 - xp.arange(count))
        return self._singles(kinds=ranks[self._nodes].astype(np.int64)), self._blocks(kinds=kinds)

    def _singles(self, **sieve: Array) -> Iterator[Singles]:
        for upper, lower, common, hubs in self._singly.links(**sieve):
            kept = (common == self._peaks[upper]) | (common == self._peaks[lower])
            upper, lower = self._nodes[upper], self._nodes[lower]
            yield Singles(upper, lower, common, hubs, kept & (self.levels[upper] == self.levels[lower]))

    def _blocks(self, **sieve: Array) -> Iterator[Blocks]:
        xp, count = self.run.xp, len(self._hubs)
        sizes, levels = self.sets.sizes, self.levels[self.sets.firsts]
        own = xp.flatnonzero(sizes[:count] > 1).astype(np.int32)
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
        return self.heavy(self.sets.firsts[blocks.upper], self.sets.firsts[blocks.lower], blocks.hubs, alpha)

    def count(self, alpha: Fraction, places: Array, size: int) -> tuple[Array, Array]:
        """How many links there are, and how many strong ones, by the place of the upper node."""
        xp, sets = self.run.xp, self.sets
        total, strong = xp.zeros((2, size), dtype=np.int64)
        for upper, lower, common, hubs, kept in self._singles():
            total += histogram(places[upper[hubs < 2]], size)
            alone = (kept | self.heavy(upper, lower, common, alpha)) & ~self.heavy(upper, lower, hubs, alpha)
            strong += histogram(places[upper[alone]], size)
        for blocks in self._blocks():
            a, b, at = sets.sizes[blocks.upper], sets.sizes[blocks.lower], places[sets.firsts[blocks.upper]]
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
