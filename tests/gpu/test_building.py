"""A graph from the host is sorted where it first runs, and is the same graph either way."""

import pickle
import sys
from dataclasses import astuple

import numpy as np
import pandas as pd
import pytest
from scipy import sparse

import gpeel
from gpeel.arrays import namespace
from gpeel.backends import choice
from gpeel.cli import main
from gpeel.graphs.adjacency import Adjacency
from gpeel.interface.records import inner
from tests.gpu import questions, standins
from tests.gpu.questions import assert_alike

EDGES = np.random.default_rng(0).integers(0, 12, (80, 2))
TABLE = pd.DataFrame(EDGES * 10**10, columns=["source", "target"])
TEXT = TABLE.map("n{}".format)
SUMS = EDGES.sum(axis=1)
GRAPHS = {
    "plain": lambda: gpeel.Graph(TABLE),
    "named": lambda: gpeel.Graph(TEXT, node_labels={"n0": "x"}, names={"n0": "first"}, nodes=["alone"]),
    "bipartite": lambda: gpeel.BipartiteGraph(TEXT),
    "directed": lambda: gpeel.DiGraph(EDGES),
    "undirected": lambda: gpeel.DiGraph(EDGES).to_undirected(),
    "weight column": lambda: gpeel.Graph(TABLE.assign(weight=SUMS + 0.5)),
    "clashing column": lambda: gpeel.Graph(TABLE.assign(weight=np.arange(80) + 1)),
    "bad column": lambda: gpeel.Graph(TABLE.assign(weight=-1)),
    "weights": lambda: gpeel.Graph(EDGES, np.arange(80) + 1, duplicates="sum"),
    "signs": lambda: gpeel.DiGraph(EDGES, SUMS % 2 - 0.5),
    "labels": lambda: gpeel.Graph(EDGES, edge_labels=np.arange(80) % 3, duplicates="drop"),
    "matrix": lambda: gpeel.Graph(sparse.coo_array((np.ones(80), tuple(EDGES.T)), (12, 12))),
    "empty": lambda: gpeel.Graph([]),
}


@pytest.fixture
def built(monkeypatch):
    """The library that made each CSR."""
    libraries, build = [], Adjacency.from_pairs.__func__

    def spy(cls, low, *arguments, **values):
        libraries.append(namespace(low).__name__)
        return build(cls, low, *arguments, **values)

    monkeypatch.setattr(Adjacency, "from_pairs", classmethod(spy))
    return libraries


def everything(graph):
    record = inner(graph)
    facts = graph.dropped_repeats, graph.dropped_loops, record.weights_problem
    return [*questions.of_graph(graph), *facts, *astuple(record.on(np)), graph.to_scipy().toarray()]


@pytest.mark.parametrize("name", GRAPHS)
def test_the_same_graph_from_the_device(name, built):
    expected = GRAPHS[name]()
    pickled = pickle.dumps(expected)
    with standins.installed():
        for make in GRAPHS[name], lambda: pickle.loads(pickled):
            built.clear()
            graph = make()
            inner(graph).on(sys.modules["cupy"])
            assert built == ["cupy"]
            assert_alike(everything(graph), everything(expected))
            assert b"cupy" not in pickle.dumps(graph) and b"standins" not in pickle.dumps(graph)
            assert_alike(everything(pickle.loads(pickle.dumps(graph))), everything(expected))


def test_a_run_on_the_cpu_leaves_the_gpu_alone(built):
    with standins.installed() as gpu:
        gpeel.wing(TEXT, backend="numpy").hierarchy()
        assert set(built) == {"numpy"} and not gpu.uploads and not gpu.operations


def test_bad_values_are_refused_at_once_and_later_changes_do_not_reach_the_graph():
    with standins.installed():
        with pytest.raises(gpeel.InputError, match="different weights"):
            gpeel.Graph(EDGES, np.arange(80) + 1)
        given = {"u": EDGES[:, 0].astype(np.int32), "v": EDGES[:, 1].copy(), "weight": SUMS + 1}
        graph, expected = gpeel.Graph(given), everything(gpeel.Graph(given))
        for values in given.values():
            values[:] = 1
        assert_alike(everything(graph), expected)


def test_the_host_builds_what_the_device_has_no_room_to_sort(built):
    graph = np.tile(EDGES, (100, 1))
    expected = everything(gpeel.Graph(graph))
    with standins.installed(free_memory=5000):
        graph = gpeel.Graph(graph)
        assert inner(graph).on(sys.modules["cupy"]).num_nodes == 12 and built[-1] == "numpy"
        assert_alike(everything(graph), expected)


def test_a_small_graph_is_built_at_once(built):
    with standins.installed(), pytest.MonkeyPatch.context() as patches:
        patches.setattr(choice, "SMALL_EDGES", 81)
        gpeel.Graph(EDGES)
        assert built == ["numpy"]


@pytest.mark.slow
def test_files_and_frames_are_built_where_they_run(gpu, built, tmp_path):
    path = tmp_path / "edges.csv"
    TEXT.assign(weight=SUMS + 1).to_csv(path, index=False)
    gpu.reset()
    result = gpeel.core(gpeel.read(path, "undirected", weights="weight"), weighted=True)
    assert "numbers up to" in repr(result) and max(gpu.downloads) <= 64
    result.save(tmp_path / "saved")
    gpeel.load(tmp_path / "saved")
    gpeel.wing(TABLE)
    gpeel.dcore(TABLE)
    gpeel.count_butterflies(TEXT)
    assert set(built) == {"cupy"}


@pytest.mark.slow
@pytest.mark.parametrize("command", ["tip", "core --weights", "quark --signs sign --motif acyclic:+++"])
def test_the_command_line_sorts_on_its_backend(gpu, built, tmp_path, monkeypatch, command):
    TEXT.assign(weight=SUMS + 1, sign=1).to_csv(tmp_path / "edges.csv", index=False)
    name, *flags = command.split()

    def run(backend):
        built.clear()
        files = [str(tmp_path / "edges.csv"), "-o", str(tmp_path / f"{backend}.csv")]
        assert main([name, *files, *flags, "--backend", backend]) == 0
        return (tmp_path / f"{backend}.csv").read_text(), set(built)

    expected, libraries = run("numpy")
    assert libraries == {"numpy"} and not gpu.uploads
    sorted_with_order = gpeel.graphs.repeats.sorted_with_order
    monkeypatch.setattr(
        gpeel.graphs.repeats,
        "sorted_with_order",
        lambda keys: built.append(namespace(keys).__name__) or sorted_with_order(keys),
    )
    assert run("auto") == (expected, {"cupy"})
