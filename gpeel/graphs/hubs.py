"""Leaving out the nodes that have too many neighbours."""

from __future__ import annotations

from dataclasses import replace
from numbers import Integral
from typing import Any

from ..arrays import device_of, namespace, using_device
from ..interface.errors import InputError
from ..interface.wording import counted
from .record import GraphRecord
from .tables.notes import option


def check_max_degree(most: Any) -> None:
    if most is not None and (isinstance(most, bool) or not isinstance(most, Integral) or int(most) < 1):
        raise InputError(f"{option('max_degree')} is a number of neighbours, 1 or more, not {most!r}")


def without_hubs(graph: GraphRecord, most: int | None) -> GraphRecord:
    """Neighbours are counted once, before any node is left out. Those of a hub stay, even with no edge."""
    check_max_degree(most)
    if most is None:
        return graph
    graph = graph.whole()
    adjacency = graph.adjacency
    xp = namespace(adjacency.low)
    with using_device(device_of(adjacency.low)):
        kept = adjacency.degrees <= min(int(most), graph.num_nodes)
        if kept.all():
            return graph
        rest = graph.subgraph(
            xp.flatnonzero(kept), xp.flatnonzero(kept[adjacency.low] & kept[adjacency.high])
        )
    hubs, edges = graph.num_nodes - rest.num_nodes, graph.num_edges - rest.num_edges
    loss = f"{counted(hubs, 'hub')} with {counted(edges, 'edge')}"
    return replace(
        graph,
        adjacency=rest.adjacency,
        sides=rest.sides,
        node_classes=rest.node_classes,
        dropped=(*graph.dropped, loss),
    )
