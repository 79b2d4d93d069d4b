"""The truth that comes with a planted graph is true of its edges."""

import numpy as np
import pytest

from gpeel.generate import planted

NESTED = {"num_groups": 2, "sizes": [(200, 150), (80, 60), (30, 25)], "branching": 2}


def nodes(members, group, side):
    return members.node[(members.group == group) & (members.side == side)].to_numpy()


def test_groups_nest_and_siblings_are_disjoint():
    _, groups, members = planted(**NESTED, densities=[0.1, 0.4, 0.9])
    assert groups.id.tolist() == list(range(14))
    assert groups.depth.tolist() == [1] * 2 + [2] * 4 + [3] * 8
    assert groups.parent.tolist() == [-1, -1, 0, 0, 1, 1, 2, 2, 3, 3, 4, 4, 5, 5]
    for group in groups.itertuples():
        for side in ("left", "right"):
            own = set(nodes(members, group.id, side))
            assert len(own) == getattr(group, side)
            assert group.parent == -1 or own < set(nodes(members, group.parent, side))
    assert not members.assign(group=groups.depth[members.group].to_numpy()).duplicated().any()


def test_each_pair_has_the_density_of_its_innermost_group():
    edges, groups, members = planted(
        **NESTED, densities=[0.1, 0.4, 1], num_left=500, num_right=400, noise=0.02
    )
    matrix = np.zeros((500, 400), dtype=int)
    np.add.at(matrix, (edges.left, edges.right), 1)
    assert matrix.max() == 1
    innermost = np.full(matrix.shape, -1)
    for group in groups.id:
        innermost[np.ix_(nodes(members, group, "left"), nodes(members, group, "right"))] = group
    for group, density in [(-1, 0.02), *zip(groups.id, groups.density, strict=True)]:
        cells = matrix[innermost == group]
        assert cells.mean() == pytest.approx(density, abs=4 * np.sqrt(density * (1 - density) / len(cells)))


def test_no_groups_is_noise_alone():
    edges, groups, members = planted(num_groups=0)
    assert groups.empty and members.empty
    assert len(edges) == pytest.approx(2000 * 1000 * 0.003, rel=0.05)


def test_a_large_sparse_graph_is_never_a_matrix():
    edges = planted(num_left=1_000_000, num_right=1_000_000, noise=1e-8).edges
    assert len(edges) == pytest.approx(10_000 + 4 * (2160 * 0.3 + 240 * 0.9), rel=0.05)
