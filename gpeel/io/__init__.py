"""Graphs from files, and tables and graphs to files."""

from .reader import read, read_graph
from .writing.atomic import atomic_write, check_destination, is_stream
from .writing.graph_files import write_graph_file
from .writing.table_files import TABLE_SUFFIXES, write_table
from .writing.writer import GRAPH_SUFFIXES, is_graph_file, write

__all__ = [
    "GRAPH_SUFFIXES",
    "TABLE_SUFFIXES",
    "atomic_write",
    "check_destination",
    "is_graph_file",
    "is_stream",
    "read",
    "read_graph",
    "write",
    "write_graph_file",
    "write_table",
]
