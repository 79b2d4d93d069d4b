"""A rooted tree of subgraphs, numbered in preorder so that a subtree is a range of ids.

Two steps follow paths of unknown length, which no sort, join or group-by can do: sums along paths, by pointer doubling,
and lowest common ancestors, from a sparse table. Both take a logarithmic number of passes.
"""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import Array, inverse, namespace, offsets_from, sum_by
from ..arrays.blocks import mapped
from ..arrays.frames import by_id, count_by, from_series, series, stably_sorted


class Tree:
    """`parents` has -1 for the root. Siblings are put in the order of their `keys`.

    Attributes:
        ids: The id of each subgraph, in the order in which they were given. The other arrays are indexed by id.
        parents: -1 for the root, which is 0.
        depths: From the root, which has 1.
        ends: The first id after each one's subtree.
    """

    def __init__(self, parents: Array, keys: Array) -> None:
        xp, count = namespace(parents), len(parents)
        jumps = _jumps(parents)
        # After jump j, each subgraph has counted its descendants that are under 2**(j + 1) steps away.
        sizes = xp.ones(count + 1, dtype=np.int64)
        for jump in jumps:
            sizes += sum_by(jump, sizes, count + 1)

        # In preorder, a subgraph comes after its parent and the subtrees of its earlier siblings.
        by_key = from_series(stably_sorted(keys).index, xp)
        with_earlier = series(sizes[by_key]).groupby(series(parents[by_key])).cumsum()
        # Along a subgraph's path from the root, those distances add up to its id, and ones to its depth.
        steps = xp.zeros((2, count + 1), dtype=np.int64)
        steps[0, by_key], steps[1, :count] = by_id(with_earlier, count, xp) - sizes[by_key] + 1, 1
        for jump in jumps:
            steps += steps[:, jump]
        in_preorder, depths = steps[:, :count]

        self.ids = (in_preorder - 1).astype(np.int32)
        order = inverse(self.ids)
        self.parents = xp.where(parents < 0, -1, self.ids[xp.maximum(parents, 0)])[order].astype(np.int32)
        self.depths = depths[order].astype(np.int32)
        self.ends = (xp.arange(count) + sizes[order]).astype(np.int32)

    def __len__(self) -> int:
        return len(self.parents)

    def subtree_sums(self, values: Array) -> Array:
        totals = offsets_from(values)
        return totals[self.ends] - totals[:-1]

    def count(self, ids: Array) -> Array:
        """How many of the given ids lie in each subtree."""
        return self.subtree_sums(count_by(ids, len(self)))

    def count_distinct(self, members: Array, ids: Array) -> Array:
        """How many different members each subtree has, from rows of a member and a subgraph, sorted by both.

        A member with several rows would be counted several times above the point where their branches meet. So each
        row after its first is taken off again at its lowest common ancestor with the row before.
        """
        again = members[1:] == members[:-1]
        earlier, later = ids[:-1][again], ids[1:][again]
        return self.count(ids) - (self.count(self._meeting(earlier, later)) if len(later) else 0)

    def common_ancestors(self, ids: Array, a: Array, b: Array) -> Array:
        """The lowest common ancestor of each ids[a] and ids[b]. Mostly one of the two is above the other."""
        xp = namespace(a)

        def find(a: Array, b: Array) -> Array:
            a, b = ids.take(a), ids.take(b)
            found, later = xp.minimum(a, b), xp.maximum(a, b)
            apart = xp.flatnonzero(later >= self.ends.take(found))
            if len(apart):
                found[apart] = self._meeting(found[apart], later[apart])
            return found

        return mapped(find, ids.dtype, a, b)

    def _meeting(self, a: Array, b: Array) -> Array:
        """For a < b, the lowest common ancestor is the least parent among a + 1 ... b."""
        least, logs = self._sparse_table
        log = logs[b - a]
        row = log * len(self)
        return namespace(a).minimum(least[row + a + 1], least[row + b + 1 - (1 << log)])

    @cached_property
    def _sparse_table(self) -> tuple[Array, Array]:
        """The least parent in each range of 2**j ids, and the largest j that fits each length."""
        xp, count = namespace(self.parents), len(self)
        least = xp.tile(self.parents, (count.bit_length(), 1))
        for j in range(1, len(least)):
            half = 1 << j - 1
            least[j, :-half] = xp.minimum(least[j - 1, :-half], least[j - 1, half:])
        return least.ravel(), xp.searchsorted(1 << xp.arange(len(least)), xp.arange(count), side="right") - 1


def _jumps(parents: Array) -> list[Array]:
    """Pointer doubling: jumps[j] is the ancestor 2**j steps away, or one extra subgraph that lies beyond the root."""
    xp, beyond, jumps = namespace(parents), len(parents), []
    jump = xp.concatenate([xp.where(parents < 0, beyond, parents), xp.full(1, beyond)])
    while bool((jump != beyond).any()):
        jumps.append(jump)
        jump = jump[jump]
    return jumps
