"""The subsets of middles that several rows share, grown a middle at a time as in Apriori."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import (
    NONE,
    Array,
    chunks,
    histogram,
    largest,
    least_by,
    namespace,
    offsets_from,
    row_sums,
    run_starts,
    sort_with_order,
    spans,
)

# Subsets are grown about this many at a time, which stays in the cache.
BATCH = 1 << 17
# One meeting, such as that of all rows on no middle, may have more. Each cut of it is a pass over all the middles.
MOST_CUTS = 16


class Rows(NamedTuple):
    """Rows of sorted middles. The first `hosts` rows are hosts, and the others are guests."""

    middles: Array
    begin: Array
    sizes: Array
    keys: Array  # rows with different keys never meet
    hosts: int


class Meetings(NamedTuple):
    """A meeting is the rows of one key that have one subset: two or more, in rising order, and the first a host."""

    size: int  # of the subsets
    ids: Array  # of the meetings, rising from 0
    rows: Array  # in the meeting with that id
    offsets: Array  # where each meeting begins in those two
    left: Array  # how many middles the row has before the subset's first; the subset grows by one of those


def meetings(rows: Rows, whole: int, wanted: Array | None = None) -> Iterator[Meetings]:
    """Batches of the meetings on two or more middles, depth first.

    Args:
        whole: All meetings on up to so many middles come, with all their rows.
        wanted: For each row, a size on which its meetings must come whole too, or 0. The meetings on the way to
            those may lack rows. The caller may raise these sizes between batches.
    """
    xp, bound = namespace(rows.sizes), largest(rows.middles) + 1

    def meet(size: int, keys: Array, members: Array, left: Array) -> Meetings:
        """The meetings among some rows, given a key for the subset that each stands for."""
        keys, order = sort_with_order(keys, largest(keys) + 1)
        first = xp.concatenate([run_starts(keys), xp.ones(1, dtype=bool)])
        shared = xp.flatnonzero(~(first[:-1] & first[1:]))
        order, first = order.take(shared), first.take(shared)
        members = members.take(order)
        if rows.hosts < len(rows.keys):
            hosted = xp.flatnonzero((members[first] < rows.hosts).take(xp.cumsum(first) - 1))
            order, first, members = order.take(hosted), first.take(hosted), members.take(hosted)
        offsets = xp.concatenate([xp.flatnonzero(first), xp.full(1, len(first))])
        return Meetings(size, xp.cumsum(first) - 1, members, offsets, left.take(order))

    def grow(found: Meetings) -> Iterator[Meetings]:
        """These meetings, and those on the subsets that theirs grow into."""
        if not len(found.rows):
            return
        if found.size > 1:
            yield found
        if found.size >= whole and wanted is None:
            return
        for part in chunks(row_sums(found.left, found.offsets), BATCH):
            some = slice(int(found.offsets[part.start]), int(found.offsets[part.stop]))
            ids, members, left = found.ids[some] - part.start, found.rows[some], found.left[some]
            # A row must keep enough middles to reach the least size that is still wanted in its meeting.
            spared = xp.zeros(len(ids), dtype=np.int64)
            if found.size >= whole and wanted is not None:
                needs = wanted.take(members) - (found.size + 1)
                needs = xp.where((needs >= 0) & (needs < left), needs, NONE)
                spared = xp.minimum(least_by(ids, needs, part.stop - part.start).take(ids), left)
            for start, counts in _by_middle(rows, members, spared, left):
                places = spans(start, counts)
                middles = rows.middles.take(xp.repeat(rows.begin.take(members), counts) + places)
                # The rarest middles go first. They have the most left, so the largest subsets are found early.
                keys = xp.repeat(ids * bound + (bound - 1), counts) - middles
                yield from grow(meet(found.size + 1, keys, xp.repeat(members, counts), places))

    return grow(meet(0, rows.keys, xp.arange(len(rows.keys)), rows.sizes))


def _by_middle(rows: Rows, members: Array, start: Array, stop: Array) -> Iterator[tuple[Array, Array]]:
    """Those places of each row as starts and counts, cut into ranges of middles if they are too many for a batch."""
    total, size = int((stop - start).sum()), max(2 * BATCH, len(rows.middles) // MOST_CUTS)
    if total > size:
        xp, begin = namespace(members), rows.begin.take(members)
        counts = histogram(rows.middles, largest(rows.middles) + 1)
        for part in reversed(list(chunks(counts, size * len(rows.middles) // total))[1:]):
            below = offsets_from(rows.middles < part.start)
            cut = xp.maximum(below.take(begin + stop) - below.take(begin), start)
            yield cut, stop - cut
            stop = cut
    yield start, stop - start
