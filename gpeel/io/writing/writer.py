"""`gpeel.write`: a table or a graph, in the format that the file's name asks for."""

from __future__ import annotations

import os
from typing import Any

from ...arrays import using_device
from ...arrays.frames import is_dask
from ...graphs import BaseGraph
from ...interface.errors import InputError
from ...interface.records import Shell, inner
from .atomic import Destination, check_destination
from .folder import is_for_folder
from .graph_files import write_graph_file
from .table_files import TABLE_SUFFIXES, write_table

GRAPH_SUFFIXES = (*TABLE_SUFFIXES, ".graphml", ".gexf")


def is_graph_file(path: Any) -> bool:
    return isinstance(path, str | os.PathLike) and os.fsdecode(path).lower().endswith(GRAPH_SUFFIXES[-2:])


def write(data: Any, path: Destination) -> None:
    """Write a table, a graph or a result. An existing file is replaced only once the new one is whole.

    Args:
        data: A pandas, cuDF, Dask, Polars or Arrow table; a graph; or a result. As a table, a graph is its edges, a
            result its `to_frame()` and a hierarchy its `subgraphs`. A graph file also keeps names, node labels and
            isolated nodes, and has a result's values as attributes.
        path: Ends in .csv, .tsv or .json (each may add .gz, .bz2, .xz or .zst), .parquet, .graphml or .gexf. "-" is
            standard output, as CSV. In CSV and TSV, text that a spreadsheet would run as a formula
            gets an apostrophe in front, which `read` removes. For a Dask frame, .parquet is a folder of parts.
    """
    record = inner(data) if isinstance(data, Shell) else None
    graph = data if isinstance(data, BaseGraph) else getattr(data, "graph", None) if record else None
    inputs = () if graph is None else inner(graph).inputs
    if not is_graph_file(path):
        if graph is not None:
            data = data.to_frame() if hasattr(data, "to_frame") else getattr(data, "subgraphs", data)
        if not (is_dask(data) and is_for_folder(path)):
            check_destination(path, inputs, GRAPH_SUFFIXES)
        write_table(data, path, inputs)
    elif isinstance(data, BaseGraph):
        write_graph_file(path, data.node_frame(), data.to_frame(), data.kind == "directed", inputs)
    elif graph is not None and hasattr(record, "attributes"):
        with using_device(inner(data).device):
            found = inner(data).attributes()
        nodes, edges = found.tables()
        write_graph_file(path, nodes, edges, found.graph.kind == "directed", inputs)
    else:
        raise InputError(
            "GraphML and GEXF hold a graph, not a table; pass a graph or a result, or write .csv, .json or .parquet"
        )
