"""D-cores against the paper's Trim, and their indices on graphs that can be checked by eye."""

import math
from itertools import combinations, permutations

import networkx as nx
import numpy as np
import pytest

import gpeel
from tests import cases, oracles
from tests.checks import check_dcore, host, records

TAILED_CYCLE = [("a", "b"), ("b", "c"), ("c", "a"), ("c", "d")]


def test_against_trim(options):
    for seed in range(5):
        check_dcore(cases.directed(seed, 24, clump=9 + 2 * seed), **options)


@pytest.mark.parametrize("seed", range(6))
def test_the_descent_agrees_with_peeling_each_row(cpu, shared_steps, seed):
    """Degrees in and out are skewed apart, so that staircases have many corners."""
    rng = np.random.default_rng(seed)
    arcs = (400 * rng.random((3000 * (seed + 1), 2)) ** (1 + seed / 3)).astype(int)
    arcs[:, 1] = (arcs[:, 1] + 15 * seed) % 400
    found = gpeel.dcore(arcs, backend=cpu, threads=1 + seed % 3, method=("peel", "hindex")[seed % 2])
    expected = gpeel.dcore(arcs, backend="numpy")
    assert found.frontier().equals(expected.frontier()) and np.array_equal(found.matrix, expected.matrix)
    assert found.to_frame().equals(expected.to_frame()) and len(found.trace) == seed % 2


def test_every_question(backend, small_batches):
    for seed in range(5, 8):
        check_dcore(cases.directed(seed, 24), thorough=True, backend=backend)


@pytest.mark.parametrize(
    "arcs", [[], [(1, 2)], list(combinations(range(6), 2)), list(permutations(range(4), 2))]
)
def test_extreme_graphs(options, arcs):
    check_dcore(cases.from_edges("directed", arcs, [0]), thorough=options["method"] == "peel", **options)


def test_without_a_cycle():
    indices = gpeel.dcore(gpeel.DiGraph(list(combinations(range(4), 2)))).indices()
    assert (indices.bci, indices.oci, indices.ici, indices.aci, indices.robustness) == (0, 0, 0, 0, 0)
    assert math.isnan(indices.angle)


def test_edges_both_ways_give_core_numbers_on_the_diagonal(options):
    graph = nx.disjoint_union(nx.karate_club_graph(), nx.gnp_random_graph(60, 0.15, seed=1))
    rows = records(gpeel.dcore(graph.to_directed(), **options).to_frame())
    assert {row["node"]: row["bci"] for row in rows} == nx.core_number(graph)


def test_rows_are_out_degrees():
    cores = gpeel.dcore(gpeel.DiGraph(TAILED_CYCLE))
    assert host(cores.matrix).tolist() == [[4, 4], [3, 3]]
    assert [cores.subgraph(min_out=out, min_in=in_).num_nodes for out, in_ in [(1, 0), (0, 1)]] == [3, 4]
    assert cores.subgraph(min_out=10**30, min_in=0).num_nodes == 0
    with pytest.raises(TypeError, match="positional"):
        cores.subgraph(1, 0)


def test_ways_to_name_nodes():
    cores = gpeel.dcore(gpeel.DiGraph(TAILED_CYCLE, names={"d": "the tail"}))
    expected = [{"min_out": 0, "min_in": 1, "size": 4}, {"min_out": 0, "min_in": 0, "size": 4}]
    for nodes in "d", "the tail", ["a", "d"], {"d"}, ("a", "the tail"), np.array(["d"]), iter(["d"]):
        assert records(cores.frontier(nodes)) == expected
    pairs = gpeel.dcore(gpeel.DiGraph([((u, 0), (v, 0)) for u, v in TAILED_CYCLE]))
    assert records(pairs.frontier(("d", 0))) == expected


def test_a_path_may_be_a_frame():
    cores = gpeel.dcore(gpeel.DiGraph(TAILED_CYCLE))
    assert records(cores.forest(cores.frontier()[:2]).subgraphs)[1]["k"] == 1


def test_early_stop_gives_upper_bounds_and_resumes(backend):
    case = cases.directed(3, 40)
    graph, expected = case.graph(), oracles.DCores(case)
    for limit in {"max_rounds": 0}, {"max_rounds": 1}, {"stop_at_active": 0.5}:
        early = gpeel.dcore(graph, backend=backend, **limit)
        assert not early.exact and "stopped early" in repr(early)
        for (out, in_), nodes in list(expected.cores.items())[::3]:
            assert nodes <= set(host(early.subgraph(min_out=out, min_in=in_).node_frame())["node"])
        for ask in early.indices, early.frontier, early.forest, early.differentials, early.to_frame:
            with pytest.raises(gpeel.InexactError, match="resume="):
                ask()
        check_dcore(case, result=gpeel.dcore(graph, backend=backend, resume=early))


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda cores: cores.indices("z"), "no node 'z'"),
        (lambda cores: cores.frontier(["a", "z"]), "no node 'z'"),
        (lambda cores: cores.indices([]), "nodes is empty"),
        (lambda cores: cores.degeneracy(45), "radians"),
        (lambda cores: cores.degeneracy(math.nan), "radians"),
        (lambda cores: cores.subgraph(min_out=-1, min_in=0), "min_out must be a whole number"),
        (lambda cores: cores.subgraph(min_out=0, min_in=1.5), "min_in must be a whole number"),
        (lambda cores: cores.forest([(1, 1), (2, 0)]), r"goes back from \(1, 1\) to \(2, 0\)"),
        (lambda cores: cores.forest([1, 2]), "a path is a list"),
        (lambda cores: cores.forest(cores.to_frame()), "a path is a list"),
    ],
)
def test_bad_arguments(ask, message):
    with pytest.raises(gpeel.InputError, match=message):
        ask(gpeel.dcore(gpeel.DiGraph(TAILED_CYCLE)))
