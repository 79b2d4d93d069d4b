"""Peeling and nesting on one host thread, which beats a few that share: see kernels/host_only/alone.h and nest.h.

Each function returns None for what it cannot do, and the kernels that every backend has do it instead.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, largest
from ..engine.forest import Components
from ..engine.run import Run
from ..engine.structure import Structure

LISTED = ("Links", "Hyperedges2", "Hyperedges3", "Hyperedges5", "Fans")
# A key needs a sign and two more bits than the supports.
NARROW_SUPPORT, WIDE_SUPPORT = 1 << 28, 1 << 60
# Past this a byte for each item would not stay in the cache, and a bit is used.
PACKED_ITEMS = 1 << 21


def peel_alone(structure: Structure, run: Run, state: Array) -> Array | None:
    if structure.struct.struct not in (*LISTED, "NodeBlooms", "EdgeBlooms"):
        return None
    if not run.backend.prefers_one_thread(structure.entries):
        return None
    items, most = len(structure.support), largest(structure.support)
    if most >= WIDE_SUPPORT:
        return None
    number, narrow = np.empty(items, dtype=np.int64), most < NARROW_SUPPORT
    run.launch(
        "PeelAlone",
        structure=structure.for_peel(run, alone=True),
        items=items,
        support=structure.support,
        most=most,
        number=number,
        narrow_keys=np.empty(items, dtype=np.int32) if narrow else None,
        wide_keys=None if narrow else np.empty(items, dtype=np.int64),
        lists=np.empty(3 * (items + 1), dtype=np.int32),
        gone=np.zeros(items, dtype=bool),
        packed=int(items > PACKED_ITEMS),
        state=state,
    )
    return number


def nest_alone(structure: Structure, run: Run, numbers: Array) -> Components | None:
    """`numbers` and the result are by the result's ids."""
    if structure.struct.struct not in LISTED or not run.backend.prefers_one_thread(structure.entries):
        return None
    items, most = len(structure.support), largest(numbers)
    if most > items or len(numbers) >= 2**31:
        return None
    order, labels, parents = np.empty((3, items), dtype=np.int32)
    own, count = np.full(len(numbers), -1, dtype=np.int32), np.zeros(1, dtype=np.int64)
    run.launch(
        "Nest",
        structure=structure.struct,
        items=items,
        ids=None if structure.ids is None else structure.ids.astype(np.int32, copy=False),
        numbers=np.ascontiguousarray(numbers),
        most=most,
        order=order,
        labels=labels,
        flags=np.zeros(2 * items, dtype=bool),
        packed=int(items > PACKED_ITEMS),
        own=own,
        parents=parents,
        components=count,
    )
    return Components(parents[: count[0]].copy(), own)
