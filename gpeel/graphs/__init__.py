"""Graphs as CSR arrays that keep the user's labels."""

from .base import BaseGraph
from .classes import BipartiteGraph, DiGraph, Graph, as_graph

__all__ = ["BaseGraph", "BipartiteGraph", "DiGraph", "Graph", "as_graph"]
