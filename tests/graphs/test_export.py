"""Graphs on their way out: to other libraries, to a notebook, to a file."""

import doctest
import pickle
import sys

import numpy as np
import pytest

import gpeel
from gpeel import BackendError, BipartiteGraph, DiGraph, Graph, InputError, core
from gpeel.graphs import classes, graph_of, subgraph_of
from gpeel.graphs.storage import fingerprint, from_arrays, to_arrays
from gpeel.interface.records import inner

EDGES = [("c", "a"), ("a", "b"), ("b", "c"), ("d", "c")]
EXTRAS = {"node_labels": {"a": "F", "b": "M"}, "nodes": ["e"], "names": {"a": "Ay"}}


@pytest.fixture(params=["weighted", "labelled", "directed", "signed", "bipartite"])
def graph(request):
    return {
        "weighted": lambda: Graph(EDGES, [1, 2, 0.5, 4], **EXTRAS),
        "labelled": lambda: Graph(EDGES, edge_labels=[1, 2, 2, 1], **EXTRAS),
        "directed": lambda: DiGraph([*EDGES, ("a", "c")], **EXTRAS),
        "signed": lambda: DiGraph([*EDGES, ("a", "c")], [1, 1, -1, 1, -1], **EXTRAS),
        "bipartite": lambda: BipartiteGraph([(1, "x"), (2, "x"), (2, "y")], left=[3], right_names={"x": "X"}),
    }[request.param]()


def test_through_networkx_and_back(graph):
    options = {} if graph.kind == "bipartite" else {"node_labels": "label", "names": "name"}
    options |= {
        {"sign": "signs", "label": "edge_labels"}[c]: c for c in {"sign", "label"} & {*graph.to_frame()}
    }
    assert fingerprint(inner(type(graph)(graph.to_networkx(), **options))) == fingerprint(inner(graph))


def test_a_label_on_both_sides_stays_two_networkx_nodes():
    assert list(BipartiteGraph([(1, 1)]).to_networkx().edges) == [(("left", 1), ("right", 1))]


def test_to_scipy():
    assert Graph([(5, 3)], [0.5], nodes=[9]).to_scipy().toarray().tolist() == [
        [0, 0.5, 0],
        [0.5, 0, 0],
        [0] * 3,
    ]
    assert DiGraph([(1, 0), (0, 1)], [-3, 2]).to_scipy().toarray().tolist() == [[0, 1], [-1, 0]]
    assert BipartiteGraph([(0, "b")], right=["a"]).to_scipy().toarray().tolist() == [[0, 1]]


def test_a_missing_library_says_what_to_install(monkeypatch):
    monkeypatch.setitem(sys.modules, "cugraph", None)
    with pytest.raises(BackendError, match="pip install"):
        Graph(EDGES).to_cugraph()


def test_node_frames():
    nodes = DiGraph([(1, 2), (2, 1), (3, 2)]).node_frame()
    assert nodes.to_dict("list") == {"node": [1, 2, 3], "in_degree": [1, 2, 0], "out_degree": [1, 1, 1]}
    nodes = BipartiteGraph([(1, "x"), (2, "x")], left_names={1: "one"}).node_frame()
    assert nodes.values.tolist() == [[1, "left", "one", 1], [2, "left", "2", 1], ["x", "right", "x", 2]]


def test_to_undirected_shares_the_arrays():
    directed = DiGraph([(1, 2), (2, 1), (2, 3)], [1, -1, 1], {1: "F"})
    graph = directed.to_undirected()
    assert inner(graph).adjacency.neighbours is inner(directed).adjacency.neighbours
    assert fingerprint(inner(graph)) == fingerprint(inner(Graph([(1, 2), (2, 3)], node_labels={1: "F"})))


def test_a_subgraph_keeps_labels_names_and_values(graph):
    adjacency = inner(graph).adjacency
    nodes = np.arange(1, graph.num_nodes)
    part = subgraph_of(graph, nodes, np.flatnonzero(adjacency.low > 0)).to_networkx()
    expected = graph.to_networkx()
    expected.remove_node(next(iter(expected)))
    assert (part.adj, dict(part.nodes)) == (expected.adj, dict(expected.nodes))


def test_repr_and_html():
    graph = Graph([("<script>", "b"), ("b", "b"), *((str(i), "b") for i in range(1500))])
    graph.source = "<img src=x>.csv"
    assert repr(graph) == "<Graph: 1,502 nodes, 1,501 edges, 1 self-loop dropped>"
    assert graph._repr_html_().count("<tr>") == 7
    assert "&lt;img src=x&gt;" in graph._repr_html_()
    assert "<td>&lt;script&gt;</td>" in DiGraph([("<script>", "b")])._repr_html_()


def test_docstring_examples():
    results = doctest.testmod(classes, extraglobs={"gpeel": gpeel})
    assert results.attempted and not results.failed


def test_saving_and_pickling_keep_everything(graph):
    graph.source, graph.dropped_repeats, inner(graph)._copies = "a file", 3, {0: object()}
    for copy in (graph_of(from_arrays(*to_arrays(inner(graph)))), pickle.loads(pickle.dumps(graph))):
        assert (repr(copy), copy.source, fingerprint(inner(copy))) == (
            repr(graph),
            "a file",
            fingerprint(inner(graph)),
        )
        assert copy.to_frame().equals(graph.to_frame()) and copy.node_frame().equals(graph.node_frame())
        assert not inner(copy)._copies


def test_damaged_arrays_are_refused(graph):
    header, arrays = to_arrays(inner(graph))
    for name, array in arrays.items():
        if array.dtype == np.int32 or name == "weights" or name.endswith("offsets"):
            for damaged in (array[:-1], array - 100, np.stack([array, array])):
                with pytest.raises(InputError, match="damaged"):
                    from_arrays(header, arrays | {name: damaged})
    for name in ("low", "labels_0", "labels_0_text"):
        if name in arrays:
            with pytest.raises(InputError, match="damaged"):
                from_arrays(header, {key: arrays[key] for key in arrays.keys() - {name}})
    with pytest.raises(InputError, match="damaged"):
        from_arrays(header | {"kind": "hyper"}, arrays)


def test_the_fingerprint_sees_what_results_depend_on():
    graphs = [
        Graph(EDGES),
        Graph(EDGES[1:]),
        Graph([(u + "x", v + "x") for u, v in EDGES]),
        Graph(EDGES, nodes=["e"]),
        Graph(EDGES, [1, 1, 1, 1]),
        Graph(EDGES, [1, 1, 1, 2]),
        Graph(EDGES, node_labels={"a": "F"}),
        Graph(EDGES, node_labels={"a": "M"}),
        Graph(EDGES, node_labels={"b": "M"}),
        DiGraph(EDGES),
        DiGraph([edge[::-1] for edge in EDGES]),
        DiGraph(EDGES, [1, 1, 1, 1]),
        DiGraph(EDGES, [1, 1, 1, -1]),
        BipartiteGraph(EDGES),
    ]
    assert len({fingerprint(inner(graph)) for graph in graphs}) == len(graphs)
    assert fingerprint(inner(Graph([*EDGES[::-1], ("a", "c")], names={"a": "Ay"}))) == fingerprint(
        inner(graphs[0])
    )


def test_a_notebook_does_not_typeset_labels():
    graph = Graph([("$x$", "<b>")])
    for shown in graph._repr_html_(), core(graph)._repr_html_():
        assert "mathjax_ignore" in shown.partition("$x$")[0]
        assert "&lt;b&gt;" in shown
