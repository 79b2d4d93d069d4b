"""Bipartite graphs with power-law degrees on both sides, in the manner of Chung and Lu."""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from ..arrays import Array, pack
from ..interface.errors import InputError
from .checks import count, number, random_source, require_memory
from .sampling import BYTES_PER_EDGE, distinct_edges, edge_frame

_OFFSET = 10  # added to every rank, which keeps the first few nodes from taking most of the edges


def skewed_bipartite(
    num_edges: int,
    *,
    num_left: int | None = None,
    num_right: int | None = None,
    left_exponent: float = 2.7,
    right_exponent: float = 2.3,
    seed: int | None = 0,
) -> pd.DataFrame:
    """A bipartite graph with exactly `num_edges` distinct edges, as the sorted columns `left` and `right`.

    Both ends of an edge are drawn independently, so that the share of a side's nodes with degree d falls
    as d^-exponent. The defaults are shaped like a shop's reviews: many users (left) with a few each, and
    fewer products (right), some of them very popular. Ids are shuffled, so they say nothing about degree.

    Args:
        num_edges: The number of edges.
        num_left, num_right: The nodes to draw from. By default one for every 5 edges on the left and one
            for every 10 on the right, or more in a tiny graph.
        left_exponent, right_exponent: At least 1.5. The smaller, the larger that side's hubs.
        seed: None gives a different graph each time.

    Example:
        >>> list(skewed_bipartite(1000, seed=1).columns)
        ['left', 'right']
    """
    num_edges = count("num_edges", num_edges)
    least = 2 * math.isqrt(num_edges) + 1
    num_left = max(num_edges // 5, least) if num_left is None else count("num_left", num_left, 1)
    num_right = max(num_edges // 10, least) if num_right is None else count("num_right", num_right, 1)
    left_exponent = number("left_exponent", left_exponent, 1.5)
    right_exponent = number("right_exponent", right_exponent, 1.5)
    if num_edges > num_left * num_right:
        raise InputError(
            f"{num_left:,} x {num_right:,} nodes have room for {num_left * num_right:,} edges, not "
            f"{num_edges:,}: raise num_left or num_right, or ask for fewer"
        )
    rng = random_source(seed)
    require_memory(num_edges * BYTES_PER_EDGE + (num_left + num_right) * 4)

    left, right = np.arange(num_left, dtype=np.int32), np.arange(num_right, dtype=np.int32)
    rng.shuffle(left)
    rng.shuffle(right)

    def draw(size: int) -> Array:
        u = left[_ranks(rng.random(size), num_left, left_exponent)]
        return pack(u, right[_ranks(rng.random(size), num_right, right_exponent)])

    keys = distinct_edges(draw, num_edges, rng, "raise the numbers of nodes or the exponents")
    return edge_frame(keys, "left", "right")


def _ranks(uniform: Array, num_nodes: int, exponent: float) -> Array:
    """Ranks with density (rank + offset)^(-1 / (exponent - 1)), by inverting its integral."""
    power = 1 - 1 / (exponent - 1)
    span = math.log1p(num_nodes / _OFFSET)
    logs = uniform * span if power == 0 else np.log1p(uniform * math.expm1(power * span)) / power
    return np.minimum(_OFFSET * np.expm1(logs), num_nodes - 1).astype(np.int32)
