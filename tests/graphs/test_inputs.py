"""Every form of input gives the same graph, and is left as it was."""

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
import scipy.sparse as sp

from gpeel import BipartiteGraph, DiGraph, Graph, InputError
from gpeel.graphs import as_graph
from gpeel.graphs.storage import fingerprint
from gpeel.interface.records import inner

PAIRS = [(2, 1), (1, 3), (3, 2), (0, 3)]
WORDS = [(f"n{u}", f"n{v}") for u, v in PAIRS]


def rows(graph):
    return list(graph.to_frame().itertuples(index=False, name=None))


def columns(pairs):
    return {"a": [u for u, _ in pairs], "b": [v for _, v in pairs]}


def encoded(pairs):
    return pa.table({name: pa.array(values).dictionary_encode() for name, values in columns(pairs).items()})


def read_only(pairs):
    array = np.array(pairs)
    array.setflags(write=False)
    return array


FORMS = {
    "tuples": list,
    "lists": lambda pairs: [list(pair) for pair in pairs],
    "set": set,
    "iterator": iter,
    "array": read_only,
    "object array": lambda pairs: np.array(pairs, dtype=object),
    "array rows": lambda pairs: list(np.array(pairs)),
    "records": lambda pairs: pd.DataFrame(pairs, columns=["a", "b"]).to_records(index=False),
    "dict": columns,
    "pandas": lambda pairs: pd.DataFrame(pairs, index=[9, 9, 2, 0]),
    "pandas categories": lambda pairs: pd.DataFrame(pairs).astype("category"),
    "pandas nullable": lambda pairs: pd.DataFrame(pairs).convert_dtypes(),
    "pandas on arrow": lambda pairs: pd.DataFrame(pairs).convert_dtypes(dtype_backend="pyarrow"),
    "polars": lambda pairs: pl.DataFrame(columns(pairs)),
    "polars lazy": lambda pairs: pl.LazyFrame(columns(pairs)),
    "arrow": lambda pairs: pa.concat_tables([pa.table(columns(pairs[:1])), pa.table(columns(pairs[1:]))]),
    "arrow batch": lambda pairs: pa.record_batch(columns(pairs)),
    "arrow dictionary": encoded,
}


@pytest.mark.parametrize("form", FORMS)
@pytest.mark.parametrize("pairs", [PAIRS, WORDS])
def test_tables_of_every_library(form, pairs):
    make = FORMS[form]
    assert rows(DiGraph(make(pairs))) == rows(BipartiteGraph(make(pairs))) == sorted(pairs)
    assert rows(Graph(make(pairs))) == sorted(tuple(sorted(pair)) for pair in pairs)
    assert fingerprint(inner(Graph(make(pairs)))) == fingerprint(inner(Graph(pairs)))


def test_polars_categories():
    assert rows(DiGraph(pl.DataFrame(columns(WORDS)).cast(pl.Categorical))) == sorted(WORDS)


def test_columns_by_name_position_and_custom():
    frame = pd.DataFrame({"w": [5, 7], "target": ["b", "c"], "source": ["a", "b"]})
    assert rows(DiGraph(frame)) == [("a", "b"), ("b", "c")]
    assert rows(DiGraph(frame, columns=(1, "source"))) == [("b", "a"), ("c", "b")]
    assert rows(Graph(frame, "w")) == [("a", "b", 5), ("b", "c", 7)]
    assert rows(Graph([("a", "b", 0.5)], weights=2)) == [("a", "b", 0.5)]
    assert rows(Graph(np.array([[9.5, 1, 2]]), 0, columns=(1, 2))) == [(1, 2, 9.5)]


@pytest.mark.parametrize(
    ("edges", "options", "message"),
    [
        (np.zeros((2, 5), int), {}, "Transpose"),
        (np.zeros(4, int), {}, "shape"),
        ([(1, 2), (1, 2, 3)], {}, "edge 1"),
        (["ab"], {}, "edge 0"),
        ([([1], [2])], {}, "hashable"),
        ({"a": [1, 2], "b": [1]}, {}, "make them equal"),
        ({"a": [1, 2]}, {}, "two columns"),
        ({"a": 1, "b": 2}, {}, "must be a list"),
        (columns(PAIRS), {"columns": ("a", "c")}, "choose from 'a', 'b'"),
        (columns(PAIRS), {"columns": ("a", 0)}, "twice"),
        (columns(PAIRS), {"columns": "ab"}, "two names"),
        (pd.DataFrame([[1, 2]], columns=["a", "a"]), {"columns": ("a", 1)}, "several columns"),
        (PAIRS, {"weights": [1]}, "1 values for 4 edges"),
        (PAIRS, {"weights": dict.fromkeys(PAIRS, 1)}, "one value per edge"),
        (PAIRS, {"node_labels": ["F", "M"]}, "dict or a Series"),
        (PAIRS, {"node_labels": "sex"}, "no node attribute 'sex'"),
        (PAIRS, {"nodes": "abc"}, "must be a list"),
        (PAIRS, {"nodes": range(10**12)}, "limit"),
        (sp.coo_array((10**12, 10**12)), {}, "limit"),
        (np.broadcast_to(np.int8(1), (2**31, 2)), {}, "limit"),
        (sp.eye_array(2, 3), {}, "BipartiteGraph"),
        (sp.eye_array(2), {"columns": (0, 1)}, "for tables"),
        ("edges.csv", {}, "gpeel.read"),
        (None, {}, "NoneType"),
        (Graph(PAIRS), {}, "to_frame"),
    ],
)
def test_bad_input_names_the_cause(edges, options, message):
    with pytest.raises(InputError, match=message):
        Graph(edges, **options)


@pytest.mark.parametrize("kind", [Graph, DiGraph, BipartiteGraph])
@pytest.mark.parametrize(
    "edges",
    [[], np.zeros((0, 2)), np.array([]), pd.DataFrame(WORDS).iloc[:0], sp.csr_array((0, 0)), nx.Graph()],
)
def test_no_edges(kind, edges):
    graph = kind(edges)
    assert (graph.num_nodes, graph.num_edges, len(graph.to_frame()), len(graph.node_frame())) == (0, 0, 0, 0)
    assert fingerprint(inner(graph)) == fingerprint(inner(kind([])))


@pytest.mark.parametrize("form", ["coo", "csr", "csc", "lil", "dok", "bsr"])
@pytest.mark.parametrize("container", [sp.coo_array, sp.coo_matrix])
def test_matrices_keep_empty_rows_and_skip_stored_zeros(form, container):
    matrix = container(([2, 2, 0, 5], ([0, 1, 1, 2], [1, 0, 2, 2])), shape=(4, 4)).asformat(form)
    graph = Graph(matrix)
    assert (rows(graph), graph.num_nodes, graph.dropped_loops, graph.dropped_repeats) == (
        [(0, 1, 2)],
        4,
        1,
        0,
    )
    assert rows(DiGraph(matrix)) == [(0, 1), (1, 0)]
    two_sided = BipartiteGraph(matrix)
    assert (rows(two_sided), two_sided.num_left, two_sided.num_right) == ([(0, 1), (1, 0), (2, 2)], 4, 4)


def test_a_matrix_is_summed_as_scipy_does_but_not_in_place():
    matrix = sp.csr_array(([1, 3, -1, 0], [2, 1, 2, 0], [0, 3, 4, 4]), shape=(3, 3))
    assert rows(Graph(matrix)) == [(0, 1, 3)]
    assert (matrix.data.tolist(), matrix.indices.tolist()) == ([1, 3, -1, 0], [2, 1, 2, 0])
    assert rows(DiGraph(-matrix, signs="weight")) == [(0, 1, "-")]


def test_a_graph_shares_no_memory_with_its_input():
    edges, weights, nodes = np.array([[0, 1], [1, 2]]), np.array([1, 2]), np.arange(3)
    graph = Graph(edges, weights, nodes=nodes)
    edges[:], weights[:], nodes[:] = 7, 7, 7
    graph.to_scipy().data[:] = 9
    assert rows(graph) == [(0, 1, 1), (1, 2, 2)]


def test_networkx_attributes():
    source = nx.MultiGraph([("b", "a", {"weight": 2, "how": "x"}), ("a", "b", {"how": "x"})])
    source.add_node("c", sex="F", title="See")
    graph = Graph(source, node_labels="sex", names="title", edge_labels="how", duplicates="sum")
    assert (rows(graph), graph.dropped_repeats) == ([("a", "b", 3, "x")], 1)
    nodes = graph.node_frame().fillna("")
    assert (nodes["name"].tolist(), nodes["label"].tolist()) == (["a", "b", "See"], ["", "", "F"])
    with pytest.raises(InputError, match="choose from 'how', 'weight'"):
        Graph(source, "cost")


def test_an_undirected_input_gives_both_arcs():
    source = nx.Graph([(2, 1, {"s": -1})])
    assert rows(DiGraph(source)) == [(1, 2), (2, 1)]
    assert rows(DiGraph(source, "s")) == [(1, 2, "-"), (2, 1, "-")]


def test_networkx_sides():
    source = nx.Graph([("x", 1), (2, "x")])
    with pytest.raises(InputError, match="'bipartite' of every node"):
        BipartiteGraph(source)
    nx.set_node_attributes(source, {"x": 1, 1: 0, 2: 0}, "bipartite")
    assert rows(BipartiteGraph(source)) == [(1, "x"), (2, "x")]
    source.add_edge(1, 2)
    with pytest.raises(InputError, match=r"\(1, 2\) joins two nodes of one side"):
        BipartiteGraph(source)


def test_igraph_names_are_labels_only_when_unique():
    source = igraph.Graph(
        3, [(0, 1), (2, 1)], vertex_attrs={"name": list("cba"), "type": [True, False, True]}
    )
    source.es["weight"] = [1.5, 2]
    assert rows(Graph(source)) == [("a", "b", 2), ("b", "c", 1.5)]
    assert rows(BipartiteGraph(source)) == [("b", "a"), ("b", "c")]
    source.vs["name"] = list("aba")
    assert Graph(source).node_frame()[["node", "name"]].values.tolist() == [[0, "a"], [1, "b"], [2, "a"]]


@pytest.mark.parametrize(
    ("data", "kinds", "expected"),
    [
        (PAIRS, (BipartiteGraph,), BipartiteGraph),
        (sp.eye_array(2), (DiGraph,), DiGraph),
        (sp.eye_array(2, 3), (Graph, BipartiteGraph), BipartiteGraph),
        (nx.DiGraph(PAIRS), (Graph, DiGraph), DiGraph),
        (igraph.Graph(PAIRS), (DiGraph, Graph), Graph),
        (nx.davis_southern_women_graph(), (Graph, BipartiteGraph), BipartiteGraph),
        (nx.davis_southern_women_graph(), (Graph,), Graph),
    ],
)
def test_as_graph_converts_where_the_kind_is_clear(data, kinds, expected):
    graph = as_graph(data, kinds, "job")
    assert type(graph) is expected
    assert as_graph(graph, kinds, "job") is graph


@pytest.mark.parametrize(
    ("data", "kinds", "message"),
    [
        (PAIRS, (Graph, DiGraph), r"gpeel.Graph\(edges\) or gpeel.DiGraph\(edges\)"),
        (iter(PAIRS), (Graph, DiGraph), "cannot tell"),
        ("edges.csv", (Graph, DiGraph), "gpeel.read"),
        (DiGraph(PAIRS), (Graph,), "to_undirected"),
        (Graph(PAIRS), (BipartiteGraph,), "job needs a bipartite graph.*kind='bipartite'"),
        (BipartiteGraph(PAIRS), (Graph,), "this one is bipartite"),
        (nx.DiGraph(PAIRS), (Graph,), "ignore directions"),
        (nx.Graph(PAIRS), (DiGraph,), "both directions"),
        (nx.Graph(PAIRS), (BipartiteGraph,), "attribute 'bipartite'"),
        (sp.eye_array(2, 3), (Graph,), "square"),
    ],
)
def test_as_graph_says_how_to_fix_the_wrong_kind(data, kinds, message):
    with pytest.raises(InputError, match=message):
        as_graph(data, kinds, "job")
