"""The two schedules. Both run over any structure and give the same numbers."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Array, largest
from ..backends import Struct
from ..backends.base import PROGRESS, STATE_WORDS
from .alone import peel_alone
from .run import Run
from .structure import Structure

# Items are visited by rising value, as peeling would. After a round this busy they are sorted again.
RESORT_PASSES = 0.25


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


def solve(
    structure: Structure,
    run: Run,
    size: int,
    bounds: Array | None = None,
    watch: Callable[[Rounds], None] | None = None,
) -> Outcome:
    """The items' numbers. `size` also counts the items that the structure leaves out.

    h-index iteration can start from upper `bounds`, and calls `watch` after each round.
    """
    if len(structure.support) == 0:
        return Outcome(structure.support)
    if run.method == "peel" and (numbers := peel(structure, run)) is not None:
        return Outcome(numbers)
    start = structure.support if bounds is None else run.xp.minimum(structure.support, bounds)
    return iterate(HIndex(structure, run, start), run, size, watch)


def peel(structure: Structure, run: Run) -> Array | None:
    """None if there is no room for an item's place in the queue beside its support. h-index needs none."""
    state = run.xp.zeros(STATE_WORDS, dtype=np.int64)
    run.progress.stage("peeling", lambda: int(state[PROGRESS]) / len(structure.support))
    if (numbers := peel_alone(structure, run, state)) is not None:
        return numbers
    shift = largest(structure.support).bit_length()
    room = shift + len(structure.support).bit_length() <= 62
    if not (room or structure.pairwise):
        return None
    return run.backend.peel(structure.for_peel(run), structure.support, shift if room else 0, state)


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
        self._values = Struct("Values", words=2 * bounds, slack=run.xp.where(bounds > 0, -bounds, 0))
        self._struct = structure.for_hindex(run, self._values)
        self._order = structure.in_order(run, bounds, bounds > 0)
        self.active = len(self._order)

    def values(self) -> Array:
        return self._values.words >> 1

    def waiting(self) -> Array:
        """A mask that says, for the owned items, which are active."""
        return self._values.slack < 0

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
