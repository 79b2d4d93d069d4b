"""A score for every account: how deep its actions lie in dense parts, and the evidence of its groups."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Array, to_host
from ..events import Log
from ..graphs import BipartiteGraph, graph_of
from ..graphs.edge_list import Pairs
from ..interface.records import inner
from ..methods.truss import truss
from ..methods.wing import wing
from .evidence import rounded
from .findings import Finding, among

# What a group counts for those who rate other accounts low, and may be warning of them.
RATERS = 0.5


def account_scores(
    log: Log, findings: Sequence[Finding], links: Sequence[Array], options: Mapping[str, Any]
) -> Array:
    """On the host. docs/groups.md has the formula."""
    degrees, best = inner(log.graph).on(np).degrees, np.zeros(log.num_left)
    for each, own in zip(findings, links, strict=True):
        if each.pattern == "dense" and (log.times is not None or log.ratings is not None):
            continue  # Neither its times nor its ratings are alike, and its density counts in the depths.
        accounts = each.nodes[each.nodes < log.num_left]
        # A hijacked account's other actions do not speak for it. Those of one that is only well linked do.
        weights = (
            own[: len(accounts)] / (2 * degrees[accounts]) if each.pattern in ("dense", "ratings") else 1.0
        )
        if each.is_low and log.graph.kind == "directed":
            weights = weights * np.where(among(accounts, Log.node_of(each.slots[:, 0])), 1, RATERS)
        best[accounts] = np.maximum(best[accounts], weights * np.log1p(each.surprise))
    return rounded(_depths(log, options) / 2 + best)


def _depths(log: Log, options: Mapping[str, Any]) -> Array:
    """The mean of ln(1 + k) over each account's edges, for their wing numbers with like ratings or their triangles'."""
    if not len(log):
        return np.zeros(log.num_left)
    if log.graph.kind == "bipartite":
        graph = BipartiteGraph(Pairs(log.sources, log.keys(log.targets, log.classes), mirrored=False))
        numbers = to_host(inner(wing(graph, **options)).numbers)
        ends = to_host(inner(graph).sides[0].labels)[inner(graph).on(np).low]
    else:
        plain = graph_of(inner(log.graph).undirected())
        adjacency = inner(plain).on(np)
        ends, numbers = (
            np.append(adjacency.low, adjacency.high),
            np.tile(to_host(inner(truss(plain, **options)).numbers), 2),
        )
    counts = np.bincount(ends, minlength=log.num_left)
    return np.bincount(ends, np.log1p(numbers), log.num_left) / np.maximum(counts, 1)
