"""Asynchronous h-index iteration, and the rounds that drive it: see kernels/schedules/hindex.h."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from ..arrays import Array
from ..arrays.blocks import mapped
from ..backends.structs import Struct, Values
from ..engine.blooms import BloomStructure
from ..engine.run import Run
from ..engine.structure import Border, Structure

# Items are visited by rising value, as peeling would. After a round this busy they are sorted again.
RESORT_PASSES = 0.25
SORTED_FROM = 1024  # items in a list of the active ones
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

    def step(self) -> tuple[int, float]:
        """Run a round; return the changes and the passes."""


class HIndex:
    """Asynchronous h-index iteration over the structure's own items, from any upper bounds."""

    sent = 0

    def __init__(self, structure: Structure, run: Run, bounds: Array, settled: bool = False) -> None:
        """If the bounds are `settled`, a fixed point already, no item is active until it is woken."""
        self._structure, self.run, first = structure, run, 0 if settled else FIRST_SLACK
        self._values = Values(
            words=2 * bounds, slack=mapped(lambda part: (part > 0) * first, np.int64, bounds)
        )
        self._struct = structure.for_hindex(run, self._values)
        self._order: Array = None if settled else structure.in_order(run, bounds, bounds > 0)
        self.active = 0 if self._order is None else len(self._order)
        self._few: Array = None  # all the active items, if they are few

    def values(self) -> Array:
        return self._values.words >> 1

    def waiting(self) -> Array:
        """A mask that says, for the owned items, which are active."""
        return self._values.slack < 0

    def spare(self) -> Array:
        """A lower bound on each visited item's support at its value, less that value."""
        return self._values.slack

    def lower(self, items: Array, lower: Array) -> None:
        """Take in the new values of items that others own, and wake the owned items that may have counted on them."""
        structure, values, self._few, self.active = self._structure, self._values, None, len(items)
        if not structure.lists_all:
            if structure.border is None and not isinstance(structure, BloomStructure):
                structure.border = find_border(structure, self.run)
            old, values.words[items] = values.words[items] >> 1, 2 * lower
            structure.after_falls(self.run, self._struct, values, items, old)
            return
        told = self.run.xp.empty_like(values.words)
        told[items], values.slack[items] = lower, -1
        if self._are_few(len(items)):
            self._visit_few(items, told)
        else:
            self._round(self._struct, values.replace(told=told), items)

    def step(self) -> tuple[int, float]:
        return self._visit_all() if self._few is None else self._visit_few(self._few)

    def _round(self, struct: Struct, values: Values, order: Array) -> Array:
        """The items changed, the entries visited, and a spare word."""
        totals = self.run.backend.tally(3)
        self.run.launch(
            "HIndex", structure=struct, values=values, order=order, count=len(order), totals=totals
        )
        self._structure.after_round(self.run, struct, values, totals)
        return totals.total()

    @cached_property
    def _listing(self) -> tuple[Struct, Values, Array]:
        """The structure and the values with their lists, and the lengths of those."""
        xp, items = self.run.xp, len(self._values.words)
        counts, listed = xp.zeros(2, dtype=np.int64), xp.zeros(items, dtype=np.int32)
        values = self._values.replace(woken=xp.empty_like(listed), num_woken=counts[:1], listed=listed)
        return self._structure.listing(self.run, self._struct, counts[1:]), values, counts

    def _visit_few(self, items: Array, told: Array = None) -> tuple[int, float]:
        (struct, values, counts), owned = self._listing, self._structure.owned
        summary = self._round(struct, values if told is None else values.replace(told=told), items)
        summary[2:] = values.num_woken
        changes, visited, count = summary.tolist()
        woken = values.woken[:count]
        values.listed[woken] = counts[:] = 0
        waiting = values.slack[woken] < 0
        self._keep(woken[waiting if owned is None else waiting & owned[woken]])
        return changes, visited / max(self._structure.entries, 1)

    def _keep(self, active: Array) -> None:
        self.active, self._few = len(active), active if self._are_few(len(active)) else None
        if self._few is not None and len(active) >= SORTED_FROM:
            active.sort()
            self._few = active[self.run.xp.argsort(self._values.words[active], kind="stable")]

    def _are_few(self, active: int) -> bool:
        in_play = self._values.words if self._order is None else self._order
        return 0 < active <= self.run.backend.few_active * len(in_play)

    def _visit_all(self) -> tuple[int, float]:
        run, structure, words = self.run, self._structure, self._values.words
        if self._order is None:
            self._order = structure.in_order(run, words, words > 0)
        summary = self._round(self._struct, self._values, self._order)
        waiting = self.waiting() if structure.owned is None else self.waiting() & structure.owned
        summary[2] = run.xp.count_nonzero(waiting)
        changes, visited, self.active = summary.tolist()
        passes = visited / max(structure.entries, 1)
        if passes > RESORT_PASSES and self.active:
            # An item that was notified while it fell to 0 is still waiting, and needs one more visit.
            self._order = structure.in_order(run, words, (words > 0) | waiting)
        if self._are_few(self.active):
            self._keep(run.xp.flatnonzero(waiting).astype(np.int32))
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


def iterate(rounds: Rounds, run: Run, size: int, watch: Callable[[], None]) -> Outcome:
    """The caller fills in the numbers. `watch` is called after each round."""
    trace: list[Round] = []
    while rounds.active and len(trace) != run.max_rounds:
        run.progress.stage(f"round {len(trace) + 1}, settled", lambda: 1 - rounds.active / size)
        started = time.perf_counter()
        changes, passes = rounds.step()
        trace.append(Round(rounds.active, changes, passes, time.perf_counter() - started, rounds.sent))
        watch()
        if rounds.active <= run.stop_at_active * size:
            break
    return Outcome(None, not rounds.active, trace)
