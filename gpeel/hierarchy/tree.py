"""A rooted tree in preorder, so that a subtree is a range of ids.

Everything is done by pointer doubling and prefix sums: the number of array operations grows with the
logarithm of the depth, and none is made per level.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import (
    Array,
    distinct,
    histogram,
    inverse,
    least_by,
    namespace,
    offsets_from,
    pack,
    run_starts,
    sum_by,
    unpack,
)
from ..arrays.blocks import gathered, mapped, selected


class Tree:
    """`parents` has -1 for the root. Siblings are put in the order of their `keys`."""

    def __init__(self, parents: Array, keys: Array) -> None:
        xp, count = namespace(parents), len(parents)
        # jumps[j] is the ancestor 2**j levels up, or the extra node `count`.
        jumps = [xp.concatenate([xp.where(parents < 0, count, parents), xp.full(1, count)])]
        while bool((jumps[-1] != count).any()):
            jumps.append(jumps[-1][jumps[-1]])
        sizes = xp.ones(count + 1, dtype=np.int64)
        for jump in jumps[:-1]:
            sizes += sum_by(jump, sizes, count + 1)

        siblings = xp.argsort(pack(parents + 1, keys))
        before = offsets_from(sizes[siblings])[:-1]
        first = run_starts(parents[siblings])
        steps = xp.zeros((2, count + 1), dtype=np.int64)
        steps[0, siblings], steps[1, :count] = 1 + before - before[first][xp.cumsum(first) - 1], 1
        for jump in jumps[:-1]:
            steps += steps[:, jump]

        self.ids = (steps[0, :count] - 1).astype(np.int32)  # for each node as it was given
        order = inverse(self.ids)
        self.parents = xp.where(parents < 0, -1, self.ids[xp.maximum(parents, 0)])[order].astype(np.int32)
        self.levels = steps[1][order].astype(np.int32)
        self.ends = (xp.arange(count) + sizes[order]).astype(np.int32)

    def __len__(self) -> int:
        return len(self.parents)

    def subtree_sums(self, values: Array) -> Array:
        totals = offsets_from(values)
        return totals[self.ends] - totals[:-1]

    def count(self, nodes: Array) -> Array:
        """How many of the given nodes each subtree has."""
        return self.subtree_sums(histogram(nodes, len(self)))

    def placements(self, things: list[Array], nodes: Array, size: int) -> Array:
        """Packed and sorted (thing, node) pairs that put each of range(size) in the same subtrees as those given.

        Each array of things goes with `nodes`. A pair above the thing's last node adds nothing, and most are such.
        Nor does one at the root, which has every thing.
        """
        xp, earlier = namespace(nodes), mapped(lambda part: -part, np.int32, nodes)
        last = xp.full(size, -1, dtype=np.int32)
        for column in things:
            last = xp.maximum(last, -least_by(column, earlier, size))
        placed = xp.flatnonzero(last > 0)
        keys = [pack(placed, last[placed])]
        for column in things:
            apart = selected(lambda thing, node: last.take(thing) >= self.ends.take(node), column, nodes)
            keys.append(pack(gathered(column, apart), gathered(nodes, apart)))
        return distinct(xp.concatenate(keys))

    def count_distinct(self, keys: Array) -> Array:
        """How many different things each subtree has, from the sorted keys of `placements`.

        In preorder, a thing's repeats cancel at the common ancestor of each place and the next. The root's count
        lacks the things that are placed nowhere.
        """
        things, nodes = unpack(keys)
        again = namespace(keys).flatnonzero(things[1:] == things[:-1])
        repeats = histogram(
            mapped(lambda at: self._ancestor(nodes[at], nodes[at + 1]), np.int32, again), len(self)
        )
        return self.subtree_sums(histogram(nodes, len(self)) - repeats)

    def common_ancestors(self, homes: Array, a: Array, b: Array) -> Array:
        """Of the nodes homes[a] and homes[b]. Mostly one of the two is that."""
        xp = namespace(a)

        def find(a: Array, b: Array) -> Array:
            a, b = homes.take(a), homes.take(b)
            found, later = xp.minimum(a, b), xp.maximum(a, b)
            apart = xp.flatnonzero(later >= self.ends.take(found))
            found[apart] = self._ancestor(found[apart], later[apart])
            return found

        return mapped(find, homes.dtype, a, b)

    def _ancestor(self, a: Array, b: Array) -> Array:
        """For a < b it is the least parent among a + 1 ... b."""
        table, logs = self._least_parents
        log = logs[b - a]
        row = log * len(self)
        return namespace(a).minimum(table[row + a + 1], table[row + b + 1 - (1 << log)])

    @cached_property
    def _least_parents(self) -> tuple[Array, Array]:
        """The least parent in each range of 2**j nodes, and the largest j that fits each length."""
        xp, count = namespace(self.parents), len(self)
        table = xp.tile(self.parents, (count.bit_length(), 1))
        for j in range(1, len(table)):
            half = 1 << j - 1
            table[j, :-half] = xp.minimum(table[j - 1, :-half], table[j - 1, half:])
        return table.ravel(), xp.searchsorted(1 << xp.arange(len(table)), xp.arange(count), side="right") - 1
