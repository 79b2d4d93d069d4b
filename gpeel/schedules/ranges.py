"""A close start for h-index iteration on blooms: see kernels/schedules/ranges.h.

From the supports, values in a dense region creep down together, and every round sorts most of the blooms again.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, distinct, largest
from ..arrays.blocks import gathered, mapped
from ..backends.base import PROGRESS, STATE_WORDS
from ..engine import BloomStructure, Run
from ..engine.run import NEED_HINDEX

# A range should take one in so many of the items that are left.
SHARE = 256


def starts_from_ranges(run: Run) -> bool:
    """Finding them gives no bounds to stop at or to save, and a run that resumes has its own start."""
    return not run.options.keys() & NEED_HINDEX


def narrowed(structure: BloomStructure, run: Run) -> tuple[BloomStructure, Array]:
    """What is left to iterate on, and the values to start from. Without the room, that is all of it."""
    xp, support, members = run.xp, structure.support, structure.struct.members
    items, shift = len(support), largest(support).bit_length()
    # After the split a member may be a bloom by itself.
    needed = structure.nbytes + structure.estimate(run, len(members), *members.shape)
    if not len(members) or shift + items.bit_length() > 62 or not run.fits(needed, items):
        return structure, support
    state = xp.zeros(STATE_WORDS, dtype=np.int64)
    run.progress.stage("finding ranges", lambda: int(state[PROGRESS]) / items)
    given = {"range": xp.zeros(2, dtype=np.int64), "share": SHARE}
    tops = run.backend.peel(structure.for_peel(run), support, shift, state, job="Ranges", **given)
    levels = distinct(tops)
    ranges = mapped(lambda part: xp.searchsorted(levels, part), np.int32, tops)
    # The items of a range of one number are settled.
    unsettled = gathered(xp.diff(levels, prepend=-1) > 1, ranges)
    rest = structure.split(run, ranges, unsettled)
    return rest, xp.where(unsettled, xp.minimum(tops, rest.support), tops)
