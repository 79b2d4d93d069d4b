"""`gpeel.write`: a table or a graph, in the format that the file's name asks for."""

from __future__ import annotations

import os
from typing import Any

from ...arrays.frames import is_dask
from ...graphs import BaseGraph
from ...graphs.partitioned.record import PartitionedRecord
from ...interface.errors import InputError
from ...interface.records import inner
from .atomic import Destination, check_destination
from .folder import is_for_folder, write_folder
from .graphml import write_graphml
from .table_files import TABLE_SUFFIXES, write_table

GRAPH_SUFFIXES = (*TABLE_SUFFIXES, ".graphml")


def write(data: Any, path: Destination) -> None:
    """Write a table or a graph. An existing file is replaced only once the new one is whole.

    Args:
        data: A pandas, cuDF or Dask frame, such as `Decomposition.to_frame()`, or a graph. As a table, a graph is
            its edges; GraphML also keeps its names, node labels and isolated nodes.
        path: Ends in .csv, .tsv or .json (each may add .gz, .bz2, .xz or .zst), in .parquet, or for a graph in
            .graphml. "-" is standard output, as CSV. In CSV and TSV, text that a spreadsheet would run as a formula
            gets an apostrophe in front, which `read` removes. For a Dask frame, .parquet is a folder of parts.
    """
    graph = data if isinstance(data, BaseGraph) else None
    inputs = () if graph is None else inner(graph).inputs
    if (is_dask(data) or (graph and isinstance(inner(graph), PartitionedRecord))) and is_for_folder(path):
        write_folder(data if graph is None else graph.to_frame(), path, inputs)
        return
    check_destination(path, inputs, GRAPH_SUFFIXES)
    if not os.fspath(path).lower().endswith(".graphml"):
        write_table(data if graph is None else graph.to_frame(), path)
    elif graph is None:
        raise InputError("GraphML holds a graph, not a table; pass a graph, or write .csv, .json or .parquet")
    else:
        write_graphml(path, graph.node_frame(), graph.to_frame(), graph.kind == "directed")
