"""Graphs as frames, and as the objects of NetworkX, SciPy and cuGraph."""

from __future__ import annotations

import sys
import warnings
from html import escape
from importlib import import_module
from typing import Any

import numpy as np

from ..arrays import Array, Frame, Namespace, device_of, histogram, move, namespace, pack, using_device
from ..arrays.allocator import import_rapids
from ..arrays.frames import frame_library, is_cudf, make_frame, text_dtype
from ..interface.errors import BackendError, InputError
from .adjacency import Adjacency
from .columns import alike, as_column, as_list, as_text, is_series, is_text, objects
from .nodes import take
from .record import SIGNS, GraphRecord

_PREVIEW_ROWS = 5
# The classes of a table in which a notebook leaves "$x$" as text.
NOT_TYPESET = "tex2jax_ignore mathjax_ignore"


def _edges(graph: GraphRecord, adjacency: Adjacency, stop: int | None = None) -> tuple[Array, Array, Any]:
    """The two ends and the code of each edge among the first `stop` pairs, sorted."""
    low, high = adjacency.low[:stop], adjacency.high[:stop]
    if adjacency.forward is None or adjacency.backward is None:
        return low, high, None
    if graph.kind != "directed":
        return low, high, adjacency.forward[:stop]
    xp = namespace(low)
    codes = xp.concatenate([adjacency.forward[:stop], adjacency.backward[:stop]])
    arcs = codes != 0
    u, v = xp.concatenate([low, high])[arcs], xp.concatenate([high, low])[arcs]
    order = xp.argsort(pack(u, v))
    return u[order], v[order], codes[arcs][order]


def _looked_up(table: Any, ids: Array) -> Any:
    """Rows of a small host table. It goes to the ids' device, so that they need not leave it."""
    if is_text(table):
        table = frame_library(namespace(ids)).Series(table)
    return take(table, ids)


def _edge_values(
    graph: GraphRecord, adjacency: Adjacency, codes: Any, stop: int | None = None
) -> dict[str, Any]:
    values = {} if adjacency.weights is None else {"weight": adjacency.weights[:stop].copy()}
    if graph.edge_label_names:
        title = "sign" if graph.kind == "directed" and graph.edge_label_names == SIGNS else "label"
        values[title] = _looked_up(as_column(graph.edge_label_names, title), codes - 1)
    return values


def _edge_columns(graph: GraphRecord, adjacency: Adjacency, stop: int | None = None) -> dict[str, Any]:
    u, v, codes = _edges(graph, adjacency, stop)
    first, last = graph.sides[0], graph.sides[-1]
    if graph.kind == "bipartite":
        ends = {"left": first.labels_of(u), "right": last.labels_of(v - len(first))}
    else:
        ends = {"source": first.labels_of(u), "target": last.labels_of(v)}
    return ends | _edge_values(graph, adjacency, codes, stop)


def _for_frames(graph: GraphRecord) -> tuple[Adjacency, Namespace]:
    """The arrays to read, and where the frame goes. A graph from the host gives pandas, wherever it was built."""
    return (graph.adjacency, sys.modules["cupy"]) if graph.device_frames else (graph.on(np), np)


def edge_frame(graph: GraphRecord) -> Frame:
    adjacency, library = _for_frames(graph)
    return make_frame(_edge_columns(graph, adjacency), library)


def _joined(columns: list[Any]) -> Any:
    columns = alike(columns)
    if not is_series(columns[0]):
        return namespace(columns[0]).concatenate(columns)
    library = import_module("cudf" if any(map(is_cudf, columns)) else "pandas")
    return library.concat([library.Series(column) for column in columns], ignore_index=True)


def _node_values(graph: GraphRecord) -> dict[str, Any]:
    values = {}
    if any(side.names is not None for side in graph.sides):
        values["name"] = _joined([as_text(s.labels) if s.names is None else s.names for s in graph.sides])
    if graph.node_classes is not None:
        names = graph.node_label_names
        table = objects([None, *names])
        if all(isinstance(name, str) for name in names):
            table = table.astype(text_dtype())
        values["label"] = _looked_up(table, graph.node_classes + 1)
    return values


def node_frame(graph: GraphRecord) -> Frame:
    adjacency, library = _for_frames(graph)
    xp = namespace(adjacency.low)
    columns = {"node": _joined([side.labels for side in graph.sides])}
    if graph.kind == "bipartite":
        on_right = (xp.arange(graph.num_nodes) >= len(graph.sides[0])).astype(np.int32)
        columns["side"] = _looked_up(as_column(["left", "right"], "side"), on_right)
    columns |= _node_values(graph)
    if graph.kind == "directed":
        u, v, _ = _edges(graph, adjacency)
        columns["in_degree"], columns["out_degree"] = (histogram(end, graph.num_nodes) for end in (v, u))
    else:
        columns["degree"] = adjacency.degrees
    return make_frame(columns, library)


def preview_html(graph: GraphRecord) -> str:
    with using_device(device_of(graph.adjacency.low)):
        columns = _edge_columns(graph, graph.adjacency, _PREVIEW_ROWS)
        rows = list(zip(*map(as_list, columns.values()), strict=True))[:_PREVIEW_ROWS]
    if graph.num_edges > len(rows):
        rows.append(("…",) * len(columns))
    head = "".join(f"<th>{title}</th>" for title in columns)
    body = "".join("<tr>" + "".join(f"<td>{escape(str(x)[:80])}</td>" for x in row) + "</tr>" for row in rows)
    return f'<table class="{NOT_TYPESET}"><tr>{head}</tr>{body}</table>'


def _library(name: str, install: str) -> Any:
    try:
        return import_rapids(name) if name in ("cudf", "cugraph") else import_module(name)
    except ImportError as error:
        raise BackendError(f"this needs {name}, which cannot be imported; {install}") from error


def _records(columns: dict[str, Any], size: int) -> list[dict[str, Any]]:
    """Rows as attribute dicts, without the missing values."""
    records: list[dict[str, Any]] = [{} for _ in range(size)]
    for title, column in columns.items():
        for record, value in zip(records, as_list(column), strict=True):
            if value is not None and value == value:
                record[title] = value
    return records


def to_networkx(graph: GraphRecord) -> Any:
    nx = _library("networkx", "run pip install networkx")
    sides = [as_list(side.labels) for side in graph.sides]
    attributes = _node_values(graph)
    if graph.kind == "bipartite":
        attributes["bipartite"] = np.repeat([0, 1], [len(side) for side in sides])
        if not set(sides[0]).isdisjoint(sides[1]):
            sides = [[("left", label) for label in sides[0]], [("right", label) for label in sides[1]]]
    nodes = objects([label for side in sides for label in side])
    adjacency = graph.on(np)
    u, v, codes = _edges(graph, adjacency)
    records = _records(_edge_values(graph, adjacency, codes), len(u))
    result = nx.DiGraph() if graph.kind == "directed" else nx.Graph()
    result.add_nodes_from(zip(nodes, _records(attributes, len(nodes)), strict=True))
    result.add_edges_from(zip(take(nodes, u).tolist(), take(nodes, v).tolist(), records, strict=True))
    return result


def to_scipy(graph: GraphRecord) -> Any:
    from scipy.sparse import csr_array

    adjacency, size = graph.on(np), graph.num_nodes
    u, v, codes = _edges(graph, adjacency)
    values = np.ones(len(u), dtype=np.int64) if adjacency.weights is None else adjacency.weights
    if graph.kind == "undirected":
        arrays = values[adjacency.pair_ids], adjacency.neighbours.copy(), adjacency.offsets.copy()
        return csr_array(arrays, shape=(size, size))
    if graph.kind == "bipartite":
        left = len(graph.sides[0])
        return csr_array((values, (u, v - left)), shape=(left, size - left))
    if graph.edge_label_names == SIGNS:
        values[codes == 2] = -1
    return csr_array((values, (u, v)), shape=(size, size))


def to_cugraph(graph: GraphRecord) -> Any:
    install = 'run pip install "gpeel[cuda12]" (or cuda13) on a machine with an NVIDIA GPU'
    cugraph, cudf, xp = (_library(name, install) for name in ("cugraph", "cudf", "cupy"))
    labels = xp.arange(graph.num_nodes) if graph.kind == "bipartite" else graph.sides[0].labels
    if is_series(labels) and not is_text(labels):
        raise InputError("cuGraph holds nodes that are all integers or all text; relabel them first")
    adjacency = graph.on(xp)
    u, v, _ = _edges(graph, adjacency)
    nodes = cudf.Series(labels if is_series(labels) else move(labels, xp))
    edges = cudf.DataFrame({"source": take(nodes, u), "target": take(nodes, v)})
    if adjacency.weights is not None:
        edges["weight"] = adjacency.weights.astype(np.float64)
    numbered = not is_series(labels) and labels.dtype == np.int64
    if not numbered and not adjacency.degrees.all():
        warnings.warn(
            "cuGraph holds isolated nodes only with int64 labels, so they are left out", stacklevel=3
        )
    result = cugraph.Graph(directed=graph.kind == "directed")
    result.from_cudf_edgelist(
        edges,
        source="source",
        destination="target",
        weight=None if adjacency.weights is None else "weight",
        vertices=nodes if numbered else None,
    )
    return result
