"""Choosing the schedule for a run."""

from __future__ import annotations

from collections.abc import Callable

from ..arrays import Array
from ..engine.blooms import BloomStructure
from ..engine.run import Run
from ..engine.structure import Structure
from .hindex import HIndex, Outcome, Rounds, iterate
from .peel import peel
from .ranges import narrowed, starts_from_ranges


def solve(
    structure: Structure,
    run: Run,
    size: int,
    bounds: Array | None = None,
    watch: Callable[[Rounds], None] | None = None,
) -> Outcome:
    """The items' numbers. `size` also counts the items that the structure leaves out.

    h-index iteration can start from upper `bounds`, and calls `watch` after each round.
    """
    if len(structure.support) == 0:
        return Outcome(structure.support)
    if run.method == "peel" and (numbers := peel(structure, run)) is not None:
        return Outcome(numbers)
    start = structure.support if bounds is None else run.xp.minimum(structure.support, bounds)
    if isinstance(structure, BloomStructure) and bounds is None and starts_from_ranges(run):
        structure, start = narrowed(structure, run)
    return iterate(HIndex(structure, run, start), run, size, watch)
