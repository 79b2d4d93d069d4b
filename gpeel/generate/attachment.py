"""The directed scale-free graphs of Bollobas, Borgs, Chayes and Riordan, without a loop over edges.

To pick a node in proportion to its in-degree is to copy the target of a uniformly chosen earlier edge. So
each end of each edge is either known at once or points at an earlier edge, and pointer jumping resolves
all the chains together in a few passes.
"""

from __future__ import annotations

import math

import numpy as np
import pandas as pd

from ..arrays import Array
from ..interface.errors import InputError
from .checks import chance, count, number, random_source, require_memory

_BYTES_PER_EDGE = 70


def scale_free(
    num_edges: int,
    *,
    alpha: float = 0.018,
    beta: float = 0.88,
    gamma: float = 0.102,
    delta_in: float = 1.0,
    delta_out: float = 2.0,
    seed: int | None = 0,
) -> pd.DataFrame:
    """A directed graph grown by preferential attachment, as the columns `source` and `target`.

    It starts as node 0 alone and gains one edge a step. An old source is picked in proportion to its
    out-degree plus `delta_out`, and an old target in proportion to its in-degree plus `delta_in`.

    Args:
        num_edges: The number of steps. Rows are in the order of growth, and include the model's self-loops
            and repeated edges, which `DiGraph` drops.
        alpha: The chance of an edge from a new node to an old one.
        beta: The chance of an edge between old nodes. There are about (1 - beta) x `num_edges` nodes.
        gamma: The chance of an edge from an old node to a new one. The three chances sum to 1.
        delta_in, delta_out: The larger they are, the more even the degrees.
        seed: None gives a different graph each time.

    Example:
        >>> scale_free(1000, seed=1).shape
        (1000, 2)

    Reference: Bollobas, Borgs, Chayes and Riordan, "Directed scale-free graphs", SODA 2003.
    """
    num_edges = count("num_edges", num_edges)
    alpha, beta, gamma = chance("alpha", alpha), chance("beta", beta), chance("gamma", gamma)
    delta_in, delta_out = number("delta_in", delta_in), number("delta_out", delta_out)
    if not math.isclose(alpha + beta + gamma, 1, abs_tol=1e-9):
        raise InputError(
            f"alpha, beta and gamma must sum to 1, but {alpha} + {beta} + {gamma} = "
            f"{alpha + beta + gamma:.9g}: set all three"
        )
    if alpha + gamma == 0:
        raise InputError("alpha or gamma must be above 0, or no node is ever added")
    rng = random_source(seed)
    require_memory(num_edges * _BYTES_PER_EDGE)

    step = rng.random(num_edges)
    new_source, new_target = step < alpha, step >= 1 - gamma
    new_target &= ~new_source
    grows = new_source | new_target
    nodes = np.cumsum(grows, dtype=np.int32) - grows + 1  # before each step, so also the id of a new node
    source = _ends(new_source, nodes, delta_out, rng)
    target = _ends(new_target, nodes, delta_in, rng)
    return pd.DataFrame({"source": source, "target": target}, copy=False)


def _ends(is_new: Array, nodes: Array, delta: float, rng: np.random.Generator) -> Array:
    """One end of every edge: a new node, or an old one in proportion to its degree plus `delta`."""
    steps = np.arange(len(nodes), dtype=np.int32)
    # At step t the degrees sum to t, and the deltas to delta x nodes.
    copies = ~is_new & (rng.random(len(nodes)) * (steps / nodes + delta) < steps / nodes)
    picks = rng.integers(np.where(copies, steps, nodes), dtype=np.int32)  # an earlier edge, or an old node
    origin = np.where(copies, picks, steps)
    waiting = np.flatnonzero(copies)
    while len(waiting):
        origin[waiting] = further = origin[origin[waiting]]
        waiting = waiting[copies[further]]
    return np.where(is_new, nodes, picks)[origin]
