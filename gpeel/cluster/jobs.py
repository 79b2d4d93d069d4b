"""A job as a worker's task runs it."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from importlib import import_module
from typing import Any

import numpy as np

from ..arrays import Array, to_host
from ..engine import Run, Share
from ..engine.items import Items
from ..engine.job import Job
from ..graphs import GraphRecord, graph_of
from ..graphs.partitioned.record import Partitions
from ..graphs.partitioned.subgraph import Schema, Subgraph
from ..tasks import on_workers
from ..tasks.workers import worker_room


@contextmanager
def worker_run(options: Mapping[str, Any]) -> Iterator[Run]:
    """It takes the worker's threads, stays within its memory limit, and ends soon after its task is dropped."""
    distributed = import_module("distributed")
    worker = distributed.get_worker()
    key = worker.get_current_task()

    def stop_if_dropped() -> None:
        task = worker.state.tasks.get(key)
        if task is None or task.state == "cancelled":
            raise distributed.Reschedule  # which Dask does only if the task is wanted again

    run = Run({"threads": worker.state.nthreads, **options, "progress": False})
    if run.xp is np:
        run.limit_free(worker_room())
    run.in_rounds, run.backend.tick = True, stop_if_dropped
    with run.backend.guard():
        yield run


@dataclass(frozen=True)
class Recipe:
    """A job without its graph, to be run on a part of that."""

    kind: type[Job]
    arguments: dict[str, Any]
    schema: Schema

    @classmethod
    def of(cls, job: Job, schema: Schema) -> Recipe:
        return cls(type(job), job.arguments(), schema)

    def on(self, part: Subgraph, labels: list[Any] | None = None, *, csr: bool = True) -> Any:
        return self.kind(graph_of(part.record(self.schema, labels, csr=csr)), **self.arguments)

    def items(self, part: Subgraph, labels: list[Any] | None = None) -> Items:
        """Nodes or edges, on the host."""
        return self.on(part, labels, csr=False).items(Run({"backend": "numpy"}))


def item_starts(partitions: Partitions, items: Items) -> Array:
    """Where each partition's own items begin. Nodes keep their ids, so a tip's tables have zeros for the other side."""
    return (partitions.node_starts if items.order == 1 else partitions.edge_starts) * items.orbits


def on_shares(graph: GraphRecord, run: Run, count: Callable[[GraphRecord, Run, Share], Array]) -> list[Array]:
    """What `count` gives for each worker's share of a graph that is in memory."""
    part, schema = Subgraph.of(graph)
    with on_workers(run.client, run.progress.tick) as workers:
        shares = [Share(index, len(workers)) for index in range(len(workers))]
        shared = {"part": workers.share(part), "schema": schema, "options": run.for_workers()}
        return workers.collect(_count, shares, count=count, **shared)


def _count(share: Share, count: Callable[..., Array], part: Subgraph, schema: Schema, options: Any) -> Array:
    with worker_run(options) as run:
        return to_host(count(part.record(schema), run, share))
