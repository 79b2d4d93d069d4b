"""Running the D-core decomposition, here or on a cluster."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, Unpack

from ...engine import Options, Run, running
from ...engine.items import Items
from ...engine.job import Job, NodeInstances, edge_instances
from ...graphs import DiGraph, as_graph
from ...results.checkpoints import Checkpoints
from .descent import descend, descends
from .on_cluster import Solved, solve_on_cluster
from .result import DCore, DCoreRecord
from .rows import Partial, Rows
from .staircases import Staircases


def dcore(graph: Any, **options: Unpack[Options]) -> DCore:
    """Every D-core of a directed graph: DC(k, l) is its largest subgraph with out-degrees >= k and in-degrees >= l.

    `max_rounds` and `stop_at_active` apply to each row of the matrix.

    >>> gpeel.dcore(gpeel.DiGraph([(1, 2), (2, 3), (3, 1), (3, 4)])).matrix.tolist()
    [[4, 4], [3, 3]]

    Giatsidis, Thilikos and Vazirgiannis, "D-cores: measuring collaboration of directed graphs based on
    degeneracy", 2013.
    """
    job = DCoreJob(as_graph(graph, (DiGraph,), "dcore"))
    with running(options, graph=job.graph) as run:
        checkpoints = Checkpoints(DCoreRecord, job, run)
        earlier = None if checkpoints.earlier is None else checkpoints.earlier.staircases.moved(run.xp)
        if run.client is not None:
            return _dcore_on_cluster(job, run, checkpoints, earlier)
        if descends(run) and job.graph.num_nodes:
            return DCore(_record(job, descend(job.graph, run), run))
        found = Rows(job.graph, run).solve(
            earlier, lambda now: checkpoints.offer(lambda: _record(job, now(), run))
        )
        finished = _record(job, found, run)
        checkpoints.offer(lambda: finished, last=True)
        return DCore(finished)


def _record(job: Job, found: Partial, run: Run) -> DCoreRecord:
    stairs = found.staircases
    return DCoreRecord(job, found.exact, found.rounds, run.later(), stairs.owners, stairs.out, stairs.in_)


def _dcore_on_cluster(
    job: Job, run: Run, checkpoints: Checkpoints[DCoreRecord], earlier: Staircases | None
) -> DCore:
    def result(solved: Solved) -> DCoreRecord:
        made = _record(job, solved.found, run)
        made.backend, made.method = solved.backend, solved.method
        return made

    finished = result(
        solve_on_cluster(job.graph, run, earlier, lambda now: checkpoints.offer(lambda: result(now)))
    )
    checkpoints.offer(lambda: finished, last=True)
    return DCore(finished)


@dataclass
class DCoreJob(Job):
    name = "dcore"
    kinds = ("directed",)

    def items(self, run: Run) -> Items:
        return Items(self.graph, run.xp, 1)

    def node_instances(self, run: Run) -> NodeInstances:
        return edge_instances(self.graph, run)
