"""The D-core matrix on a cluster. Its rows are independent, so workers take ranges of them and exchange nothing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from ...arrays import sort_with_order
from ...cluster.actor import WorkerState
from ...cluster.workers import Workers
from ...engine import Run, Share
from ...graphs import GraphRecord
from .rows import Partial, Rows
from .staircases import Staircases

# The rows are done in this many waves. Each can be a checkpoint, and a death costs at most one.
WAVES = 4


class SharedRows:
    def __init__(self, graph: GraphRecord, run: Run, earlier: Staircases | None) -> None:
        self._run, self._earlier, self._size = run, earlier, graph.num_nodes
        self.workers = Workers(graph, run, self._prepare)

    def _prepare(self) -> None:
        earlier = None if self._earlier is None else self.workers.broadcast(self._earlier)
        self.workers.map(_order_rows, [(earlier,)] * len(self.workers))

    def solve(self, offer: Callable[[Callable[[], Partial]], None]) -> Partial:
        workers, none = self.workers, np.zeros(0, dtype=np.int32)
        found = Partial(Staircases(none, none, none, self._size), True, [])
        count = WAVES * workers.attempt(lambda: len(workers))
        waiting = [(Share(index, count),) for index in range(count)]
        while waiting:
            self._run.progress.stage("rows", lambda: 1 - len(waiting) / count)
            wave = workers.attempt(lambda: workers.map(_solve_rows, waiting))
            del waiting[: len(wave)]
            for rows, part in wave:
                if rows:
                    joined = _joined(found.staircases, part.staircases, rows.start)
                    found = Partial(joined, found.exact and part.exact, found.rounds + part.rounds)
            if len(found.staircases.owners):
                offer(lambda now=found: replace(now, exact=False))  # type: ignore[misc]
        return found


def _order_rows(state: WorkerState, earlier: Staircases | None) -> None:
    state.held = Rows(state.graph, state.run), None if earlier is None else earlier.moved(state.run.xp)


def _solve_rows(state: WorkerState, share: Share) -> tuple[range, Partial]:
    rows, earlier = state.held
    found = rows.solve(earlier, lambda _: None, share)
    return rows.span(share), replace(found, staircases=found.staircases.moved(np))


def _joined(before: Staircases, after: Staircases, row: int) -> Staircases:
    """The staircases that follow `before` up to a row, and `after` from it on."""
    kept = before.in_ > after.row(row)[before.owners]
    owners, order = sort_with_order(np.concatenate([before.owners[kept], after.owners]), before.count)
    out = np.concatenate([np.minimum(before.out[kept], row - 1), after.out])
    in_ = np.concatenate([before.in_[kept], after.in_])
    return Staircases(owners.astype(np.int32), out[order], in_[order], before.count)
