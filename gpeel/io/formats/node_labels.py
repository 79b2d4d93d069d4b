"""A file of nodes and their categories, matched to the labels of the graph that it goes with."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..columns import cell_values
from ..columns.table import Edges, Table
from ..opening import unpack
from ..request import Request, show
from ..splitting.delimited import read_delimited
from ..splitting.rows import first, flags
from .detection import content


def read_node_labels(path: Any, edges: Edges, graph_request: Request) -> Any:
    """A Series from node to category. A node with an empty category has none."""
    if path == "-" and graph_request.name == "standard input":
        raise graph_request.error("it cannot hold both the edges and the node labels; give one as a file")
    request = Request(unpack.name_of(path))
    present = _labels_in(edges)
    table = _table(path, request, present, graph_request.encoding)
    if table.width < 2:
        raise request.error("node labels need two columns, the node and its category")
    nodes = _typed_like(present, table)
    values = table.column(1)
    known = flags(pc.is_in(nodes, present))
    if len(present) and not known.any():
        raise request.error(
            f"its first column names no node of the graph, such as {show(present[0].as_py())}"
        )
    blank = pc.equal(values, "") if cell_values.is_text(values) else pc.is_null(values, nan_is_null=True)
    keep = np.flatnonzero(known & ~flags(blank.fill_null(True)))
    table = table.rows(keep)
    series = cell_values.categories(table, table.column(1)).to_pandas().set_axis(nodes.take(keep).to_pandas())
    repeated = series.index.duplicated()
    labels = series[~repeated]
    if (row := first(labels.reindex(series.index).to_numpy() != series.to_numpy())) is not None:
        raise table.error(f"node {show(series.index[row])} has a second category; keep one", row)
    graph_request.facts.append(f"labels for {len(labels):,} of {len(present):,} nodes from {request.name}")
    graph_request.doubts += [
        f"in {request.name}, {doubt}" for doubt in request.doubts if "not UTF-8" in doubt
    ]
    return labels


def _labels_in(edges: Edges) -> Any:
    parts = [pc.unique(end) for end in edges.ends] + [
        (pa.array(nodes) if isinstance(nodes, np.ndarray) else pc.unique(nodes))
        for nodes in edges.nodes
        if nodes is not None
    ]
    return pc.unique(pa.chunked_array([part.cast(parts[0].type) for part in parts]))


def _table(path: Any, request: Request, present: Any, encoding: str | None) -> Table:
    data, form = content(path, request, encoding=encoding)
    if form == "parquet":
        from .parquet import parquet_table

        return parquet_table(data, request)
    if form not in ("edgelist", "konect", "metis"):
        raise request.error(
            "node labels need two columns, the node and its category, as CSV, text or Parquet"
        )
    table = read_delimited(data, request, unlabelled=True)
    if table.names and pc.index(present.cast(pa.large_string()), table.names[0]).as_py() >= 0:
        request.header = False  # what looked like a header is a node
        table = read_delimited(data, request, unlabelled=True)
    return table


def _typed_like(present: Any, table: Table) -> Any:
    """The first column in the graph's type of label; null where a node cannot be of that type."""
    if cell_values.is_text(present):
        nodes = cell_values.filled(table, 0, "the node")
        nodes = (
            cell_values.labels(table, [0])[0] if table.lines is None else cell_values.tidy(table, [nodes])[0]
        )
        return nodes.cast(present.type)
    nodes = cell_values.labels(table, [0])[0]
    if cell_values.is_text(nodes):
        return present.take(pc.index_in(nodes, present.cast(nodes.type)))
    return nodes
