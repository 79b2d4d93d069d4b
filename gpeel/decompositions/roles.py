"""Each node's role profile, from role-aware quark numbers."""

from __future__ import annotations

from typing import Protocol, runtime_checkable

from ..arrays import Array, Frame, histogram, sum_by
from ..engine import Run
from ..engine.items import node_columns
from ..engine.job import Job
from ..engine.structure import check_count
from ..errors import InputError
from ..frames import make_frame
from ..graphs import BaseGraph
from .cliques import Oriented
from .matching import Matcher
from .motifs import Motif


@runtime_checkable
class MotifJob(Protocol):
    """What a role profile needs of a quark job."""

    graph: BaseGraph
    motif: Motif
    order: int
    roles: bool

    def orient(self, run: Run) -> tuple[Matcher, Oriented]: ...


def role_profile(job: Job, run: Run, numbers: Array) -> Frame:
    if not (isinstance(job, MotifJob) and job.roles and job.order < 3):
        raise InputError('a role profile needs quark(..., roles=True) with on="edges" or on="nodes"')
    xp, names, size = run.xp, job.motif._role_names(1), job.graph.num_nodes
    means = numbers.astype(float) if job.order == 1 else _edge_means(job, run, numbers, len(names))
    columns = node_columns(job.graph, xp.arange(size), xp)
    for at, name in enumerate(names):
        columns[f"role:{name}" if name in columns else name] = xp.ascontiguousarray(means[at :: len(names)])
    return make_frame(columns, xp)


def _edge_means(job: MotifJob, run: Run, numbers: Array, roles: int) -> Array:
    """An edge's orbit need not say which end has which role, so the instances are counted again with the ends."""
    xp, size = run.xp, job.graph.num_nodes * roles
    matcher, oriented = job.orient(run)
    table = matcher.end_roles()
    ways = sorted({way for row in table for way in row})
    motif = matcher.struct(oriented.kinds, [[ways.index(way) for way in row] for row in table])
    counts = run.backend.tally(check_count(len(oriented.pairs) * len(ways), "roles of edges"))
    run.launch("FindHyperedges", finder=oriented.finder(job.motif._size), motif=motif, r=2, cursors=counts)
    edges, way = xp.divmod(xp.flatnonzero(counts.total()), len(ways))
    orbit, ends = xp.divmod(xp.asarray(ways)[way], roles * roles)
    values = numbers[oriented.pairs[edges].astype(int) * len(job.motif._role_names(2)) + orbit]
    cells = xp.concatenate(
        [
            oriented.sources[edges].astype(int) * roles + ends // roles,
            oriented.targets[edges].astype(int) * roles + ends % roles,
        ]
    )
    return sum_by(cells, xp.concatenate([values, values]), size) / xp.maximum(histogram(cells, size), 1)
