"""Running a job that gives each item a number."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

from ..arrays import move
from ..engine import running
from ..engine.job import PeelingJob
from ..schedules import HIndex, Outcome, solve
from .checkpoints import Checkpoints
from .decomposition import Decomposition, DecompositionRecord
from .on_cluster import decompose_on_cluster


def decompose(job: PeelingJob, options: Mapping[str, Any]) -> Decomposition:
    with running(options, graph=job.graph) as run:
        checkpoints = Checkpoints(DecompositionRecord, job, run)
        run.progress.stage("counting")
        if run.client is not None:
            return Decomposition(decompose_on_cluster(job, run, checkpoints))
        structure = job.build(run)
        size = len(job.items(run))
        support = structure.outward(structure.support, size)
        bounds = (
            None
            if checkpoints.earlier is None
            else structure.inward(move(checkpoints.earlier.numbers, run.xp))
        )

        def result(outcome: Outcome) -> DecompositionRecord:
            numbers = structure.outward(outcome.numbers, size)
            return DecompositionRecord(job, outcome.exact, outcome.rounds, run.later(), support, numbers)

        def watch(rounds: HIndex) -> None:
            checkpoints.offer(lambda: result(Outcome(rounds.values(), exact=False)))

        finished = result(solve(structure, run, size, bounds, watch))
        checkpoints.offer(lambda: finished, last=True)
        # A hierarchy would have to build the structure again, but a large one is not worth holding on to.
        if finished.exact and structure.connects and run.fits(2 * structure.nbytes):
            finished.structure = structure
        return Decomposition(finished)
