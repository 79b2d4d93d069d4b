"""The one stored form of every graph: its pairs of nodes, and a symmetric CSR over them."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from ..arrays import Array, Namespace, move, namespace, pack, unpack
from .blocks import in_blocks, sort
from .columns import check_count


@dataclass(frozen=True)
class Adjacency:
    """Pair p joins `low[p]` < `high[p]`, and pairs are sorted. Rows of the CSR are sorted too.

    A bipartite graph numbers its right nodes after its left ones.
    """

    low: Array
    high: Array
    offsets: Array
    neighbours: Array
    pair_ids: Array  # the pair behind each CSR entry
    # Per pair, 0 for no arc, else 1 + the index of its edge label. None for a plain undirected graph.
    forward: Array | None = None  # low -> high
    backward: Array | None = None  # high -> low
    weights: Array | None = None

    @classmethod
    def from_pairs(cls, low: Array, high: Array, num_nodes: int, **values: Array | None) -> Adjacency:
        xp = namespace(low)
        check_count(len(low), "edges")
        keys = xp.empty(len(low), dtype=np.int64)

        def transpose(part: slice) -> None:
            keys[part] = pack(high[part], xp.arange(part.start, part.stop))

        in_blocks(transpose, len(low), xp)
        sort(keys)
        # A row holds its lower neighbours, then its higher ones.
        below = xp.searchsorted(keys, xp.arange(num_nodes + 1, dtype=np.int64) << 32)
        above = xp.searchsorted(low, xp.arange(num_nodes + 1, dtype=low.dtype))
        neighbours = xp.empty(2 * len(low), dtype=np.int32)
        pair_ids = xp.empty_like(neighbours)

        def place(part: slice) -> None:
            pairs = xp.arange(part.start, part.stop)
            rows, by_high = unpack(keys[part])
            places = above.take(rows) + pairs
            neighbours[places], pair_ids[places] = low.take(by_high), by_high
            places = below[1:].take(low[part]) + pairs
            neighbours[places], pair_ids[places] = high[part], pairs.astype(np.int32)

        in_blocks(place, len(low), xp)
        return cls(low, high, below + above, neighbours, pair_ids, **values)

    @property
    def num_nodes(self) -> int:
        return len(self.offsets) - 1

    @property
    def num_pairs(self) -> int:
        return len(self.low)

    @property
    def degrees(self) -> Array:
        return self.offsets[1:] - self.offsets[:-1]

    def moved(self, xp: Namespace) -> Adjacency:
        arrays = (getattr(self, field.name) for field in fields(self))
        return Adjacency(*(None if array is None else move(array, xp) for array in arrays))

    def restricted(self, nodes: Array, pairs: Array) -> Adjacency:
        """The graph of some sorted node ids, renumbered, and sorted pair ids among them."""
        xp = namespace(self.low)
        ids = xp.zeros(self.num_nodes, dtype=np.int32)
        ids[nodes] = xp.arange(len(nodes), dtype=np.int32)
        values = {name: getattr(self, name) for name in ("forward", "backward", "weights")}
        kept = {name: array[pairs] for name, array in values.items() if array is not None}
        return Adjacency.from_pairs(ids[self.low[pairs]], ids[self.high[pairs]], len(nodes), **kept)
