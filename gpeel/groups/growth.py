"""Groups that no layer leads to, such as sparse communities, or the factions of a small graph.

A node's neighbourhood is grown by half at a time, to the nodes whose links into it most exceed chance. From the size
at which its gain best pays for naming it, nodes are let in and out for as long as that raises the surprise.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, order_by
from .evidence import Evidence, rounded
from .polish import Candidates
from .sets import Network, Sets, neighbourhoods

STARTS, CLIMBS, UNRAVELLINGS = 32, 24, 6
# The degrees of all the growing sets add up to the first, or one set's to the second.
VOLUME, LONE_VOLUME = 1 << 17, 1 << 19
# What is left of a graph beside a group has the same gain, so a set keeps to about half of the edges.
MOST_SHARE = 0.6


def grown_beside(network: Network, chosen: Sets) -> Candidates:
    """From nodes of all degrees that are in no group yet. Most of each one's members are new too."""
    xp = network.xp
    taken = xp.zeros(network.num_nodes, dtype=bool)
    taken[chosen.nodes] = True
    nodes = xp.arange(0, network.num_nodes, 1 + (network.num_nodes >> 20))
    degrees = network.degrees[nodes]
    free = xp.flatnonzero(~taken[nodes] & (degrees > 1))
    free = free[xp.argsort(-degrees[free], kind="stable")]
    sets = _climbed(network, _grown(network, nodes[free[:: len(free) // STARTS + 1]]))
    return _candidates(network, sets, 2 * sets.sums(taken[sets.nodes]) < sets.sizes)


def grown_around(network: Network, known: Array, others: Sets) -> Candidates:
    """From each known node, and from the other groups that it has most links into. It must end with as many links as
    half of the members have.

    A hub's degree explains its links to any group, so it would never be let in on its own merit.
    """
    xp, known = network.xp, known[:STARTS]
    near = neighbourhoods(network, others)
    near = near.where(xp.isin(near.nodes, known))
    near = near.at(order_by(-near.inner_degrees, near.owners, near.nodes)[:STARTS])
    seeds = Sets.joined([_grown(network, known), others.take(near.owners)])
    known = xp.concatenate([known, near.nodes])
    sets = _climbed(network, seeds, Sets.singles(known))
    own = sets.nodes == known[sets.owners]
    links = sets.sums(sets.inner_degrees * own)
    alike = (sets.nodes >= network.num_left) == (known >= network.num_left)[sets.owners]
    ahead = sets.sums(alike & (sets.inner_degrees > links[sets.owners]))
    return _candidates(network, sets, (links > 1) & (2 * ahead < sets.sums(alike)))


def _candidates(network: Network, sets: Sets, kept: Array) -> Candidates:
    return Candidates(sets, network.xp.zeros_like(sets.sizes)).take(network.xp.flatnonzero(kept))


def _around(network: Network, sets: Sets, least: int) -> tuple[Sets, Array]:
    """The nodes with that many links into each set, and which of them are members. A member with fewer is lost."""
    near = neighbourhoods(network, sets, least)
    return near, near.places(sets)[0]


def _core(network: Network, sets: Sets) -> tuple[Sets, Array]:
    """The same for two links, which it takes to be in a group. A set that goes on unravelling is given up."""
    for _ in range(UNRAVELLINGS):
        near, inside = _around(network, sets, 2)
        sets, settled = near.where(inside), near.sums(inside) == sets.sizes
        if settled.all():
            break
    return near.where(settled[near.owners]), inside[settled[near.owners]]


def _most_volume(network: Network) -> float:
    return min(LONE_VOLUME, MOST_SHARE * 2 * network.num_pairs)


def _grown(network: Network, starts: Array) -> Sets:
    xp, singles = network.xp, Sets.singles(starts)
    sets = singles.union(neighbourhoods(network, singles, least=1))
    best, merits, latest = sets.at(starts[:0]), xp.zeros(sets.count), xp.zeros(sets.count)
    while True:
        # As they grow, fewer go on.
        volumes = sets.sums(network.degrees[sets.nodes])
        volumes = xp.where(volumes <= _most_volume(network), volumes, 0)
        order = order_by(-1024 * latest, volumes)
        goes_on = xp.empty(sets.count, dtype=bool)
        goes_on[order] = (xp.cumsum(volumes[order]) - volumes[order] < VOLUME) & (volumes[order] > 0)
        if not len((sets := sets.where(goes_on[sets.owners])).nodes):
            return best
        near, inside = _around(network, sets, 1)
        found = Evidence.of(network, members := near.where(inside))
        latest = rounded(found.gain / xp.maximum(found.gain - found.surprise, 1))
        better, merits = latest > merits, xp.maximum(latest, merits)
        best = best.where(~better[best.owners]).union(members.where(better[members.owners]))

        right = sets.sums(network.degrees[sets.nodes] * (sets.nodes >= network.num_left))[near.owners]
        facing = xp.where(
            network.bipartite & (near.nodes < network.num_left), right, volumes[near.owners] - right
        )
        chance = network.degrees[near.nodes] * facing / network.ends
        excess = (near.inner_degrees - chance) / xp.sqrt(chance)
        larger = near.where(near.standings(excess) < (3 * sets.sizes[near.owners] + 1) // 2)
        sets = larger.where((8 * larger.sizes > 9 * sets.sizes)[larger.owners])


def _climbed(network: Network, sets: Sets, fixed: Sets | None = None) -> Sets:
    """Each step makes the changes that would gain at least half of the most that one would. After a step that fails,
    only the best is made."""
    xp, best = network.xp, sets.at(sets.nodes[:0])
    if fixed is not None:
        sets = sets.union(fixed.where(~fixed.places(sets)[0]))
    heights, failures = xp.full(sets.count, -np.inf), xp.zeros(sets.count, dtype=np.int64)
    for _ in range(CLIMBS):
        near, inside = _core(network, sets)
        members = near.where(inside)
        height = Evidence.of(network, members).surprise
        better, fell = (height >= heights) & (sets.sizes > 0), (height < heights) & (sets.sizes > 0)
        best = best.where(~better[best.owners]).union(members.where(better[members.owners]))
        heights, failures = xp.where(better, height, heights), failures + fell

        gains = _changed(network, members, near, inside) - height[near.owners]
        if fixed is not None:
            gains = xp.where(near.places(fixed)[0], 0, gains)
        leads = (near.standings(gains) == 0) & (gains > 0)
        most = xp.zeros(sets.count)
        most[near.owners[leads]] = xp.floor(gains[leads] * 1024) / 1024
        moves = xp.where(failures[near.owners] > 0, leads, (gains > 0) & (2 * gains >= most[near.owners]))
        moving = better & (near.sums(moves) > 0)
        sets = near.where((inside ^ moves) & moving[near.owners]).union(
            best.where((fell & (failures < 2))[best.owners])
        )
        if not len(sets.nodes):
            break
    return best


def _changed(network: Network, members: Sets, near: Sets, inside: Array) -> Array:
    """The surprise of each set, were this one node let in or out."""
    xp, signs = network.xp, 1 - 2 * inside.astype(np.int64)

    def counts(sets: Sets) -> tuple[Array, ...]:
        degrees, on_right = network.degrees[sets.nodes], sets.nodes >= network.num_left
        return xp.ones_like(sets.nodes), sets.inner_degrees, on_right, degrees, degrees * on_right

    totals = [members.sums(values) for values in counts(members)]
    totals[1] //= 2
    after = (total[near.owners] + signs * own for total, own in zip(totals, counts(near), strict=True))
    found = Evidence.from_counts(network, *after)
    return xp.where(found.volume <= _most_volume(network), found.surprise, -1e9)
