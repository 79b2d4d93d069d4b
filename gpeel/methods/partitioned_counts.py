"""A census of the cliques of a partitioned graph. Each is counted at its items, by the tasks that own those."""

from __future__ import annotations

from math import comb
from typing import Any

import numpy as np

from ..arrays import Array, Frame, distinct, sum_by, to_host
from ..cluster.halos import Shape, clique_halos
from ..cluster.jobs import Recipe, item_starts, worker_run
from ..cluster.subproblems import Halo
from ..engine import WHOLE, Run
from ..graphs import graph_of
from ..graphs.motifs import Motif
from ..graphs.partitioned.lookups import deliver
from ..graphs.partitioned.record import Partitions
from ..hierarchy.partitioned import item_frame
from ..tasks import on_workers
from .census import Census
from .quark import Quark


def partitioned_census(census: Census, partitions: Partitions, run: Run) -> dict[str, int] | Frame:
    size, order = census.size, census.order or 2
    job = Quark(graph_of(census.graph), Motif.clique(size), order)
    with on_workers(run.client, run.progress.tick) as workers:
        halos = clique_halos(workers, partitions, Recipe.of(job, partitions.schema), Shape(order, size))
        found = workers.map(_count, halos, size=size, by=census.by, order=order, options=run.for_workers())
        del halos
        kinds, totals = map(np.concatenate, zip(*workers.collect(_totals, found), strict=True))
        if census.order == 0:
            return {name: count // comb(size, 2) for name, count in census.report(run, kinds, totals).items()}
        present = distinct(kinds) if census.by == "label" else np.arange(census.kinds if census.by else 0)
        names, items = [*census.names_of(present), "motifs"], job.items(run)
        tables = deliver(
            workers, workers.map(_columns, found, present=present), item_starts(partitions, items)
        )
        return item_frame(
            workers, partitions, job, {name: workers.pick(tables, at) for at, name in enumerate(names)}
        )


def _count(halo: Halo, options: Any, **settings: Any) -> tuple[Array, Array, Array]:
    """For its owned items: an id, a kind, and how many of that kind it is in."""
    census = Census(halo.graph.record(halo.recipe.schema), **settings)
    with worker_run(options) as run:
        keys, counts = map(to_host, census.count(run, WHOLE))
    items, kinds = np.divmod(keys, census.kinds)
    owned = np.flatnonzero(np.asarray(halo.owners)[items] == halo.index)
    return halo.ids[items[owned]], kinds[owned], counts[owned]


def _totals(found: tuple[Array, Array, Array]) -> tuple[Array, Array]:
    _, kinds, counts = found
    present = distinct(kinds)
    return present, sum_by(present.searchsorted(kinds), counts, len(present))


def _columns(found: tuple[Array, Array, Array], present: Array) -> list[Array]:
    ids, kinds, counts = found
    items = distinct(ids)
    rows = items.searchsorted(ids)
    columns = [sum_by(rows[kinds == kind], counts[kinds == kind], len(items)) for kind in present]
    return [items, *columns, sum_by(rows, counts, len(items))]
