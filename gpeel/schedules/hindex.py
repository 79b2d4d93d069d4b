"""Asynchronous h-index iteration, and the rounds that drive it: see kernels/schedules/hindex.h."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Array
from ..backends import Struct
from ..blocks import mapped
from ..engine.run import Run
from ..engine.structure import Border, Structure

# Items are visited by rising value, as peeling would. After a round this busy they are sorted again.
RESORT_PASSES = 0.25
FIRST_SLACK = -(1 << 62)  # see Values::UNVISITED


class Round(NamedTuple):
    active: int  # items still active after it
    changes: int
    passes: float  # entries visited, as a share of the structure
    seconds: float
    sent: int = 0  # bytes of changed values, between processes


@dataclass
class Outcome:
    numbers: Array
    exact: bool = True
    rounds: list[Round] = field(default_factory=list)


class Rounds(Protocol):
    """An h-index iteration in progress."""

    active: int
    sent: int  # in the last round

    def values(self) -> Array: ...

    def step(self) -> tuple[int, float]:
        """Run a round; return the changes and the passes."""


class HIndex:
    """Asynchronous h-index iteration over the structure's own items, from any upper bounds."""

    sent = 0

    def __init__(self, structure: Structure, run: Run, bounds: Array) -> None:
        self._structure, self._run = structure, run
        self._values = Struct(
            "Values", words=2 * bounds, slack=mapped(lambda part: (part > 0) * FIRST_SLACK, np.int64, bounds)
        )
        self._struct = structure.for_hindex(run, self._values)
        self._order = structure.in_order(run, bounds, bounds > 0)
        self.active = len(self._order)

    def values(self) -> Array:
        return self._values.words >> 1

    def waiting(self) -> Array:
        """A mask that says, for the owned items, which are active."""
        return self._values.slack < 0

    def spare(self) -> Array:
        """A lower bound on each visited item's support at its value, less that value."""
        return self._values.slack

    def lower(self, items: Array, values: Array) -> None:
        """Take in the new values of items that others own, and wake the owned items that may have counted on them."""
        if len(items):
            old = self._values.words[items] >> 1
            self._values.words[items] = 2 * values
            self._structure.after_falls(self._run, self._struct, self._values, items, old)

    def step(self) -> tuple[int, float]:
        run, structure, values = self._run, self._structure, self._values
        totals = run.backend.tally(3)
        run.launch(
            "HIndex",
            structure=self._struct,
            values=values,
            order=self._order,
            count=len(self._order),
            totals=totals,
        )
        structure.after_round(run, self._struct, values, totals)
        summary = totals.total()
        waiting = self.waiting()
        summary[2] = run.xp.count_nonzero(waiting if structure.owned is None else waiting & structure.owned)
        changes, visited, self.active = summary.tolist()
        passes = visited / max(structure.entries, 1)
        if passes > RESORT_PASSES and self.active:
            now = self.values()
            # An item that was notified while it fell to 0 is still waiting, and needs one more visit.
            self._order = structure.in_order(run, now, (now > 0) | waiting)
        return changes, passes


def find_border(structure: Structure, run: Run) -> Border:
    """With the owned items at 1 and the others at 0, a round counts the instances that lie within the share."""
    xp, support = run.xp, structure.support
    owned = xp.ones(len(support), dtype=bool) if structure.owned is None else structure.owned
    trial = HIndex(structure, run, owned.astype(np.int64))
    trial.step()
    outside = support - xp.maximum(trial.values() + trial.spare(), 0)
    items = xp.flatnonzero(owned & (outside > 0))
    return Border(items, outside[items])


def iterate(rounds: Rounds, run: Run, size: int, watch: Callable[[Rounds], None] | None = None) -> Outcome:
    trace: list[Round] = []
    while rounds.active and len(trace) != run.max_rounds:
        run.progress.stage(f"round {len(trace) + 1}, settled", lambda: 1 - rounds.active / size)
        started = time.perf_counter()
        changes, passes = rounds.step()
        trace.append(Round(rounds.active, changes, passes, time.perf_counter() - started, rounds.sent))
        if watch:
            watch(rounds)
        if rounds.active <= run.stop_at_active * size:
            break
    return Outcome(rounds.values(), not rounds.active, trace)
