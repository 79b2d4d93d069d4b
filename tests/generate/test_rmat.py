"""R-MAT graphs are simple, of the size asked for, and skewed as the quadrants say."""

import numpy as np
import pytest
from scipy import stats

from gpeel.generate import rmat


@pytest.mark.parametrize("directed", [False, True])
def test_edges_are_distinct_and_have_no_loops(directed):
    edges = rmat(300_000, scale=13, directed=directed)
    assert len(edges.drop_duplicates()) == len(edges) == 300_000
    assert edges.min(axis=None) >= 0 and edges.max(axis=None) < 2**13
    assert (edges.source != edges.target).all()
    assert (edges.source > edges.target).any() == directed


def test_a_complete_graph_can_be_filled():
    edges = rmat(28, scale=3)
    assert edges.to_numpy().tolist() == [[u, v] for u in range(8) for v in range(u + 1, 8)]


def test_degrees_match_one_level_at_a_time():
    scale, size, chances = 16, 50_000, [0.45, 0.3, 0.1, 0.15]
    quadrants = np.random.default_rng(0).choice(4, (size, scale), p=chances)
    plain = {"source": quadrants // 2, "target": quadrants % 2}
    edges = rmat(size, scale=scale, a=0.45, b=0.3, c=0.1, directed=True)
    for end, bits in plain.items():
        expected = np.bincount(bits @ 2 ** np.arange(scale), minlength=2**scale)
        degrees = np.bincount(edges[end], minlength=2**scale)
        assert stats.ks_2samp(degrees, expected).pvalue > 0.01
        assert (degrees**2).sum() == pytest.approx((expected**2).sum(), rel=0.15)


def test_ids_say_nothing_about_degree():
    edges = rmat(50_000, scale=12, directed=True)
    assert (edges.source < 2**11).mean() == pytest.approx(0.5, abs=0.1)  # 0.76 before the shuffle
