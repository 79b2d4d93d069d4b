"""Graphs as CSR arrays that keep the user's labels."""

from .base import BaseGraph, subgraph_of
from .classes import BipartiteGraph, DiGraph, Graph, as_graph, graph_of
from .record import GraphRecord

__all__ = [
    "BaseGraph",
    "BipartiteGraph",
    "DiGraph",
    "Graph",
    "GraphRecord",
    "as_graph",
    "graph_of",
    "subgraph_of",
]
