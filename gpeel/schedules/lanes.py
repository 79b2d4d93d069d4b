"""Peeling and nesting on the `cpu` backend's lanes: see kernels/host_only/peel_lanes.h and nest.h.

Each function returns None for what it cannot do, and the kernels that every backend has do it instead.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, largest
from ..arrays.blocks import mapped
from ..backends import Struct
from ..backends.base import DONE, LEVEL, PHASE, PROGRESS
from ..engine import Run, Structure
from ..engine.forest import Components
from ..host.threads import is_long

# A key needs a sign and two more bits than the supports.
NARROW_SUPPORT, WIDE_SUPPORT = 1 << 28, 1 << 60
# Past this a byte or a label for each item would not stay in the cache, and bits are used.
PACKED_ITEMS = 1 << 21
# The lists of faces are trimmed each time that only this share of the items is left, and later once they are few
# beside the arrays that each launch passes over. Their cliques are never stored later: finding them all again costs
# what the rest of the search would.
TRIM_AT, TRIM_LATER = 0.65, 0.25
# On two cores a second lane broke even at 2 million entries of triangles or cliques. Neighbours, which cost less each,
# needed twice as many, and blooms, whose steps are small, eight times.
LANE_ENTRIES = 1 << 21
MORE_FOR_A_LANE = {"Neighbours": 2, "NodeBlooms": 8, "EdgeBlooms": 8}
# Lanes take losses on credit where there are this many entries for each loan.
LOAN_ENTRIES = 32


def _lanes_for(structure: Structure, run: Run) -> int:
    name = structure.struct.struct
    searched = name.endswith(("Faces", "Search", "Projection"))
    return (
        run.backend.lanes
        if searched or structure.entries >= LANE_ENTRIES * MORE_FOR_A_LANE.get(name, 1)
        else 1
    )


def peel_in_lanes(structure: Structure, run: Run, state: Array) -> Array | None:
    if structure.struct.struct == "Matrix":
        return _peel_matrix(structure, run, state)
    weighted = structure.struct.struct in ("Neighbours", "Projection", "NodeBlooms")
    if not run.backend.has("PeelLanes", structure.struct) or largest(structure.support) >= (
        WIDE_SUPPORT if weighted else NARROW_SUPPORT
    ):
        return None
    numbers = _peel(structure, run, state)
    live = np.flatnonzero(numbers < 0) if state[PHASE] != DONE else numbers[:0]
    while len(live):
        # What is left is counted again as a smaller graph, and stored if it now fits.
        assert structure.rebuild is not None
        rest, floor = structure.rebuild(run, live), state[LEVEL]
        found = rest.outward(_peel(rest, run, state), len(live), floor) if len(rest.support) else floor
        numbers[live] = found
        live = live[numbers[live] < 0]
        del rest
    return numbers


def _peel_matrix(structure: Structure, run: Run, state: Array) -> Array:
    matrix, support, floor = structure.struct, structure.support, state[LEVEL]
    number = np.where(support > 0, ~support, floor)
    state[PROGRESS] += len(support) - np.count_nonzero(support)
    given = {name: getattr(matrix, name) for name in ("low", "high", "nodes", "lanes")}
    run.launch("PeelMatrix", **given, items=len(number), number=number, floor=floor, state=state)
    return number


def _peel(structure: Structure, run: Run, state: Array) -> Array:
    """Items that are left for the structure's `rebuild` have negative numbers."""
    if structure.struct.struct == "Matrix":
        return _peel_matrix(structure, run, state)
    support, struct = structure.support, structure.for_peel(run, in_lanes=True)
    items, most = len(support), largest(support)
    number = mapped(np.invert, np.int64, support) if is_long(support) else np.invert(support, dtype=np.int64)
    narrow = most < NARROW_SUPPORT
    keys = {"narrow_keys" if narrow else "wide_keys": np.empty(items, dtype=np.int32 if narrow else np.int64)}
    lanes = _lanes_for(structure, run)
    given = {
        "items": items,
        "number": number,
        "most": most,
        "budget": structure.budget,
        "lanes": lanes,
        "lends": int(lanes > 1 and structure.entries >= LOAN_ENTRIES * lanes * items),
    }
    trims = struct.struct.endswith("Faces")
    room: Struct | None = None
    flags = np.zeros(items + 4, dtype=bool)  # of which bits touch an eighth
    left = items
    while True:
        share = 0 if not trims else TRIM_AT if 32 * left > items else TRIM_LATER
        stage = {
            "flags": flags,
            "packed": int(items > PACKED_ITEMS),
            "floor": state[LEVEL],
            "leave": int(share * left),
        }
        run.launch("PeelLanes", structure=struct, **given, **keys, **stage, state=state)
        if state[PHASE] == DONE or not trims:
            return number
        left = items - int(state[PROGRESS])
        room = room or _room_for(struct.lists)
        run.launch("Trim", lists=struct.lists, rows=len(room.ends), flags=flags, into=room)
        struct = struct.replace(
            lists=struct.lists.replace(ends=room.ends, nodes=room.nodes, items=room.items)
        )


def _room_for(lists: Struct) -> Struct:
    return Struct(
        "Trimmed", **{name: np.empty_like(getattr(lists, name)) for name in ("ends", "nodes", "items")}
    )


def nest_in_lanes(structure: Structure, run: Run, numbers: Array) -> Components | None:
    """`numbers` and the result are by the result's ids."""
    items, most = len(structure.support), largest(numbers)
    if not run.backend.has("Nest", structure.struct) or most > items or len(numbers) >= 2**31:
        return None
    starts, order = run.backend.sort_keys(structure.inward(numbers, np.int32), most + 1)
    own, count = np.full(len(numbers), -1, dtype=np.int32), np.zeros(1, dtype=np.int64)
    parents, lists = np.empty(items, dtype=np.int32), structure.struct.lists
    run.launch(
        "Nest",
        structure=structure.struct,
        items=items,
        entries=structure.entries,
        ids=None if structure.ids is None else structure.ids.astype(np.int32, copy=False),
        order=order,
        starts=starts,
        levels=most + 1,
        labels=np.full(items, -1, dtype=np.int32),
        added=np.zeros(items // 64 + 1, dtype=np.int64) if items > PACKED_ITEMS else None,
        own=own,
        parents=parents,
        components=count,
        lanes=run.backend.lanes,
        room=lists and _room_for(lists),
        rows=len(lists.ends) if lists else 0,
    )
    return Components(parents[: count[0]].copy(), own)
