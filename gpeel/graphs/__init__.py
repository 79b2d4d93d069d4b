"""Graphs as CSR arrays that keep the user's labels."""

from .classes import BaseGraph, BipartiteGraph, DiGraph, Graph, as_graph

__all__ = ["BaseGraph", "BipartiteGraph", "DiGraph", "Graph", "as_graph"]
