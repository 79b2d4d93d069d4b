"""Running a job that gives each item a number on a cluster."""

from __future__ import annotations

import numpy as np

from ..arrays import to_host
from ..cluster.jobs import item_starts
from ..cluster.rounds import SharedRounds
from ..cluster.split import split_partitioned, split_whole
from ..engine import Run
from ..engine.job import PeelingJob
from ..graphs.partitioned.lookups import spread
from ..graphs.partitioned.record import PartitionedRecord, Partitions
from ..interface.errors import InputError
from ..schedules import Outcome, iterate
from ..tasks import Workers, narrowed, on_workers
from ..tasks.workers import Future
from .checkpoints import Checkpoints
from .decomposition import DecompositionRecord
from .partitioned import PartitionedNumbers


def decompose_on_cluster(
    job: PeelingJob, run: Run, checkpoints: Checkpoints[DecompositionRecord]
) -> DecompositionRecord:
    if run.options.get("method") == "peel":
        raise InputError(
            f'{job.name} on a cluster needs method="hindex": peeling takes thousands of steps, each of which '
            "would wait for every worker; leave out method= (--method), or the client"
        )
    graph, earlier = job.graph, checkpoints.earlier
    partitions = graph.partitions if isinstance(graph, PartitionedRecord) and job.is_local else None
    with on_workers(run.client, run.progress.tick) as workers:
        if partitions is None:
            starts = np.array([0, size := len(job.items(run))])
            problems = split_whole(workers, job, size)
            bounds = None if earlier is None else spread(workers, narrowed(to_host(earlier.numbers)), starts)
        else:
            starts, chosen = item_starts(partitions, items := job.items(run)), partitions.of_side(items.side)
            size = int(starts[chosen.stop] - starts[chosen.start])
            problems = split_partitioned(workers, job, partitions, run)
            bounds = None if earlier is None else _bounds(workers, run, partitions, earlier)
        rounds = SharedRounds(workers, run, problems, starts, bounds)

        def result(outcome: Outcome) -> DecompositionRecord:
            if partitions is not None:
                return PartitionedNumbers(workers, run, job, partitions, rounds, outcome)
            arrays = (workers.gather(table)[0].astype(np.int64) for table in rounds.tables())
            found = DecompositionRecord(job, outcome.exact, outcome.rounds, run.later(), *arrays)
            found.backend, found.method = rounds.backend, "hindex"
            found.remember(run)
            return found

        outcome = iterate(
            rounds, run, size, lambda: checkpoints.offer(lambda: result(Outcome(None, exact=False)))
        )
        rounds.rest()
        finished = result(outcome)
    checkpoints.offer(lambda: finished, last=True)
    return finished


def _bounds(workers: Workers, run: Run, partitions: Partitions, earlier: DecompositionRecord) -> list[Future]:
    if isinstance(earlier, PartitionedNumbers) and earlier.partitions is partitions:
        return earlier.number_tables
    items = earlier.job.items(run)
    starts = item_starts(partitions, items)
    values = np.zeros(starts[-1], dtype=np.int64)
    values[items.first_node :][: len(earlier.numbers)] = to_host(earlier.numbers)
    return spread(workers, narrowed(values), starts)
