"""The host's peel, union-find and packed triangles, against brute force and against the kernels of every backend."""

from functools import partial
from itertools import combinations

import numpy as np
import pytest

import gpeel
from gpeel.structures import packed_triangles
from tests import cases, oracles
from tests.checks import check_decomposition, least_limit, same_frames

PROBLEMS = {
    "core": lambda seed: oracles.core(cases.undirected(seed)),
    "tip": lambda seed: oracles.tip(cases.bipartite(seed)),
    "wing": lambda seed: oracles.wing(cases.bipartite(seed)),
    "truss": lambda seed: oracles.truss(cases.undirected(seed)),
    "nucleus 1 3": lambda seed: oracles.nucleus(cases.undirected(seed), 1, 3),
    "nucleus 2 4": lambda seed: oracles.nucleus(cases.undirected(seed, clump=6), 2, 4),
    "nucleus 3 4": lambda seed: oracles.nucleus(cases.undirected(seed, clump=6), 3, 4),
    "acyclic": lambda seed: oracles.quark(cases.directed(seed), cases.DIRECTED["acyclic"]),
    "roles": lambda seed: oracles.quark(cases.directed(seed), cases.DIRECTED["acyclic"], roles=True),
}


@pytest.fixture
def backend(cpu):
    return cpu


@pytest.fixture(params=["narrow", "wide"])
def widths(request, monkeypatch):
    if request.param == "wide":
        monkeypatch.setattr("gpeel.schedules.on_host.NARROW_SUPPORT", 0)
        monkeypatch.setattr(
            "gpeel.structures.packed_triangles._code",
            lambda *_, code=packed_triangles._code: code(2**31, 2**16),
        )
    return request.param


def same_as_shared(run, monkeypatch):
    """What runs by default, against hyperedges, the shared peel and the forest."""

    def frames():
        result = run(backend="cpu")
        hierarchy = result.hierarchy()
        return result.to_frame(), hierarchy.subgraphs, hierarchy.innermost()

    found = frames()
    with monkeypatch.context() as patch:
        patch.setattr("gpeel.backends.cpu.CpuBackend.has_host_kernels", False)
        for one, other in zip(found, frames(), strict=True):
            same_frames(one, other)


@pytest.mark.parametrize("name", PROBLEMS)
def test_against_brute_force(backend, launched, widths, shared_steps, name):
    for seed in range(3):
        check_decomposition(PROBLEMS[name](seed), backend=backend, threads=(1, 2, 5)[seed])
    on_host = widths != "wide" or name in ("core", "tip")
    assert launched & {"HostPeel", "Peel"} == {"HostPeel" if on_host else "Peel"}
    assert ("FindComponents" in launched) == (name != "wing") or name == "tip"


@pytest.mark.parametrize("seed", range(4))
def test_skewed_graphs_whose_window_moves_often(backend, widths, seed, monkeypatch):
    rng = np.random.default_rng(seed)
    edges = np.unique(np.sort((700 * rng.random((9000, 2)) ** (2 + seed / 2)).astype(int)), axis=0)
    edges = edges[edges[:, 0] < edges[:, 1]]
    weighted = gpeel.Graph(edges, weights=rng.integers(1, 10 ** (1 + 3 * seed), len(edges)))
    arcs = np.concatenate([edges, edges[::3, ::-1]])
    for run in (
        *(partial(function, edges) for function in (gpeel.core, gpeel.truss, gpeel.tip, gpeel.wing)),
        partial(gpeel.core, weighted, weighted=True),
        partial(gpeel.quark, arcs, "cycle+"),
    ):
        same_as_shared(run, monkeypatch)


@pytest.mark.parametrize("threads", [1, 3])
def test_cliques_that_go_at_once_beside_those_that_stay(backend, widths, shared_steps, threads, monkeypatch):
    rng = np.random.default_rng(threads)
    cliques = [rng.choice(120, size, replace=False) for size in rng.integers(4, 14, 30)]
    edges = [(a, b) for nodes in cliques for a in nodes for b in nodes if a < b]
    for run in partial(gpeel.truss, edges), partial(gpeel.nucleus, edges, 3, 4):
        same_as_shared(partial(run, threads=threads), monkeypatch)
        searched = run(backend=backend, threads=threads, memory_limit=least_limit(run))
        same_frames(searched.to_frame(), run(backend="numpy").to_frame())


@pytest.mark.parametrize("targets", [256, 257])
def test_the_longest_step_that_so_many_bits_hold_and_one_more(backend, targets):
    """Leaves make node 0 the lowest of its neighbours. Its one triangle is with the first and the last."""
    owners = np.arange(1, targets + 1).repeat(targets + 1)
    leaves = np.column_stack([owners, 1000 + np.arange(len(owners))])
    edges = np.concatenate([[(0, node) for node in range(1, targets + 1)], [(1, targets)], leaves])
    for method in "peel", "hindex":
        hierarchy = gpeel.truss(edges, backend=backend, method=method).hierarchy()
        assert len(hierarchy) == 2 and hierarchy.members(1)["node"].tolist() == [0, 1, targets]


def test_packed_triangles_are_counted_first_if_their_bound_does_not_fit(backend, launched):
    """A biclique has very many wedges and no triangle."""
    edges = [(a, b) for a in range(60) for b in range(60, 120)] + [(0, 1)]
    expected = gpeel.truss(edges, backend=backend).numbers
    assert "FindHyperedges" not in launched and expected.max() == 3
    launched.clear()
    assert (gpeel.truss(edges, backend=backend, memory_limit=200_000).numbers == expected).all()
    assert {"FindHyperedges", "PackedTriangles"} <= launched


@pytest.mark.parametrize("limit", ["SIZE_BITS", "MOST_BYTES"])
def test_hyperedges_take_what_cannot_be_packed(backend, launched, limit, monkeypatch):
    monkeypatch.setattr(f"gpeel.structures.packed_triangles.{limit}", 2)
    check_decomposition(PROBLEMS["truss"](0), backend=backend)
    assert launched & {"PackedTriangles", "Hyperedges2"} == {"Hyperedges2"}


def lumpy(seed, nodes=500, edges=9000):
    return (nodes * np.random.default_rng(seed).random((edges, 2)) ** 2.5).astype(int)


SEARCHED = {
    "truss": (partial(gpeel.truss, lumpy(0)), {"EdgeIntersection"}),
    "quark": (partial(gpeel.quark, lumpy(1), "acyclic"), {"EdgeIntersection"}),
    "nucleus": (partial(gpeel.nucleus, lumpy(2, edges=4000), 3, 4), {"TriangleIntersection"}),
    "wing": (partial(gpeel.wing, lumpy(3, edges=4000)), {"ButterflyIntersection"}),
    "tip": (partial(gpeel.tip, lumpy(4)), {"Projection"}),
    "tip right": (partial(gpeel.tip, lumpy(5), "right"), {"Projection"}),
}


@pytest.mark.parametrize("name", SEARCHED)
def test_every_limit_gives_the_stored_result(backend, launched, shared_steps, small_batches, name):
    """From the least limit up, the graph shrinks, and blooms or links are stored from ever earlier on."""
    run, kernels = SEARCHED[name]
    stored, least = run(backend=backend, threads=1), least_limit(partial(run, backend=backend, threads=1))
    for threads, factor in (1, 1), (3, 1), (2, 1.5), (4, 3):
        launched.clear()
        result = run(backend=backend, threads=threads, memory_limit=int(factor * least))
        assert factor > 1 or kernels <= launched
        same_frames(result.to_frame(), stored.to_frame())
        same_frames(result.hierarchy().innermost(), stored.hierarchy().innermost())


@pytest.mark.parametrize(
    ("run", "searched"), [(gpeel.wing, "ButterflyIntersection"), (gpeel.tip, "Projection")]
)
def test_what_is_left_is_stored_once_it_fits(backend, launched, small_batches, run, searched, monkeypatch):
    monkeypatch.setattr("gpeel.methods.tip.DENSE", 10**9)
    edges = gpeel.generate.skewed_bipartite(6000, num_left=900, num_right=300, seed=1)
    least, expected, mixed = (
        least_limit(partial(run, edges, backend=backend)),
        run(edges, backend="numpy").numbers,
        0,
    )
    for factor in 1, 1.5, 2, 3, 4, 6:
        launched.clear()
        assert (run(edges, backend=backend, memory_limit=int(factor * least)).numbers == expected).all()
        mixed += searched in launched and bool(launched & {"EdgeBlooms", "NodeBlooms", "Neighbours"})
    assert mixed


@pytest.mark.parametrize("seed", range(3))
def test_lists_of_very_different_lengths_are_intersected(backend, seed):
    """Hubs of every size from less than one block of values to hundreds."""
    rng = np.random.default_rng(seed)
    sizes = [5, 7, 8, 9, 33, 70, 300, 1500, 6000]
    spokes = [
        (hub * 777, node) for hub, size in enumerate(sizes) for node in rng.choice(7000, size, replace=False)
    ]
    graph = gpeel.Graph(
        np.array([*spokes, *combinations(range(0, 7000, 777), 2), *rng.integers(7000, size=(9000, 2))])
    )
    searched = gpeel.truss(graph, backend=backend, memory_limit=40 * graph.num_edges)
    same_frames(searched.to_frame(), gpeel.truss(graph, backend="numpy").to_frame())


@pytest.mark.parametrize("motif", [None, "acyclic"])
def test_packing_searches_a_row_far_longer_than_the_nodes_own(backend, widths, motif, monkeypatch):
    """The larger side of a biclique points at all the smaller, where a node has an edge or two that leave it."""
    biclique = [(a, b) for a in range(100) for b in range(100, 210)]
    edges = biclique + [(a, a + step) for a in range(0, 90, 2) for step in (1, 5)[: 1 + a % 4 // 2]]
    same_as_shared(partial(gpeel.quark, edges, motif) if motif else partial(gpeel.truss, edges), monkeypatch)
