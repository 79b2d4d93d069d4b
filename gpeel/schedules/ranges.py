"""A close start for h-index iteration, from a peel in strides: see kernels/schedules/peel.h.

From the supports, values in a dense region creep down together, and every round reads most of it again.
"""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from ..arrays import Array, largest
from ..arrays.blocks import gathered
from ..backends.base import PROGRESS, STATE_WORDS
from ..backends.structs import Arcs, BitRows, Neighbours
from ..engine import BloomStructure, Run, Structure
from ..engine.structure import Ranges

# A range should take one in so many of the items that are left.
SHARE = 256


def find_ranges(structure: Structure, run: Run) -> Ranges | None:
    """None where there is no room, or a step would have too little to do: on the graph's own lists, for cores."""
    xp, struct, support = run.xp, structure.struct, structure.support
    items, shift = len(support), largest(support).bit_length()
    plain = isinstance(struct, Arcs) or (isinstance(struct, Neighbours) and struct.weights is None)
    if plain or shift + items.bit_length() > 62:
        return None
    if isinstance(structure, BloomStructure):
        members = structure.struct.members  # After the split each may be a bloom by itself.
        if not run.fits(structure.nbytes + structure.estimate(run, len(members), *members.shape), items):
            return None
    state, tops = xp.zeros(STATE_WORDS, dtype=np.int64), xp.zeros(items, dtype=np.int64)
    run.progress.stage("finding ranges", lambda: int(state[PROGRESS]) / items)
    # On rows of bits a whole range is one item of a launch, which could take too long. So each is of one level.
    share = 1 << 62 if run.backend.is_timed and isinstance(struct, BitRows) else SHARE
    ranges = run.backend.peel(structure.for_peel(run), support, shift, state, tops=tops, share=share)
    tops = tops[: largest(ranges) + 1]
    return Ranges(ranges.astype(np.int32), xp.maximum(tops, ~tops), tops < 0)


def narrowed(structure: Structure, run: Run, ranges: Ranges) -> tuple[Structure, Array]:
    """A structure that owns the items of the wide ranges, and the values to start from."""
    if isinstance(structure, BloomStructure):
        rest: Structure = structure.split(run, ranges.of_items, ranges.wide)
    else:
        rest = replace(structure, owned=gathered(ranges.wide, ranges.of_items))
    tops = gathered(ranges.tops, ranges.of_items)
    return rest, run.xp.where(rest.owned, run.xp.minimum(tops, rest.support), tops)
