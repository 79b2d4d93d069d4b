"""Peeling blooms in few steps, since here a step costs as much as thousands of entries.

A coarse pass sorts the items into ranges of numbers. Given its items' supports from when the ranges below had gone,
a range depends on no other, so a fine pass peels them all side by side. This is the scheme of Lakhotia, Kannan and
Prasanna, "Parallel peeling of bipartite networks for hierarchical dense subgraph discovery", 2023.
"""

from __future__ import annotations

from collections.abc import Generator, Iterator

import numpy as np

from ...arrays import Array, offsets_from, sort_with_order
from ..base import PROGRESS, Tally
from ..structs import Blooms
from .blooms import in_blooms, index_blooms
from .common import ALIVE, GONE, Steps, batches, once_each, runs
from .common import ranges as spans

RANGES = 48
# The fine pass looks through this many live items a step, on average, for ranges that are ready to rise.
LOOK = 8192


def peel_blooms(b: Blooms, support: Array, number: Array, state: Array) -> Steps:
    items = len(support)
    # The one item more stands for any in a higher range.
    group, initial = np.full(items + 1, ALIVE, dtype=np.int32), np.full(items + 1, GONE)
    for placed, _ in _coarse(b, support, group, initial):
        state[PROGRESS] = placed // 2
        yield
    for done in _fine((yield from _split(b, group)), initial, group, number):
        state[PROGRESS] = (items + done) // 2
        yield


def find_ranges(b: Blooms, support: Array, number: Array, state: Array, tops: Array) -> Steps:
    levels = set()
    for placed, top in _coarse(b, support, number, np.empty_like(support)):
        state[PROGRESS] = placed
        levels.add(top)
        yield
    rising = np.array(sorted(levels))
    tops[: len(rising)] = np.where(np.diff(rising, prepend=-1) > 1, ~rising, rising)


class _Removal:
    """After `_split`, wing's blooms also have `higher`: the live members in that range and all above it."""

    def __init__(self, b: Blooms, support: Array) -> None:
        self.b, self.support, self.count = b, support, 0
        self.position = np.full(len(support), ALIVE, dtype=np.int32)
        self._alive = np.ones(len(support), dtype=bool)
        self._scratch = np.empty(len(support), dtype=np.intp)
        self._sizes, self._lengths = np.diff(b.starts), np.diff(b.offsets)
        # A member's one or two ids move as one word.
        self._live = (b.live.view(np.int64) if b.weights is None else b.live).ravel()

    def remove(self, frontier: Array, limits: Array | int) -> Array:
        """Returns the items that are now within their limits."""
        self.position[frontier] = np.arange(self.count, self.count + len(frontier))
        self.count += len(frontier)
        self.support[frontier], self._alive[frontier] = GONE, False
        fallen, many = [frontier[:0]], False
        for touched, weights in self._losses(frontier):
            np.subtract.at(self.support, touched, weights)
            # Comparing every item in order is then quicker than looking these up.
            many = many or 16 * len(touched) > len(self.support)
            if not many:
                limit = limits if isinstance(limits, int) else limits.take(touched)
                fallen.append(touched.compress(self.support.take(touched) <= limit))
        if many:
            return (self.support <= limits).nonzero()[0]
        return once_each(np.concatenate(fallen), self._scratch)

    def _losses(self, frontier: Array) -> Iterator[tuple[Array, Array]]:
        b, position, sizes, wing = self.b, self.position, self._sizes, self.b.weights is None
        lengths, marked = self._lengths.take(frontier), []
        for part in batches(lengths):
            entries = b.entries.take(spans(b.offsets.take(frontier[part]), lengths[part]), axis=0)
            blooms = entries[:, 0]
            if wing:
                twins = entries[:, 1].astype(np.intp)
                own = position.take(frontier[part]).repeat(lengths[part])
                first = (position.take(twins) > own).nonzero()[0]
                blooms = blooms.take(first)
                yield twins.take(first), (sizes if b.higher is None else b.higher).take(blooms) - 1
            marked.append(blooms)
        dying = np.concatenate(marked)
        dying.sort()
        starts, counts = runs(dying)
        blooms = dying.take(starts).astype(np.intp)
        before = sizes.take(blooms)
        sizes[blooms] = after = before - counts
        if b.higher is not None:
            b.higher[blooms] -= counts
        left = (after > 0).nonzero()[0]
        blooms, before, after, counts = (values.take(left) for values in (blooms, before, after, counts))
        losses = counts if wing else counts * b.weights.take(blooms)
        for part in batches(before):
            begin = b.starts.take(blooms[part])
            members = self._live.take(spans(begin, before[part]))
            alive = self._alive.take(members.view(np.int32))
            members = members.compress(alive.view(np.uint16) == 0x0101 if wing else alive)
            self._live[spans(begin, after[part])] = members
            yield members.view(np.int32).astype(np.intp), losses[part].repeat(after[part] << wing)


def _coarse(b: Blooms, support: Array, group: Array, initial: Array) -> Iterator[tuple[int, int]]:
    """Fills in each item's range, and its support when that range began. Yields the items gone, and the range's top."""
    removal, alive = _Removal(b, support), np.arange(len(support))
    wanted, share, at = -(-len(alive) // RANGES), 0.5, 0
    while len(alive):
        supports = initial[alive] = support[alive]
        rank = min(int(share * wanted), len(alive) - 1)
        limit, before = int(np.partition(supports, rank)[rank]), len(alive)
        frontier = alive[supports <= limit]
        # A crowd tied at the limit gets a range to itself, or the fine pass would look through it at each level below.
        if len(frontier) > 2 * wanted and supports.min() < limit:
            frontier, limit = alive[supports < limit], limit - 1
        while len(frontier):
            group[frontier] = at
            yield removal.count, limit
            if removal.count + len(frontier) == len(support):
                return
            frontier = removal.remove(frontier, limit)
        alive, at = alive[removal.position[alive] == ALIVE], at + 1
        share = max(min(share * wanted / (before - len(alive)), 2 * share, 1), 0.1)


def _split(b: Blooms, group: Array) -> Generator[None, None, Blooms]:
    """A bloom for each range's members of a bloom. A wedge is in the lower range of its two edges."""
    items, wing, filled = len(group) - 1, b.weights is None, 0
    count, found = int(group[:items].max()) + 1, []
    for owners, places in in_blooms(b, np.arange(len(b.starts) - 1)):
        members = b.members[places[0] : places[-1] + 1]
        groups = group.take(members)
        lowest = np.minimum(groups[:, 0], groups[:, -1])
        if wing:
            members = np.where(groups == lowest[:, None], members, np.int32(items))
        span = int(owners[-1] - owners[0] + 1)
        keys, order = sort_with_order((owners - owners[0]) * count + lowest, span * count)
        starts, sizes = runs(keys)
        blooms, useful = owners.take(starts), sizes > 1
        if wing:
            useful |= (groups[:, 0] == groups[:, 1]).take(order.take(starts))
        order = order[useful.repeat(sizes)]
        b.live[filled : filled + len(order)] = members.take(order, axis=0)
        filled += len(order)
        # For wing, the members in this range and all above it.
        value = b.starts.take(blooms + 1) - (places[0] + starts) if wing else b.weights.take(blooms)
        found.append((sizes[useful], value[useful]))
        yield
    sizes, values = (np.concatenate([np.zeros(0, np.int64), *(part[j] for part in found)]) for j in (0, 1))
    split = Blooms(starts=offsets_from(sizes), members=b.live[:filled], live=b.live[:filled])
    split = split.replace(**{"higher" if wing else "weights": values})
    cursors, real = Tally(np, 1, items + 1, True), np.arange(items + 1) < items
    np.add.at(cursors.counts[0], split.members.ravel(), 1)
    offsets = cursors.to_cursors(cursors.total() * real)
    entries = np.empty((int(offsets[-1]), 1 + wing), dtype=np.int32)
    yield from index_blooms(split, len(sizes), cursors, real if wing else None, entries=entries)
    return split.replace(offsets=offsets, entries=entries)


def _fine(b: Blooms, support: Array, group: Array, number: Array) -> Iterator[int]:
    removal, alive = _Removal(b, support), sort_with_order(group[:-1], len(group))[1]
    levels, frontier, budget = np.full(len(group), -1), alive[:0], 0
    while removal.count < len(number):
        budget += LOOK
        if budget >= len(alive) or not len(frontier):
            alive, budget = alive[removal.position.take(alive) == ALIVE], 0
            supports, (starts, sizes) = support.take(alive), runs(group.take(alive))
            level = np.maximum(np.minimum.reduceat(supports, starts), levels.take(alive.take(starts)))
            levels[alive] = level = level.repeat(sizes)
            frontier = alive[supports <= level]
        number[frontier] = levels.take(frontier)
        frontier = removal.remove(frontier, levels)
        yield removal.count
