"""Peeling, a frontier at a time: see kernels/schedules/peel.h."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, largest
from ..backends.base import PROGRESS, STATE_WORDS
from ..engine.run import Run
from ..engine.structure import Structure
from .on_host import host_peel


def peel(structure: Structure, run: Run) -> Array | None:
    """None if there is no room for an item's place in the queue beside its support. h-index needs none."""
    state = run.xp.zeros(STATE_WORDS, dtype=np.int64)
    run.progress.stage("peeling", lambda: int(state[PROGRESS]) / len(structure.support))
    if (numbers := host_peel(structure, run, state)) is not None:
        return numbers
    shift = largest(structure.support).bit_length()
    room = shift + len(structure.support).bit_length() <= 62
    if not (room or structure.pairwise):
        return None
    return run.backend.peel(structure.for_peel(run), structure.support, shift if room else 0, state)
