"""The recovery study: what it plants, how it shuffles and scores, and its command."""

from importlib.util import find_spec

import numpy as np
import pytest

from bench import recovery
from bench.graphs import tidy, write_edges
from gpeel.generate import rmat, skewed_bipartite

pytest.importorskip("gpeel.backends._host")

EDGES = tidy(skewed_bipartite(3000, num_left=1500, num_right=1200, seed=1).to_numpy(), "bipartite")


@pytest.mark.parametrize("disguise", recovery.DISGUISES)
def test_a_planted_ring_has_its_edges_and_its_disguise(disguise):
    edges, (ring,) = recovery.plant(EDGES, [(12, 8, 1)], disguise, False, np.random.default_rng(0))
    assert set(map(tuple, EDGES.tolist())) < set(map(tuple, edges.tolist()))
    assert (np.bincount(edges[np.isin(edges[:, 0], ring), 1]) == 12).sum() == 8
    assert np.isin(ring, EDGES[:, 0]).all() == (disguise == "hijacked")
    if disguise != "hijacked":
        assert len(edges) - len(EDGES) == (96 if disguise == "none" else 192)


@pytest.mark.parametrize("bipartite", [True, False])
def test_a_shuffle_keeps_every_degree_and_few_edges(bipartite):
    kind = "bipartite" if bipartite else "undirected"
    edges = EDGES if bipartite else tidy(rmat(2000, scale=11, seed=1).to_numpy(), kind)
    mixed = tidy(recovery.shuffled(edges, bipartite, np.random.default_rng(0)), kind)
    for before, after in (
        zip(edges.T, mixed.T, strict=True) if bipartite else [(edges.ravel(), mixed.ravel())]
    ):
        assert np.array_equal(np.bincount(before), np.bincount(after))
    assert len(set(map(tuple, edges.tolist())) & set(map(tuple, mixed.tolist()))) < len(edges) / 4


def test_each_true_set_takes_its_best_group():
    groups, truth = [np.arange(4), np.arange(2, 8)], [np.arange(4), np.array([6, 7]), np.array([9])]
    assert recovery.best_f1(groups, truth) == pytest.approx((1 + 0.5 + 0) / 3)
    assert recovery.best_f1([], truth) == 0


@pytest.mark.parametrize("name", recovery.METHODS)
def test_every_method_finds_a_plain_ring(name):
    method, module = recovery.METHODS[name]
    if find_spec(module) is None:
        pytest.skip(f"{module} is not installed")
    edges, truth = recovery.plant(EDGES, [(30, 20, 1)], "none", False, np.random.default_rng(0))
    assert recovery.best_f1(method(edges, True, 2), truth) > 0.6


def test_the_command_prints_each_study(tmp_path, capsys):
    for folder in "bipartite", "labelled":
        (tmp_path / folder).mkdir()
    write_edges(EDGES, tmp_path / "bipartite" / "shop.txt")
    cliques = [(a, b) for a in range(24) for b in range(a) if a // 8 == b // 8]
    write_edges(np.array(cliques), tmp_path / "labelled" / "clubs.txt")
    np.savetxt(tmp_path / "labelled" / "clubs.cmty", np.arange(24).reshape(3, 8), "%d")
    assert recovery.main([str(tmp_path), "--every", "9", "--shuffles", "1", "--methods", "find_groups"]) == 0
    output = capsys.readouterr().out
    assert all(row in output for row in ("| three at once | ", "| clubs | 3 | 1.00 |", "| shop | 1 | 0 |"))
