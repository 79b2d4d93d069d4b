"""What the self-test runs, and on which graphs. Between them the cases launch every kernel."""

from __future__ import annotations

from collections.abc import Callable
from functools import cache, partial
from itertools import combinations, permutations, product
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import gpeel

from ...arrays import Array, Frame
from ...arrays.frames import make_frame
from ...engine import Share, running
from ...engine.run import BYTES_PER_ITEM
from ...methods.tip import Tip


class Case(NamedTuple):
    kind: str
    call: Callable[..., Any]  # takes a graph and the options
    known: int  # every item's number on the complete graph of its kind, or the count
    on_hubs: bool = False


def _as_if_large(call: Callable[..., Any], module: str, **limits: Any) -> Callable[..., Any]:
    """With other limits in that module, so that a small graph gets the kernels that a large one would."""

    def limited(graph: Any, **options: Any) -> Any:
        with patch.multiple(f"gpeel.{module}", **limits):
            return call(graph, **options)

    return limited


def _linked(graph: Any, **options: Any) -> Any:
    tips = gpeel.tip(graph, **options)
    return tips, gpeel.weighted_linking(tips, 0.1)


def _projected(graph: Any, **options: Any) -> Any:
    return gpeel.core(gpeel.project(graph, backend=options["backend"]), weighted=True, **options)


def _in_shares(graph: Any, **options: Any) -> Frame:
    """The butterflies of each left node, as two workers of a cluster count them with no room to store."""
    with running(options | {"memory_limit": BYTES_PER_ITEM * graph.num_left}) as run:
        shares = [Tip(graph).build(run, Share(index, 2)) for index in range(2)]
        return make_frame({"motifs": sum(share.support * share.owned for share in shares)}, np)


CASES = {
    "tip, left": Case("bipartite", gpeel.tip, 3 * 10, on_hubs=True),
    "tip, right": Case("bipartite", partial(gpeel.tip, side="right"), 4 * 6),
    "tip, blooms": Case(
        "bipartite", _as_if_large(gpeel.tip, "methods.tip", WEDGES_PER_MEMBER=0, DENSE=10**9), 3 * 10
    ),
    "link": Case("bipartite", _linked, 3 * 10),
    "wing": Case("bipartite", gpeel.wing, 3 * 4, on_hubs=True),
    "wing, bits": Case(
        "bipartite",
        _as_if_large(gpeel.wing, "structures.bit_matrix", LEAST_MEMBERS=1, MEMBER_WORDS=10**9),
        3 * 4,
    ),
    "core": Case("undirected", gpeel.core, 5, on_hubs=True),
    "core, weighted": Case("undirected", partial(gpeel.core, weighted=True), 5 * 2),
    "core, in": Case("directed", partial(gpeel.core, degree="in"), 5),
    "core, projected": Case("bipartite", _projected, 3 * 5),
    "truss": Case("undirected", gpeel.truss, 6, on_hubs=True),
    "nucleus 1, 3": Case("undirected", partial(gpeel.nucleus, r=1, s=3), 10),
    "nucleus 1, 4": Case("undirected", partial(gpeel.nucleus, r=1, s=4), 10),
    "nucleus 2, 4": Case("undirected", partial(gpeel.nucleus, r=2, s=4), 6),
    "nucleus 3, 4": Case("undirected", partial(gpeel.nucleus, r=3, s=4), 3),
    "quark": Case("directed", partial(gpeel.quark, motif="reciprocal"), 4),
    "quark, roles": Case("directed", partial(gpeel.quark, motif="acyclic", roles=True), 0),
    "dcore": Case("directed", gpeel.dcore, 5),
    "count, butterflies": Case("bipartite", partial(gpeel.count_butterflies, per="edge"), 12, on_hubs=True),
    "count, in shares": Case("bipartite", _in_shares, 3 * 10),
    "count, triangles": Case("directed", partial(gpeel.count_motifs, per="node"), 10),
    "count, 4-cliques": Case("undirected", partial(gpeel.count_motifs, per="node", size=4), 10),
}


def _graph(kind: str, arcs: Array, weights: Any = None) -> Any:
    if kind == "undirected":
        return gpeel.Graph(arcs, weights=1 + arcs.sum(axis=1) % 4 / 2 if weights is None else weights)
    return gpeel.DiGraph(arcs) if kind == "directed" else gpeel.BipartiteGraph(arcs)


@cache
def complete(kind: str) -> Any:
    pairs = {
        "bipartite": product(range(4), range(5)),
        "undirected": combinations(range(6), 2),
        "directed": permutations(range(6), 2),
    }[kind]
    arcs = np.array(list(pairs))
    return _graph(kind, arcs, [2] * len(arcs))


@cache
def uneven(kind: str, size: int = 40, parts: int = 2) -> Any:
    """Separate parts of so many nodes, each with hubs, a dense middle and a sparse fringe."""
    rng, pull = np.random.default_rng(0), 2.5 / np.sqrt(np.arange(1, size + 1))
    chances = 0.3 * np.outer(pull, pull)
    return _graph(
        kind,
        np.concatenate([at * size + np.argwhere(rng.random((size, size)) < chances) for at in range(parts)]),
    )


def tiny(kind: str) -> Any:
    return uneven(kind, 9, 1)


@cache
def hubs(kind: str) -> Any:
    """Pairs of linked hubs with the same neighbours: as many as earn a block, and several blocks and a global table."""
    arcs, first = [], 0
    for size in 1100, 2600:
        leaves = range(first + 2, first + 2 + size)
        arcs += [(first, first + 1), *product(leaves, (first, first + 1))]
        first += size + 2
    return _graph(kind, np.array(arcs))
