"""The peers that are Python libraries.

Each function builds the library's graph, and returns the call to time and a function that turns its result
into rows of an item's nodes and its number.
"""

from __future__ import annotations

import itertools
from collections.abc import Callable
from typing import Any, TypeAlias

import numpy as np

from gpeel.arrays import Array

Prepared: TypeAlias = tuple[Callable[[], Any], Callable[[Any], Array]]


def _by_position(numbers: list[float]) -> Array:
    return np.column_stack([np.arange(len(numbers)), numbers])


def igraph_core(edges: Array, threads: int) -> Prepared:
    import igraph

    return igraph.Graph(edges=edges).coreness, _by_position


def networkit_core(edges: Array, threads: int) -> Prepared:
    import networkit

    networkit.setNumberOfThreads(threads)
    graph = networkit.Graph(int(edges.max()) + 1)
    graph.addEdges(tuple(np.ascontiguousarray(edges.T, dtype=np.uint64)))
    return networkit.centrality.CoreDecomposition(graph).run, lambda done: _by_position(done.scores())


def networkx_core(edges: Array, threads: int) -> Prepared:
    import networkx

    graph = networkx.Graph(edges.tolist())
    return lambda: networkx.core_number(graph, backend="networkx"), lambda cores: np.array([*cores.items()])


def networkx_truss(edges: Array, threads: int) -> Prepared:
    """NetworkX finds one k-truss at a time, so each is taken from the one before."""
    import networkx

    graph = networkx.Graph(edges.tolist())

    def work() -> dict[tuple[int, int], int]:
        numbers, truss = {}, graph
        for k in itertools.count(2):
            if not truss.number_of_edges():
                break
            numbers.update({(min(edge), max(edge)): k for edge in truss.edges})
            truss = networkx.k_truss(truss, k + 1, backend="networkx")
        return numbers

    return work, lambda numbers: np.array([(*edge, k) for edge, k in numbers.items()])


def cugraph_core(edges: Array, threads: int) -> Prepared:
    import cudf
    import cugraph

    graph = cugraph.Graph()
    graph.from_cudf_edgelist(
        cudf.DataFrame({"source": edges[:, 0].copy(), "destination": edges[:, 1].copy()})
    )
    # Every edge is stored both ways, so out-degree alone is the degree.
    return (
        lambda: cugraph.core_number(graph, degree_type="outgoing"),
        lambda cores: cores[["vertex", "core_number"]].to_pandas().to_numpy(),
    )


# By import name, then by job.
LIBRARIES: dict[str, dict[str, Callable[[Array, int], Prepared]]] = {
    "igraph": {"core": igraph_core},
    "networkit": {"core": networkit_core},
    "networkx": {"core": networkx_core, "truss": networkx_truss},
    "cugraph": {"core": cugraph_core},
}
