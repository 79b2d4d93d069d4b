"""The links between two short rows, which are never listed.

Two items share k or more middles exactly if they meet on a subset of k, and a link's weight is the number of pairs
of middles on which its ends meet. A short row has few subsets, however many links it has. Long rows are left to the
search, as in size-aware overlap joins (Deng, Tao and Li, SIGMOD 2018).
"""

from __future__ import annotations

from collections.abc import Iterator
from math import comb

import numpy as np

from ...arrays import Array, histogram, largest, namespace, row_sums, run_starts
from .level_lists import LevelLists
from .subsets import Rows, meetings
from .twins import pairs_among


class ShortRows:
    """What the short rows of `lists` say about each other, whatever their levels.

    Attributes:
        nearest: The first item of the nearest level below to which each item is linked, or -1.
        level: Whether each item is linked within its level.
        peaks: The most middles that each shares with another. It is 0 if peaks are not asked for, and for an item
            that is alone in its level.
    """

    def __init__(self, lists: LevelLists, with_peaks: bool) -> None:
        xp, size = namespace(lists.short), lists.size
        items = xp.flatnonzero(lists.short)
        self.nearest, self.level = xp.full(size, -1, dtype=np.int32), xp.zeros(size, dtype=bool)
        # An item looks for a meeting on one more middle than the most that it has met on so far.
        asks = (histogram(lists.floors, size)[lists.floors[items]] > 1) & with_peaks
        wanted = 2 * asks.astype(np.int32)
        for found in meetings(_rows(lists, items, xp.zeros_like(items), len(items)), 2, wanted):
            wanted[found.rows[wanted.take(found.rows) == found.size]] = found.size + 1
            if found.size == 2:
                self._link(lists.floors, items.take(found.rows), run_starts(found.ids))
        self.peaks = xp.zeros(size, dtype=np.int32)
        self.peaks[items] = xp.where(wanted > 2, wanted - 1, 0)

    def _link(self, floors: Array, items: Array, opens: Array) -> None:
        """Items go by level, so those of one level are together in a meeting, right after the nearest below."""
        xp, floors = namespace(items), floors.take(items)
        first = run_starts(floors) | opens
        starts, again = xp.flatnonzero(first), xp.flatnonzero(~first)
        below = xp.where(opens.take(starts), -1, floors.take(xp.maximum(starts - 1, 0)))
        xp.maximum.at(self.nearest, items, below.take(xp.cumsum(first) - 1))
        self.level[items.take(again)] = self.level[items.take(again - 1)] = True


class ShortLinks:
    """The counting links between short rows.

    Each row is a host in its own level, and a guest in the nearest linked level below. So the links that count are
    those of a host with the others in a meeting. A meeting's guests are of one level, as they are linked.

    Attributes:
        items: The item of each row.
        floors: The first item of the level that the row is in.
    """

    def __init__(self, lists: LevelLists, alone: ShortRows, nearest: Array, peaks: Array) -> None:
        xp = self._xp = namespace(nearest)
        hosts, guests = (
            xp.flatnonzero(lists.short),
            xp.flatnonzero((alone.nearest == nearest) & (nearest >= 0)),
        )
        self.items = xp.concatenate([hosts, guests])
        self.floors = xp.concatenate([lists.floors[hosts], nearest[guests]])
        self._rows = _rows(lists, self.items, self.floors, len(hosts))
        self._peaks = xp.concatenate([peaks[hosts], xp.zeros(len(guests), dtype=np.int32)])

    def strong(self, bars: Array) -> Iterator[tuple[Array, Array]]:
        """Pairs of items that connect what the strong links do. A row's link is heavy from `bars` middles on."""
        xp = self._xp
        wanted = xp.where(self._peaks > 0, xp.minimum(bars, self._peaks), bars)
        for found in meetings(self._rows, 0, wanted):
            asks = wanted.take(found.rows) == found.size
            asked = (row_sums(asks, found.offsets) > 0).take(found.ids)
            joined = xp.flatnonzero(asks | (asked & (found.rows < self._rows.hosts)))
            firsts = found.rows.take(found.offsets.take(found.ids.take(joined)))
            yield self.items.take(found.rows.take(joined)), self.items.take(firsts)

    def pairs(self) -> Iterator[tuple[Array, Array, int]]:
        """Sets, their items, and a count n: set c is the hosts of a meeting on two middles, and n + c its guests."""
        for found in meetings(self._rows, 2):
            count = len(found.offsets) - 1
            yield found.ids + count * (found.rows >= self._rows.hosts), self.items.take(found.rows), count

    def count(self, bars: Array) -> tuple[Array, Array]:
        """How many links there are, and how many strong ones, by a row of the upper end's level.

        A link with c middles is in comb(c, j) meetings on j middles. By inclusion and exclusion, the weights below
        make that a total of 1 if c is at least k, and else 0. A link at the peak of one of its ends is in exactly
        one meeting of that size.
        """
        xp, size, most = self._xp, len(self.items), largest(self._rows.sizes) + 1
        total, strong = xp.zeros((2, size), dtype=np.int64)
        for found in meetings(self._rows, most):
            j, hosts = found.size, row_sums(found.rows < self._rows.hosts, found.offsets)
            weights = xp.asarray([(-1) ** (j + k) * comb(j - 1, max(k - 1, 0)) for k in range(most + 1)])
            firsts, lasts = found.rows[found.offsets[:-1]], found.rows[found.offsets[1:] - 1]
            for rows, links in (
                (firsts, pairs_among(hosts)),
                (lasts, hosts * (xp.diff(found.offsets) - hosts)),
            ):
                xp.add.at(total, rows, links * weights[2])
                xp.add.at(strong, rows, links * weights[xp.minimum(bars[rows], most)])
            at_peak = row_sums(self._peaks.take(found.rows) == j, found.offsets) * (j < bars[firsts])
            xp.add.at(strong, firsts, pairs_among(hosts) - pairs_among(hosts - at_peak))
        return total, strong


def _rows(lists: LevelLists, items: Array, keys: Array, hosts: int) -> Rows:
    begin = lists.offsets[items]
    return Rows(lists.middles, begin, lists.offsets[items + 1] - begin, keys, hosts)
