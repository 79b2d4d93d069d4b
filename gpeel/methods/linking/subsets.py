"""The subsets of middles that several rows share, grown a middle at a time as in Apriori."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import (
    NONE,
    Array,
    chunks,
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
BATCH = 1 << 16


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

    def meet(size: int, keys: Array, members: Array, left: Array) -> Iterator[Meetings]:
        keys, order = sort_with_order(keys, largest(keys) + 1)
        starts = xp.flatnonzero(run_starts(keys))
        counts = xp.diff(xp.concatenate([starts, xp.full(1, len(keys))]))
        shared = xp.flatnonzero(counts > 1)
        shared = shared[members.take(order.take(starts.take(shared))) < rows.hosts]
        if len(shared):
            counts = counts.take(shared)
            order = order.take(spans(starts.take(shared), counts))
            ids = xp.repeat(xp.arange(len(counts)), counts)
            found = Meetings(size, ids, members.take(order), offsets_from(counts), left.take(order))
            del keys, order, starts, members, left
            if size > 1:
                yield found
            if size < whole or wanted is not None:
                yield from grow(found)

    def grow(found: Meetings) -> Iterator[Meetings]:
        for part in chunks(row_sums(found.left, found.offsets), BATCH):
            some = slice(int(found.offsets[part.start]), int(found.offsets[part.stop]))
            ids, members, left = found.ids[some] - part.start, found.rows[some], found.left[some]
            # A row must keep enough middles to reach the least size that is still wanted in its meeting.
            spared = xp.zeros(len(ids), dtype=np.int64)
            if found.size >= whole and wanted is not None:
                needs = wanted.take(members) - (found.size + 1)
                needs = xp.where((needs >= 0) & (needs < left), needs, NONE)
                spared = xp.minimum(least_by(ids, needs, part.stop - part.start).take(ids), left)
            counts = left - spared
            parents, left = xp.repeat(xp.arange(len(ids)), counts), spans(spared, counts)
            middles = rows.middles.take(rows.begin.take(members).take(parents) + left)
            # The rarest middles go first. They have the most left, so the largest subsets are found early.
            keys = (ids * bound + (bound - 1)).take(parents) - middles
            yield from meet(found.size + 1, keys, members.take(parents), left)

    return meet(0, rows.keys, xp.arange(len(rows.keys)), rows.sizes)
