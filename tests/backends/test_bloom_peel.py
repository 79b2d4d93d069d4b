"""How the NumPy backend cuts a peel of blooms into ranges."""

import numpy as np

import gpeel
from gpeel.backends.numpy import bloom_peel


def test_a_tied_crowd_is_not_looked_through_at_each_lower_level(monkeypatch):
    """Bicliques of `size` x 2, whose tip numbers are size - 1."""
    sizes, looked, runs = [*range(2, 20), 30_000], [], bloom_peel.runs
    left, blocks = np.arange(sum(sizes)), np.arange(len(sizes)).repeat(sizes)
    edges = np.concatenate([np.column_stack([left, 2 * blocks + j]) for j in (0, 1)])
    monkeypatch.setattr(bloom_peel, "runs", lambda values: looked.append(len(values)) or runs(values))
    numbers = gpeel.tip(gpeel.BipartiteGraph(edges), backend="numpy", method="peel").numbers
    assert (numbers == np.repeat(sizes, sizes) - 1).all()
    assert len(left) <= sum(looked) < 6 * len(left)
