"""R-MAT graphs. Several levels of the recursion are drawn at once from a table of their joint outcomes."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..arrays import Array, pack
from ..interface.errors import InputError
from .checks import chance, count, random_source, require_memory
from .sampling import BYTES_PER_EDGE, distinct_edges, edge_frame, weighted_sampler

_LEVELS_PER_DRAW = 7  # a table of 4^7 outcomes stays in cache
_EDGES_PER_NODE = 16


def rmat(
    num_edges: int,
    *,
    scale: int | None = None,
    a: float = 0.57,
    b: float = 0.19,
    c: float = 0.19,
    directed: bool = False,
    seed: int | None = 0,
) -> pd.DataFrame:
    """An R-MAT graph with exactly `num_edges` distinct edges, as the sorted columns `source` and `target`.

    Each edge falls into one quadrant of the adjacency matrix, then a quadrant of that, and so on down to a
    cell. Self-loops and repeats are drawn again. Ids are shuffled, so they say nothing about degree.

    Args:
        num_edges: The number of edges.
        scale: Ids are below 2^scale. By default there is an id for every 8 to 16 edges, and at least 1,024.
        a, b, c: The chances of the upper left, upper right and lower left quadrants; the lower right has
            the rest. The defaults are those of Graph500.
        directed: Whether u -> v and v -> u are different edges. If not, `source` is the smaller id.
        seed: None gives a different graph each time.

    Example:
        >>> rmat(1000, seed=1).shape
        (1000, 2)

    Reference: Chakrabarti, Zhan and Faloutsos, "R-MAT: a recursive model for graph mining", SDM 2004.
    """
    num_edges = count("num_edges", num_edges)
    if scale is None:
        scale = max(10, ((num_edges - 1) // _EDGES_PER_NODE).bit_length())
    scale = count("scale", scale, 1, 31)
    a, b, c = chance("a", a), chance("b", b), chance("c", c)
    if a + b + c > 1 + 1e-9:
        raise InputError(f"a, b and c must sum to at most 1, but {a} + {b} + {c} = {a + b + c:.9g}")
    if b + c == 0:
        raise InputError("b or c must be above 0, or every edge is a self-loop")
    num_nodes = 1 << scale
    possible = num_nodes * (num_nodes - 1) // (1 if directed else 2)
    if num_edges > possible:
        raise InputError(
            f"scale={scale} has room for {possible:,} edges, not {num_edges:,}: raise scale or ask for fewer"
        )
    rng = random_source(seed)
    require_memory(num_edges * BYTES_PER_EDGE + num_nodes * 4)

    quadrants = np.array([a, b, c, max(0.0, 1 - a - b - c)])
    stages = [
        _stage(quadrants, range(first, min(first + _LEVELS_PER_DRAW, scale)), rng)
        for first in range(0, scale, _LEVELS_PER_DRAW)
    ]
    ids = np.arange(num_nodes, dtype=np.int32)
    rng.shuffle(ids)

    def draw(size: int) -> Array:
        cells = np.zeros(size, dtype=np.int64)
        for stage in stages:
            cells |= stage(size)
        u, v = ids[cells >> 32], ids[cells & 0xFFFFFFFF]
        return (pack(u, v) if directed else pack(np.minimum(u, v), np.maximum(u, v)))[u != v]

    keys = distinct_edges(draw, num_edges, rng, "raise scale, or bring a, b and c nearer to 0.25")
    return edge_frame(keys, "source", "target")


def _stage(quadrants: Array, levels: range, rng: np.random.Generator) -> Callable[[int], Array]:
    """A sampler of the row and column bits of some levels, packed as a pair."""
    corners = pack(np.array([0, 0, 1, 1]), np.array([0, 1, 0, 1]))
    bits, chances = np.zeros(1, dtype=np.int64), np.ones(1)
    for level in levels:
        bits = np.bitwise_or.outer(bits, corners << level).ravel()
        chances = np.outer(chances, quadrants).ravel()
    pick = weighted_sampler(chances, rng)
    return lambda size: bits[pick(size)]
