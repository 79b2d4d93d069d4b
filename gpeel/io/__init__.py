"""Graphs from files, and tables and graphs to files."""

from .reader import read, read_graph

__all__ = ["read", "read_graph"]
