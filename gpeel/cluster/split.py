"""From a job to its subproblems."""

from __future__ import annotations

import numpy as np

from ..engine import Run
from ..engine.job import PeelingJob
from ..graphs.partitioned.record import Partitions
from ..graphs.partitioned.subgraph import Subgraph
from ..tasks import Workers
from ..tasks.workers import Future
from .blooms import owned_blooms
from .halos import Shape, clique_halos, node_halos
from .jobs import Recipe
from .subproblems import WholeGraph


def split_partitioned(workers: Workers, job: PeelingJob, partitions: Partitions, run: Run) -> list[Future]:
    items, recipe = job.items(run), Recipe.of(job, partitions.schema)
    if partitions.schema.kind == "bipartite":
        return owned_blooms(workers, partitions, items.side, run.for_workers())
    if job.clique_size == 2:
        return node_halos(workers, partitions, recipe)
    return clique_halos(workers, partitions, recipe, Shape(items.order, job.clique_size, items.orbits))


def split_whole(workers: Workers, job: PeelingJob, size: int) -> list[Future]:
    """Every worker gets the graph, and builds a share of its structure."""
    graph, schema = Subgraph.of(job.graph)
    shared = {"recipe": Recipe.of(job, schema), "graph": workers.share(graph), "count": len(workers)}
    return workers.map(_whole, range(len(workers)), size=size, **shared)


def _whole(index: int, size: int, recipe: Recipe, graph: Subgraph, count: int) -> WholeGraph:
    return WholeGraph(index, np.arange(size), None, recipe, graph, count)
