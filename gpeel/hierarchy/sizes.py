"""How many nodes and edges every subgraph has, from their placements."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np

from ..arrays import Array, Frame
from ..arrays.frames import aggregate
from ..engine.items import Items
from .placements import Placements, deepest_placements
from .tree import Tree


def count_sizes(
    items: Items, tree: Tree, own: Array, places: Array | None, nodes: Placements, edges: Placements | None
) -> dict[str, Array]:
    """The columns nodes, edges and, for a bipartite graph, left and right."""
    graph = items.graph
    if graph.kind == "bipartite":
        cut = int((nodes.members < len(graph.sides[0])).sum())
        left = tree.count_distinct(nodes.members[:cut], nodes.subgraphs[:cut])
        right = tree.count_distinct(nodes.members[cut:], nodes.subgraphs[cut:])
        left[0], right[0] = map(len, graph.sides)
        sizes = {"left": left, "right": right, "nodes": left + right}
    else:
        sizes = {"nodes": tree.count_distinct(*nodes)}
    sizes["edges"] = count_edges(items, tree, own, places, edges)
    # The root also holds whatever is placed nowhere.
    sizes["nodes"][0], sizes["edges"][0] = graph.num_nodes, items.adjacency.num_pairs
    return sizes


def count_edges(
    items: Items, tree: Tree, own: Array, places: Array | None, placed: Placements | None
) -> Array:
    xp, adjacency = items.xp, items.adjacency
    if placed is not None:
        return tree.count_distinct(*placed)
    if items.order == 2:
        return tree.count(own)
    if items.side is not None and places is None:
        degrees = adjacency.degrees[items.first_node :][: len(own)]
        return tree.subtree_sums(aggregate(degrees, "sum", own, len(tree)))
    if items.orbits == 1:
        places = own if places is None else places
        return tree.count(tree.common_ancestors(places, adjacency.low, adjacency.high))
    # An edge is inside every subgraph that has both its ends, each in any role.
    inner = own.reshape(-1, items.orbits).any(axis=1)
    edges = xp.flatnonzero(inner[adjacency.low] & inner[adjacency.high])
    low, high = (ends[edges].astype(np.int64) * items.orbits for ends in (adjacency.low, adjacency.high))
    roles = product(range(items.orbits), repeat=2)
    subgraphs = xp.concatenate([tree.common_ancestors(own, low + a, high + b) for a, b in roles])
    members = [xp.tile(edges, items.orbits**2)]
    return tree.count_distinct(*deepest_placements(tree, members, subgraphs, adjacency.num_pairs))


def possible_edges(sizes: Frame | Mapping[str, Array]) -> Any:
    """A column that is at least 1, so that it can be divided by."""
    most = sizes["left"] * sizes["right"] if "left" in sizes else sizes["nodes"] * (sizes["nodes"] - 1) // 2
    return most + (most == 0)
