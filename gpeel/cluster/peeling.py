"""A peeling job split over workers: each holds the structure for its own items, and a copy of every value.

Whatever travels is on the host and in the result's ids, because one worker may store its structure while
another, with less memory, recomputes it under other ids.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, distinct, largest, move, to_host
from ..engine import BloomStructure, Forest, Run, Share
from ..engine.forest import Components
from ..engine.job import PeelingJob
from ..engine.structure import check_count
from ..graphs import graph_of
from ..schedules.hindex import HIndex, find_border
from .actor import WorkerState
from .workers import Workers

# An exchange costs more than a sweep over few items, so in a round a worker sweeps until it has settled or done
# a full pass's work, and at most this often.
MOST_SWEEPS = 16


class Values(NamedTuple):
    """Some items' values, in as few bytes as they need."""

    ids: Array
    values: Array

    @classmethod
    def packed(cls, ids: Array, values: Array) -> Values:
        return cls(to_host(ids.astype(np.int32)), _narrow(to_host(values)))

    @property
    def nbytes(self) -> int:
        return self.ids.nbytes + self.values.nbytes


class Built(NamedTuple):
    support: Values
    entries: int
    nbytes: int


class Report(NamedTuple):
    """One worker's round."""

    fallen: Values
    active: int
    visited: float


def _narrow(values: Array) -> Array:
    return values.astype(np.min_scalar_type(largest(values)))


class Part:
    """What a worker holds."""

    def __init__(self, job: PeelingJob, run: Run, share: Share) -> None:
        self.structure = structure = job.build(run, share).listed(run)
        own = run.xp.arange(len(structure.support), dtype=np.int32)
        self.ids = own if structure.ids is None else structure.ids
        self.places = structure.outward(own, check_count(len(job.items(run)), "items"), -1)
        self.owned = run.xp.ones(len(own), dtype=bool) if structure.owned is None else structure.owned
        self.iteration: Any = None


def _build(state: WorkerState, kind: type[PeelingJob], arguments: list[Any], share: Share) -> Built:
    state.held = part = Part(kind(graph_of(state.graph), *arguments), state.run, share)
    structure = part.structure
    items = state.run.xp.flatnonzero(part.owned & (structure.support > 0))
    return Built(
        Values.packed(part.ids[items], structure.support[items]), structure.entries, structure.nbytes
    )


def _start(state: WorkerState, bounds: Array) -> None:
    structure = state.held.structure
    if not isinstance(structure, BloomStructure):
        structure.border = find_border(structure, state.run)
    state.held.iteration = HIndex(
        structure, state.run, structure.inward(move(bounds, state.run.xp).astype(np.int64))
    )


def _round(state: WorkerState, *others: Report) -> Report:
    part, xp = state.held, state.run.xp
    if others:
        ids = np.concatenate([report.fallen.ids for report in others])
        values = np.concatenate([report.fallen.values.astype(np.int64) for report in others])
        part.iteration.lower(part.places[move(ids, xp)], move(values, xp))
    before = part.iteration.values()
    passes = 0.0
    for _ in range(MOST_SWEEPS):
        passes += part.iteration.step()[1]
        if passes >= 1 or not part.iteration.active:
            break
    after = part.iteration.values()
    fell = after != before
    items = xp.flatnonzero(fell)
    active = int(xp.count_nonzero(fell | (part.iteration.waiting() & part.owned)))
    return Report(Values.packed(part.ids[items], after[items]), active, passes * part.structure.entries)


def _span(state: WorkerState, ranks: Array) -> tuple[Array, Array, Array]:
    """The spanning forest of this worker's instances."""
    part, xp = state.held, state.run.xp
    ranks = part.structure.inward(move(ranks, xp).astype(np.int32))
    forest = Forest(state.run, len(ranks))
    # An instance is joined by its lowest item, and ties go by ids, on which workers may differ. So the items
    # of others stand half a rank higher, and each worker in a tie joins it.
    forest.connect(part.structure, (2 * ranks + (~part.owned & (ranks > 0))).astype(np.int32))
    a, b, levels = forest.edges()
    return (
        to_host(part.ids[a].astype(np.int32)),
        to_host(part.ids[b].astype(np.int32)),
        _narrow(to_host(levels >> 1)),
    )


def _build_all(workers: Workers, job: PeelingJob) -> list[Built]:
    arguments = list(job.arguments().values())
    return workers.map(_build, [(type(job), arguments, share) for share in workers.shares])


class SharedRounds:
    """H-index iteration on a cluster: see `Rounds`.

    Workers fetch each other's changes directly. A copy comes here, so the values outlive any worker. An item
    that has just fallen counts as active, since the other workers have yet to hear of it.
    """

    def __init__(self, job: PeelingJob, run: Run, size: int, bounds: Array | None = None) -> None:
        self._job = job
        self._values = np.full(size, np.iinfo(np.int64).max) if bounds is None else bounds
        self._reports: list[Any] = []
        self.workers = Workers(job.graph, run, self._prepare)
        self.support = np.zeros(size, dtype=np.int64)
        self.held: list[int] = []  # bytes of structure on each worker
        self.active = self.sent = self._entries = 0

    def begin(self) -> None:
        """Build the structure, which gives `support`."""
        self.workers.attempt(lambda: None)

    def _prepare(self) -> None:
        self._reports = []
        built = _build_all(self.workers, self._job)
        for ids, values in (part.support for part in built):
            self.support[ids] = values
        self.held, self._entries = [part.nbytes for part in built], sum(part.entries for part in built)
        self._values = np.minimum(self.support, self._values)
        self.active = int(np.count_nonzero(self._values))
        self.workers.map(_start, [(self.workers.broadcast(_narrow(self._values)),)] * len(self.workers))

    def values(self) -> Array:
        return self._values.copy()

    def step(self) -> tuple[int, float]:
        reports = self.workers.attempt(self._exchange)
        for ids, values in (report.fallen for report in reports):
            self._values[ids] = values
        self.active = sum(report.active for report in reports)
        # Each worker's changes go to every other worker, and here.
        self.sent = len(reports) * sum(report.fallen.nbytes for report in reports)
        changes = sum(len(report.fallen.ids) for report in reports)
        return changes, sum(report.visited for report in reports) / max(self._entries, 1)

    def _exchange(self) -> list[Report]:
        last = self._reports
        self._reports = self.workers.submit(
            _round, [last[:at] + last[at + 1 :] for at in range(len(self.workers))]
        )
        return self.workers.gather(self._reports)


def components_on_cluster(job: PeelingJob, run: Run, numbers: Array) -> Components:
    """The components at every level, from the workers' spanning forests."""
    numbers = to_host(numbers)
    ranks: Array = np.searchsorted(distinct(numbers[numbers > 0]), numbers, side="right").astype(np.int32)
    with Workers(job.graph, run) as workers:

        def forests() -> list[tuple[Array, Array, Array]]:
            _build_all(workers, job)
            return workers.map(_span, [(workers.broadcast(_narrow(ranks)),)] * len(workers))

        parts = workers.attempt(forests)
    forest = Forest(run, len(ranks))
    for edges in parts:
        forest.join(*(np.require(column, np.int32, ["A", "C"]) for column in edges))
    return forest.components(ranks)
