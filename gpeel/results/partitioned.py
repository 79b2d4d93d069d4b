"""The numbers of a partitioned graph, which stay with the workers."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import Array, Frame, largest
from ..cluster.components import nesting
from ..cluster.jobs import item_starts
from ..cluster.rounds import SharedRounds
from ..engine import Run, running
from ..engine.job import PeelingJob
from ..graphs.partitioned.record import Partitions, check_fits
from ..hierarchy import HierarchyRecord
from ..hierarchy.partitioned import PartitionedHierarchy, item_frame
from ..schedules import Outcome
from ..tasks import Workers, on_workers
from ..tasks.workers import Future
from .decomposition import DecompositionRecord


class PartitionedNumbers(DecompositionRecord):
    """Whatever asks for its arrays gathers them, if they fit."""

    def __init__(
        self,
        workers: Workers,
        run: Run,
        job: PeelingJob,
        partitions: Partitions,
        rounds: SharedRounds,
        outcome: Outcome,
    ) -> None:
        self.job, self.exact, self.rounds, self.options = job, outcome.exact, outcome.rounds, run.later()
        self.backend, self.method, self.partitions = rounds.backend, "hindex", partitions
        self._items = job.items(run)
        self._solved = rounds.problems, list(rounds.states), rounds.copies
        self.support_tables, self.number_tables = rounds.tables()
        totals, tops, filled = zip(
            *workers.collect(_facts, self.support_tables, self.number_tables), strict=True
        )
        self._total, self._highest, self._filled = sum(totals), max(tops), sum(filled)
        self.remember(run)

    @property
    def device(self) -> int | None:
        return None

    @property
    def size(self) -> int:
        starts, chosen = item_starts(self.partitions, self._items), self.partitions.of_side(self._items.side)
        return int(starts[chosen.stop] - starts[chosen.start])

    @property
    def num_instances(self) -> int:
        return self._total // self.job.arity

    @property
    def highest(self) -> int:
        return self._highest

    def _gathered(self, tables: list[Future]) -> Array:
        check_fits("a number for every item", 16 * self.size)
        with self.partitions.workers() as workers:
            chosen = [tables[at] for at in self.partitions.of_side(self._items.side)]
            return np.concatenate(workers.gather(chosen), dtype=np.int64)

    @cached_property
    def support(self) -> Array:
        return self._gathered(self.support_tables)

    @cached_property
    def numbers(self) -> Array:
        return self._gathered(self.number_tables)

    def frame(self) -> Frame:
        with self.partitions.workers() as workers:
            tables = {"motifs": self.support_tables, "number": self.number_tables}
            return item_frame(workers, self.partitions, self.job, tables)

    def hierarchy(self, exclusive: bool) -> HierarchyRecord:
        self.partitions.check_open()
        with running(self.cluster or {}) as run, on_workers(run.client, run.progress.tick) as workers:
            run.progress.stage("connecting")
            found = nesting(workers, run, *self._solved)
            whole = self._filled == self.size
            return PartitionedHierarchy(
                workers, run, self.job, self.partitions, found, whole=whole, exclusive=exclusive
            )


def _facts(support: Array, numbers: Array) -> tuple[int, int, int]:
    return int(support.sum(dtype=np.int64)), largest(numbers), int(np.count_nonzero(numbers))
