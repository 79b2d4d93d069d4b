"""Launching the host's own peel and union-find: see host_peel.h, bit_matrix.h and components.h in kernels/host_only/.

Each public function returns None for what it cannot do, and the kernels that every backend has do it instead.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, largest
from ..arrays.blocks import mapped
from ..backends.base import DONE, LEVEL, PHASE, PROGRESS
from ..backends.structs import (
    BitMatrix,
    Blooms,
    Hyperedges,
    Intersection,
    Neighbours,
    PackedTriangles,
    Projection,
)
from ..engine import Run, Structure
from ..engine.forest import Components

# The structures that each kernel is compiled for.
CONNECTED = Neighbours | Hyperedges | PackedTriangles
PEELED = CONNECTED | Blooms | Projection | Intersection | BitMatrix

# A key is twice a support, and may fall as far below zero. These limits leave it two bits to spare.
NARROW_SUPPORT, WIDE_SUPPORT = 1 << 28, 1 << 60
# On two cores, a second thread broke even at this many stored entries of triangles or cliques.
SHARED_ENTRIES = 1 << 21


def host_peel(structure: Structure, run: Run, state: Array) -> Array | None:
    struct = structure.struct
    if not (run.backend.has_host_kernels and isinstance(struct, PEELED)):
        return None
    weighted = structure.pairwise or (isinstance(struct, Blooms) and struct.weights is not None)
    if largest(structure.support) >= (WIDE_SUPPORT if weighted else NARROW_SUPPORT):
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


def _peel_matrix(matrix: BitMatrix, support: Array, run: Run, state: Array) -> Array:
    floor = state[LEVEL]
    number = np.where(support > 0, ~support, floor)
    state[PROGRESS] += len(support) - np.count_nonzero(support)
    run.launch("PeelBitMatrix", matrix=matrix, items=len(number), number=number, floor=floor, state=state)
    return number


def _threads_for(structure: Structure, run: Run) -> int:
    """Threads share the listing of instances. For stored pairs and blooms, the decrements are nearly all the work."""
    if isinstance(structure.struct, Hyperedges | PackedTriangles):
        return run.backend.pool_size if structure.entries >= SHARED_ENTRIES else 1
    return run.backend.pool_size if isinstance(structure.struct, Intersection | Projection) else 1


def _peel(structure: Structure, run: Run, state: Array) -> Array:
    """Items that are left for the structure's `rebuild` have negative numbers."""
    support = structure.support
    if isinstance(structure.struct, BitMatrix):
        return _peel_matrix(structure.struct, support, run, state)
    struct, items, most = structure.for_peel(run, in_place=True), len(support), largest(support)
    number = mapped(np.invert, np.int64, support)
    narrow = most < NARROW_SUPPORT
    keys = {"narrow_keys" if narrow else "wide_keys": np.empty(items, dtype=np.int32 if narrow else np.int64)}
    run.launch(
        "HostPeel",
        structure=struct,
        items=items,
        number=number,
        most=most,
        floor=state[LEVEL],
        budget=structure.budget,
        **keys,
        status=np.zeros(items, dtype=bool),  # bytes, which only the kernel reads
        threads=_threads_for(structure, run),
        state=state,
    )
    return number


def host_components(structure: Structure, run: Run, numbers: Array) -> Components | None:
    """`numbers` and `Components.own` are by the job's item ids, not the structure's."""
    if not (run.backend.has_host_kernels and isinstance(struct := structure.struct, CONNECTED)):
        return None
    items = len(structure.support)
    # The kernel visits every level up to the highest, so there must not be more of those than items.
    if (most := largest(numbers)) > items or len(numbers) >= 2**31:
        return None
    starts, order = run.backend.grouped(structure.inward(numbers, np.int32), most + 1)
    own, count = np.full(len(numbers), -1, dtype=np.int32), np.zeros(1, dtype=np.int64)
    parents = np.empty(items, dtype=np.int32)
    run.launch(
        "FindComponents",
        structure=struct,
        items=items,
        entries=structure.entries,
        ids=None if structure.ids is None else structure.ids.astype(np.int32, copy=False),
        order=order,
        starts=starts,
        levels=most + 1,
        labels=np.full(items, -1, dtype=np.int32),
        own=own,
        parents=parents,
        components=count,
        threads=run.backend.pool_size,
    )
    return Components(parents[: count[0]].copy(), own)
