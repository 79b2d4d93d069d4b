"""Each node's role profile, from role-aware quark numbers."""

from __future__ import annotations

from ...arrays import Array, Frame, histogram, sum_by
from ...arrays.frames import make_frame
from ...engine import Run
from ...engine.items import node_columns
from ...engine.structure import check_count
from ...graphs import GraphRecord
from ...graphs.motifs import MotifRecord
from ...structures.cliques import Oriented
from ...structures.matching import Matcher


def role_profile(
    graph: GraphRecord, motif: MotifRecord, run: Run, numbers: Array, edges: tuple[Matcher, Oriented] | None
) -> Frame:
    """The numbers are of nodes or, given the oriented `edges`, of edges."""
    xp, names, size = run.xp, motif.role_names(1), graph.num_nodes
    means = numbers.astype(float) if edges is None else _edge_means(*edges, run, numbers, len(names))
    columns = node_columns(graph, xp.arange(size), xp)
    for at, name in enumerate(names):
        columns[f"role:{name}" if name in columns else name] = xp.ascontiguousarray(means[at :: len(names)])
    return make_frame(columns, xp)


def _edge_means(matcher: Matcher, oriented: Oriented, run: Run, numbers: Array, roles: int) -> Array:
    """An edge's orbit need not say which end has which role, so the instances are counted again with the ends."""
    xp, size = run.xp, oriented.adjacency.num_nodes * roles
    table = matcher.end_roles()
    ways = sorted({way for row in table for way in row})
    motif = matcher.struct(oriented.kinds, [[ways.index(way) for way in row] for row in table])
    counts = run.backend.tally(check_count(len(oriented.pairs) * len(ways), "roles of edges"))
    run.launch("FindHyperedges", finder=oriented.finder(matcher.motif.size), motif=motif, r=2, cursors=counts)
    edges, way = xp.divmod(xp.flatnonzero(counts.total()), len(ways))
    orbit, ends = xp.divmod(xp.asarray(ways)[way], roles * roles)
    values = numbers[oriented.pairs[edges].astype(int) * len(matcher.motif.role_names(2)) + orbit]
    cells = xp.concatenate(
        [
            oriented.sources[edges].astype(int) * roles + ends // roles,
            oriented.targets[edges].astype(int) * roles + ends % roles,
        ]
    )
    return sum_by(cells, xp.concatenate([values, values]), size) / xp.maximum(histogram(cells, size), 1)
