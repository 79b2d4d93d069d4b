"""Matching many cliques against a motif at once, as motif.h does for one."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ..structs import Motif

EDGES = ((0, 1), (0, 2), (1, 2), (0, 3), (1, 3), (2, 3))
TRIANGLES = ((0, 1, 2), (0, 3, 4), (1, 3, 5), (2, 4, 5))  # by their edges


def arrangements(motif: Motif, edges: list[Array]) -> Array:
    """The arrangement that fits each clique, or -1."""
    if motif.kinds is None:
        return np.zeros(len(edges[0]), dtype=np.int32)
    fits: Array = -1
    for slot, ids in enumerate(edges):
        fits = fits & motif.accepts[:, slot][motif.kinds.take(ids)]
    return np.where(fits != 0, np.bitwise_count((fits & -fits) - 1).astype(np.int32), -1)


def role_items(motif: Motif, ids: list[Array], fits: Array) -> list[Array]:
    if motif.roles is None:
        return ids
    return [values * motif.orbits + motif.roles[:, slot][fits] for slot, values in enumerate(ids)]


def triangle_keys(sides: list[Array], pairs: int) -> Array:
    a, b, c = (side.astype(np.int64, copy=False) for side in sides)
    low, high = np.minimum(np.minimum(a, b), c), np.maximum(np.maximum(a, b), c)
    return low * pairs + (a + b + c - low - high)
