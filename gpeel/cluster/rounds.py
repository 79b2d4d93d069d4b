"""H-index iteration over subproblems.

In a round, each one takes in its ghosts' new values, iterates until its own items have settled, and tells the others
of those that fell. What it settles at is the greatest fixed point below where it began, whatever the threads or the
backend. So a round is a pure function, which Dask may repeat after a death.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, move, to_host
from ..backends.structs import Blooms
from ..engine import Run, Structure
from ..graphs.partitioned.lookups import Routes, deliver
from ..schedules.hindex import HIndex
from ..schedules.peel import peel
from ..tasks import Sized, Workers, narrowed, split_by
from ..tasks.workers import Future
from .jobs import worker_run
from .subproblems import Subproblem

# For each other subproblem: the places here of its ghosts, and their places there.
Copies = list[tuple[Array, Array]] | None


class Report(NamedTuple):
    sent: list[int]  # bytes, to each subproblem
    active: int
    changes: int = 0
    visited: float = 0


class Built(NamedTuple):
    backend: str
    entries: int


class Iteration:
    """A subproblem's structure, and the iteration on it once there has been one."""

    def __init__(self, structure: Structure, size: int, run: Run) -> None:
        self.structure, self._size, self.nbytes = structure, size, structure.nbytes + 64 * size
        self._rounds: HIndex | None = None
        self._places = None
        if structure.ids is not None:
            self._places = structure.outward(run.xp.arange(len(structure.ids), dtype=np.int32), size, -1)

    def first(self, run: Run, values: Array, peels: bool) -> tuple[Array, float]:
        """The values that it settles at, and the passes that this took."""
        structure, start = self.structure, self._inward(run, values)
        # A ghost starts with all its support and loses only what is here, so the numbers are upper bounds.
        if peels and len(start):
            struct = structure.struct
            if isinstance(struct, Blooms):  # which the host's peel reorders, and Dask may be sending
                struct = struct.replace(members=struct.members.copy())
            if (numbers := peel(replace(structure, struct=struct, support=start), run)) is not None:
                return to_host(structure.outward(numbers, self._size)), 1
        self._rounds = HIndex(structure, run, start)
        return self._settle(self._rounds)

    def later(self, run: Run, values: Array, ghosts: Array, lower: Array) -> tuple[Array, float]:
        xp = run.xp
        if self._rounds is None:
            self._rounds = HIndex(self.structure, run, self._inward(run, values), settled=True)
        self._rounds.run = run
        ghosts = move(ghosts.astype(np.int32), xp)
        self._rounds.lower(
            ghosts if self._places is None else self._places[ghosts], move(lower.astype(np.int64), xp)
        )
        return self._settle(self._rounds)

    def _inward(self, run: Run, values: Array) -> Array:
        """The values take the place of the supports, which only finding a border needs."""
        if self.structure.lists_all:
            self.structure.support = None
        return self.structure.inward(move(values, run.xp), np.int64)

    def _settle(self, rounds: HIndex) -> tuple[Array, float]:
        passes = 0.0
        while rounds.active:
            rounds.run.backend.tick()
            passes += rounds.step()[1]
        return to_host(self.structure.outward(rounds.values(), self._size)), passes


@dataclass
class State(Sized):
    """A subproblem after a round. The arrays have a row for each of its items."""

    owned: Array
    support: Array
    values: Array
    mail: list[Any] = field(default_factory=list)
    report: Any = None
    # The next round takes this out, to go on with it. If the state was spilled or moved, that builds it again.
    kept: dict[str, Iteration] = field(default_factory=dict)

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"kept": {}}


def _begin(problem: Subproblem, count: int, options: Mapping[str, Any]) -> State:
    """Its mail asks the owners for its ghosts."""
    size = len(problem.ids)
    with worker_run(options) as run:
        structure = problem.structure(run)
        support = to_host(structure.outward(structure.support, size))
        kept = {"iteration": Iteration(structure, size, run)}
    if problem.owners is None:
        owned, mail = np.ones(size, dtype=bool), []
        if structure.owned is not None:
            owned = to_host(structure.outward(structure.owned, size))
    else:
        owned = problem.owners == problem.index
        # Where ghosts have supports too, one that is in no instance here is of no interest.
        ghosts = np.flatnonzero(~owned & ((support > 0) | (not structure.lists_all)))
        places = [ghosts[rows] for rows in split_by(problem.owners[ghosts], count)]
        mail = [(problem.ids[some], narrowed(some)) for some in places]
    support = narrowed(support * owned)
    return State(owned, support, support, mail, Built(run.backend.name, structure.entries), kept)


def _copies(problem: Subproblem, requests: list[tuple[Array, Array]]) -> Copies:
    if problem.owners is None:
        return None
    return [(narrowed(np.searchsorted(problem.ids, ids)), places) for ids, places in requests]


def _posted(
    state: State, copies: Copies, fell: Array, index: int, count: int
) -> tuple[list[Any], list[int], int]:
    """The messages about the items in a mask, their sizes, and how many of those items they name."""
    if copies is None:
        items = np.flatnonzero(fell)
        message = narrowed(items), narrowed(state.values[items])
        mail, told = [None if at == index else message for at in range(count)], len(items) * (count > 1)
    else:
        mail, named = [], np.zeros(len(fell), dtype=bool)
        for here, there in copies:
            rows = np.flatnonzero(fell[here])
            named[here[rows]] = True
            mail.append((there[rows], narrowed(state.values[here[rows]])))
        told = int(np.count_nonzero(named))
    return mail, [sum(array.nbytes for array in message or ()) for message in mail], told


def _start(state: State, copies: Copies, bounds: Array | None, index: int, count: int) -> State:
    values = state.values if bounds is None else np.minimum(state.values, bounds)
    new = State(state.owned, state.support, values, kept=_taken(state))
    new.mail, sent, _ = _posted(new, copies, values > 0, index, count)
    new.report = Report(sent, int(np.count_nonzero(values)))
    return new


def _taken(state: State) -> dict[str, Iteration]:
    iteration = state.kept.pop("iteration", None)
    return {} if iteration is None else {"iteration": iteration}


def _advance(
    problem: Subproblem, state: State, copies: Copies, inbox: list[Any], first: bool, count: int, options: Any
) -> State:
    values, kept, passes = state.values, _taken(state), 0.0
    none = [np.zeros(0, dtype=np.uint8)]
    ghosts, lower = (np.concatenate(none + [message[at] for message in inbox]) for at in (0, 1))
    if first:
        values = values.astype(np.promote_types(values.dtype, narrowed(lower).dtype))
        values[ghosts] = lower
    else:
        news = lower < values[ghosts]
        ghosts, lower = ghosts[news], lower[news]
    if first or len(ghosts):
        with worker_run(options["run"]) as run:
            kept = kept or {"iteration": Iteration(problem.structure(run), len(values), run)}
            if first:
                values, passes = kept["iteration"].first(run, values, options["peel"] and problem.peels)
            else:
                values, passes = kept["iteration"].later(run, values, ghosts, lower)
    visited = passes * kept["iteration"].structure.entries if passes else 0
    fell = state.owned & (values < state.values)
    # An empty inbox means that it has no ghosts. Nothing can wake it again, so its structure is dropped.
    new = State(state.owned, state.support, narrowed(values), kept=kept if inbox else {})
    new.mail, sent, told = _posted(new, copies, fell, problem.index, count)
    new.report = Report(sent, told, int(np.count_nonzero(fell)), visited)
    return new


def _at_rest(state: State) -> State:
    return State(state.owned, state.support, state.values)


def _results(problem: Subproblem, state: State) -> tuple[Array, Array, Array]:
    items = np.flatnonzero(state.support)
    return problem.ids[items], state.support[items], state.values[items]


class SharedRounds:
    """See `Rounds`. An item that has just fallen counts as active, if others have yet to hear of it.

    `starts` divides the items' ids among the tables of `bounds` and of the results.
    """

    def __init__(
        self,
        workers: Workers,
        run: Run,
        problems: list[Future],
        starts: Array,
        bounds: list[Future] | None = None,
    ) -> None:
        self._workers, self.problems, self._starts = workers, problems, starts
        count, options = len(problems), run.for_workers() | {"method": "hindex"}
        # A peel gives no bounds on the way, and cannot start from any.
        peels = run.options.get("method", "auto") == "auto" and run.peels
        self._options, self._first = {"run": options, "peel": peels}, True
        states = workers.map(_begin, problems, count=count, options=options)
        built: list[Built] = workers.gather(workers.pick(states, "report"))
        self.backend = "+".join(sorted({each.backend for each in built}))
        self._entries = sum(each.entries for each in built)
        # Subproblems that have all the items ask for none.
        asking = workers.gather([workers.submit(0, _asks, problems[0])])[0]
        self.copies = workers.map(
            _copies, problems, workers.exchange(states, count, "mail") if asking else [[]] * count
        )
        limits = [None] * count
        if bounds is not None:
            limits = Routes(workers, workers.pick(problems, "ids"), starts).read(workers, bounds)
        self.states = workers.map(_start, states, self.copies, limits, range(count), count=count)
        del states
        self._reports: dict[int, Report] = dict(
            enumerate(workers.gather(workers.pick(self.states, "report")))
        )
        self.active, self.sent = sum(report.active for report in self._reports.values()), 0

    def step(self) -> tuple[int, float]:
        workers, states = self._workers, self.states
        inboxes: dict[int, list[Future]] = {at: [] for at in range(len(states))} if self._first else {}
        for at, report in self._reports.items():
            places = [place for place, size in enumerate(report.sent) if size]
            for place, message in zip(places, workers.messages(at, states[at], places, "mail"), strict=True):
                inboxes.setdefault(place, []).append(message)
        reports = {}
        for at in sorted(inboxes):
            given = self.problems[at], states[at], self.copies[at], inboxes.pop(at)
            states[at] = workers.submit(at, _advance, *given, self._first, len(states), self._options)
            reports[at] = workers.messages(at, states[at], ["report"])[0]
            del given
        self._reports = dict(zip(reports, workers.gather(list(reports.values())), strict=True))
        self._first, found = False, self._reports.values()
        self.active, self.sent = sum(each.active for each in found), sum(sum(each.sent) for each in found)
        return sum(each.changes for each in found), sum(each.visited for each in found) / max(
            self._entries, 1
        )

    def rest(self) -> None:
        """Let go of the structures."""
        self.states = self._workers.map(_at_rest, self.states)

    def tables(self) -> tuple[list[Future], list[Future]]:
        """The supports and the values, by ranges of ids."""
        workers = self._workers
        both = deliver(workers, workers.map(_results, self.problems, self.states), self._starts)
        return workers.pick(both, 0), workers.pick(both, 1)


def _asks(problem: Subproblem) -> bool:
    return problem.owners is not None
