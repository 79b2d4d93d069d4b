"""Where to look: the connected pieces of layers, and the nodes most like a known one.

One shared butterfly joins a ring to the hierarchy's main chain, and then no subgraph is the ring. But its edges
peel at about the same number, so it is still a piece of a layer.
"""

from __future__ import annotations

import numpy as np

from ..arrays import (
    Array,
    histogram,
    largest,
    namespace,
    order_by,
    run_starts,
    sort_with_order,
)
from .evidence import Evidence, rounded
from .sets import Network, Sets, neighbourhoods

# An edge is firm if the shares of their edges that its two ends have in its layer multiply to at least 1 / this.
FIRM = 9
# A known node starts with this many of the nodes most like it, at each of these scales.
PEERS = (3, 12, 48)


def layer_pieces(network: Network, layers: Array) -> Sets:
    """The pieces of all layers, and then those of their firm edges, which come apart from what only touches them."""
    xp, adjacency, degrees, size = network.xp, network.adjacency, network.degrees, network.num_nodes
    # Two hubs are expected to be linked: their edge is no evidence, and would only glue pieces together.
    edges = xp.flatnonzero(layers >= 0)
    low, high = (end.take(edges).astype(np.int64) for end in (adjacency.low, adjacency.high))
    telling = xp.flatnonzero(degrees.take(low) * degrees.take(high) < network.ends)
    low, high, layers = low.take(telling), high.take(telling), layers.take(edges.take(telling))

    # A spot is a node in one layer.
    count = largest(layers) + 1
    keys = xp.concatenate([end * count + layers for end in (low, high)])
    keys, order = sort_with_order(keys, size * count)
    first = run_starts(keys)
    spots = xp.empty(len(keys), dtype=np.int64)
    spots[order] = xp.cumsum(first) - 1
    nodes, a, b = keys[first] // count, spots[: len(low)], spots[len(low) :]
    links = histogram(spots, len(nodes))

    shares = xp.where(links > 1, links / degrees[nodes], 0.0)
    strength = shares.take(a) * shares.take(b)
    firm, loose = xp.flatnonzero(strength * FIRM >= 1), xp.flatnonzero((strength > 0) & (strength * FIRM < 1))
    inner = _components(xp.arange(len(nodes)), a.take(firm), b.take(firm))
    outer = _components(inner, a.take(loose), b.take(loose))
    firm_links, loose_links = (
        histogram(a.take(some), len(nodes)) + histogram(b.take(some), len(nodes)) for some in (firm, loose)
    )
    grown = histogram(outer[loose_links > 0], len(nodes))[outer] > 0
    return Sets.joined(
        [_pieces(outer, nodes, firm_links + loose_links), _pieces(inner, nodes, firm_links * grown)]
    )


def _components(roots: Array, a: Array, b: Array) -> Array:
    """Each spot's least connected spot, once these edges are added. Rounds of hooking and pointer doubling."""
    xp, roots, rounds = namespace(roots), roots.copy(), []
    while True:
        a, b = roots.take(a), roots.take(b)
        apart = xp.flatnonzero(a != b)
        if not len(apart):
            break
        a, b = a.take(apart), b.take(apart)
        a, b, moved = xp.minimum(a, b), xp.maximum(a, b), xp.zeros(len(roots), dtype=bool)
        xp.minimum.at(roots, b, a)
        moved[b] = True
        rounds.append(hooked := xp.flatnonzero(moved))
        while len(hooked):
            parents = roots.take(hooked)
            roots[hooked] = above = roots.take(parents)
            hooked = hooked[above != parents]
    for hooked in reversed(rounds):
        roots[hooked] = roots.take(roots.take(hooked))
    return roots.take(roots)


def _pieces(roots: Array, nodes: Array, links: Array) -> Sets:
    """Spots are in the order of their nodes, so a stable sort by root leaves the members sorted."""
    xp = namespace(roots)
    spots = xp.flatnonzero((links > 0) & (histogram(roots, len(roots))[roots] > 2))
    ordered, order = sort_with_order(roots[spots], len(roots))
    first, spots = run_starts(ordered), spots[order]
    return Sets(int(xp.count_nonzero(first)), xp.cumsum(first) - 1, nodes[spots], links[spots])


def by_promise(network: Network, seeds: Sets) -> tuple[Array, Array]:
    """The seeds that are worth polishing, best first, and the degrees that each one's members add up to."""
    xp, found = network.xp, Evidence.of(network, seeds)
    ids = xp.flatnonzero((found.gain > 0) & (found.left > 1) & (found.right > 1))
    promise = rounded(found.gain[ids] / xp.sqrt(found.nodes[ids]))
    ids = ids[order_by(-promise * 1024, seeds.nodes[seeds.offsets[ids]], seeds.sums(seeds.nodes)[ids])]
    return ids, found.volume[ids]


def peer_groups(network: Network, known: Sets) -> Sets:
    """Each set of known nodes with those that share the most neighbours with it, beyond chance."""
    xp, degrees = network.xp, network.degrees
    near = neighbourhoods(network, known, least=1)
    peers = neighbourhoods(network, near)
    if not network.bipartite:
        peers = peers.where(peers.places(near)[0])
    peers = peers.where(~peers.places(known)[0])
    chance = degrees[peers.nodes] * (near.sums(degrees[near.nodes]) / max(network.ends, 1))[peers.owners]
    likeness = rounded(peers.inner_degrees * xp.log(peers.inner_degrees / chance))
    places = xp.empty(len(likeness), dtype=np.int64)
    places[order_by(peers.owners, -likeness * 1024, peers.nodes)] = xp.arange(len(likeness))
    places -= peers.offsets[peers.owners]

    seeds = [known, *(known.union(peers.where(places < count)) for count in PEERS)]
    core = Sets.joined(seeds)
    shared = neighbourhoods(network, core)
    if network.bipartite:
        back = neighbourhoods(network, shared, least=1)
        return shared.union(back.where(back.places(core)[0]))
    return shared.where(shared.places(core)[0])
