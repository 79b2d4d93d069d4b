"""The nodes and edges of every subgraph at once, with no list of members."""

from __future__ import annotations

from itertools import product

import numpy as np

from ..arrays import NONE, Array, least_by, pack, run_starts, sum_by, unpack
from ..arrays.blocks import gathered, selected
from ..engine.items import Items
from .tree import Tree


def side_edges(items: Items) -> tuple[Array, Array]:
    """Each edge's item, and its node on the other side."""
    adjacency = items.adjacency
    return (
        (adjacency.high - items.first_node, adjacency.low) if items.side else (adjacency.low, adjacency.high)
    )


def place_other_side(items: Items, tree: Tree, own: Array) -> Array:
    """The innermost subgraph of every node of the graph, each node of the other side being placed once.

    Among its neighbours' innermost subgraphs it goes to the deepest, then to the one whose own nodes it has most
    edges to, then to the one with the smallest own node.
    """
    xp, size = items.xp, items.adjacency.num_nodes
    mine, others = side_edges(items)
    homes = own[mine]
    height = -tree.levels[homes]
    deepest = xp.flatnonzero(height == least_by(others, height, size)[others])
    keys = xp.sort(pack(others[deepest], homes[deepest]))
    starts = xp.flatnonzero(run_starts(keys))
    others, homes = unpack(keys[starts])
    fewer = starts - xp.concatenate([starts[1:], xp.full(min(len(starts), 1), len(keys))])
    best = fewer == least_by(others, fewer, size)[others]
    first = least_by(others[best], least_by(own, xp.arange(len(own)), len(tree))[homes[best]], size)

    places = xp.zeros(size, dtype=np.int32)
    placed = xp.flatnonzero(first != NONE)
    places[placed] = own[first[placed]]
    places[items.first_node : items.first_node + len(own)] = own
    return places


def place_all(items: Items, tree: Tree, own: Array, places: Array | None) -> tuple[Array, Array | None]:
    """The placements (see `Tree`) of the graph's nodes and, unless each edge is one item, of its edges."""
    xp, adjacency = items.xp, items.adjacency
    if items.order == 2 and items.orbits == 1:
        return tree.placements([adjacency.low, adjacency.high], own, adjacency.num_nodes), None
    inner = selected(lambda part: part > 0, own if places is None else places)
    if items.order == 1 and items.orbits == 1 and (items.side is None or places is not None):
        return pack(inner, (own if places is None else places)[inner]), None
    homes, edges = gathered(own, inner), None
    if items.order > 1:
        edges = tree.placements(items.pairs(inner), homes, adjacency.num_pairs)
        pairs, homes = unpack(edges)
        things = [gathered(adjacency.low, pairs), gathered(adjacency.high, pairs)]
    elif items.side is None:
        things = items.nodes(inner)
    else:
        mine, others = side_edges(items)
        sides = [
            pack(inner + items.first_node, homes),
            tree.placements([others], gathered(own, mine), adjacency.num_nodes),
        ]
        return xp.concatenate(sides[::-1] if items.side else sides), None
    return tree.placements(things, homes, adjacency.num_nodes), edges


def count_edges(items: Items, tree: Tree, own: Array, places: Array | None) -> Array:
    xp, adjacency = items.xp, items.adjacency
    if items.order == 2:
        return tree.count(own)
    if items.side is not None and places is None:
        return tree.subtree_sums(sum_by(own, adjacency.degrees[items.first_node :][: len(own)], len(tree)))
    if items.orbits == 1:
        places = own if places is None else places
        return tree.count(tree.common_ancestors(places, adjacency.low, adjacency.high))
    # An edge is inside every subgraph that has both its ends, each in any role.
    roles = own.reshape(-1, items.orbits)
    inner = roles.any(axis=1)
    edges = xp.flatnonzero(inner[adjacency.low] & inner[adjacency.high])
    low, high = (ends[edges].astype(np.int64) * items.orbits for ends in (adjacency.low, adjacency.high))
    pairs = product(range(items.orbits), repeat=2)
    homes = xp.concatenate([tree.common_ancestors(own, low + a, high + b) for a, b in pairs])
    return tree.count_distinct(tree.placements([xp.tile(edges, items.orbits**2)], homes, adjacency.num_pairs))


def count_sizes(
    items: Items, tree: Tree, own: Array, places: Array | None, nodes: Array, edges: Array | None
) -> dict[str, Array]:
    """The columns nodes, edges and, for a bipartite graph, left and right."""
    graph = items.graph
    if graph.kind == "bipartite":
        cut = int((nodes >> 32 < len(graph.sides[0])).sum())
        left, right = tree.count_distinct(nodes[:cut]), tree.count_distinct(nodes[cut:])
        left[0], right[0] = map(len, graph.sides)
        sizes = {"left": left, "right": right, "nodes": left + right}
    else:
        sizes = {"nodes": tree.count_distinct(nodes)}
    sizes["edges"] = count_edges(items, tree, own, places) if edges is None else tree.count_distinct(edges)
    sizes["nodes"][0], sizes["edges"][0] = graph.num_nodes, items.adjacency.num_pairs
    return sizes


def possible_edges(sizes: dict[str, Array]) -> Array:
    return sizes["left"] * sizes["right"] if "left" in sizes else sizes["nodes"] * (sizes["nodes"] - 1) // 2
