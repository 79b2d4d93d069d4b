"""The one stored form of every graph: its pairs of nodes, and a symmetric CSR over them."""

from __future__ import annotations

from dataclasses import dataclass, fields

import numpy as np

from ..arrays import Array, Namespace, device_of, largest, move, namespace, using_device
from ..arrays.blocks import gathered, mapped, selected
from ..host.threads import in_blocks, sort
from .columns import check_count

_CSR = ("offsets", "neighbours", "pair_ids")


def _starts(ordered: Array, rising: Array) -> Array:
    """`searchsorted`. On the host each block searches only its own stretch, which stays in the cache."""
    xp = namespace(ordered)
    if xp is not np:
        return xp.searchsorted(ordered, rising).astype(np.int32)

    def search(values: Array) -> Array:
        first, last = ordered.searchsorted(values[[0, -1]])
        return first + ordered[first:last].searchsorted(values)

    return mapped(search, np.int32, rising)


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
        # A row holds its lower neighbours, then its higher ones.
        nodes = xp.arange(num_nodes + 1, dtype=low.dtype)
        above = _starts(low, nodes)
        # The lower ones come from sorting by (high, pair). Where there is room, a pair is written as its low node
        # and its place among that node's pairs, which spares a cache miss for each in finding the node again.
        node_bits, place_bits = num_nodes.bit_length(), largest(xp.diff(above)).bit_length()
        spelled = 2 * node_bits + place_bits <= 63
        shift = node_bits + place_bits if spelled else 32
        keys = xp.empty(len(low), dtype=np.int64)

        def transpose(part: slice) -> None:
            pairs = xp.arange(part.start, part.stop)
            if spelled:
                pairs += (low[part].astype(np.int64) << place_bits) - above.take(low[part])
            keys[part] = high[part].astype(np.int64) << shift | pairs

        in_blocks(transpose, len(low), xp)
        sort(keys)
        below = _starts(keys, nodes.astype(np.int64) << shift)
        neighbours = xp.empty(2 * len(low), dtype=np.int32)
        pair_ids = xp.empty_like(neighbours)

        def place(part: slice) -> None:
            pairs = xp.arange(part.start, part.stop)
            rows, by_high = keys[part] >> shift, keys[part] & (1 << shift) - 1
            lower = by_high >> place_bits if spelled else low.take(by_high)
            if spelled:
                by_high = above.take(lower) + (by_high & (1 << place_bits) - 1)
            places = above.take(rows) + pairs
            neighbours[places], pair_ids[places] = lower.astype(np.int32), by_high.astype(np.int32)
            places = below[1:].take(low[part]) + pairs
            neighbours[places], pair_ids[places] = high[part], pairs.astype(np.int32)

        in_blocks(place, len(low), xp)
        return cls(low, high, below.astype(np.int64) + above, neighbours, pair_ids, **values)

    @classmethod
    def unindexed(cls, low: Array, high: Array, num_nodes: int, **values: Array) -> Adjacency:
        """The CSR is built when it is first used, since the pairs may be all that is wanted."""
        made = object.__new__(cls)
        vars(made).update(low=low, high=high, size=num_nodes, **values)
        return made

    def __getattr__(self, name: str) -> Array:
        if name not in _CSR:
            raise AttributeError(name)
        with using_device(device_of(self.low)):
            built = self.from_pairs(self.low, self.high, self.num_nodes)
        vars(self).update({each: getattr(built, each) for each in _CSR})
        return vars(self)[name]

    @property
    def num_nodes(self) -> int:
        return vars(self)["size"] if "size" in vars(self) else len(self.offsets) - 1

    @property
    def num_pairs(self) -> int:
        return len(self.low)

    @property
    def degrees(self) -> Array:
        return self.offsets[1:] - self.offsets[:-1]

    def moved(self, xp: Namespace) -> Adjacency:
        arrays = (getattr(self, field.name) for field in fields(self))
        return Adjacency(*(None if array is None else move(array, xp) for array in arrays))

    def among(self, inside: Array) -> Array:
        """The pairs with both ends in a mask of nodes."""
        return selected(lambda low, high: inside.take(low) & inside.take(high), self.low, self.high)

    def restricted(self, nodes: Array | None, pairs: Array) -> Adjacency:
        """The graph of some sorted node ids, renumbered, or of all; and of sorted pair ids among them."""
        xp, low, high = namespace(self.low), gathered(self.low, pairs), gathered(self.high, pairs)
        if nodes is not None:
            ids = xp.zeros(self.num_nodes, dtype=np.int32)
            ids[nodes] = xp.arange(len(nodes), dtype=np.int32)
            low, high = gathered(ids, low), gathered(ids, high)
        values = {name: getattr(self, name) for name in ("forward", "backward", "weights")}
        kept = {name: array[pairs] for name, array in values.items() if array is not None}
        return Adjacency.unindexed(low, high, self.num_nodes if nodes is None else len(nodes), **kept)

    def touched(self, pairs: Array) -> Array:
        """A mask of the ends of some pairs."""
        mask = namespace(pairs).zeros(self.num_nodes, dtype=bool)
        mask[self.low[pairs]] = mask[self.high[pairs]] = True
        return mask
