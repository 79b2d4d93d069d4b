"""Every structure, stored or recomputed, gives the same results, and memory limits are kept."""

import tracemalloc
from itertools import combinations, product
from math import comb

import numpy as np
import pytest

import gpeel
from tests import cases, oracles
from tests.checks import check_decomposition, check_hierarchy, host, least_limit, records

PLAIN = cases.undirected(0, node_labels="AAB")
HUB = cases.from_edges(
    "bipartite",
    [*product(range(40), [0]), *((node, 1 + node // 4 + step) for node in range(40) for step in (0, 1))],
)
TIPS = [oracles.tip(HUB), oracles.tip(cases.bipartite(1)), oracles.tip(cases.bipartite(4), "right")]
# Each problem, its stored structure and its recomputed one.
STRUCTURES = {
    "wing": (oracles.wing(cases.bipartite(1)), "EdgeBlooms", "ButterflyIntersection"),
    "truss": (oracles.truss(PLAIN), "Hyperedges2", "EdgeIntersection"),
    "nucleus 1 3": (oracles.nucleus(PLAIN, 1, 3), "Hyperedges2", "CliqueSearch"),
    "nucleus 1 4": (oracles.nucleus(PLAIN, 1, 4), "Hyperedges3", "CliqueSearch"),
    "nucleus 2 4": (oracles.nucleus(PLAIN, 2, 4), "Hyperedges5", "CliqueSearch"),
    "nucleus 3 4": (oracles.nucleus(PLAIN, 3, 4), "Hyperedges3", "TriangleIntersection"),
    "roles": (
        oracles.quark(cases.directed(0), cases.DIRECTED["cycle+"], roles=True),
        "Hyperedges2",
        "CliqueSearch",
    ),
    "labels": (
        oracles.quark(PLAIN, cases.clique(labels="AAAB"), "triangles", True),
        "Hyperedges3",
        "CliqueSearch",
    ),
}


@pytest.mark.parametrize("name", STRUCTURES)
def test_stored_and_recomputed(options, small_batches, launched, name):
    problem, stored, recomputed = STRUCTURES[name]
    stored = "PackedTriangles" if (name, options["backend"]) == ("truss", "cpu") else stored
    check_decomposition(problem, **options)
    assert problem.instances and launched & {stored, recomputed} == {stored}
    launched.clear()
    check_decomposition(problem, recomputed=True, **options)
    # The host's peel of wing may store what is left of the graph.
    assert recomputed in launched and (
        stored not in launched or {stored, "HostPeel"} == {"EdgeBlooms", "HostPeel"} & launched
    )


def test_tip_on_each_stored_structure(options, small_batches, launched, tip_structure):
    for problem in TIPS:
        check_decomposition(problem, **options)
    assert tip_structure in launched and "Projection" not in launched


def test_tip_recomputed(options, small_batches, launched, monkeypatch):
    monkeypatch.setattr("gpeel.engine.run.Run.fits", lambda *_: False)
    for problem in TIPS:
        check_decomposition(problem, recomputed=True, **options)
    assert launched & {"Neighbours", "NodeBlooms", "Projection"} == {"Projection"}


@pytest.mark.parametrize(
    ("problem", "kernel"),
    [
        (STRUCTURES["wing"][0], "ConnectBlooms"),
        (TIPS[0], "ConnectBlooms"),
        (oracles.tip(HUB, "right"), "Connect"),
        *((STRUCTURES[name][0], "ConnectCliques") for name in STRUCTURES if name != "wing"),
    ],
)
def test_a_hierarchy_past_the_limit_takes_the_cheaper_search(
    backend, small_batches, launched, monkeypatch, problem, kernel
):
    monkeypatch.setattr("gpeel.engine.run.Run.fits", lambda *_: False)
    result = problem.solve(backend=backend)
    launched.clear()
    check_hierarchy(result.hierarchy(), oracles.hierarchy(problem), thorough=False)
    assert {name for name in launched if name.startswith(("Connect", "Index"))} == {kernel}


@pytest.mark.parametrize("name", ["nucleus 1 3", "nucleus 1 4"])
def test_measures_on_a_recomputed_structure(backend, name):
    problem = STRUCTURES[name][0]
    result = problem.solve(backend=backend, memory_limit=least_limit(problem.solve))
    check_hierarchy(result.hierarchy(), oracles.hierarchy(problem), thorough=True)


@pytest.mark.parametrize("run", [gpeel.core, gpeel.truss, gpeel.tip, gpeel.wing, gpeel.dcore])
def test_what_cannot_fit_is_refused_with_a_size_that_is_enough(run):
    edges = list(combinations(range(30), 2))
    with pytest.raises(gpeel.MemoryLimitError, match="memory_limit") as refusal:
        run(edges, memory_limit=100)
    with pytest.raises(gpeel.MemoryLimitError):
        run(edges, memory_limit=refusal.value.needed - 1)
    assert run(edges, memory_limit=str(refusal.value).split("at least ")[1].split(",")[0]).exact


def test_the_default_limit_comes_from_free_memory(backend, launched, monkeypatch):
    monkeypatch.setattr("gpeel.engine.run.TRIFLE", 0)
    graph, kind = gpeel.Graph(list(combinations(range(40), 2))), gpeel.backends.BACKENDS[backend]
    monkeypatch.setattr(kind, "free_memory", lambda _: 100_000)
    assert set(host(gpeel.truss(graph, backend=backend).numbers)) == {40}
    assert "EdgeIntersection" in launched
    monkeypatch.setattr(kind, "free_memory", lambda _: 1000)
    with pytest.raises(gpeel.MemoryLimitError, match=r"needs at least .* 1 kB is free"):
        gpeel.truss(graph, backend=backend)


@pytest.mark.parametrize("name", ["truss", "nucleus 3 4"])
def test_cliques_that_fit_are_stored_only_where_that_pays(backend, launched, monkeypatch, name):
    problem, _, searched = STRUCTURES[name]
    monkeypatch.setattr("gpeel.structures.storing.PAYS_UP_TO", 0)
    check_decomposition(problem, backend=backend)
    assert (searched in launched) == (backend != "numpy")
    launched.clear()
    problem.solve(backend=backend, max_rounds=1000)
    assert searched not in launched


def test_running_out_of_memory_says_what_helps():
    with (
        pytest.raises(gpeel.MemoryLimitError, match="set memory_limit"),
        gpeel.backends.open_backend("numpy").guard(),
    ):
        raise MemoryError


def test_too_many_items(monkeypatch):
    monkeypatch.setattr("gpeel.engine.structure.MOST_ITEMS", 19)
    with pytest.raises(gpeel.InputError, match=r"there are 20 .* at most 19"):
        gpeel.nucleus(list(combinations(range(6), 2)), 3, 4)


def peak_bytes(run):
    """The result, and the most that NumPy and Python held at once for it."""
    tracemalloc.start()
    try:
        return run(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("name", ["cpu", "numpy"])
def test_hubs_cost_their_degree_and_not_its_square(request, name, method):
    options = {"backend": request.getfixturevalue("cpu") if name == "cpu" else name, "method": method}
    twins = gpeel.BipartiteGraph(np.argwhere(np.ones((30_000, 2))))
    nodes = np.arange(30_000)
    hub = gpeel.BipartiteGraph(np.column_stack([np.tile(nodes, 2), np.append(0 * nodes, 1 + nodes // 2)]))
    for graph, number in (twins, 29_999), (hub, 1):
        for run in gpeel.tip, gpeel.wing:
            hierarchy, peak = peak_bytes(lambda: run(graph, **options).hierarchy())  # noqa: B023
            assert records(hierarchy.leaves()[:1])[0]["k"] == number
            assert peak < 30e6
    assert gpeel.tip(twins, "right", **options).numbers.tolist() == [comb(30_000, 2)] * 2


def test_two_hubs_do_not_make_a_graph_dense(cpu):
    twins = gpeel.BipartiteGraph(np.argwhere(np.ones((1500, 2))))
    gpeel.tip(twins, backend=cpu)
    assert peak_bytes(lambda: gpeel.tip(twins, backend=cpu))[1] < 2e6


def test_a_limit_lowers_the_peak(cpu):
    graph = gpeel.Graph(list(combinations(range(120), 2)))
    gpeel.truss(graph, backend=cpu)
    stored, recomputed = (
        peak_bytes(lambda x=x: gpeel.truss(graph, backend=cpu, memory_limit=x)) for x in (None, "1MB")
    )
    assert recomputed[1] < 2e6 < 2.5e6 < stored[1]
    assert recomputed[0].numbers.tolist() == stored[0].numbers.tolist()
