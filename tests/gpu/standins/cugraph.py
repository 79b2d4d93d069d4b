"""The `cugraph` module over SciPy. Rows come in any order, and component labels are arbitrary."""

from importlib import import_module

import networkx as nx
import numpy as np
import pandas as pd
from scipy.sparse import coo_array, csgraph

from . import cudf, memory
from .cupy import module
from .ledger import current, note, noted


def _method(function):
    return noted(f"cugraph.Graph.{function.__name__}", function, bound=True)


def _allocate():
    """libcugraph's C interface turns RMM's exception into its text, and pylibcugraph that into a RuntimeError."""
    if not current().cugraph_has_room:
        raise RuntimeError(
            "non-success value returned from cugraph_graph_create_sg(): CUGRAPH_UNKNOWN_ERROR std::bad_alloc: "
            "out_of_memory: CUDA error (failed to allocate 64 bytes)"
        )


def _frame(host):
    _allocate()
    return cudf._wrap(cudf._shuffled(host).reset_index(drop=True))


class Graph:
    def __init__(self, *arguments, **keywords):
        note("cugraph.Graph", arguments, keywords)
        self._directed = keywords.get("directed", False)
        memory.state().graphs += 1

    @_method
    def from_cudf_edgelist(
        self, input_df, source="source", destination="destination", weight=None, vertices=None
    ):
        if not isinstance(input_df, cudf.DataFrame):
            raise TypeError("input should be a cudf.DataFrame or a dask_cudf dataFrame")
        _allocate()
        names = {source: "src", destination: "dst"} | ({} if weight is None else {weight: "weight"})
        edges = input_df._host[list(names)].rename(columns=names)
        if edges["src"].dtype != edges["dst"].dtype:
            raise TypeError("the two ends must have one type")
        if weight is not None and edges["weight"].dtype.kind != "f":
            raise TypeError("weights must be float32 or float64")
        if not self._directed:
            edges = pd.concat([edges, edges.rename(columns={"src": "dst", "dst": "src"})])
        self._edges = edges.drop_duplicates(["src", "dst"])
        listed = [] if vertices is None else [vertices._host]
        self._nodes = pd.Index(pd.concat([edges["src"], edges["dst"], *listed]).unique()).sort_values()

    @_method
    def decompress_to_edgelist(self):
        return _frame(self._edges)

    @_method
    def nodes(self):
        return cudf._wrap(pd.Series(self._nodes))

    @_method
    def is_directed(self):
        return self._directed

    @_method
    def is_bipartite(self):
        return False

    @_method
    def is_multi_gpu(self):
        return False


def _components(graph, connection):
    size, ends = (
        len(graph._nodes),
        tuple(graph._nodes.get_indexer(graph._edges[end]) for end in ("src", "dst")),
    )
    matrix = coo_array((np.ones(len(ends[0])), ends), shape=(size, size))
    count, labels = csgraph.connected_components(matrix, connection=connection)
    names = current().random.choice(1 << 30, count, replace=False).astype(np.int32)
    return _frame(pd.DataFrame({"vertex": graph._nodes, "labels": names[labels]}))


def connected_components(graph):
    if graph._directed:
        raise ValueError("input graph must be undirected")
    return _components(graph, "weak")


def core_number(graph, degree_type="bidirectional"):
    cores = nx.core_number(nx.from_pandas_edgelist(graph._edges, "src", "dst"))
    return _frame(pd.DataFrame({"vertex": list(cores), "core_number": list(cores.values())}))


def k_truss(graph, k):
    edges = nx.to_pandas_edgelist(nx.k_truss(nx.from_pandas_edgelist(graph._edges, "src", "dst"), k))
    truss = Graph()
    truss.from_cudf_edgelist(_frame(edges.astype(np.int64)), "source", "target")
    return truss


def make():
    import_module("cudf")
    return module(
        "cugraph",
        __version__="26.10.0",
        Graph=Graph,
        core_number=core_number,
        k_truss=k_truss,
        connected_components=connected_components,
        weakly_connected_components=connected_components,
        strongly_connected_components=lambda graph: _components(graph, "strong"),
    )
