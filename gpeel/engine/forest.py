"""The spanning forest that says which items are connected at each level, and the tree that it stands for."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import (
    Array,
    distinct,
    largest,
    move,
    namespace,
    pack,
    unpack,
)
from ..arrays.blocks import gathered, mapped, scattered, selected
from ..arrays.frames import from_series, series
from ..backends import structs
from .run import Run
from .structure import Structure


class Components(NamedTuple):
    """The distinct components over all levels. -1 stands for none: the whole graph."""

    parents: Array
    own: Array  # each item's smallest component


def ranks_of(numbers: Array) -> Array:
    """Each item's level in the forest: an int32 in the order of the numbers, with 0 for 0."""
    if largest(numbers) < 2**31 - 1:
        return mapped(lambda part: part, np.int32, numbers)
    return (
        namespace(numbers)
        .searchsorted(distinct(numbers[numbers > 0]), numbers, side="right")
        .astype(np.int32)
    )


class Forest:
    """See kernels/hierarchy/forest.h. Levels are int32 and at least 1."""

    def __init__(self, run: Run, size: int) -> None:
        self._run = run
        self._struct = structs.Forest(pointers=run.xp.zeros(size, dtype=np.int64))

    def connect(self, structure: Structure, ranks: Array) -> None:
        if len(ranks):
            structure.connect(self._run, self._struct, ranks)

    def join(self, a: Array, b: Array, levels: Array) -> None:
        a, b, levels = (values.astype(np.int32, copy=False) for values in (a, b, levels))
        self._run.launch("Join", forest=self._struct, a=a, b=b, levels=levels, count=len(a))

    def edges(self) -> tuple[Array, Array, Array]:
        """Joining these in another forest carries over everything that this one knows."""
        items = self._run.xp.flatnonzero(self._struct.pointers)
        levels, above = unpack(self._struct.pointers[items])
        return items.astype(np.int32), above, levels

    def climb(self, items: Array, levels: Array) -> Array:
        """The item that names each item's component at a level."""
        items, levels = (values.astype(np.int32, copy=False) for values in (items, levels))
        tops = self._run.xp.empty_like(items)
        self._run.launch(
            "Climb", forest=self._struct, items=items, levels=levels, count=len(items), tops=tops
        )
        return tops

    def components(self, ranks: Array) -> Components:
        """A component is named by its root in the forest and a level, and changes only where it gains an item.

        So its parent has the same root and the next smaller level. The one with a root's smallest level has as its
        parent the component that the root's pointer leads into, or none.
        """
        xp = self._run.xp
        items = selected(lambda part: part > 0, ranks)
        levels = gathered(ranks, items)
        ids, keys = series(pack(self.climb(items, levels), levels)).factorize(sort=True)
        own = scattered(move(ids, xp).astype(np.int32), items, len(ranks), -1)
        # The components are now sorted by root and then by level.
        parents = xp.arange(-1, len(keys) - 1, dtype=np.int32)
        roots = series(from_series(keys, xp) >> 32).drop_duplicates()
        lowest, pointers = from_series(roots.index, xp), self._struct.pointers[from_series(roots, xp)]
        parents[lowest] = -1
        levels, above = unpack(pointers[pointers != 0])
        joined = keys.get_indexer(series(pack(self.climb(above, levels), levels)))
        parents[lowest[pointers != 0]] = move(joined, xp)
        return Components(parents, own)
