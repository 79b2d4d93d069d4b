"""Frontier peeling, a whole frontier at a time: peel.h, with the removals of arcs.h."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any

import numpy as np

from ...arrays import Array
from ..base import DONE, PHASE, PROGRESS
from ..structs import Arcs, Blooms, Neighbours, Struct
from .bloom_peel import find_ranges, peel_blooms
from .common import ALIVE, GONE, Steps, once_each
from .structures import in_batches, instances, neighbours

__all__ = ["peel"]


def peel(
    structure: Struct, support: Array, number: Array, state: Array, tops: Array = None, **_: Any
) -> Steps:
    if not isinstance(structure, Blooms):
        yield from _peel(structure, support, number, state)
        if tops is not None:  # a range for each number
            levels, number[:] = np.unique(number, return_inverse=True)
            tops[: len(levels)] = levels
    elif tops is None:
        yield from peel_blooms(structure, support, number, state)
    else:
        yield from find_ranges(structure, support, number, state, tops)
    state[PHASE] = DONE


def _peel(structure: Struct, support: Array, number: Array, state: Array) -> Steps:
    items = len(support)
    queued, alive, position = 0, np.arange(items), np.full(items, ALIVE, dtype=np.int32)
    scratch = np.empty(items, dtype=np.intp)
    while queued < items:
        # Only the items up to `limit`, and those that fall to it, are searched for the next level.
        alive = alive[position[alive] == ALIVE]
        share = min(len(alive) - 1, max(2048, len(alive) // 16))
        limit = np.partition(support[alive], share)[share]
        near = alive[support[alive] <= limit]
        is_near = np.zeros(items, dtype=bool)
        is_near[near] = True
        while len(near):
            supports = support[near]
            level = supports.min()
            frontier, arrivals = near[supports == level], [near]
            while len(frontier):
                position[frontier] = np.arange(queued, queued + len(frontier))
                number[frontier] = level
                queued += len(frontier)
                if queued == items:
                    break
                # An item with no support left has no instance to break.
                unspent = (
                    frontier if isinstance(structure, Arcs | Neighbours) else frontier[support[frontier] > 0]
                )
                # Queued items are put out of reach, so that one comparison finds the live ones that are near.
                support[frontier] = GONE
                fallen = [frontier[:0]]
                for touched, weights in _losses(structure, unspent, position):
                    np.subtract.at(support, touched, weights)
                    fallen.append(touched.compress(support.take(touched) <= limit))
                low = once_each(np.concatenate(fallen), scratch)
                frontier = low[support[low] <= level]
                low = low[~is_near[low]]
                is_near[low] = True
                arrivals.append(low)
                state[PROGRESS] = queued
                yield
            near = np.concatenate(arrivals)
            near = near[position[near] == ALIVE]


def _losses(s: Struct, frontier: Array, position: Array) -> Iterator[tuple[Array, Array | int]]:
    """Items that lose support when the frontier goes, and how much."""
    if isinstance(s, Neighbours):
        yield from neighbours(s, frontier)
    elif isinstance(s, Arcs):
        yield from neighbours(s.outgoing, frontier)
        for tails, _ in neighbours(s.incoming, frontier):
            np.subtract.at(s.spare, tails, np.int32(1))
            yield tails[s.spare[tails] < 0], ALIVE
    else:
        yield from _listed_losses(s, frontier, position)


def _listed_losses(s: Struct, frontier: Array, position: Array) -> Iterator[tuple[Array, Array | int]]:
    for batch in in_batches(s, frontier):
        owners, others, weights = instances(s, batch)
        if len(others) == 1:
            yield others[0], weights
            continue
        first = position.take(others[0])
        for column in others[1:]:
            np.minimum(first, position.take(column), out=first)
        whole = (first > position.take(batch).take(owners)).nonzero()[0]
        yield np.concatenate([column.take(whole) for column in others]), 1
