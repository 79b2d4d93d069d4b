"""Preorder, levels, common ancestors and distinct counts on random trees, against walking up the parents."""

import numpy as np
import pytest

from gpeel.hierarchy.placements import deepest_placements
from gpeel.hierarchy.tree import Tree


@pytest.mark.parametrize(("size", "reach"), [(1, 1), (2, 1), (64, 1), (65, 1), (200, 3), (200, 200)])
def test_random_trees(size, reach):
    rng = np.random.default_rng(size)
    names, given = rng.permutation(size), np.full(size, -1)
    for node in range(1, size):
        given[names[node]] = names[rng.integers(max(0, node - reach), node)]
    tree = Tree(given, rng.permutation(size))
    assert tree.parents[tree.ids].tolist() == np.where(given < 0, -1, tree.ids[given]).tolist()

    above = [{0}]
    for node in range(1, size):
        above.append(above[tree.parents[node]] | {node})
    below = [[other for other in range(size) if node in above[other]] for node in range(size)]
    assert tree.depths.tolist() == list(map(len, above))
    assert below == [list(range(node, end)) for node, end in enumerate(tree.ends)]

    a, b = rng.integers(size, size=(2, 300), dtype=np.int32)
    assert tree.common_ancestors(np.arange(len(tree)), a, b).tolist() == [
        max(above[u] & above[v]) for u, v in zip(a, b, strict=True)
    ]
    counts = [len(set(a[np.isin(b, nodes) & (b > 0)])) for nodes in below]  # a place at the root is dropped
    assert tree.count_distinct(*deepest_placements(tree, [a], b, size)).tolist() == counts
