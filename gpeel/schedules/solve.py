"""Choosing the kernels that find a structure's numbers, and its components."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace

from ..arrays import Array
from ..arrays.blocks import gathered
from ..engine.forest import Components, Forest, ranks_of
from ..engine.run import Run
from ..engine.structure import Ranges, Structure
from .hindex import HIndex, Outcome, Round, iterate
from .on_host import host_components
from .peel import peel
from .ranges import find_ranges, narrowed


def solve(
    structure: Structure,
    run: Run,
    size: int,
    bounds: Array | None = None,
    watch: Callable[[HIndex], None] = lambda _: None,
) -> Outcome:
    """The items' numbers. `size` also counts the items that the structure leaves out.

    h-index iteration can start from upper `bounds`, and calls `watch` after each round.
    """
    if len(structure.support) == 0:
        return Outcome(structure.support)
    if run.method == "peel" and (numbers := peel(structure, run)) is not None:
        return Outcome(numbers)
    started = time.perf_counter()
    if bounds is None and run.peels and (ranges := find_ranges(structure, run)) is not None:
        return _from_ranges(structure, run, size, ranges, started)
    rounds = HIndex(
        structure, run, structure.support if bounds is None else run.xp.minimum(structure.support, bounds)
    )
    return replace(iterate(rounds, run, size, lambda: watch(rounds)), numbers=rounds.values())


def _from_ranges(whole: Structure, run: Run, size: int, ranges: Ranges, started: float) -> Outcome:
    """Finding them is the first round of the trace."""
    rounds = None
    if not ranges.wide.any():
        start = gathered(ranges.tops, ranges.of_items)
    elif (start := whole.finished(run, ranges)) is None:
        rest, start = narrowed(whole, run, ranges)
        rounds = HIndex(rest, run, start)
    changes = int(run.xp.count_nonzero(start < whole.support))
    first = Round(rounds.active if rounds else 0, changes, 1, time.perf_counter() - started)
    if rounds is None:
        return Outcome(start, rounds=[first])
    later = iterate(rounds, run, size, lambda: None).rounds
    return Outcome(rounds.values(), rounds=[first, *later])


def find_components(structure: Structure, run: Run, numbers: Array) -> Components:
    """`numbers` and `Components.own` are by the job's item ids, not the structure's."""
    if (found := host_components(structure, run, numbers)) is not None:
        return found
    ranks = ranks_of(structure.inward(numbers))
    forest = Forest(run, len(ranks))
    forest.connect(structure, ranks)
    parents, own = forest.components(ranks)
    return Components(parents, structure.outward(own, len(numbers), -1))
