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
    least_by,
    namespace,
    order_by,
    run_starts,
    sort_with_order,
    to_host,
)
from ..engine import Forest, Run
from .evidence import Evidence, rounded
from .sets import Network, Sets, neighbourhoods

# An edge is firm if the shares of their edges that its two ends have in its layer multiply to at least 1 / this.
FIRM = 9
# A known node starts with this many of the nodes most like it, at each of these scales.
PEERS = (3, 12, 48)
# So many ties are given for each of so many known nodes that are in no group.
TIES, MOST_TIED = 3, 100


def layer_pieces(run: Run, network: Network, layers: Array) -> Sets:
    """The pieces of all layers, and then those of their firm edges, which come apart from what only touches them."""
    xp, adjacency, degrees, size = network.xp, network.adjacency, network.degrees, network.num_nodes
    # Two hubs are expected to be adjacent: their edge is no evidence, and would only glue pieces together.
    edges = xp.flatnonzero(layers >= 0)
    low, high = (end.take(edges).astype(np.int64) for end in (adjacency.low, adjacency.high))
    telling = xp.flatnonzero(degrees.take(low) * degrees.take(high) < network.ends)
    low, high, layers = low.take(telling), high.take(telling), layers.take(edges.take(telling))

    # A node gets a copy in each layer that it has an edge in.
    count = largest(layers) + 1
    keys = xp.concatenate([end * count + layers for end in (low, high)])
    keys, order = sort_with_order(keys, size * count)
    first = run_starts(keys)
    copies = xp.empty(len(keys), dtype=np.int64)
    copies[order] = xp.cumsum(first) - 1
    nodes, a, b = keys[first] // count, copies[: len(low)], copies[len(low) :]
    inner_degrees = histogram(copies, len(nodes))

    shares = xp.where(inner_degrees > 1, inner_degrees / degrees[nodes], 0.0)
    strength = shares.take(a) * shares.take(b)
    firm, loose = xp.flatnonzero(strength * FIRM >= 1), xp.flatnonzero((strength > 0) & (strength * FIRM < 1))
    # In one forest, the firm edges hold at level 2 and the loose ones at level 1.
    forest, ids = Forest(run, len(nodes)), xp.arange(len(nodes))
    for level, some in (2, firm), (1, loose):
        forest.join(a.take(some), b.take(some), xp.full(len(some), level))
    # Each component is named by its least member, so that the order of the seeds does not depend on the forest's hash.
    roots = (forest.climb(ids, xp.full(len(ids), level)) for level in (2, 1))
    inner, outer = (least_by(root, ids, len(ids))[root] for root in roots)
    firm_degrees, loose_degrees = (
        histogram(a.take(some), len(nodes)) + histogram(b.take(some), len(nodes)) for some in (firm, loose)
    )
    grown = histogram(outer[loose_degrees > 0], len(nodes))[outer] > 0
    return Sets.joined(
        [_pieces(outer, nodes, firm_degrees + loose_degrees), _pieces(inner, nodes, firm_degrees * grown)]
    )


def _pieces(roots: Array, nodes: Array, inner_degrees: Array) -> Sets:
    """Copies are in the order of their nodes, so a stable sort by root leaves the members sorted."""
    xp = namespace(roots)
    copies = xp.flatnonzero((inner_degrees > 0) & (histogram(roots, len(roots))[roots] > 2))
    ordered, order = sort_with_order(roots[copies], len(roots))
    first, copies = run_starts(ordered), copies[order]
    return Sets(int(xp.count_nonzero(first)), xp.cumsum(first) - 1, nodes[copies], inner_degrees[copies])


def by_promise(network: Network, seeds: Sets) -> tuple[Array, Array]:
    """The seeds that are worth polishing, best first, and the degrees that each one's members add up to."""
    xp, found = network.xp, Evidence.of(network, seeds)
    ids = xp.flatnonzero((found.gain > 0) & (found.left > 1) & (found.right > 1))
    promise = rounded(found.gain[ids] / xp.sqrt(found.nodes[ids]))
    ids = ids[order_by(-promise * 1024, seeds.nodes[seeds.offsets[ids]], seeds.sums(seeds.nodes)[ids])]
    return ids, found.volume[ids]


def peers_of(network: Network, known: Sets, least: int = 2) -> tuple[Sets, Array]:
    """The nodes that share neighbours with each set, and each one's place by how far that is beyond chance."""
    xp, degrees = network.xp, network.degrees
    near = neighbourhoods(network, known, least=1)
    peers = neighbourhoods(network, near, least)
    peers = peers.where(~peers.places(known)[0])
    if not network.bipartite and least > 1:
        peers = peers.where(peers.places(near)[0])
    chance = degrees[peers.nodes] * (near.sums(degrees[near.nodes]) / max(network.ends, 1))[peers.owners]
    likeness = rounded(peers.inner_degrees * xp.log(peers.inner_degrees / chance))
    places = xp.empty(len(likeness), dtype=np.int64)
    places[order_by(peers.owners, -likeness * 1024, peers.nodes)] = xp.arange(len(likeness))
    return peers, places - peers.offsets[peers.owners]


def strongest_ties(network: Network, known: Array, groups: Sets) -> Array:
    """For the first known nodes that are in no group, rows of the node, a peer, and the neighbours that they share."""
    xp = network.xp
    lost = known[~xp.isin(known, groups.nodes)][:MOST_TIED]
    peers, places = peers_of(network, Sets.singles(lost), least=1)
    rows = xp.flatnonzero(places < TIES)
    peers = peers.at(rows[xp.argsort(peers.owners[rows] * TIES + places[rows])])
    return to_host(xp.stack([lost[peers.owners], peers.nodes, peers.inner_degrees], axis=1))


def peer_groups(network: Network, known: Sets) -> Sets:
    """Each set of known nodes with those that are most like it."""
    peers, places = peers_of(network, known)
    seeds = [known, *(known.union(peers.where(places < count)) for count in PEERS)]
    core = Sets.joined(seeds)
    shared = neighbourhoods(network, core)
    if network.bipartite:
        back = neighbourhoods(network, shared, least=1)
        return shared.union(back.where(back.places(core)[0]))
    return shared.where(shared.places(core)[0])
