"""The spanning forest that says which items are connected at each level, and the tree that it stands for."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ..arrays import (
    Array,
    distinct,
    largest,
    namespace,
    offsets_from,
    pack,
    run_starts,
    sort_with_order,
    unpack,
)
from ..arrays.blocks import gathered, mapped, scattered, selected
from ..backends import structs
from .run import Run
from .structure import Structure


class Components(NamedTuple):
    """The distinct components over all levels. -1 stands for none: the whole graph."""

    parents: Array
    own: Array  # each item's smallest component


def ranks_of(numbers: Array) -> Array:
    """int32 levels in the order of the numbers, with 0 for 0."""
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
        levels, parents_of = unpack(self._struct.pointers[items])
        return items.astype(np.int32), parents_of, levels

    def climb(self, items: Array, levels: Array) -> Array:
        """The item that names each item's component at a level."""
        items, levels = (values.astype(np.int32, copy=False) for values in (items, levels))
        tops = self._run.xp.empty_like(items)
        self._run.launch(
            "Climb", forest=self._struct, items=items, levels=levels, count=len(items), tops=tops
        )
        return tops

    def components(self, ranks: Array) -> Components:
        """A component is a name and a level, and it changes only at a level where it gains an item.

        So its parent has the same name and the next level down or, failing that, is where the name's pointer leads.
        """
        xp = self._run.xp
        items = selected(lambda part: part > 0, ranks)
        levels = gathered(ranks, items)
        span = largest(levels) + 1
        keys = mapped(
            lambda tops, part: tops.astype(np.int64) * span + part,
            np.int64,
            self.climb(items, levels),
            levels,
        )
        ordered, order = sort_with_order(keys, len(ranks) * span)
        first = run_starts(ordered)
        ids = mapped(lambda part: part - 1, np.int32, offsets_from(first)[1:])
        own = scattered(ids, gathered(items, order), len(ranks), -1)
        keys = pack(*xp.divmod(ordered[first], span))

        names = unpack(keys)[0]
        parents = xp.arange(-1, len(keys) - 1, dtype=np.int32)
        lowest = xp.flatnonzero(run_starts(names))
        parents[lowest] = -1
        pointing = lowest[self._struct.pointers[names[lowest]] != 0]
        levels, parents_of = unpack(self._struct.pointers[names[pointing]])
        parents[pointing] = xp.searchsorted(keys, pack(self.climb(parents_of, levels), levels))
        return Components(parents, own)
