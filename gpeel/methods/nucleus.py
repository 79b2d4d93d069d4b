"""Nucleus decomposition: the items are r-cliques and the instances are s-cliques."""

from __future__ import annotations

from typing import Any, Unpack

import numpy as np

from ..engine import Options
from ..graphs import Graph, as_graph
from ..graphs.motifs import Motif
from ..interface.errors import InputError
from ..results.decompose import decompose
from ..results.decomposition import Decomposition
from .core import Core
from .quark import Quark


def nucleus(graph: Any, r: int, s: int, **options: Unpack[Options]) -> Decomposition:
    """Each r-clique's (r, s) nucleus number, for 1 <= r < s <= 4.

    That is the largest k for which it is in a set of r-cliques that are each in k s-cliques of the set.

    >>> gpeel.nucleus(gpeel.Graph([(a, b) for a in range(5) for b in range(a)]), 3, 4).numbers.tolist()
    [2, 2, 2, 2, 2, 2, 2, 2, 2, 2]

    Sariyuce, Seshadhri, Pinar and Catalyurek, "Finding the hierarchy of dense subgraphs using nucleus
    decompositions", 2015.
    """
    if not (isinstance(r, (int, np.integer)) and isinstance(s, (int, np.integer)) and 1 <= r < s <= 4):
        raise InputError(f"nucleus needs whole numbers with 1 <= r < s <= 4, not r={r!r} and s={s!r}")
    graph = as_graph(graph, (Graph,), "nucleus")
    return decompose(Core(graph) if s == 2 else Nucleus(graph, Motif.clique(int(s)), int(r)), options)


class Nucleus(Quark):
    name = "nucleus"
