"""The D-core matrix on a cluster. Its rows are independent, so workers take ranges of them and exchange nothing."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from ...arrays import sort_with_order
from ...cluster.jobs import worker_run
from ...engine import Run, Share
from ...graphs import GraphRecord
from ...graphs.partitioned.subgraph import Schema, Subgraph
from ...tasks import on_workers
from .rows import Partial, Rows
from .staircases import Staircases

# The rows are done in this many waves. Each can be a checkpoint.
WAVES = 4


class Solved(NamedTuple):
    rows: range
    found: Partial
    backend: str
    method: str


def solve_on_cluster(
    graph: GraphRecord, run: Run, earlier: Staircases | None, offer: Callable[[Solved], None]
) -> Solved:
    none, (part, schema) = np.zeros(0, dtype=np.int32), Subgraph.of(graph)
    found, solved = Partial(Staircases(none, none, none, graph.num_nodes), True, []), list[Solved]()
    with on_workers(run.client, run.progress.tick) as workers:
        shared = {"part": workers.share(part), "earlier": workers.share(earlier), "schema": schema}
        count = WAVES * len(workers)
        run.progress.stage("rows", lambda: len(solved) / count)
        while len(solved) < count:
            shares = [Share(len(solved) + at, count) for at in range(len(workers))]
            solved += workers.collect(_solve_rows, shares, options=run.for_workers(), **shared)
            for rows, more, *_ in solved[-len(workers) :]:
                if rows:
                    joined = _joined(found.staircases, more.staircases, rows.start)
                    found = Partial(joined, found.exact and more.exact, found.rounds + more.rounds)
            backend, method = (
                "+".join(sorted({getattr(each, name) for each in solved})) for name in ("backend", "method")
            )
            if len(found.staircases.owners):
                offer(Solved(range(solved[-1].rows.stop), replace(found, exact=False), backend, method))
    return Solved(range(solved[-1].rows.stop), found, backend, method)


def _solve_rows(
    share: Share, part: Subgraph, earlier: Staircases | None, schema: Schema, options: Any
) -> Solved:
    with worker_run(options) as run:
        rows = Rows(part.record(schema), run)
        found = rows.solve(None if earlier is None else earlier.moved(run.xp), lambda _: None, share)
        found.staircases = found.staircases.moved(np)
        return Solved(rows.span(share), found, run.backend.name, run.method)


def _joined(before: Staircases, after: Staircases, row: int) -> Staircases:
    """The staircases that follow `before` up to a row, and `after` from it on."""
    kept = before.in_ > after.row(row)[before.owners]
    owners, order = sort_with_order(np.concatenate([before.owners[kept], after.owners]), before.count)
    out = np.concatenate([np.minimum(before.out[kept], row - 1), after.out])
    in_ = np.concatenate([before.in_[kept], after.in_])
    return Staircases(owners.astype(np.int32), out[order], in_[order], before.count)
