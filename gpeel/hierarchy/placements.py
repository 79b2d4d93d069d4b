"""Which subgraphs hold each node and edge of the graph, with no list of members for each subgraph.

A placement is a row of a member, which is a node or an edge, and a subgraph. The member is in that subgraph and in all
its ancestors.
"""

from __future__ import annotations

from collections.abc import Sequence
from functools import reduce
from typing import NamedTuple

import numpy as np

from ..arrays import Array, inverse, namespace, pack, unpack
from ..arrays.blocks import gathered, selected
from ..arrays.frames import aggregate, from_series, series, stably_sorted
from ..engine.items import Items
from ..host.threads import together
from .tree import Tree


class Placements(NamedTuple):
    """Sorted by member and then by subgraph."""

    members: Array
    subgraphs: Array


def deepest_placements(tree: Tree, members: Sequence[Array], subgraphs: Array, size: int) -> Placements:
    """The fewest placements that say the same as those given. Each array of members goes with `subgraphs`.

    A member is in every ancestor of its subgraphs, so only its deepest one on each branch is kept. The root is left
    out, since it holds everything. The members are in range(size).
    """
    xp = namespace(subgraphs)
    # Most rows are above their member's last subgraph in preorder. Dropping those first leaves little to sort.
    lasts = together(lambda ids: aggregate(subgraphs, "max", ids, size), members, len(subgraphs), xp)
    last = reduce(xp.maximum, lasts)

    def on_other_branches(ids: Array) -> Array:
        rows = selected(lambda id, subgraph: last.take(id) >= tree.ends.take(subgraph), ids, subgraphs)
        return from_series(series(pack(ids[rows], subgraphs[rows])).drop_duplicates(), xp)

    placed = xp.flatnonzero(last)
    keys = xp.concatenate([pack(placed, last[placed]), *map(on_other_branches, members)])
    ids, subgraphs = unpack(from_series(stably_sorted(keys), xp))
    # A subgraph's descendants follow it. So if its member is in one of them too, that is the next row.
    deepest = xp.ones(len(ids), dtype=bool)
    deepest[:-1] = (ids[1:] != ids[:-1]) | (subgraphs[1:] >= tree.ends.take(subgraphs[:-1]))
    return Placements(ids[deepest], subgraphs[deepest])


def _side_edges(items: Items) -> tuple[Array, Array]:
    """Each edge's item, and its node on the other side."""
    low, high = items.adjacency.low, items.adjacency.high
    return (high - items.first_node, low) if items.side else (low, high)


def place_other_side(items: Items, tree: Tree, own: Array, ranks: Array | None = None) -> Array:
    """The innermost subgraph of every node of the graph, each node of the other side being placed once.

    Among its neighbours' innermost subgraphs it goes to the deepest, then to the one whose own nodes it has most
    edges to, then to the one with the smallest own node. If `own` has only some of the nodes, `ranks` gives each
    subgraph's place in the order of their smallest own nodes.
    """
    xp, size = items.xp, items.adjacency.num_nodes
    mine, others = _side_edges(items)
    subgraphs = own[mine]
    depths = tree.depths[subgraphs]
    deepest = depths == aggregate(depths, "max", others, size)[others]
    choices = series(pack(others[deepest], subgraphs[deepest])).value_counts(sort=False)
    (others, subgraphs), edges = (
        unpack(from_series(choices.index, xp)),
        from_series(choices, xp).astype(np.int32),
    )
    best = edges == aggregate(edges, "max", others, size)[others]
    ranks, by_rank = (first_items(own, len(tree)), own) if ranks is None else (ranks, inverse(ranks))
    first = aggregate(ranks[subgraphs[best]], "min", others[best], size, missing=-1)

    places = xp.zeros(size, dtype=np.int32)
    places[first >= 0] = by_rank[first[first >= 0]]
    places[items.first_node : items.first_node + len(own)] = own
    return places


def first_items(own: Array, subgraphs: int) -> Array:
    """The lowest item that has each subgraph as its innermost, or len(own) if none has."""
    return aggregate(namespace(own).arange(len(own), dtype=np.int32), "min", own, subgraphs, missing=len(own))


def place_all(
    items: Items, tree: Tree, own: Array, places: Array | None
) -> tuple[Placements, Placements | None]:
    """The placements of the graph's nodes and, where an edge can be in several items, of its edges."""
    xp, adjacency, nodes = items.xp, items.adjacency, items.adjacency.num_nodes
    if items.order == 2 and items.orbits == 1:  # truss, wing, and quarks on edges
        return deepest_placements(tree, [adjacency.low, adjacency.high], own, nodes), None
    subgraphs = own if places is None else places
    below_root = selected(lambda part: part > 0, subgraphs).astype(np.int32)
    subgraphs = gathered(subgraphs, below_root)
    if items.order > 1:  # triangles, or edges in roles
        edges = deepest_placements(tree, items.pairs(below_root), subgraphs, adjacency.num_pairs)
        ends = [gathered(end, edges.members) for end in (adjacency.low, adjacency.high)]
        return deepest_placements(tree, ends, edges.subgraphs, nodes), edges
    if items.orbits > 1:  # nodes in roles
        return deepest_placements(tree, items.nodes(below_root), subgraphs, nodes), None
    if items.side is None or places is not None:  # each node has one subgraph
        return Placements(below_root, subgraphs), None
    # For tip, a node of the other side is in all its neighbours' subgraphs. That side is numbered from 0 meanwhile,
    # since a group-by also pays for its empty groups.
    (mine, others), offset = _side_edges(items), 0 if items.side else len(own)
    placed, theirs = deepest_placements(tree, [others - offset], gathered(own, mine), nodes - len(own))
    sides = [(below_root + items.first_node, subgraphs), (placed + offset, theirs)]
    # The left nodes come first, so that the rows stay sorted.
    return Placements(*map(xp.concatenate, zip(*sides[:: -1 if items.side else 1], strict=True))), None
