"""Counting butterflies, triangles and 4-cliques without decomposing."""

from __future__ import annotations

from functools import partial
from typing import Any, Unpack

import numpy as np

from ..arrays import Array, Frame
from ..arrays.frames import make_frame
from ..cluster.jobs import on_shares
from ..engine import WHOLE, CountOptions, Run, Share, running
from ..engine.answers import handed_over
from ..engine.items import Items
from ..engine.options import check_choice
from ..graphs import BipartiteGraph, DiGraph, Graph, GraphRecord, as_graph
from ..graphs.partitioned.record import PartitionedRecord
from ..graphs.record import SIGNS
from ..interface.errors import InputError
from ..interface.records import inner
from ..results.decompose import decompose
from ..structures.wedges import Wedges
from .census import Census
from .partitioned_counts import partitioned_census
from .tip import SIDES, Tip
from .wing import Wing


def count_butterflies(graph: Any, per: str | None = None, **options: Unpack[CountOptions]) -> int | Frame:
    """The number of butterflies (2 x 2 bicliques) or, `per` "left", "right" or "edge", a frame with `motifs` for each.

    >>> gpeel.count_butterflies(gpeel.BipartiteGraph([(a, b) for a in range(3) for b in range(3)]))
    9
    """
    check_choice("per", per, (None, *SIDES, "edge"))
    given = as_graph(graph, (BipartiteGraph,), "count_butterflies")
    with running(options, CountOptions, graph := inner(given)) as run:
        if isinstance(graph, PartitionedRecord):
            job = Wing(given) if per == "edge" else Tip(given, SIDES.index(per or "left"))
            supports = decompose(job, run.options | {"max_rounds": 0})
            return supports.to_frame().drop(columns="number") if per else supports.num_motifs
        run.progress.stage("counting")
        if run.client is None:
            counts = butterflies(graph, run, WHOLE, per)
        else:
            counts = sum(on_shares(graph, run, partial(butterflies, per=per)))
        if per is None:
            return int(counts[0])
        items = Items(graph, run.xp, 2) if per == "edge" else Items(graph, run.xp, 1, SIDES.index(per))
        frame = make_frame(items.columns() | {"motifs": counts[items.first_node :][: len(items)]}, run.xp)
        return handed_over(frame, run.options)


def butterflies(graph: GraphRecord, run: Run, share: Share, per: str | None) -> Array:
    """Counts that add up over shares: one total, or one for each of the graph's pairs or nodes."""
    wedges = Wedges(graph.on(run.xp), run)
    if per != "edge":
        return wedges.count_by_node(share) if per else wedges.count(None, share)
    counts = run.xp.zeros(graph.num_edges, dtype=np.int64)
    counts[wedges.pairs] = wedges.count("edge", share)
    return counts


def count_motifs(
    graph: Any,
    per: str | None = None,
    *,
    size: int = 3,
    by: str | None = "auto",
    **options: Unpack[CountOptions],
) -> dict[str, int] | Frame:
    """A census of the triangles, or with `size=4` the 4-cliques, in one pass.

    Args:
        per: None gives a dict from each kind to its count. "node" or "edge" gives a frame with a column for each
            kind and their sum, `motifs`.
        by: "direction" (7 kinds), "sign" (12 kinds, one-way edges only), "label" (the multisets of node labels that
            occur), or None for one kind. "auto" takes the first of sign, direction and label that applies.

    >>> gpeel.count_motifs(gpeel.Graph([(1, 2), (2, 3), (1, 3), (3, 4)]))
    {'triangle': 1}
    """
    check_choice("per", per, (None, "node", "edge"))
    check_choice("size", size, (3, 4))
    check_choice("by", by, ("auto", "direction", "sign", "label", None))
    graph = inner(as_graph(graph, (Graph, DiGraph), "count_motifs"))
    census = Census(graph, size, _classification(graph, size, by), (None, "node", "edge").index(per))
    with running(options, CountOptions, graph) as run:
        run.progress.stage("counting")
        if isinstance(graph, PartitionedRecord):
            return partitioned_census(census, graph.partitions, run)
        if run.client is None:
            return handed_over(census.report(run, *census.count(run, WHOLE)), run.options)
        parts = on_shares(graph, run, partial(_count_share, size=size, by=census.by, order=census.order))
        return census.report(run, *np.concatenate(parts, axis=1))


def _count_share(graph: GraphRecord, run: Run, share: Share, **settings: Any) -> Array:
    return run.xp.stack(Census(graph, **settings).count(run, share))


def _classification(graph: GraphRecord, size: int, by: str | None) -> str | None:
    arcs = graph.kind == "directed" and size == 3
    applies = {
        "sign": arcs and graph.edge_label_names == SIGNS,
        "direction": arcs,
        "label": graph.node_label_names,
    }
    choices = [name for name in applies if applies[name]]
    if by == "auto":
        return choices[0] if choices else None
    if by is not None and by not in choices:
        raise InputError(
            f"cannot count by {by}: sign needs triangles of a DiGraph with signs, direction triangles of a DiGraph, "
            f"and label a graph with node labels; here choose from {', '.join(map(repr, [*choices, None]))}"
        )
    return by
