"""From the counting links to the hierarchy at one alpha: the groups, and each one's parent."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from fractions import Fraction

import numpy as np

from ...arrays import (
    Array,
    chunks,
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
from . import level_lists
from .links import Blocks, Links, Sets
from .twins import pairs_among


def linked_hierarchy(links: Links, alpha: Fraction, other_side: str) -> Hierarchy:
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

    singles, in_blocks = links.maybe_strong(alpha)
    for upper, lower, common, _, kept in singles:
        strong = xp.flatnonzero(kept | links.heavy(upper, lower, common, alpha))
        join(upper[strong], lower[strong])
    for a, b in links.strong_short(alpha):
        join(a, b)
    leaders, whole = least_by(sets.ids, sets.nodes, len(sets.sizes)), xp.zeros(len(sets.sizes), dtype=bool)
    for blocks in in_blocks:
        strong = xp.flatnonzero((blocks.kept > 0) | links.heavy_blocks(blocks, alpha))
        upper, lower = blocks.upper[strong], blocks.lower[strong]
        whole[upper] = whole[lower] = True
        join(leaders[upper], leaders[lower])
    joined = xp.flatnonzero(whole[sets.ids])
    join(sets.nodes[joined], leaders[sets.ids[joined]])
    groups = forest.climb(nodes, xp.ones(size, dtype=np.int32))
    return least_by(groups, nodes, size)[groups]


def _summed(keys: Array, weights: Array) -> tuple[Array, Array]:
    """The distinct keys, sorted, with their total weights."""
    xp = namespace(keys)
    order = xp.argsort(keys)
    keys = keys[order]
    starts = xp.flatnonzero(run_starts(keys))
    return keys[starts], row_sums(weights[order], xp.concatenate([starts, xp.full(1, len(keys))]))


class Totals:
    """The weight into each of some ranked targets from each cluster above its rank, while the forest grows.

    Naming clusters as far as they are known keeps the pairs few.
    """

    def __init__(self, forest: Forest, ranks: Array) -> None:
        self._forest, self._ranks, xp = forest, ranks, namespace(ranks)
        self._batches = [(xp.zeros(0, dtype=np.int64), xp.zeros(0, dtype=np.int64))]

    def add(self, groups: Array, targets: Array, weights: Array) -> None:
        self._batches.append(self._by_cluster(groups, targets, weights))
        # Merging only when the pairs have doubled keeps the cost of many small batches linear.
        sizes = [len(pairs) for pairs, _ in self._batches]
        if len(sizes) > 2 and sum(sizes) > 2 * sizes[0]:
            self._merge()

    def final(self) -> tuple[Array, Array, Array]:
        """Clusters, as far as the forest knows them, targets and weights."""
        self._merge()
        pairs, weights = self._batches[0]
        return *unpack(pairs), weights

    def _merge(self) -> None:
        pairs, weights = map(namespace(self._ranks).concatenate, zip(*self._batches, strict=True))
        self._batches = [self._by_cluster(*unpack(pairs), weights)]

    def _by_cluster(self, groups: Array, targets: Array, weights: Array) -> tuple[Array, Array]:
        return _summed(pack(self._forest.climb(groups, self._ranks[targets] + 1), targets), weights)


class Tiers:
    """A tier is the nodes of one set whose groups have one rank.

    A set's nodes above any rank are linked to each other, so they are in one cluster, with the set's top group.
    And all nodes of a tier get the same weight from a block. So a block is weighed by tiers, not by nodes.
    """

    def __init__(self, sets: Sets, groups: Array, ranks: Array) -> None:
        xp = self._xp = namespace(groups)
        shares, nodes = _summed(pack(sets.ids, groups[sets.nodes]), xp.ones(len(sets.ids), dtype=np.int64))
        ids, groups = unpack(shares)
        keys = pack(ids, ranks[groups])
        order = xp.argsort(keys)
        # A share is the nodes of one set in one group. They go by set, then rank.
        self.sets, self.groups, self._nodes = ids[order], groups[order], nodes[order]
        starts = xp.flatnonzero(run_starts(keys[order]))
        self._keys, self._shares = keys[order[starts]], xp.concatenate([starts, xp.full(1, len(keys))])
        self._nodes_before = offsets_from(self._nodes)[self._shares]
        self._of_set = xp.searchsorted(self._keys, xp.arange(len(sets.sizes) + 1) << 32)
        self.ranks = unpack(self._keys)[1]
        self.tops = self.groups[xp.maximum(self._shares[self._of_set[1:]] - 1, 0)]
        self._top_ranks = ranks[self.tops]
        self._least_ranks = least_by(ids, ranks[groups], len(sets.sizes))

    def _first_from(self, sets: Array, ranks: Array) -> Array:
        """Each set's first tier of that rank or more. Few sets have tiers on both sides of it."""
        xp, some = self._xp, self._least_ranks.take(sets) < ranks
        tiers = self._of_set.take(sets + some)
        split = xp.flatnonzero(some & (self._top_ranks.take(sets) >= ranks))
        tiers[split] = xp.searchsorted(self._keys, pack(sets[split], ranks[split]))
        return tiers

    def weigh(self, blocks: Blocks) -> Iterator[tuple[Array, Array, Array]]:
        """Top groups, tiers below them, and the weight from the group's set into each node of the tier."""
        xp, (upper, lower, hubs, _) = self._xp, blocks
        down = xp.flatnonzero(self._top_ranks.take(upper) > self._least_ranks.take(lower))
        up = xp.flatnonzero((self._top_ranks.take(lower) > self._least_ranks.take(upper)) & (upper != lower))
        higher, lower = xp.concatenate([upper[down], lower[up]]), xp.concatenate([lower[down], upper[up]])
        weights, begin = pairs_among(hubs[xp.concatenate([down, up])]), self._of_set.take(lower)
        sizes = self._first_from(lower, self._top_ranks.take(higher)) - begin
        for part in chunks(sizes, level_lists.BATCH):
            tiers, sets = spans(begin[part], sizes[part]), xp.repeat(higher[part], sizes[part])
            above = self._first_from(sets, self.ranks[tiers] + 1)
            nodes = self._nodes_before[self._of_set[1:]].take(sets) - self._nodes_before[above]
            yield self.tops.take(sets), tiers, nodes * xp.repeat(weights[part], sizes[part])

    def spread(self, clusters: Array, tiers: Array, weights: Array) -> Iterator[tuple[Array, Array, Array]]:
        """Weights from clusters into each node of a tier, as weights into its groups."""
        xp = self._xp
        begin, sizes = self._shares[tiers], xp.diff(self._shares)[tiers]
        for part in chunks(sizes, level_lists.BATCH):
            shares = spans(begin[part], sizes[part])
            weighed = xp.repeat(weights[part], sizes[part]) * self._nodes[shares]
            yield xp.repeat(clusters[part], sizes[part]), self.groups[shares], weighed


def _connect(links: Links, forest: Forest, groups: Array, ranks: Array) -> Totals:
    """Joins linked groups at the lower of their ranks. Returns the weights from clusters into the groups below them."""
    xp, into_groups = links.run.xp, Totals(forest, ranks)

    def join(a: Array, b: Array) -> None:
        forest.join(a, b, xp.minimum(ranks.take(a), ranks.take(b)))

    def add_blocks(sets: Sets, in_blocks: Iterable[Blocks]) -> None:
        tiers = Tiers(sets, groups, ranks)
        into_tiers = Totals(forest, tiers.ranks)
        join(tiers.groups, tiers.tops[tiers.sets])
        for blocks in in_blocks:
            join(tiers.tops.take(blocks.upper), tiers.tops.take(blocks.lower))
            for batch in tiers.weigh(blocks):
                into_tiers.add(*batch)
        for batch in tiers.spread(*into_tiers.final()):
            into_groups.add(*batch)

    singles, in_blocks = links.spanning(ranks)
    for upper, lower, common, hubs, _ in singles:
        a, b = groups.take(upper), groups.take(lower)
        join(a, b)
        uneven = xp.flatnonzero(ranks.take(a) != ranks.take(b))
        a, b = a[uneven], b[uneven]
        flip = ranks[a] < ranks[b]
        into_groups.add(
            xp.where(flip, b, a),
            xp.where(flip, a, b),
            pairs_among(common[uneven]) - pairs_among(hubs[uneven]),
        )
    add_blocks(links.sets, in_blocks)
    for sets, blocks in links.short_blocks():
        add_blocks(sets, [blocks])
    return into_groups


def _parents(forest: Forest, names: Array, ranks: Array, totals: Totals) -> Array:
    """Each group's parent, or len(ranks) for the root, from the weights between clusters and lower groups.

    A cluster keeps its name in the forest until it is next linked downward. So a group's parent is the winner of
    the highest contest, below its rank, for the cluster that it was last added to.
    """
    xp, (clusters, lower, weights) = namespace(ranks), totals.final()
    contests = pack(clusters, ranks[lower])
    order = order_by(contests, -weights, lower)
    winners = order[run_starts(contests[order])]
    contests = xp.concatenate([xp.full(1, -1), contests[winners]])
    own = forest.climb(names, ranks[names])
    at = xp.searchsorted(contests, pack(own, ranks[names])) - 1
    return xp.where(
        contests[at] >> 32 == own, xp.concatenate([xp.full(1, -1), lower[winners]])[at], len(ranks)
    )
