"""Helpers that the NumPy jobs share."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator
from typing import TypeAlias

import numpy as np

from ...arrays import Array, chunks, sort_with_order

Steps: TypeAlias = Iterator[None]

# Entries handled at once: large enough to hide the cost of a call, small enough to stay in cache.
CHUNK = 1 << 17
_COUNTING = np.arange(2 * CHUNK)
# In peeling: the place in the queue of an item that has none yet, and the support of one that has.
ALIVE = np.iinfo(np.int32).max
GONE = np.iinfo(np.int64).max


# Peeling takes thousands of small steps, so these make as few NumPy calls as they can.


def batches(work: Array) -> Iterable[slice]:
    if np.add.reduce(work) > CHUNK:
        return chunks(work, CHUNK)
    return [slice(0, len(work))] if len(work) else []


def ranges(starts: Array, sizes: Array) -> Array:
    """Every j in each range."""
    places = (starts + sizes - np.add.accumulate(sizes)).repeat(sizes)
    places += _COUNTING[: len(places)] if len(places) <= len(_COUNTING) else np.arange(len(places))
    return places


def expand(starts: Array, stops: Array) -> tuple[Array, Array]:
    """For every j in each range: the range's index, and j."""
    sizes = stops - starts
    return np.arange(len(sizes)).repeat(sizes), ranges(starts, sizes)


def runs(ordered: Array) -> tuple[Array, Array]:
    """Where each run of equal values starts, and its length."""
    edges = np.empty(len(ordered) + 1, dtype=bool)
    np.not_equal(ordered[1:], ordered[:-1], out=edges[1:-1])
    edges[0] = edges[-1] = True
    bounds = edges.nonzero()[0]
    return bounds[:-1], bounds[1:] - bounds[:-1]


def once_each(ids: Array, scratch: Array) -> Array:
    """The ids without repeats, in no order. `scratch` has a slot for every id."""
    scratch[ids] = places = np.arange(len(ids))
    return ids[scratch[ids] == places]


def claim(cursors: Array, ids: Array) -> tuple[Array, Array]:
    """Advance a cursor once for each id. Returns an order of the ids, and the places they got in that order."""
    ordered, order = sort_with_order(ids, len(cursors))
    starts, sizes = runs(ordered)
    rows = ordered.take(starts)
    before = cursors.take(rows)
    cursors[rows] = before + sizes
    return order, ranges(before, sizes)


def write_rows(table: Array, places: Array, columns: list[Array], order: Array) -> None:
    """table[places] = the columns side by side, in that order. A row moves as one element, which is faster."""
    rows = np.stack(columns, axis=1, dtype=table.dtype, casting="same_kind")
    whole = np.int64 if rows.strides[0] == 8 else np.dtype((np.void, rows.strides[0]))
    table.view(whole).ravel()[places] = rows.view(whole).ravel().take(order)


def partition_point(begin: Array, end: Array, before: Callable[[Array, Array], Array]) -> Array:
    """Per range, the first j for which before(range index, j) fails."""
    begin, end = begin.astype(np.int64), end.astype(np.int64)
    open_ = (begin < end).nonzero()[0]
    while len(open_):
        middle = (begin[open_] + end[open_]) >> 1
        passed = before(open_, middle)
        begin[open_[passed]] = middle[passed] + 1
        end[open_[~passed]] = middle[~passed]
        open_ = open_[begin[open_] < end[open_]]
    return begin


def locate(keys: Array, wanted: Array) -> Array:
    """Where each wanted value is in the sorted keys, or -1."""
    if len(keys) == 0:
        return np.full(len(wanted), -1)
    places = np.minimum(keys.searchsorted(wanted), len(keys) - 1)
    return np.where(keys[places] == wanted, places, -1)


def pairs_among(counts: Array) -> Array:
    counts = counts.astype(np.int64, copy=False)
    return counts * (counts - 1) >> 1
