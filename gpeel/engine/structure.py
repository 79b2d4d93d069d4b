"""A structure says how to list each item's instances. It is all that a decomposition hands to the engine."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, largest, namespace, offsets_from, sort_with_order
from ..arrays.blocks import gathered, mapped, scattered
from ..backends import Tally, structs
from ..backends.structs import (
    Arcs,
    BitMatrix,
    BitRows,
    CliqueSearch,
    Intersection,
    Neighbours,
    Projection,
    Struct,
    Values,
)
from ..interface.errors import InputError
from .run import Run

MOST_ITEMS = 2**31 - 2


def check_count(count: int, what: str) -> int:
    if count > MOST_ITEMS:
        raise InputError(
            f"there are {count:,} {what}, and gpeel holds at most {MOST_ITEMS:,}; use a smaller graph"
        )
    return count


@dataclass(frozen=True)
class Share:
    """Part `index` of `count` equal parts of a job."""

    index: int = 0
    count: int = 1

    def span(self, work: Array) -> tuple[int, int]:
        """This part's range of rows, balanced by their work."""
        if self.count == 1:
            return 0, len(work)
        xp, before = namespace(work), offsets_from(work + 1)
        total = int(before[-1])
        cuts = xp.asarray([total * part // self.count for part in (self.index, self.index + 1)])
        first, last = xp.searchsorted(before, cuts).tolist()
        return first, last

    def mask(self, work: Array) -> Array | None:
        """The same as a mask, or None for everything."""
        if self.count == 1:
            return None
        owned = namespace(work).zeros(len(work), dtype=bool)
        owned[slice(*self.span(work))] = True
        return owned


WHOLE = Share()


class Border(NamedTuple):
    """The owned items that may share an instance with one that is not owned, and the most that those weigh."""

    items: Array
    weights: Array


class Ranges(NamedTuple):
    """Intervals of numbers, from a peel in strides."""

    of_items: Array
    tops: Array  # each one's highest number
    wide: Array  # whether it has other numbers. If not, its items are settled.


@dataclass
class Structure:
    """Items have the structure's own ids, and may leave out any that are in no instance."""

    struct: Struct  # one of the structures in kernels/, stored or recomputed
    support: Array  # the weight of each owned item's instances; None if nothing needs it
    entries: int  # the work of visiting every owned item once
    ids: Array | None = None  # each item's id in the result; None if it is the same
    owned: Array | None = None  # the items whose instances can be listed; None for all
    nbytes: int = 0  # what is stored beyond the graph
    # For one that is searched: the structure of some of the items alone, whose ids are their places among those. A
    # peel builds it once it has visited `budget` entries.
    rebuild: Callable[[Run, Array], Structure] | None = None
    budget: int = 2**63 - 1
    lists_all: bool = False  # whether it also has some instances of the items that are not owned
    border: Border | None = None  # of a share, for `after_falls`

    @classmethod
    def counted(
        cls, run: Run, struct: Struct, items: int, entries: int, owned: Array | None, ids: Array | None = None
    ) -> Structure:
        """A structure whose supports are found by listing the instances."""
        support = run.xp.zeros(items, dtype=np.int64)
        run.launch("Support", structure=struct, items=items, owned=owned, support=support)
        return cls(
            struct, support, entries, ids, owned, struct.nbytes if isinstance(struct, Neighbours) else 0
        )

    @property
    def pairwise(self) -> bool:
        """Whether every instance is listed, and has two items."""
        return isinstance(self.struct, Neighbours | Projection)

    @property
    def connects(self) -> bool:
        """Whether to keep it for the forest. If not, finding all the instances at once costs less than its search."""
        return not isinstance(
            self.struct, Arcs | BitMatrix | BitRows | CliqueSearch | Intersection | Projection
        )

    def inward(self, values: Array, dtype: Any = None) -> Array:
        """From the result's ids to the structure's."""
        if self.ids is None:
            return values if dtype is None else mapped(lambda part: part, dtype, values)
        return mapped(values.take, dtype or values.dtype, self.ids)

    def outward(self, values: Array, size: int, missing: int = 0) -> Array:
        return values if self.ids is None else scattered(values, self.ids, size, missing)

    def in_order(self, run: Run, keys: Array, wanted: Array) -> Array:
        """The wanted items that are owned, by rising key."""
        items = run.xp.flatnonzero(wanted if self.owned is None else wanted & self.owned).astype(np.int32)
        keys = gathered(keys, items)
        return gathered(items, sort_with_order(keys, largest(keys) + 1)[1])

    def for_peel(self, run: Run, in_place: bool = False) -> Struct:
        """With whatever a peel keeps beside it. `in_place` is for the host's peel, which only reorders it."""
        struct = self.struct
        return struct.replace(lists=struct.lists.for_peel()) if isinstance(struct, Intersection) else struct

    def finished(self, run: Run, ranges: Ranges) -> Array | None:
        """The numbers, if it can peel each range by itself."""
        return None

    def for_hindex(self, run: Run, values: Values) -> Struct:
        return self.struct

    def listing(self, run: Run, struct: Any, count: Array) -> Struct:
        """The same for a round with few active items. `count` is a zeroed word for any list that it keeps."""
        return struct

    def after_round(self, run: Run, struct: Any, values: Values, totals: Tally) -> None:
        """Whatever notifying an h-index round left undone."""

    def after_falls(self, run: Run, struct: Any, values: Values, items: Array, old: Array) -> None:
        """Notify for items that are not owned, and fell from `old`.

        Their instances cannot be listed here, but a fall matters only to the border's items whose values it passed.
        """
        assert self.border is not None
        xp, (near, weights) = run.xp, self.border
        levels, new = values.words[near] >> 1, values.words[items] >> 1
        passed = xp.searchsorted(xp.sort(new), levels) > xp.searchsorted(xp.sort(old), levels)
        near, weights = near[passed], weights[passed]
        slack = values.slack[near]
        values.slack[near] = xp.where(slack < 0, slack, xp.maximum(slack - weights, -1))

    def connect(self, run: Run, forest: structs.Forest, ranks: Array) -> None:
        # From the top down, a parent pointer is seldom replaced.
        order = self.in_order(run, ranks.max() - ranks, ranks > 0)
        given = {"forest": forest, "hints": run.xp.zeros(len(ranks), dtype=np.int64), "ranks": ranks}
        run.launch("Connect", structure=self.struct, **given, order=order, count=len(order))
