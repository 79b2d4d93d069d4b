"""Small seeded jobs of every kind, and what it means for two results to agree."""

import time
from functools import partial

import numpy as np
from pandas.testing import assert_frame_equal

import gpeel
from gpeel import generate

_EDGES = generate.rmat(420, scale=6, seed=1)
GRAPH = gpeel.Graph(_EDGES, weights=np.random.default_rng(1).uniform(0.1, 9, len(_EDGES)), duplicates="max")
DIRECTED = gpeel.DiGraph(np.random.default_rng(2).zipf(1.3, (1500, 2)) % 50)
BIPARTITE = gpeel.BipartiteGraph(generate.skewed_bipartite(700, seed=1))

JOBS = {
    "core": partial(gpeel.core, GRAPH),
    "weighted core": partial(gpeel.core, GRAPH, weighted=True),
    "truss": partial(gpeel.truss, GRAPH),
    "nucleus 1 4": partial(gpeel.nucleus, GRAPH, r=1, s=4),
    "nucleus 2 4": partial(gpeel.nucleus, GRAPH, r=2, s=4),
    "nucleus 3 4": partial(gpeel.nucleus, GRAPH, r=3, s=4),
    "quark": partial(gpeel.quark, DIRECTED, motif="acyclic"),
    "quark with roles": partial(gpeel.quark, DIRECTED, motif="out+", roles=True),
    "tip": partial(gpeel.tip, BIPARTITE),
    "tip right": partial(gpeel.tip, BIPARTITE, side="right"),
    "wing": partial(gpeel.wing, BIPARTITE),
    "dcore": partial(gpeel.dcore, DIRECTED),
}


def assert_same(ours, theirs):
    assert ours.exact
    assert_frame_equal(ours.to_frame(), theirs.to_frame())
    if isinstance(ours, gpeel.DCore):
        assert ours.matrix.tolist() == theirs.matrix.tolist()
        return
    ours, theirs = ours.hierarchy(), theirs.hierarchy()
    assert_frame_equal(ours.subgraphs, theirs.subgraphs)
    assert_frame_equal(ours.innermost(), theirs.innermost())


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)
