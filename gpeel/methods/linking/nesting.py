"""From the counting links to the hierarchy at one alpha: the groups, and each one's parent."""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from typing import NamedTuple

import numpy as np

from ...arrays import (
    Array,
    chunks,
    histogram,
    least_by,
    namespace,
    offsets_from,
    order_by,
    pack,
    row_sums,
    run_starts,
    spans,
    unpack,
)
from ...engine import Forest
from ...engine.forest import Components
from ...hierarchy import Hierarchy, HierarchyRecord
from . import ladder
from .links import Blocks, Links, Sets
from .twins import pairs_among


def nest(links: Links, alpha: Fraction, other_side: str) -> Hierarchy:
    run, xp, size = links.run, links.run.xp, len(links.tips)
    groups = _groups(links, alpha)
    ranks = -least_by(groups, -links.levels, size)[groups]
    names = xp.flatnonzero((groups == xp.arange(size)) & (ranks > 0))
    ids = xp.full(size + 1, -1, dtype=np.int32)
    ids[names] = xp.arange(len(names), dtype=np.int32)
    forest = Forest(run, size)
    parents = _parents(forest, names, ranks, _connect(links, forest, groups, ranks))
    top = xp.zeros(size, dtype=np.int64)
    highest = xp.flatnonzero(links.levels == ranks)
    top[groups[highest]] = links.tips[highest]
    nesting = Components(ids[parents], ids[groups])
    linked = HierarchyRecord.of(
        links.job, run, links.job.items(run), nesting, top[groups], other_side == "exclusive"
    )
    linked.alpha = float(alpha)
    return Hierarchy(linked)


def _groups(links: Links, alpha: Fraction) -> Array:
    """Each node's group, named by its smallest node.

    One strong link on hubs alone makes both sets whole. Either all of the block's links are heavy enough, or this
    one is the heaviest of some node, and then so are that node's links to its twins and to the other set.
    """
    xp, size, sets = links.run.xp, len(links.tips), links.sets
    forest, nodes = Forest(links.run, size), xp.arange(size, dtype=np.int32)

    def join(a: Array, b: Array) -> None:
        forest.join(a, b, xp.ones(len(a), dtype=np.int32))

    for upper, lower, common, _, kept in links.singles():
        strong = xp.flatnonzero(kept | links.heavy(upper, lower, common, alpha))
        join(upper[strong], lower[strong])
    leaders, whole = least_by(sets.ids, sets.nodes, len(sets.sizes)), xp.zeros(len(sets.sizes), dtype=bool)
    for blocks in links.blocks():
        strong = xp.flatnonzero((blocks.kept > 0) | links.heavy_blocks(blocks, alpha))
        upper, lower = blocks.upper[strong], blocks.lower[strong]
        whole[upper] = whole[lower] = True
        join(leaders[upper], leaders[lower])
    joined = xp.flatnonzero(whole[sets.ids])
    join(sets.nodes[joined], leaders[sets.ids[joined]])
    groups = forest.climb(nodes, xp.ones(size, dtype=np.int32))
    return least_by(groups, nodes, size)[groups]


class Totals(NamedTuple):
    """Distinct packed pairs, sorted, each with a weight."""

    pairs: Array
    weights: Array

    @classmethod
    def of(cls, pairs: Array, weights: Array) -> Totals:
        xp = namespace(pairs)
        order = xp.argsort(pairs)
        pairs = pairs[order]
        starts = xp.flatnonzero(run_starts(pairs))
        return cls(pairs[starts], row_sums(weights[order], xp.concatenate([starts, xp.full(1, len(pairs))])))

    def plus(self, pairs: Array, weights: Array) -> Totals:
        xp = namespace(pairs)
        return Totals.of(xp.concatenate([self.pairs, pairs]), xp.concatenate([self.weights, weights]))

    def by_cluster(self, forest: Forest, ranks: Array) -> Totals:
        """Each pair's first, a group, becomes its cluster above the rank of the second."""
        higher, lower = unpack(self.pairs)
        return Totals.of(pack(forest.climb(higher, ranks[lower] + 1), lower), self.weights)


class Tiers:
    """A tier is the nodes of one set whose groups have one rank.

    A set's nodes above any rank are linked to each other, so they are in one cluster, with the set's top group.
    And all nodes of a tier get the same weight from a block. So a block is weighed by tiers, not by nodes.
    """

    def __init__(self, sets: Sets, groups: Array, ranks: Array) -> None:
        xp = self._xp = namespace(groups)
        shares = Totals.of(pack(sets.ids, groups[sets.nodes]), xp.ones(len(sets.ids), dtype=np.int64))
        ids, groups = unpack(shares.pairs)
        keys = pack(ids, ranks[groups])
        order = xp.argsort(keys)
        # A share is the nodes of one set in one group. They go by set, then rank.
        self.sets, self.groups, self._nodes = ids[order], groups[order], shares.weights[order]
        starts = xp.flatnonzero(run_starts(keys[order]))
        self._keys, self._shares = keys[order[starts]], xp.concatenate([starts, xp.full(1, len(keys))])
        self._nodes_before = offsets_from(self._nodes)[self._shares]
        self._of_set = xp.searchsorted(self._keys, xp.arange(len(sets.sizes) + 1) << 32)
        self.ranks = unpack(self._keys)[1]
        self.tops = self.groups[xp.maximum(self._shares[self._of_set[1:]] - 1, 0)]
        self._top_ranks, self._least_ranks = ranks[self.tops], least_by(ids, ranks[groups], len(sets.sizes))
        self._homes = xp.where(histogram(ids, len(sets.sizes)) == 1, self.tops, -1)  # a set's only group

    def apart(self, blocks: Blocks) -> tuple[Array, Array, Array]:
        """The ends and hubs of the blocks that are not inside one group."""
        a, b = self._homes.take(blocks.upper), self._homes.take(blocks.lower)
        at = self._xp.flatnonzero((a != b) | (a < 0))
        return blocks.upper[at], blocks.lower[at], blocks.hubs[at]

    def weigh(self, upper: Array, lower: Array, hubs: Array) -> Iterator[tuple[Array, Array]]:
        """Pairs of a top group and a tier below it, with the weight from its set into each node of the tier."""
        xp = self._xp
        down = xp.flatnonzero(self._top_ranks.take(upper) > self._least_ranks.take(lower))
        up = xp.flatnonzero((self._top_ranks.take(lower) > self._least_ranks.take(upper)) & (upper != lower))
        higher, lower = xp.concatenate([upper[down], lower[up]]), xp.concatenate([lower[down], upper[up]])
        weights, begin = pairs_among(hubs[xp.concatenate([down, up])]), self._of_set[lower]
        sizes = xp.searchsorted(self._keys, pack(lower, self._top_ranks[higher])) - begin
        for part in chunks(sizes, ladder.BATCH):
            tiers, sets = spans(begin[part], sizes[part]), xp.repeat(higher[part], sizes[part])
            above = xp.searchsorted(self._keys, pack(sets, self.ranks[tiers]), side="right")
            nodes = self._nodes_before[self._of_set[sets + 1]] - self._nodes_before[above]
            yield pack(self.tops[sets], tiers), nodes * xp.repeat(weights[part], sizes[part])

    def spread(self, totals: Totals) -> Iterator[tuple[Array, Array]]:
        """Weights from clusters into each node of a tier, as weights into its groups."""
        xp, (clusters, tiers) = self._xp, unpack(totals.pairs)
        begin, sizes = self._shares[tiers], xp.diff(self._shares)[tiers]
        for part in chunks(sizes, ladder.BATCH):
            shares = spans(begin[part], sizes[part])
            yield (
                pack(xp.repeat(clusters[part], sizes[part]), self.groups[shares]),
                xp.repeat(totals.weights[part], sizes[part]) * self._nodes[shares],
            )


def _connect(links: Links, forest: Forest, groups: Array, ranks: Array) -> Totals:
    """Joins linked groups at the lower of their ranks. Returns the weights from clusters into the groups below them."""
    xp, tiers = links.run.xp, Tiers(links.sets, groups, ranks)

    def join(a: Array, b: Array) -> None:
        forest.join(a, b, xp.minimum(ranks.take(a), ranks.take(b)))

    into_groups = into_tiers = Totals(xp.zeros(0, dtype=np.int64), xp.zeros(0, dtype=np.int64))
    for upper, lower, common, hubs, _ in links.singles():
        a, b = groups.take(upper), groups.take(lower)
        join(a, b)
        uneven = xp.flatnonzero(ranks.take(a) != ranks.take(b))
        a, b = a[uneven], b[uneven]
        flip = ranks[a] < ranks[b]
        into_groups = into_groups.plus(
            pack(xp.where(flip, b, a), xp.where(flip, a, b)),
            pairs_among(common[uneven]) - pairs_among(hubs[uneven]),
        )
    join(tiers.groups, tiers.tops[tiers.sets])
    for upper, lower, hubs in map(tiers.apart, links.blocks()):
        join(tiers.tops.take(upper), tiers.tops.take(lower))
        for batch in tiers.weigh(upper, lower, hubs):
            into_tiers = into_tiers.plus(*batch)

    into_groups = into_groups.by_cluster(forest, ranks)
    for batch in tiers.spread(into_tiers.by_cluster(forest, tiers.ranks)):
        into_groups = into_groups.plus(*batch)
    return into_groups


def _parents(forest: Forest, names: Array, ranks: Array, totals: Totals) -> Array:
    """Each group's parent, or len(ranks) for the root, from the weights between clusters and lower groups.

    A cluster keeps its name in the forest until it is next linked downward. So a group's parent is the winner of
    the highest contest, below its rank, for the cluster that it was last added to.
    """
    xp = namespace(ranks)
    clusters, lower = unpack(totals.pairs)
    contests = pack(clusters, ranks[lower])
    order = order_by(contests, -totals.weights, lower)
    winners = order[run_starts(contests[order])]
    contests = xp.concatenate([xp.full(1, -1), contests[winners]])
    own = forest.climb(names, ranks[names])
    at = xp.searchsorted(contests, pack(own, ranks[names])) - 1
    return xp.where(
        contests[at] >> 32 == own, xp.concatenate([xp.full(1, -1), lower[winners]])[at], len(ranks)
    )
