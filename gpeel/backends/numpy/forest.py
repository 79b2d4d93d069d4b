"""The levelled union-find of forest.h, with many joins settled at once."""

from __future__ import annotations

import numpy as np

from ...arrays import Array
from ..structs import Forest, Struct
from .common import Steps
from .structures import in_batches, instances

__all__ = ["climb", "connect", "join"]

LOW = 0xFFFFFFFF


def _hashed(items: Array) -> Array:
    x = items.astype(np.uint32) * np.uint32(2654435761)
    return (x ^ x >> 15) * np.uint32(2246822519)


def _climb(pointers: Array, items: Array, levels: Array) -> Array:
    tops = items.astype(np.int64)
    pointer = pointers[tops]
    at = (pointer >> 32 >= levels).nonzero()[0]
    pointer = pointer[at]
    while len(at):
        parents = pointer & LOW
        above = pointers[parents]
        skip = (above >> 32 >= pointer >> 32).nonzero()[0]
        pointers[tops[at[skip]]] = pointer[skip] & ~LOW | above[skip] & LOW
        tops[at] = parents
        going = (above >> 32 >= levels[at]).nonzero()[0]
        at, pointer = at[going], above[going]
    return tops


def climb(forest: Forest, items: Array, levels: Array, count: int, tops: Array) -> None:
    tops[:] = _climb(forest.pointers, items, levels)


def join(forest: Forest, a: Array, b: Array, levels: Array, count: int) -> None:
    pointers, levels = forest.pointers, levels.astype(np.int64)
    while len(a):
        a, b = _climb(pointers, a, levels), _climb(pointers, b, levels)
        apart = (a != b).nonzero()[0]
        a, b, levels = a[apart], b[apart], levels[apart]
        flip = _hashed(a) > _hashed(b)
        a, b = np.where(flip, b, a), np.where(flip, a, b)
        # The root with the smaller hash takes the highest pointer on offer. Losing offers, and the pointers that
        # are replaced, go round again.
        old, offer = pointers[a], levels << 32 | b
        np.maximum.at(pointers, a, offer)
        won = pointers[a] == offer
        a, levels = np.where(won, old & LOW, a), np.where(won, old >> 32, levels)
        again = levels.nonzero()[0]
        a, b, levels = a[again], b[again], levels[again]


def connect(structure: Struct, forest: Forest, hints: Array, ranks: Array, order: Array, count: int) -> Steps:
    for batch in in_batches(structure, order):
        owners, others, _ = instances(structure, batch)
        items = batch[owners]
        levels = ranks[items]
        lowest = np.logical_and.reduce(
            [ranks[column] >= levels + (column < items) for column in others]
        ).nonzero()[0]
        for column in others:
            join(forest, items[lowest], column[lowest], levels[lowest], len(lowest))
        yield
