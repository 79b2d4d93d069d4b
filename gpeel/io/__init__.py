"""Graphs from files, and tables and graphs to files."""

from .reader import read, read_graph
from .writing.atomic import atomic_write, check_destination, is_stream
from .writing.graphml import write_graphml
from .writing.table_files import TABLE_SUFFIXES, write_table
from .writing.writer import GRAPH_SUFFIXES, write

__all__ = [
    "GRAPH_SUFFIXES",
    "TABLE_SUFFIXES",
    "atomic_write",
    "check_destination",
    "is_stream",
    "read",
    "read_graph",
    "write",
    "write_graphml",
    "write_table",
]
