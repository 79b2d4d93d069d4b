"""Graphs from files, and tables and graphs to files."""

from .atomic import atomic_write, check_destination, is_stream
from .graphml import write_graphml
from .reader import read, read_graph
from .tables import TABLE_SUFFIXES, write_table
from .writer import GRAPH_SUFFIXES, write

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
