"""Choosing the kernels that find a structure's numbers, and its components."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

from ..arrays import Array
from ..engine.blooms import BloomStructure
from ..engine.forest import Components, Forest, ranks_of
from ..engine.run import Run
from ..engine.structure import Structure
from .hindex import HIndex, Outcome, iterate
from .on_host import host_components
from .peel import peel
from .ranges import narrowed, starts_from_ranges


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
    start = structure.support if bounds is None else run.xp.minimum(structure.support, bounds)
    if isinstance(structure, BloomStructure) and bounds is None and starts_from_ranges(run):
        structure, start = narrowed(structure, run)
    rounds = HIndex(structure, run, start)
    return replace(iterate(rounds, run, size, lambda: watch(rounds)), numbers=rounds.values())


def find_components(structure: Structure, run: Run, numbers: Array) -> Components:
    """`numbers` and `Components.own` are by the job's item ids, not the structure's."""
    if (found := host_components(structure, run, numbers)) is not None:
        return found
    ranks = ranks_of(structure.inward(numbers))
    forest = Forest(run, len(ranks))
    forest.connect(structure, ranks)
    parents, own = forest.components(ranks)
    return Components(parents, structure.outward(own, len(numbers), -1))
