"""Core, tip, wing, truss and nucleus against brute force and NetworkX, on every backend and method."""

from dataclasses import replace
from fractions import Fraction
from itertools import combinations, product
from math import comb

import networkx as nx
import pytest

import gpeel
from tests import cases, oracles
from tests.checks import check_decomposition, host, records

SEEDS = range(4)


def test_core(options):
    for seed in SEEDS:
        check_decomposition(oracles.core(cases.undirected(seed)), **options)


@pytest.mark.parametrize("denominator", [1, 10, 1000])
def test_weighted_core(options, denominator):
    for seed in range(2):
        check_decomposition(oracles.core(cases.undirected(seed, weights=denominator), True), **options)


def test_weights_count_only_when_asked_for():
    check_decomposition(oracles.core(cases.undirected(0, weights=10)))


def test_fractions_add_up_exactly(options):
    graph = gpeel.Graph([("a", "b"), ("a", "c"), ("b", "c"), ("x", "y")], weights=[0.1, 0.2, 0.9, 0.3])
    assert host(gpeel.core(graph, weighted=True, **options).numbers).tolist() == [0.3, 0.9, 0.9, 0.3, 0.3]


def test_weights_past_32_bits(options):
    case = cases.undirected(1, weights=1)
    heavy = replace(case, weights={edge: weight * 10**12 + 1 for edge, weight in case.weights.items()})
    check_decomposition(oracles.core(heavy, True), **options)


def test_weights_with_no_short_decimal(options):
    problem = oracles.core(cases.undirected(2, weights=7), True)
    expected = [float(problem.numbers[item]) for item in problem.items]
    assert host(problem.solve(**options).numbers).tolist() == pytest.approx(expected, rel=1e-12)
    assert any(Fraction(number).denominator == 7 for number in problem.numbers.values())


@pytest.mark.parametrize("side", ["left", "right"])
def test_tip(options, side):
    for seed in (2, 3):
        check_decomposition(oracles.tip(cases.bipartite(seed), side), **options)


def test_wing(options):
    for seed in SEEDS:
        check_decomposition(oracles.wing(cases.bipartite(seed)), **options)


def test_truss(options):
    for seed in SEEDS:
        check_decomposition(oracles.truss(cases.undirected(seed)), **options)


@pytest.mark.parametrize(("r", "s"), list(combinations(range(1, 5), 2)))
def test_nucleus(options, r, s):
    for seed in range(2):
        check_decomposition(oracles.nucleus(cases.undirected(seed), r, s), **options)


def test_networkx_agrees(options):
    graph = nx.powerlaw_cluster_graph(150, 5, 0.8, seed=1)
    graph.add_edges_from(nx.gnp_random_graph(25, 0.6, seed=1).edges)
    cores = records(gpeel.core(graph, **options).to_frame())
    assert {row["node"]: row["number"] for row in cores} == nx.core_number(graph)
    trusses = gpeel.truss(graph, **options)
    for k in range(2, int(trusses.numbers.max()) + 2):
        found = {(row["source"], row["target"]) for row in records(trusses.subgraph(k).to_frame())}
        assert found == {tuple(sorted(edge)) for edge in nx.k_truss(graph, k).edges}


def test_only_truss_adds_two():
    k4 = gpeel.Graph(list(combinations(range(4), 2)))
    assert host(gpeel.truss(k4).numbers).tolist() == [4] * 6
    assert host(gpeel.nucleus(k4, 2, 3).numbers).tolist() == [2] * 6


def test_tip_numbers_past_32_bits(options):
    tips = gpeel.tip(gpeel.BipartiteGraph(list(product(range(2), range(100_000)))), **options)
    assert host(tips.numbers).tolist() == [comb(100_000, 2)] * 2
    assert [row["k"] for row in records(gpeel.weighted_linking(tips, 0.5).subgraphs)] == [comb(100_000, 2)]


def test_changing_a_result_leaves_the_next_one_alone():
    result = gpeel.core(cases.undirected(0).graph())
    before = records(result.to_frame())
    result.numbers[:] = -1
    frame = result.to_frame()
    frame.iloc[:, :] = 0
    assert records(result.to_frame()) == before
