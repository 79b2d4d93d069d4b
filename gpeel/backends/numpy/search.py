"""Finding items' instances in the graph's CSR, as search.h does."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, pack
from ..structs import CliqueSearch, Csr
from .common import batches, expand, locate
from .motif import EDGES, TRIANGLES, arrangements, role_items, triangle_keys


def _degrees(graph: Csr, nodes: Array) -> Array:
    return graph.offsets[1:][nodes] - graph.offsets[nodes]


def _pairs(graph: Csr, a: Array, b: Array) -> Array:
    return locate(graph.keys, pack(np.minimum(a, b), np.maximum(a, b)))


def _thinnest(graph: Csr, nodes: list[Array]) -> Array:
    best = nodes[0]
    for other in nodes[1:]:
        best = np.where(_degrees(graph, other) < _degrees(graph, best), other, best)
    return best


def _common_neighbours(graph: Csr, nodes: list[Array], above: Array | None) -> list[Array]:
    """Per common neighbour of a row of nodes: the row, the neighbour, and its pair with each of the nodes."""
    walked = _thinnest(graph, nodes)
    found = [[np.zeros(0, dtype=np.int64)] * (2 + len(nodes))]
    for part in batches(_degrees(graph, walked)):
        rows, places = expand(graph.offsets[walked[part]], graph.offsets[1:][walked[part]])
        columns = [rows + part.start, graph.neighbours[places]]
        if above is not None:
            rising = columns[1] > above[columns[0]]
            columns = [values[rising] for values in columns]
        for node in nodes:
            pairs = _pairs(graph, node[columns[0]], columns[1])
            columns = [values[pairs >= 0] for values in (*columns, pairs)]
        found.append(columns)
    return [np.concatenate(parts) for parts in zip(*found, strict=True)]


def _seeds(s: CliqueSearch, items: Array) -> tuple[list[Array], list[Array]]:
    """The items' own nodes and edges."""
    ids, graph = items // s.motif.orbits, s.graph
    if s.r == 1:
        return [ids], []
    if s.r == 2:
        return [graph.low[ids], graph.high[ids]], [ids]
    ab, ac = np.divmod(s.triangle_keys[ids], s.pairs)
    b, c = graph.high[ab], graph.high[ac]
    return [graph.low[ab], b, c], [ab, ac, _pairs(graph, b, c)]


def search_work(s: CliqueSearch, items: Array) -> Array:
    degrees = _degrees(s.graph, _thinnest(s.graph, _seeds(s, items)[0]))
    return degrees if s.s == s.r + 1 else degrees * np.minimum(degrees, 64)


def cliques_of(s: CliqueSearch, items: Array) -> tuple[Array, list[Array]]:
    owners, (nodes, edges) = np.arange(len(items)), _seeds(s, items)
    while len(nodes) < s.s:
        rows, node, *pairs = _common_neighbours(s.graph, nodes, nodes[-1] if len(nodes) > s.r else None)
        owners, nodes, edges = (
            owners[rows],
            [*(n[rows] for n in nodes), node],
            [*(e[rows] for e in edges), *pairs],
        )
    oriented = [2 * pair + (nodes[a] > nodes[b]) for pair, (a, b) in zip(edges, EDGES, strict=False)]
    fits = arrangements(s.motif, oriented)
    ids = nodes if s.r == 1 else edges
    if s.r == 3:
        keys = [triangle_keys([edges[e] for e in sides], s.pairs) for sides in TRIANGLES]
        ids = [locate(s.triangle_keys, key) for key in keys]
    own, *others = role_items(s.motif, ids, fits)
    wanted = (fits >= 0) & (own == items[owners])
    return owners[wanted], [values[wanted] for values in others]
