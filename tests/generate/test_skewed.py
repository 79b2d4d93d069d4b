"""Skewed bipartite graphs have the size and the power laws asked for."""

import numpy as np
import pytest

from gpeel.generate import skewed_bipartite


@pytest.mark.parametrize("size", [1, 2, 17, 500, 100_000])
def test_edges_are_distinct(size):
    edges = skewed_bipartite(size)
    assert len(edges.drop_duplicates()) == len(edges) == size


def test_a_biclique_can_be_filled():
    edges = skewed_bipartite(12, num_left=4, num_right=3)
    assert edges.to_numpy().tolist() == [[u, v] for u in range(4) for v in range(3)]


@pytest.mark.parametrize("exponents", [(2.7, 2.3), (2.0, 3.0)])
def test_each_side_follows_its_power_law(exponents):
    left, right = exponents
    edges = skewed_bipartite(
        600_000, num_left=100_000, num_right=100_000, left_exponent=left, right_exponent=right
    )
    for side, exponent in zip(("left", "right"), exponents, strict=True):
        degrees = np.sort(np.bincount(edges[side]))[::-1]
        ranks = np.arange(100, 2000)
        slope = np.polyfit(np.log(ranks), np.log(degrees[ranks]), 1)[0]
        assert 1 - 1 / slope == pytest.approx(exponent, abs=0.2)
