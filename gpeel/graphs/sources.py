"""Edges in memory, from any library, as one `EdgeList`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence
from numbers import Integral
from typing import Any

import numpy as np

from ..arrays import Array, namespace
from ..interface.errors import InputError
from .columnar import as_table
from .columns import as_labels, check_count, describe, is_a
from .edge_list import WEIGHT, EdgeList, Pairs, Table
from .tables.request import OPTIONS, TableRequest
from .tabular import from_table

VALUES = ("weights", "signs", "edge_labels")


def is_matrix(data: Any) -> bool:
    modules = (sys.modules.get(name) for name in ("scipy.sparse", "cupyx.scipy.sparse"))
    return any(module is not None and module.issparse(data) for module in modules)


def own_kinds(data: Any) -> tuple[str, ...]:
    """The kinds of graph that the input says it is, best first. Arrays and tables say nothing."""
    if is_matrix(data):
        return ("bipartite",) if data.shape[0] != data.shape[-1] else ()
    if is_a(data, "networkx", "Graph"):
        two_sided = len(data) > 0 and all(side in (0, 1) for _, side in data.nodes(data="bipartite"))
    elif is_a(data, "igraph", "Graph"):
        two_sided = "type" in data.vs.attributes() and all(side in (0, 1) for side in data.vs["type"])
    elif is_a(data, "cugraph", "Graph"):
        two_sided = data.is_bipartite()
    else:
        return ()
    return ("bipartite",) * two_sided + ("directed" if data.is_directed() else "undirected",)


def edge_list(data: Any, bipartite: bool, options: Mapping[str, Any] | None = None) -> EdgeList:
    """`options` are a constructor's."""
    given = {name: value for name, value in (options or {}).items() if value is not None}
    convert: Callable[[Any, bool], EdgeList]
    if isinstance(data, Pairs):
        return EdgeList(
            (as_labels(data.source, "an end"), as_labels(data.target, "an end")),
            Table(),
            mirrored=data.mirrored,
        )
    if is_matrix(data):
        convert = _from_matrix
    elif is_a(data, "networkx", "Graph"):
        convert = _from_networkx
    elif is_a(data, "igraph", "Graph"):
        convert = _from_igraph
    elif is_a(data, "cugraph", "Graph"):
        convert = _from_cugraph
    else:
        picked = {name: given[name] for name in VALUES if isinstance(given.get(name), str | Integral)}
        asked = {name: given[name] for name in (*OPTIONS, "origin") if name in given}
        wide = asked.keys() & {"columns", "where", "origin"} or any(
            isinstance(x, Integral) for x in picked.values()
        )
        request = TableRequest("the table", lenient=True, values=picked, **asked)
        return from_table(as_table(data, bool(wide)), request, bipartite)
    for name in given.keys() & set(OPTIONS) - {"drop_missing"}:
        raise InputError(f"{name}= is for tables; leave it out for {describe(data)}")
    return convert(data, bipartite)


def _from_matrix(matrix: Any, bipartite: bool) -> EdgeList:
    if len(matrix.shape) != 2:
        raise InputError(f"a sparse matrix must have two dimensions, and this has shape {matrix.shape}")
    rows, columns = map(int, matrix.shape)
    if rows != columns and not bipartite:
        raise InputError(f"a {rows:,} x {columns:,} matrix is not square; use gpeel.BipartiteGraph(matrix)")
    check_count(rows + columns if bipartite else rows, "nodes")
    summed = matrix.tocsr(copy=True)
    summed.sum_duplicates()
    entries = summed.tocoo()
    xp, stored = namespace(entries.data), entries.data != 0
    values = entries.data[stored]
    if values.dtype == bool:
        values = values.astype(np.int64)
    return EdgeList(
        (entries.row[stored], entries.col[stored]),
        Table([WEIGHT], lambda _: values, "edge attribute"),
        nodes=(xp.arange(rows), xp.arange(columns)) if bipartite else (xp.arange(rows),),
        has_weights=True,
        mirrored=True,
    )


def _from_networkx(graph: Any, bipartite: bool) -> EdgeList:
    nodes = list(graph)
    position = {node: i for i, node in enumerate(nodes)}
    ends: list[int] = []
    records = []
    for u, v, record in graph.edges(data=True):
        ends += position[u], position[v]
        records.append(record)
    edge_keys = sorted(set().union(*records), key=str)
    node_keys = sorted(set().union(*graph.nodes.values()), key=str)

    def edge_values(i: int) -> list[Any]:
        key = edge_keys[i]
        default = 1 if key == WEIGHT else None
        return [record.get(key, default) for record in records]

    if not records:
        edge_keys = [WEIGHT]
    return _from_objects(
        graph,
        nodes,
        np.array(ends, dtype=np.int32).reshape(-1, 2),
        Table(edge_keys, edge_values, "edge attribute"),
        Table(node_keys, lambda i: dict(graph.nodes(data=node_keys[i])), "node attribute"),
        "bipartite" if bipartite else None,
    )


def igraph_nodes(graph: Any) -> Sequence[Any]:
    """Their labels: the names if those are unique, and else the ids."""
    names = graph.vs["name"] if "name" in graph.vs.attributes() else []
    return names if len(set(names) - {None}) == graph.vcount() else range(graph.vcount())


def _from_igraph(graph: Any, bipartite: bool) -> EdgeList:
    edge_keys, node_keys = graph.es.attributes(), graph.vs.attributes()
    names, nodes = graph.vs["name"] if "name" in node_keys else [], igraph_nodes(graph)
    return _from_objects(
        graph,
        nodes,
        np.array(graph.get_edgelist(), dtype=np.int32).reshape(-1, 2),
        Table(edge_keys, lambda i: graph.es[edge_keys[i]], "edge attribute"),
        Table(node_keys, lambda i: dict(zip(nodes, graph.vs[node_keys[i]], strict=True)), "node attribute"),
        "type" if bipartite else None,
        names=dict(enumerate(names)) if names and isinstance(nodes, range) else None,
    )


def _from_objects(
    graph: Any,
    nodes: Sequence[Any],
    pairs: Array,
    columns: Table,
    attributes: Table,
    side_key: str | None,
    names: Any = None,
) -> EdgeList:
    """A NetworkX or igraph graph, split in two by a node attribute if one is given."""
    u, v = pairs[:, 0], pairs[:, 1]
    groups = [nodes]
    if side_key is not None:
        if nodes and "bipartite" not in own_kinds(graph):
            raise InputError(f"set the attribute {side_key!r} of every node to 0 (left) or 1 (right)")
        right = np.array(list(attributes.get(side_key, "edges").values()) if nodes else [], dtype=bool)
        if (within := right[u] == right[v]).any():
            a, b = (nodes[end] for end in pairs[within.argmax()])
            raise InputError(
                f"the edge ({a!r}, {b!r}) joins two nodes of one side; remove it, correct their "
                f"{side_key!r} attribute, or use gpeel.Graph"
            )
        places = np.where(right, np.cumsum(right), np.cumsum(~right)) - 1
        u, v = places[np.where(right[u], v, u)], places[np.where(right[u], u, v)]
        groups = [[nodes[i] for i in np.flatnonzero(mask).tolist()] for mask in (~right, right)]
    return EdgeList(
        (u, v),
        columns,
        nodes=tuple(as_labels(group, "the list of nodes", fractions=True) for group in groups),
        attributes=attributes,
        names=names,
        has_weights=WEIGHT in columns.names,
        undirected=not graph.is_directed(),
    )


def _from_cugraph(graph: Any, bipartite: bool) -> EdgeList:
    if bipartite or graph.is_bipartite() or graph.is_multi_gpu():
        raise InputError(
            "gpeel takes a cuGraph graph that is on one GPU and has one set of nodes; pass the cuDF frame "
            "of its edges instead, as in gpeel.BipartiteGraph(frame, columns=(left, right))"
        )
    edges = graph.decompress_to_edgelist()
    keys = list(edges.columns)
    if "src" not in keys:
        raise InputError("this cuGraph graph names each node by several columns; join them into one")
    if not graph.is_directed():
        edges = edges[edges["src"] <= edges["dst"]]
    return EdgeList(
        (as_labels(edges["src"], "src"), as_labels(edges["dst"], "dst")),
        Table(keys, lambda i: edges[keys[i]], "edge attribute"),
        unlinked=graph.nodes(),
        has_weights=WEIGHT in keys,
        undirected=not graph.is_directed(),
    )
