"""Running a job that gives each item a number, here or on a cluster."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np

from ..arrays import move
from ..cluster.peeling import SharedRounds
from ..engine import Run, running
from ..engine.job import PeelingJob
from ..interface.errors import InputError
from ..schedules import Outcome, Rounds, iterate, solve
from .checkpoints import Checkpoints
from .decomposition import Decomposition, DecompositionRecord


def decompose(job: PeelingJob, options: Mapping[str, Any]) -> Decomposition:
    with running(options, graph=job.graph) as run:
        checkpoints = Checkpoints(DecompositionRecord, job, run)
        run.progress.stage("counting")
        if run.client is not None:
            return _decompose_on_cluster(job, run, checkpoints)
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

        def watch(rounds: Rounds) -> None:
            checkpoints.offer(lambda: result(Outcome(rounds.values(), exact=False)))

        finished = result(solve(structure, run, size, bounds, watch))
        checkpoints.offer(lambda: finished, last=True)
        # A hierarchy would have to build the structure again, but a large one is not worth holding on to.
        if finished.exact and run.fits(2 * structure.nbytes):
            finished.structure = structure
        return Decomposition(finished)


def _decompose_on_cluster(
    job: PeelingJob, run: Run, checkpoints: Checkpoints[DecompositionRecord]
) -> Decomposition:
    if run.options.get("method") == "peel":
        raise InputError(
            f'{job.name} on a cluster needs method="hindex": peeling takes thousands of steps, each of which '
            "would wait for every worker; leave out method= (--method), or the client"
        )
    size = len(job.items(run))
    bounds = None if checkpoints.earlier is None else move(checkpoints.earlier.numbers, np)
    shared = SharedRounds(job, run, size, bounds)

    def result(outcome: Outcome) -> DecompositionRecord:
        found = DecompositionRecord(
            job, outcome.exact, outcome.rounds, run.later(), shared.support, outcome.numbers
        )
        found.backend, found.method = shared.workers.backend, "hindex"
        return found

    def watch(rounds: Rounds) -> None:
        checkpoints.offer(lambda: result(Outcome(rounds.values(), exact=False)))

    with shared.workers:
        shared.begin()
        finished = result(iterate(shared, run, size, watch))
    checkpoints.offer(lambda: finished, last=True)
    finished.remember(run)
    return Decomposition(finished)
