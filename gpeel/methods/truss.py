"""Truss decomposition: the items are edges and the instances are triangles."""

from __future__ import annotations

from typing import Any, Unpack

from ..engine import Options
from ..graphs import Graph, as_graph
from ..graphs.motifs import Motif
from ..results.decompose import decompose
from ..results.decomposition import Decomposition
from .quark import Quark


def truss(graph: Any, **options: Unpack[Options]) -> Decomposition:
    """Each edge's truss number: the largest k for which it is in a subgraph where every edge is in k - 2 triangles.

    >>> gpeel.truss(gpeel.Graph([(1, 2), (2, 3), (1, 3), (3, 4)])).numbers.tolist()
    [3, 3, 3, 2]

    Cohen, "Trusses: cohesive subgraphs for social network analysis", 2008.
    """
    return decompose(Truss(as_graph(graph, (Graph,), "truss"), Motif.clique(3), 2), options)


class Truss(Quark):
    name = "truss"
    shift = 2
