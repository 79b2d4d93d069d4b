"""How much of one set is in another."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, chunks, largest, namespace, pack, sort_with_order, spans, unpack
from .sets import Sets, runs

# A group repeats another if 1 / this of its pairs of nodes are the other's too.
REPEAT = 4
_PAIRS_AT_ONCE = 1 << 22


def overlaps(sets: Sets, num_left: int | None, start: int = 0) -> tuple[Array, Array, Array]:
    """Each set from `start` on, each set that has any of its pairs of nodes, and what share of them.

    With `num_left`, a pair is a left node and a right one.
    """
    xp = namespace(sets.nodes)
    by_node, order = sort_with_order(sets.nodes, largest(sets.nodes) + 1)
    holders, firsts = sets.owners[order], xp.searchsorted(by_node, sets.nodes)
    counts = (xp.searchsorted(by_node, sets.nodes, side="right") - firsts) * (sets.owners >= start)
    on_right = sets.nodes >= (np.iinfo(np.int64).max if num_left is None else num_left)
    right = sets.sums(on_right)
    area = sets.sizes**2 if num_left is None else (sets.sizes - right) * right

    found, shares = [xp.zeros(0, dtype=np.int64)], [xp.zeros(0)]
    for part in chunks(sets.sums(counts), _PAIRS_AT_ONCE):
        rows = slice(int(sets.offsets[part.start]), int(sets.offsets[part.stop]))
        pairs = pack(xp.repeat(sets.owners[rows], counts[rows]), holders[spans(firsts[rows], counts[rows])])
        keys, shared = runs(xp.sort(2 * pairs + xp.repeat(on_right[rows], counts[rows])))
        if num_left is None:
            common = shared**2
        else:
            both = xp.flatnonzero(keys[1:] >> 1 == keys[:-1] >> 1)
            keys, common = keys[both], shared[both] * shared[both + 1]
        found.append(keys >> 1)
        shares.append(common / area[keys >> 33])
    return *unpack(xp.concatenate(found)), xp.concatenate(shares)
