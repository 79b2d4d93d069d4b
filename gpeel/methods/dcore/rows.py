"""The D-core matrix a row at a time, so that a run can stop, be saved or be shared: see kernels/structures/arcs.h."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np

from ...arrays import Array, histogram, inverse, largest, offsets_from, pack, sort_with_order
from ...backends.structs import Arcs, LiveArcs
from ...engine import WHOLE, Run, Share, Structure
from ...graphs import GraphRecord
from ...host.threads import together
from ...schedules import Outcome, Round, solve
from .staircases import Staircases

BYTES_PER_ARC = 40


def arcs_of(graph: GraphRecord, run: Run) -> tuple[Array, Array]:
    """Every arc's tail and head."""
    xp, pairs = run.xp, graph.on(run.xp)
    forward, backward = xp.flatnonzero(pairs.forward), xp.flatnonzero(pairs.backward)
    return (
        xp.concatenate([pairs.low[forward], pairs.high[backward]]),
        xp.concatenate([pairs.high[forward], pairs.low[backward]]),
    )


def _lists(rows: Array, others: Array, size: int) -> LiveArcs:
    keys = pack(rows, others)
    keys.sort()
    offsets = offsets_from(histogram(rows, size))
    return LiveArcs(offsets=offsets, others=keys.astype(np.int32), ends=offsets[1:].copy())


def both_ways(run: Run, a: Array, b: Array, size: int) -> tuple[LiveArcs, LiveArcs]:
    """The lists by a, and those by b."""
    work = len(a) * (run.backend.threads > 1)
    first, second = together(lambda ends: _lists(ends[0], ends[1], size), [(a, b), (b, a)], work, run.xp)
    return first, second


class ArcStructure(Structure):
    """The first `alive` nodes, by in-degree, each of which must keep `min_out` arcs out."""

    struct: Arcs

    def __init__(self, incoming: LiveArcs, outgoing: LiveArcs, alive: int, min_out: int) -> None:
        into, self._out = (lists.ends[:alive] - lists.offsets[:alive] for lists in (incoming, outgoing))
        struct = Arcs(incoming=incoming, outgoing=outgoing, min_out=min_out)
        super().__init__(struct, into, len(incoming.others) + len(outgoing.others))

    def for_peel(self, run: Run, in_place: bool = False) -> Arcs:
        return self.struct.replace(spare=(self._out - self.struct.min_out).astype(np.int32))


@dataclass
class Partial:
    """Staircases that are upper bounds, unless `exact`."""

    staircases: Staircases
    exact: bool
    rounds: list[Round]


class Rows:
    """Nodes are renumbered by falling last row, so each row's nodes, and their arcs in every list, come first."""

    def __init__(self, graph: GraphRecord, run: Run) -> None:
        self._run, size = run, graph.num_nodes
        run.require("dcore", items=size)
        run.require_free("dcore", BYTES_PER_ARC * graph.num_edges)
        tails, heads = arcs_of(graph, run)
        # With the arcs reversed and no second threshold, the numbers are each node's last row.
        reverse = ArcStructure(*both_ways(run, tails, heads, size), size, 0)
        last = solve(reverse, run.to_the_end(), size).numbers
        self.count = largest(last, -1) + 1
        keys, self._nodes = sort_with_order(self.count - last, self.count + 1)
        self._last, ids = self.count - keys, inverse(self._nodes)
        self._alive = (size - offsets_from(histogram(last, self.count))).tolist()
        self._lists = both_ways(run, ids[heads], ids[tails], size)

    def span(self, share: Share) -> range:
        """A share of the rows, balanced by their nodes."""
        return range(*share.span(np.array(self._alive[:-1], dtype=np.int64)))

    def _row(self, row: int, bounds: Array | None) -> Outcome:
        run, alive = self._run, self._alive[row]
        for lists in self._lists:
            run.launch("TrimArcs", offsets=lists.offsets, others=lists.others, ends=lists.ends, alive=alive)
        return solve(ArcStructure(*self._lists, alive, row), run, len(self._nodes), bounds)

    def _outcomes(self, rows: range, earlier: Staircases | None) -> Iterator[tuple[int, Outcome]]:
        """h-index starts each row from the one before."""
        run, xp, bounds = self._run, self._run.xp, None
        for row in rows:
            alive = self._alive[row]
            bounds = None if bounds is None else bounds[:alive]
            if earlier is not None:
                saved = xp.maximum(earlier.row(row)[self._nodes[:alive]], 0)
                bounds = saved if bounds is None else xp.minimum(bounds, saved)
            with run.progress.part(f"row {row + 1} of {self.count}", (row - rows.start) / len(rows)):
                outcome = self._row(row, bounds)
            bounds = outcome.numbers
            yield row, outcome

    def solve(
        self, earlier: Staircases | None, offer: Callable[[Callable[[], Partial]], None], share: Share = WHOLE
    ) -> Partial:
        """Each row starts from the one before, and from `earlier` bounds. A node's corners are where it falls.

        A share's staircases hold for its own rows, and bound the rows after them.
        """
        xp, rows = self._run.xp, self.span(share)
        corners: list[tuple[Array, Array, Array]] = []
        outcome, exact, rounds = Outcome(xp.zeros(0, dtype=np.int64)), True, list[Round]()

        def partial(values: Array, final: bool = False) -> Partial:
            """The nodes still alive keep their values, which bound the rows to come, to their last rows."""
            parts = [
                *corners,
                (xp.arange(len(values)), self._last[: len(values)], values),
            ]
            nodes, out, in_ = (xp.concatenate(column).astype(np.int32) for column in zip(*parts, strict=True))
            nodes, order = sort_with_order(self._nodes[nodes], len(self._nodes))
            return Partial(
                Staircases(nodes.astype(np.int32), out[order], in_[order], len(self._nodes)), final, rounds
            )

        for row, solved in self._outcomes(rows, earlier):
            alive, before, outcome = self._alive[row], outcome.numbers, solved
            exact, rounds = exact and outcome.exact, rounds + outcome.rounds
            if row > rows.start:
                fell = xp.flatnonzero(
                    xp.concatenate(
                        [outcome.numbers != before[:alive], xp.ones(len(before) - alive, dtype=bool)]
                    )
                )
                corners.append((fell, xp.full(len(fell), row - 1), before[fell]))
            offer(lambda values=outcome.numbers: partial(values))  # type: ignore[misc]
        return partial(outcome.numbers, exact)
