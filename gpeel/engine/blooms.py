"""The structure whose instances are never listed: see kernels/structures/blooms.h."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, offsets_from
from ..arrays.blocks import gathered, selected
from ..backends import Tally, structs
from ..backends.structs import Blooms, Values
from ..host.threads import in_blocks
from .run import Run
from .structure import Structure, check_count

MEMBERS_AT_ONCE = 1 << 22


class BloomStructure(Structure):
    struct: Blooms

    @staticmethod
    def estimate(run: Run, blooms: int, members: int, width: int) -> int:
        schedule = 4 * width * members + 20 * blooms if run.method == "peel" else 16 * members + 8 * blooms
        return 4 * width * (1 + width) * members + 16 * blooms + schedule

    @classmethod
    def indexed(
        cls,
        run: Run,
        blooms: Blooms,
        items: int,
        ids: Array | None,
        owned: Array | None,
        ranges: Array = None,
    ) -> BloomStructure:
        """Give each item the list of its blooms."""
        cursors, support = run.backend.tally(items, pinned=True), run.backend.tally(items)
        given = {"structure": blooms, "blooms": len(blooms.starts) - 1, "cursors": cursors}
        given |= {"owned": owned, "ranges": ranges}
        run.launch("IndexBlooms", **given, support=support)
        offsets = cursors.to_cursors(cursors.total())
        entries = run.xp.empty((int(offsets[-1]), blooms.members.shape[1]), dtype=np.int32)
        if len(entries):
            run.launch("IndexBlooms", **given, entries=entries)
        struct = blooms.replace(offsets=offsets, entries=entries)
        return cls(struct, support.total(), len(entries) + blooms.members.size, ids, owned, struct.nbytes)

    def split(self, run: Run, ranges: Array, wanted: Array) -> BloomStructure:
        """The instances that items of the wanted ranges have with their own and those above: see SplitBlooms."""
        xp, old = run.xp, self.struct
        given = {"structure": old, "blooms": self.blooms, "ranges": ranges, "wanted": wanted}
        places = xp.empty(self.blooms, dtype=np.int64)
        run.launch("SplitBlooms", **given, places=places)
        places = offsets_from(places)
        members = xp.empty((int(places[-1]), old.members.shape[1]), dtype=np.int32)
        higher, keys = xp.zeros(len(members) + 1, dtype=np.int32), xp.empty(len(old.members), dtype=np.int64)
        if len(members):
            run.launch("SplitBlooms", **given, places=places, keys=keys, members=members, higher=higher)
        del keys
        starts = selected(lambda part: part >= 0, higher)
        check_count(len(starts) - 1, "blooms")
        higher = gathered(higher, starts[:-1])
        weights = (
            None if old.weights is None else old.weights[xp.searchsorted(places[1:], starts[:-1], "right")]
        )
        blooms = Blooms(starts=starts, members=members, weights=weights, higher=higher)
        return self.indexed(run, blooms, len(ranges), self.ids, gathered(wanted, ranges), ranges)

    @property
    def blooms(self) -> int:
        return len(self.struct.starts) - 1

    def for_peel(self, run: Run, in_place: bool = False) -> Blooms:
        xp, starts = run.xp, self.struct.starts
        # Each row is a BloomState of blooms.h: the bloom's start, and then its size and its count of dying members as
        # two int32s. Writing the size as an int64 sets the second of those to zero.
        states = xp.empty((self.blooms, 2), dtype=np.int64)

        def fill(part: slice) -> None:
            states[part, 0], states[part, 1] = starts[part], starts[1:][part] - starts[part]

        in_blocks(fill, self.blooms, xp)
        marked = None if in_place else xp.empty(self.blooms + 1, dtype=np.int32)
        # The shared peel overwrites dead members, so it needs a copy. The host's only swaps them to the bloom's end.
        live = self.struct.members if in_place else self.struct.members.copy()
        return self.struct.replace(states=states, marked=marked, live=live)

    def for_hindex(self, run: Run, values: Values) -> Blooms:
        levels, ranked = run.xp.empty((2, len(self.struct.members)), dtype=np.int64)
        struct = self.struct.replace(
            marks=run.xp.ones(self.blooms, dtype=np.int32), levels=levels, ranked=ranked
        )
        self._refresh(run, struct, values, run.backend.tally(2), first=1)
        return struct

    def listing(self, run: Run, struct: Blooms, count: Array) -> Blooms:
        return struct.replace(marked=run.xp.empty(self.blooms, dtype=np.int32), num_marked=count)

    def after_round(self, run: Run, struct: Blooms, values: Values, totals: Tally) -> None:
        self._refresh(run, struct, values, totals, first=0)

    def after_falls(self, run: Run, struct: Blooms, values: Values, items: Array, old: Array) -> None:
        xp = run.xp
        fell = xp.zeros(len(self.support), dtype=bool)
        fell[items] = True
        for first in range(0, len(struct.members), MEMBERS_AT_ONCE):
            members = struct.members[first : first + MEMBERS_AT_ONCE]
            places = first + xp.flatnonzero(fell[members[:, 0]] | fell[members[:, -1]])
            struct.marks[xp.searchsorted(struct.starts, places, side="right") - 1] = 1
        self._refresh(run, struct, values, run.backend.tally(2), first=0)

    def _refresh(self, run: Run, struct: Blooms, values: Values, totals: Tally, first: int) -> None:
        run.launch("Refresh", structure=struct, values=values, blooms=self.blooms, first=first, totals=totals)

    def connect(self, run: Run, forest: structs.Forest, ranks: Array) -> None:
        connect_blooms(run, self.struct, forest, ranks)


def connect_blooms(run: Run, blooms: Blooms, forest: structs.Forest, ranks: Array) -> None:
    run.launch("ConnectBlooms", structure=blooms, forest=forest, ranks=ranks, blooms=len(blooms.starts) - 1)
