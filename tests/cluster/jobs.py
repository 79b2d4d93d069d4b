"""Small seeded jobs of every kind, and what it means for two results to agree."""

import tempfile
import time
from functools import partial
from pathlib import Path

import numpy as np
from pandas.testing import assert_frame_equal

import gpeel
from gpeel import generate
from gpeel.arrays.frames import to_pandas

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


def partitioned(graph, client, folder, **options):
    """The same edges, read by the workers from a few files."""
    folder = Path(tempfile.mkdtemp(".parquet", dir=folder))
    edges = graph.to_frame().sample(frac=1, random_state=0)
    for at in range(3):
        edges[at::3].to_parquet(folder / f"{at}.parquet", index=False)
    options |= {"weights": "weight"} if "weight" in edges else {}
    return gpeel.read(folder, graph.kind, columns=(0, 1), client=client, **options)


def assert_same(ours, theirs):
    assert ours.exact
    assert_frame_equal(to_pandas(ours.to_frame()), theirs.to_frame())
    if isinstance(ours, gpeel.DCore):
        assert ours.matrix.tolist() == theirs.matrix.tolist()
        return
    ours, theirs = ours.hierarchy(), theirs.hierarchy()
    assert_frame_equal(ours.subgraphs, theirs.subgraphs)
    assert_frame_equal(to_pandas(ours.innermost()), theirs.innermost())


def wait_until(condition):
    deadline = time.monotonic() + 30
    while not condition():
        assert time.monotonic() < deadline
        time.sleep(0.05)
