"""Labels come back exactly, in label order, and survive saving."""

import json
import pickle
from datetime import date, datetime

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

from gpeel import BipartiteGraph, DiGraph, Graph, InputError
from gpeel.graphs import graph_of
from gpeel.graphs.storage import fingerprint, from_arrays, to_arrays
from gpeel.host import threads
from gpeel.interface.records import inner

SORTED_LABELS = [
    [9001, 9002, 9003],
    [-5, 0, 10**15],
    [2**62, 2**62 + 1, 2**62 + 3],
    [-(2**63), 0, 2**63 - 1],
    [2**64 - 3, 2**64 - 2, 2**64 - 1],
    [0, 2**63, 2**64 - 1],
    [-1, 2**63, 2**70],
    ["007", "7", "7.0"],
    ["NA", "nan", "null"],
    ["", " ", "a", "a\0", "a\0b", "http://x/#y", "é", "\U0001f600"],
    ["a", "\udc80", "\udc81"],
    [(0, 9), (0, 10), (1, "a")],
    [0.5, 1, "1", (1,), frozenset({1}), frozenset({2}), b"1"],
    [date(2020, 2, 1), date(2020, 10, 1), datetime(2020, 1, 1, 12)],
]


def nodes_of(graph):
    return graph.node_frame()["node"].tolist()


@pytest.mark.parametrize("block", [1, threads.BLOCK])
@pytest.mark.parametrize("labels", SORTED_LABELS, ids=ascii)
def test_labels_are_kept_sorted_found_and_saved(labels, block, tmp_path, monkeypatch):
    monkeypatch.setattr(threads, "BLOCK", block)
    source = nx.cycle_graph(labels[::-1])
    graph = Graph(source, node_labels={labels[1]: "x"}, names={labels[0]: "first"})
    assert [(type(x), x) for x in nodes_of(graph)] == [(type(x), x) for x in labels]
    assert nodes_of(Graph(list(source.edges))) == labels
    assert nx.utils.edges_equal(graph.to_networkx().edges, source.edges)
    assert inner(graph).node_classes.tolist() == [-1, 0] + [-1] * (len(labels) - 2)
    assert inner(graph).sides[0].find([*labels, "absent"]).tolist() == [*range(len(labels)), -1]
    assert [inner(graph).locate(label) for label in labels] == list(range(len(labels)))

    header, arrays = to_arrays(inner(graph))
    np.savez(tmp_path / "graph.npz", **arrays)
    with np.load(tmp_path / "graph.npz", allow_pickle=False) as saved:
        loaded = graph_of(from_arrays(json.loads(json.dumps(header)), dict(saved)))
    for copy in (loaded, pickle.loads(pickle.dumps(graph))):
        pd.testing.assert_frame_equal(copy.node_frame(), graph.node_frame())
        assert fingerprint(inner(copy)) == fingerprint(inner(graph))


@pytest.mark.parametrize(
    ("u", "v"),
    [
        (np.array([-128, 127], np.int8), np.array([255, 3], np.uint8)),
        (np.array([2**62 + 1, -1]), np.array([2**62 + 2, 1], np.uint64)),
        (np.array([2**63 - 1, 0]), np.array([2**63, 1], np.uint64)),
        (np.array([-1, 0]), np.array([2**64 - 1, 1], np.uint64)),
        (np.array([2**53 - 1, 0], float), np.array([2**62 + 1, 1])),
        (np.array([1, 2], ">i8"), np.array([3, 4], np.float32)),
    ],
)
def test_mixed_number_types_lose_nothing(u, v):
    frame = DiGraph({"u": u, "v": v}).to_frame()
    expected = sorted(zip(map(int, u), map(int, v), strict=True))
    assert repr(list(zip(frame["source"].tolist(), frame["target"].tolist(), strict=True))) == repr(expected)


@pytest.mark.parametrize("bad", [np.float64(1.5), np.float64(2**53), np.float32(2**24), np.float64("inf")])
def test_floats_must_be_exact_integers(bad):
    with pytest.raises(InputError, match=r"row 1.*whole number"):
        Graph(np.array([[0, 1], [1, bad]], dtype=bad.dtype))


@pytest.mark.parametrize(
    "column",
    [
        [1, None],
        ["a", None],
        np.array([1, np.nan]),
        np.ma.array([1, 2], mask=[False, True]),
        pd.array([1, None], dtype="Int64"),
        pd.Categorical(["a", None]),
        pa.array([1, None]),
        pa.array(["a", None]),
    ],
)
def test_a_missing_end_names_its_row(column):
    with pytest.raises(InputError, match=r"column 'v' has a missing value.*row 1"):
        Graph({"u": [1, 2], "v": column})


def test_one_node_read_as_a_number_and_as_text_is_refused():
    edges = {"u": [1, 2], "v": ["2", "x"]}
    with pytest.raises(InputError, match="one type"):
        Graph(edges)
    assert BipartiteGraph(edges).num_nodes == 4
    assert nodes_of(Graph({"u": [1], "v": ["x"]})) == [1, "x"]


def test_isolated_nodes():
    assert nodes_of(Graph([(3, 1), (8, 8)], nodes=range(3))) == [0, 1, 2, 3, 8]
    assert nodes_of(DiGraph([], nodes={"b", "a"})) == ["a", "b"]
    assert nodes_of(Graph([("b", "a")], nodes=[])) == ["a", "b"]
    assert nodes_of(Graph(nx.path_graph(2), nodes=[-1])) == [-1, 0, 1]
    graph = BipartiteGraph([(1, 1)], left=[0], right=pd.Index([5, 1, 7]))
    assert (graph.num_left, graph.num_right, graph.num_edges) == (2, 3, 1)


@pytest.mark.parametrize("form", [dict, pd.Series])
def test_node_labels_ignore_absent_nodes_and_missing_values(form):
    graph = Graph([(1, 2), (3, 4)], node_labels=form({4: "F", 1: "M", 2: None, 9: "X"}))
    assert (inner(graph).node_label_names, inner(graph).node_classes.tolist()) == (("F", "M"), [1, -1, -1, 0])


def test_numeric_node_labels_with_gaps_stay_integers():
    graph = Graph([(1, 2)], node_labels=pd.Series([7, np.nan], index=[1.0, 2.0]))
    assert repr(inner(graph).node_label_names) == "(7,)"
    assert inner(Graph([(1, 2)], node_labels={})).node_classes.tolist() == [-1, -1]


@pytest.mark.parametrize("option", ["node_labels", "names"])
def test_two_values_for_one_node(option):
    with pytest.raises(InputError, match="node 1 two values"):
        Graph([(1, 2)], **{option: pd.Series(["a", "b"], index=[1, 1])})


def test_locate_by_label_text_or_name():
    graph = BipartiteGraph([(7, "x"), (8, "y"), (9, "y")], left_names={7: "A", 8: "B", 9: "B"})
    assert [inner(graph).locate(wanted) for wanted in (7, "7", "A", np.int32(9))] == [0, 0, 0, 2]
    assert inner(graph).locate("y", side=1) == 4
    with pytest.raises(InputError, match=r"2 left nodes are called 'B'.* 8, 9"):
        inner(graph).locate("B")
    for wanted in (7, "07", [1], None):
        with pytest.raises(InputError, match="no right node"):
            inner(graph).locate(wanted, side=1)


def test_labels_that_cannot_be_saved():
    graph = Graph([(1j, 2j)])
    assert fingerprint(inner(graph)) != fingerprint(inner(Graph([(1j, 3j)])))
    with pytest.raises(InputError, match="type complex cannot be saved"):
        to_arrays(inner(graph))


@pytest.mark.parametrize("dtype", [np.int64, np.uint64])
def test_scattered_integers_whose_hashes_collide(dtype):
    limits = np.iinfo(dtype)
    edges = np.random.default_rng(0).integers(limits.min, limits.max, (100_000, 2), dtype=dtype)
    assert np.array_equal(DiGraph(edges).to_frame().to_numpy(), edges[edges[:, 0].argsort()])
