"""Running a job, and the one type of result."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from html import escape
from typing import Any, Self

import numpy as np

from ..arrays import Array, Frame, largest, move, scalar
from ..cluster.peeling import SharedRounds, nest
from ..engine import Forest, Outcome, Run, Structure, running, solve
from ..engine.alone import nest_alone
from ..engine.forest import Components, ranks_of
from ..engine.items import Items
from ..engine.job import Job, PeelingJob
from ..engine.options import check_choice
from ..engine.schedules import Round, Rounds, iterate
from ..errors import InputError
from ..frames import make_frame, to_pandas
from ..graphs.base import BaseGraph, counted
from ..graphs.export import NOT_TYPESET
from ..hierarchy import Hierarchy
from .roles import role_profile
from .storage import Checkpoints, Result


class Decomposition(Result):
    """A number for every item of a graph: what `core`, `truss`, `nucleus`, `quark`, `tip` and `wing` return.

    Attributes:
        graph: The graph that was decomposed.
        exact: False if the run was stopped early; the numbers are then upper bounds.
        num_motifs: How many instances (edges, triangles, butterflies...) the graph has.
        backend, method: What ran.
    """

    _job: PeelingJob
    _array_names = ("support", "numbers")

    def __init__(self, job: PeelingJob, support: Array, outcome: Outcome, options: dict[str, Any]) -> None:
        super().__init__(job, outcome.exact, outcome.rounds, options)
        self._support, self._numbers = support, outcome.numbers
        self._structure: Structure | None = None
        self._nesting: Components | None = None
        self._cluster: dict[str, Any] | None = None  # the options for building the structure on workers
        self.num_motifs: int = job.count_instances(support)

    @classmethod
    def _restore(cls, job: Job, run: Run, arrays: list[Array], exact: bool, rounds: list[Round]) -> Self:
        support, numbers = (array.astype(np.int64, copy=False) for array in arrays)
        assert isinstance(job, PeelingJob)
        if not len(support) == len(numbers) == len(job.items(run)):
            raise ValueError("the numbers do not match the graph")
        if bool((numbers > support).any()):
            raise ValueError("a number is above its count of motifs")
        return cls(job, support, Outcome(numbers, exact, rounds), run.later())._with_cluster(run)

    def _with_cluster(self, run: Run) -> Self:
        if run.client is not None:
            mine = {"client": run.client, "method": "hindex", "progress": run.options.get("progress")}
            self._cluster = run.for_workers() | mine
        return self

    @property
    def numbers(self) -> Array:
        """A new array in the row order of `to_frame()`: CuPy under `cuda`, else NumPy."""
        return self._job.reported(self._numbers + self._job.shift)

    def __len__(self) -> int:
        return len(self._support)

    def _items(self) -> Items:
        with running(self._options) as run:
            return self._job.items(run)

    def to_frame(self) -> Frame:
        """A row per item, in label order: its nodes, [role], `motifs` (the instances it is in) and `number`."""
        items = self._items()
        values = {"motifs": self._job.reported(self._support.copy()), "number": self.numbers}
        return make_frame(items.columns() | values, items.xp)

    def subgraph(self, k: float) -> BaseGraph:
        """The graph of the items with number >= k. From an inexact result, a graph that contains it."""
        k = scalar(k)
        if isinstance(k, bool) or not isinstance(k, (int, float, np.integer, np.floating)) or k != k:
            raise InputError(f"k must be a number, not {k!r}")
        items = self._items()
        return self.graph._subgraph(*items.span(items.xp.flatnonzero(self.numbers >= k)))

    def hierarchy(self, *, other_side: str | None = None) -> Hierarchy:
        """How the dense subgraphs nest.

        For `tip`, a subgraph takes all neighbours of its nodes (`other_side="all"`, the default), or each
        neighbour is placed in one subgraph only (`"exclusive"`).
        """
        self._require_exact("a hierarchy")
        with running(self._options) as run:
            items = self._job.items(run)
            if other_side is not None:
                check_choice("other_side", other_side, ("all", "exclusive"))
                if items.side is None:
                    raise InputError(
                        f"other_side is for tip, whose items are one side; drop it for {self._job.name}"
                    )
            if self._nesting is None:
                self._nesting, self._structure = self._nest(run), None
            return Hierarchy(self._job, run, items, self._nesting, self._numbers, other_side == "exclusive")

    def _nest(self, run: Run) -> Components:
        if self._cluster and self._cluster["client"].status == "running":
            with running(self._cluster) as shared:
                shared.progress.stage("connecting")
                return nest(self._job, shared, self._numbers)
        structure = self._structure or self._job.build(run)
        run.progress.stage("connecting")
        if (nesting := nest_alone(structure, run, self._numbers)) is not None:
            return nesting
        ranks = ranks_of(structure.inward(self._numbers))
        forest = Forest(run, len(ranks))
        forest.connect(structure, ranks)
        parents, own = forest.components(ranks)
        return Components(parents, structure.outward(own, len(self), -1))

    def role_profile(self) -> Frame:
        """For `quark(roles=True)`: per node and role, the mean number of the edges that put the node in that role."""
        self._require_exact("a role profile")
        with running(self._options) as run:
            return role_profile(self._job, run, self._numbers)

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_structure": None, "_cluster": None}

    def __repr__(self) -> str:
        top = self._job.reported(np.int64(largest(self._numbers) + self._job.shift))
        kind = "numbers" if self.exact else "upper bounds (stopped early)"
        sizes = f"{counted(len(self), 'item')}, {counted(self.num_motifs, 'motif')}"
        return f"<Decomposition: {self._job.name} {kind} up to {top:,} for {sizes}>"

    def _repr_html_(self) -> str:
        highest = to_pandas(self.to_frame().nlargest(10, "number"))
        return f"<p>{escape(repr(self)[1:-1])}</p>{highest.to_html(index=False, classes=NOT_TYPESET)}"


def decompose(job: PeelingJob, options: Mapping[str, Any]) -> Decomposition:
    with running(options) as run:
        checkpoints = Checkpoints(Decomposition, job, run)
        run.progress.stage("counting")
        if run.client is not None:
            return _decompose_on_cluster(job, run, checkpoints)
        structure = job.build(run)
        size = len(job.items(run))
        support = structure.outward(structure.support, size)
        bounds = (
            None
            if checkpoints.earlier is None
            else structure.inward(move(checkpoints.earlier._numbers, run.xp))
        )

        def result(outcome: Outcome) -> Decomposition:
            numbers = structure.outward(outcome.numbers, size)
            return Decomposition(job, support, replace(outcome, numbers=numbers), run.later())

        def watch(rounds: Rounds) -> None:
            checkpoints.offer(lambda: result(Outcome(rounds.values(), exact=False)))

        finished = result(solve(structure, run, size, bounds, watch))
        checkpoints.offer(lambda: finished, last=True)
        # A hierarchy would have to build the structure again, but a large one is not worth holding on to.
        if finished.exact and run.fits(2 * structure.nbytes):
            finished._structure = structure
        return finished


def _decompose_on_cluster(
    job: PeelingJob, run: Run, checkpoints: Checkpoints[Decomposition]
) -> Decomposition:
    if run.options.get("method") == "peel":
        raise InputError(
            f'{job.name} on a cluster needs method="hindex": peeling takes thousands of steps, each of which '
            "would wait for every worker; leave out method= (--method), or the client"
        )
    size = len(job.items(run))
    bounds = None if checkpoints.earlier is None else move(checkpoints.earlier._numbers, np)
    shared = SharedRounds(job, run, size, bounds)

    def result(outcome: Outcome) -> Decomposition:
        found = Decomposition(job, shared.support, outcome, run.later())
        found.backend, found.method = shared.crew.backend, "hindex"
        return found

    def watch(rounds: Rounds) -> None:
        checkpoints.offer(lambda: result(Outcome(rounds.values(), exact=False)))

    with shared.crew:
        shared.begin()
        finished = result(iterate(shared, run, size, watch))
    checkpoints.offer(lambda: finished, last=True)
    return finished._with_cluster(run)
