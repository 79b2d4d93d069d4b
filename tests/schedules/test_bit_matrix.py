"""Wing on a matrix of bits."""

import numpy as np
import pytest

import gpeel
from tests import cases, oracles
from tests.checks.numbers import check_decomposition


@pytest.fixture
def backend(cpu):
    return cpu


@pytest.fixture
def always(monkeypatch):
    for name, value in {"LEAST_MEMBERS": 1, "MEMBER_WORDS": 10**9, "EDGES_PER_THREAD": 1}.items():
        monkeypatch.setattr(f"gpeel.structures.bit_matrix.{name}", value)


def uneven(seed, left, right, edges):
    rng = np.random.default_rng(seed)
    odds = np.outer(rng.lognormal(0, 1, left), rng.lognormal(0, 1, right))
    return gpeel.BipartiteGraph(np.argwhere(rng.random(odds.shape) < odds * edges / odds.sum()))


@pytest.mark.parametrize("threads", [1, 2, 5])
def test_against_brute_force(cpu, always, shared_steps, launched, threads):
    for seed in range(4):
        check_decomposition(oracles.wing(cases.bipartite(seed)), backend=cpu, threads=threads)
    assert "PeelBitMatrix" in launched and "HostPeel" not in launched


@pytest.mark.parametrize("shape", [(150, 90, 3000), (40, 700, 4000), (300, 300, 2500), (30, 30, 9000)])
def test_many_batches_agree_with_blooms(cpu, always, shared_steps, monkeypatch, shape):
    graph = uneven(0, *shape)
    expected = gpeel.wing(graph, backend="numpy").numbers
    for threads in 1, 2, 3:
        assert (gpeel.wing(graph, backend=cpu, threads=threads).numbers == expected).all()
    for share, threads in (1, 3), (8, 1), (256, 2):
        monkeypatch.setattr("gpeel.schedules.ranges.SHARE", share)
        assert (gpeel.wing(graph, backend=cpu, threads=threads, method="hindex").numbers == expected).all()


def test_ranges_against_brute_force(cpu, always, shared_steps, launched, monkeypatch):
    monkeypatch.setattr("gpeel.schedules.ranges.SHARE", 1)
    for seed in range(6):
        check_decomposition(oracles.wing(cases.bipartite(seed)), backend=cpu, threads=3, method="hindex")
    assert {"BitRows", "PeelRanges"} <= launched and "EdgeBlooms" not in launched


def test_levels_that_are_far_apart(cpu, always, shared_steps, method):
    edges = [(100 * n + a, 100 * n + b) for n in (2, 3, 30, 31, 70) for a in range(n) for b in range(n)]
    numbers = gpeel.wing(gpeel.BipartiteGraph(edges), backend=cpu, threads=3, method=method).numbers
    assert numbers.tolist() == [(a // 100 - 1) ** 2 for a, _ in edges]


def test_a_search_hands_over_once_the_bits_fit(cpu, always, launched, small_batches, monkeypatch):
    graph = uneven(1, 200, 200, 4000)
    expected = gpeel.wing(graph, backend="numpy").numbers
    monkeypatch.setattr("gpeel.structures.bit_matrix.FREE_BYTES_PER_EDGE", 0)
    assert (gpeel.wing(graph, backend=cpu, memory_limit=40 * graph.num_edges).numbers == expected).all()
    assert {"ButterflyIntersection", "PeelBitMatrix"} <= launched


@pytest.mark.parametrize(("shape", "chosen"), [((400, 400, 30_000), True), ((2500, 2500, 50_000), False)])
def test_only_dense_graphs_take_it(cpu, launched, shape, chosen):
    gpeel.wing(uneven(2, *shape), backend=cpu)
    assert ("PeelBitMatrix" in launched) == chosen


def test_a_dense_block_in_a_sparse_graph_does_not(cpu, launched):
    block = [(a, b) for a in range(100) for b in range(100)]
    band = [(100 + a, 100 + a + b) for a in range(12_000) for b in range(3)]
    gpeel.wing(gpeel.BipartiteGraph(block + band), backend=cpu)
    assert "PeelBitMatrix" not in launched
