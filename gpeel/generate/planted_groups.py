"""Bipartite graphs with nested dense groups planted in uniform noise, and the truth about them."""

from __future__ import annotations

from collections.abc import Iterable
from itertools import pairwise
from typing import NamedTuple

import numpy as np
import pandas as pd

from .. import pickles
from ..arrays import Array, pack
from ..interface.errors import InputError
from .checks import chance, count, random_source, require_memory
from .sampling import edge_frame

_BYTES_PER_ROW = 64


class Planted(NamedTuple):
    """A graph and the groups planted in it."""

    edges: pd.DataFrame
    """The columns `left` and `right`."""
    groups: pd.DataFrame
    """`id`, `parent` (-1 if outermost), `depth` (1 if outermost), `left` and `right` sizes, and `density`."""
    members: pd.DataFrame
    """`group`, `side` ("left" or "right") and `node`. A group's members include those of its inner groups."""

    def __reduce__(self) -> tuple[object, ...]:
        return pickles.by_arguments(self, *self)


def planted(
    *,
    num_groups: int = 4,
    sizes: Iterable[tuple[int, int]] = ((60, 40), (20, 12)),
    densities: Iterable[float] = (0.3, 0.9),
    branching: int = 1,
    num_left: int = 2000,
    num_right: int = 1000,
    noise: float = 0.003,
    seed: int | None = 0,
) -> Planted:
    """A bipartite graph with dense groups inside less dense ones, and the groups themselves.

    Each pair of a left and a right node is an edge independently, with the density of the innermost group
    that holds both, or else with the chance `noise`. Groups that are not nested share no node. Ids are
    shuffled, so they say nothing about membership.

    Args:
        num_groups: The number of outermost groups.
        sizes: A group's (left, right) nodes at each depth, outermost first.
        densities: The chance of an edge at each depth. They rise inwards, from above `noise`.
        branching: The number of groups directly inside each group but the innermost.
        num_left, num_right: The nodes of the whole graph.
        noise: The chance of an edge outside every group.
        seed: None gives a different graph each time.

    Example:
        >>> edges, groups, members = planted(num_groups=2)
        >>> groups["parent"].tolist()
        [-1, -1, 0, 1]
    """
    num_groups, branching = count("num_groups", num_groups), count("branching", branching, 1)
    whole = count("num_left", num_left, 1), count("num_right", num_right, 1)
    shapes = [whole, *_shapes(sizes)]
    chances = _chances(noise, densities, len(shapes) - 1)
    fanouts = [num_groups] + [branching] * (len(shapes) - 2)
    _check_room(shapes, fanouts)
    rng = random_source(seed)
    counts = np.cumprod([1, *fanouts])
    rows = sum(float(n) * (p * u * v + u + v) for n, p, (u, v) in zip(counts, chances, shapes, strict=True))
    require_memory(rows * _BYTES_PER_ROW)

    # Before the shuffle a group is a range of ids on each side, and its children fill the start of it.
    ids = [rng.permutation(size).astype(np.int32) for size in whole]
    corners = np.zeros((1, 2), dtype=np.int64)
    keys, groups, members = [], [], []
    first_id = -1  # of the groups at this depth; the whole graph is depth 0
    for depth, shape in enumerate(shapes):
        group, u, v = _cells(len(corners), shape, chances[depth], rng)
        if depth == len(fanouts):
            keys.append(pack(ids[0][corners[group, 0] + u], ids[1][corners[group, 1] + v]))
            break
        inner, fanout = shapes[depth + 1], fanouts[depth]
        own = (u // inner[0] != v // inner[1]) | (u // inner[0] >= fanout)
        keys.append(pack(ids[0][corners[group, 0] + u], ids[1][corners[group, 1] + v])[own])

        parents = np.repeat(first_id + np.arange(len(corners)), fanout)
        first_id += len(corners)
        corners = (corners[:, None] + np.outer(np.arange(fanout), inner)).reshape(-1, 2)
        children = first_id + np.arange(len(corners))
        about = {"depth": depth + 1, "left": inner[0], "right": inner[1], "density": chances[depth + 1]}
        groups.append(pd.DataFrame({"id": children, "parent": parents, **about}))
        for axis, side in enumerate(("left", "right")):
            nodes = ids[axis][corners[:, axis, None] + np.arange(inner[axis])].ravel()
            members.append(pd.DataFrame({"group": children.repeat(inner[axis]), "side": side, "node": nodes}))

    return Planted(
        edge_frame(np.sort(np.concatenate(keys)), "left", "right"),
        pd.concat(groups, ignore_index=True),
        pd.concat(members).sort_values(["group", "side", "node"], ignore_index=True),
    )


def _cells(
    blocks: int, shape: tuple[int, int], density: float, rng: np.random.Generator
) -> tuple[Array, ...]:
    """The block, row and column of each cell that comes up, when each does with the chance `density`."""
    total = blocks * shape[0] * shape[1]
    cells = rng.choice(total, rng.binomial(total, density), replace=False, shuffle=False)
    block, cell = np.divmod(cells, shape[0] * shape[1])
    return block, *np.divmod(cell, shape[1])


def _shapes(sizes: Iterable[tuple[int, int]]) -> list[tuple[int, int]]:
    try:
        pairs = [(left, right) for left, right in sizes]
    except (TypeError, ValueError):
        pairs = []
    if not pairs:
        raise InputError(
            f"sizes must hold a (left, right) pair for each depth, like [(60, 40), (20, 12)], not {sizes!r}"
        )
    return [(count("each size", left, 1), count("each size", right, 1)) for left, right in pairs]


def _chances(noise: float, densities: Iterable[float], depths: int) -> list[float]:
    given = list(densities) if np.iterable(densities) else []
    if len(given) != depths:
        raise InputError(f"densities must list one number for each of the {depths} sizes, not {densities!r}")
    chances = [chance("noise", noise), *(chance("each density", density) for density in given)]
    if any(outer >= inner for outer, inner in pairwise(chances)):
        raise InputError(f"densities must rise inwards from above noise={noise}, but are {chances[1:]}")
    return chances


def _check_room(shapes: list[tuple[int, int]], fanouts: list[int]) -> None:
    for depth, ((outer, inner), fanout) in enumerate(zip(pairwise(shapes), fanouts, strict=True)):
        if max(fanout, 1) * inner[0] > outer[0] or max(fanout, 1) * inner[1] > outer[1]:
            fix = "lower branching" if depth else "lower num_groups, raise num_left and num_right,"
            raise InputError(
                f"{fanout} groups of {inner[0]} x {inner[1]} nodes do not fit in {outer[0]} x {outer[1]}: "
                f"{fix} or change sizes"
            )
