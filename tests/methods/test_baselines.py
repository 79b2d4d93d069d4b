"""Projections, (p, q)-cores, cores of any graph and densest subgraphs, against brute force and other libraries."""

import pickle
import re
from fractions import Fraction
from itertools import combinations, product

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpeel
from tests.checks import host

SEEDS = pytest.mark.parametrize("seed", range(4))


def ratings(seed, size=120):
    """Skewed, with one item that nearly everyone has."""
    rng = np.random.default_rng(seed)
    pairs = np.c_[rng.zipf(1.2, size) % 25, rng.zipf(1.2, size) % 18]
    return np.unique(np.vstack([pairs, np.c_[np.arange(60), np.full(60, 3)]]), axis=0)


@SEEDS
@pytest.mark.parametrize("side", ["left", "right"])
@pytest.mark.parametrize("least", [1, 2, 4])
def test_a_projection_is_what_brute_force_gives(
    seed, side, least, backend, shared_steps, small_batches, monkeypatch
):
    monkeypatch.setattr("gpeel.methods.projection.BATCH", 50)
    edges = ratings(seed)
    rows = pd.DataFrame(edges if side == "left" else edges[:, ::-1])
    near, degrees = rows.groupby(0)[1].agg(set), rows[1].value_counts()
    pairs = [(u, v) for u, v in combinations(near.index, 2) if len(near[u] & near[v]) >= least]
    for weight, value in {
        "shared": lambda a, b: len(a & b),
        "jaccard": lambda a, b: len(a & b) / len(a | b),
        "newman": lambda a, b: sum(1 / (degrees[x] - 1) for x in a & b),
    }.items():
        made = gpeel.project(edges, side, weight=weight, min_shared=least, backend=backend, threads=3)
        found = host(made.to_frame())
        assert list(zip(found["source"], found["target"], strict=True)) == pairs and made.num_nodes == len(
            near
        )
        assert found["weight"].tolist() == pytest.approx(
            [value(near[u], near[v]) for u, v in pairs], rel=1e-12
        )


def test_a_projection_is_a_graph_like_any_other():
    made = gpeel.project(gpeel.BipartiteGraph(ratings(0), left_names={1: "one"}), weight="newman")
    twin = gpeel.Graph(made.to_frame(), weights="weight", nodes=made.node_frame()["node"])
    assert gpeel.core(made, weighted=True).to_dict() == pytest.approx(
        gpeel.core(twin, weighted=True).to_dict()
    )
    assert "one" in made.node_frame()["name"].tolist()
    assert gpeel.project([]).num_edges == gpeel.project([(1, 1), (2, 2)], weight="newman").num_edges == 0


def test_three_thirds_of_a_paper_are_a_whole_one(tmp_path):
    made = gpeel.project([*product("abcd", [1]), *product("xy", [2])], weight="newman")
    gpeel.core(made, weighted=True).save(tmp_path / "cores")
    for graph in made, pickle.loads(pickle.dumps(made)), gpeel.load(tmp_path / "cores").subgraph(1):
        assert gpeel.core(graph, weighted=True).numbers.tolist() == [1] * 6
        assert len(gpeel.densest(graph, weighted=True)) == 6


def test_one_that_cannot_fit_is_refused_with_the_least_threshold_that_would():
    edges = np.argwhere(np.random.default_rng(0).random((200, 40)) < 0.4)
    with pytest.raises(gpeel.MemoryLimitError, match=r"at least [\d,]+ edges") as refusal:
        gpeel.project(edges, memory_limit="100kB")
    least = int(re.search(r"min_shared=(\d+)", str(refusal.value))[1])
    assert gpeel.project(edges, min_shared=least, memory_limit="100kB").num_edges > 0
    with pytest.raises(gpeel.MemoryLimitError):
        gpeel.project(edges, min_shared=least - 1, memory_limit="100kB")
    with pytest.raises(gpeel.MemoryLimitError, match="min_shared=2"):
        gpeel.project(np.c_[np.arange(300_000), np.zeros(300_000, int)])


def survivors(edges, p, q):
    left, right = ({*side} for side in edges.T.tolist())
    while True:
        rows = [(u, v) for u, v in edges.tolist() if u in left and v in right]
        kept = [{x for x in side if sum(row[at] == x for row in rows) >= least} for at, (side, least) in
                enumerate(((left, p), (right, q)))]  # fmt: skip
        if kept == [left, right]:
            return rows, len(left) + len(right)
        left, right = kept


@SEEDS
def test_every_pq_core_is_what_brute_force_gives(seed, backend):
    edges = np.argwhere(np.random.default_rng(seed).random((11, 8)) < np.linspace(0.1, 0.9, 8))
    cores = gpeel.pq_cores(edges, backend=backend)
    matrix, cells = host(cores.matrix), host(cores.to_frame())
    assert matrix.shape == tuple(np.bincount(side).max() + 1 for side in edges.T)
    for p, q in product(*map(range, matrix.shape)):
        (rows, size), core = survivors(edges, p, q), cores.subgraph(min_left=p, min_right=q)
        assert (matrix[p, q], core.num_nodes) == (size, size)
        assert list(host(core.to_frame()).itertuples(index=False, name=None)) == rows
    assert cells.to_numpy().tolist() == [[p, q, matrix[p, q]] for p, q in np.argwhere(matrix).tolist()]
    assert np.array_equal(host(pickle.loads(pickle.dumps(cores)).matrix), matrix)
    assert (
        gpeel.pq_core(edges, min_left=10**30, min_right=1).num_nodes == gpeel.pq_cores([]).matrix.sum() == 0
    )


@SEEDS
@pytest.mark.parametrize(("degree", "mode"), [("in", "in"), ("out", "out"), ("total", "all"), (None, "all")])
def test_directed_cores_are_igraph_s(seed, degree, mode, options, tmp_path):
    arcs = np.argwhere(
        (np.random.default_rng(seed).random((30, 30)) < np.linspace(0, 0.3, 30)) & ~np.eye(30, dtype=bool)
    )
    graph, theirs = gpeel.DiGraph(arcs, nodes=range(30)), igraph.Graph(30, arcs.tolist(), directed=True)
    cores = gpeel.core(graph, degree=degree, **options)
    cores.save(tmp_path / "cores")
    assert (
        host(cores.numbers).tolist()
        == host(gpeel.load(tmp_path / "cores").numbers).tolist()
        == theirs.coreness(mode)
    )
    hierarchy, top = cores.hierarchy(), max(theirs.coreness(mode))
    assert host(hierarchy.measure(0))["motifs"].tolist() == [cores.num_motifs] == [len(arcs)]
    inside = nx.Graph(arcs.tolist()).subgraph(np.flatnonzero(host(cores.numbers) == top).tolist())
    found = [
        set(host(hierarchy.members(id))["node"]) for id in host(hierarchy.subgraphs).query("k == @top")["id"]
    ]
    assert sorted(found, key=min) == sorted(nx.connected_components(inside), key=min)


@SEEDS
def test_a_bipartite_core_has_both_sides(seed, options):
    edges = ratings(seed)
    cores, plain = (
        gpeel.core(gpeel.BipartiteGraph(edges), **options),
        nx.Graph((("left", u), ("right", v)) for u, v in edges.tolist()),
    )
    assert cores.to_dict() == nx.core_number(plain)
    hierarchy, top = cores.hierarchy(), nx.k_core(plain)
    best = host(hierarchy.subgraphs).sort_values("k").iloc[-1]
    assert (
        (best["nodes"], best["edges"])
        == (len(top), top.size())
        == (best["left"] + best["right"], cores.subgraph(best["k"]).num_edges)
    )


@pytest.mark.parametrize("seed", range(12))
@pytest.mark.parametrize("scale", [None, 1, 0.1, 10**15])
def test_the_densest_subgraph_is_the_largest_of_the_best_sets(seed, scale, backend):
    rng = np.random.default_rng(seed)
    edges = np.argwhere(np.triu(rng.random((9, 9)) < rng.uniform(0.2, 0.6), 1))
    whole = np.ones(len(edges), int) if scale is None else rng.integers(1, 9, len(edges))
    weights = whole * scale + (scale > 1) * rng.integers(9, size=len(edges)) if scale else whole
    units = whole if scale == 0.1 else weights
    sets = [nodes for size in range(1, 10) for nodes in combinations(range(9), size)]
    density, _, best = max(
        (Fraction(int(units[np.isin(edges, s).all(1)].sum()), len(s)), len(s), s) for s in sets
    )
    density *= 0.1 if scale == 0.1 else 1
    graph, options = gpeel.Graph(edges, weights), {"weighted": bool(scale), "backend": backend}
    found, rough = gpeel.densest(graph, **options), gpeel.densest(graph, exact=False, **options)
    assert host(found.to_frame())["node"].tolist() == list(best) and found.subgraph().num_nodes == len(best)
    assert found.edges_per_node == found.upper_bound == pytest.approx(density)
    assert (
        rough.edges_per_node
        <= density * (1 + 1e-12)
        <= rough.upper_bound * (1 + 1e-11)
        <= 2.000001 * rough.edges_per_node
    )


def test_karate_s_is_denser_than_its_top_core():
    karate = nx.karate_club_graph()
    found = pickle.loads(pickle.dumps(gpeel.densest(karate)))
    assert (found.edges_per_node, len(found), sum(found.to_dict().values())) == (21 / 8, 16, 16)
    assert gpeel.densest(karate.to_directed()).edges_per_node == 21 / 8
    assert gpeel.densest(gpeel.BipartiteGraph([*product(range(3), range(6)), (7, 0)])).edges_per_node == 2
    assert len(gpeel.densest([])) == gpeel.densest(gpeel.Graph([], nodes=[1])).edges_per_node == 0


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gpeel.project([(1, 2)], "top"), "side cannot be 'top'"),
        (lambda: gpeel.project([(1, 2)], weight="cosine"), "choose from 'shared'"),
        (lambda: gpeel.project([(1, 2)], min_shared=0), "min_shared must be"),
        (lambda: gpeel.project(gpeel.Graph([(1, 2)])), "needs a bipartite graph"),
        (lambda: gpeel.pq_core([(1, 2)], min_left=-1, min_right=1), "min_left must be"),
        (lambda: gpeel.core(gpeel.Graph([(1, 2)]), degree="in"), "needs a directed graph"),
        (lambda: gpeel.core([(1, 2)], degree="both"), "degree cannot be"),
        (lambda: gpeel.core(gpeel.DiGraph([(1, 2)]), weighted=True), "has no weights"),
        (lambda: gpeel.densest([(1, 2)], weighted=True), "has no weights"),
    ],
)
def test_mistakes_are_named(call, message):
    with pytest.raises(gpeel.InputError, match=message):
        call()
