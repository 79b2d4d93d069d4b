"""Reading a file that declares one set of nodes as a bipartite graph."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...graphs.tables.cells import flags
from ..request import Request, option
from .table import Edges

TWO_SIDED = "its edges all join two separate sides"


def two_sided(edges: Edges, kind: str, request: Request) -> bool:
    """Give `edges` two sides, if they are asked for and the nodes fall into two. Otherwise say what is read."""
    source, target = edges.ends
    if not len(source):
        return False
    nodes = pa.array(edges.nodes[0]) if isinstance(edges.nodes[0], np.ndarray) else edges.nodes[0]
    if pa.types.is_integer(source.type):
        low, high = pc.min_element_wise(source, target), pc.max_element_wise(source, target)
        if pc.max(low).as_py() < pc.min(high).as_py():
            source, target = low, high
    apart = not pc.any(pc.is_in(pc.unique(source), pc.unique(target))).as_py()
    if apart:
        request.facts.append(TWO_SIDED)
    if kind != "bipartite":
        return False
    if not apart:
        request.doubts.append(
            "it has one set of nodes, so each was put on both sides: if it is two-mode, mark the sides in the "
            f"file, and otherwise leave out {option('kind')}"
        )
        return False
    right = flags(pc.is_in(nodes, pc.unique(target)))
    if pa.types.is_integer(nodes.type) and pc.max(source).as_py() < (split := pc.min(target).as_py()):
        right = flags(nodes) >= split
    edges.ends, edges.nodes = [source, target], (nodes.filter(~right), nodes.filter(right))
    return True
