"""A graph in memory on a cluster: any number of shares, cut alike whatever each one's memory."""

from dataclasses import replace

import numpy as np
import pytest

import gpeel
from gpeel import generate
from gpeel.engine import Run, Share
from gpeel.interface.records import inner, wrap
from gpeel.methods.core import Core
from gpeel.schedules.hindex import find_border
from tests.checks import host
from tests.cluster.jobs import JOBS, assert_same


@pytest.mark.parametrize("name", JOBS)
@pytest.mark.parametrize("stores", ["+++", "-+-"])
def test_any_mix_of_workers_gives_the_single_process_result(in_process, cpu, name, stores):
    client = in_process(*zip([cpu, cpu, "numpy"], [sign == "+" for sign in stores], strict=True))
    assert_same(JOBS[name](client=client), JOBS[name](backend="numpy"))


def test_one_worker_lists_what_one_process_would_peel_on_bits(in_process, cpu, monkeypatch):
    monkeypatch.setattr("gpeel.structures.bit_matrix.LEAST_MEMBERS", 1)
    graph = gpeel.BipartiteGraph(np.argwhere(np.random.default_rng(0).random((40, 40)) < 0.6))
    alone = gpeel.wing(graph, backend=cpu)
    assert inner(alone).job.build(Run({"backend": cpu})).struct.name == "BitMatrix"
    assert (gpeel.wing(graph, client=in_process((cpu, True))).numbers == alone.numbers).all()


def test_a_fall_wakes_no_item_that_shares_no_instance_with_another_share(backend):
    edges = generate.rmat(600, scale=6, seed=1).to_numpy()
    graph, run = gpeel.Graph(np.concatenate([edges, edges + 64, [[0, 64]]])), Run({"backend": backend})
    structure = Core(graph).build(run, Share(0, 2))
    owned, adjacency = host(structure.owned), inner(graph).adjacency
    ends = np.stack([adjacency.low, adjacency.high])
    crossing = np.bincount(ends[:, owned[ends[0]] != owned[ends[1]]].ravel(), minlength=len(owned)) * owned
    items, weights = map(host, find_border(structure, run))
    assert set(items) >= set(np.flatnonzero(crossing)) and (weights >= crossing[items]).all()
    assert 0 < len(items) < owned.sum() / 2


@pytest.mark.parametrize("name", ["truss", "quark"])
def test_ties_between_workers_with_different_ids_are_joined(in_process, name):
    """In a sparse graph one lost instance splits a subgraph."""
    client = in_process(*[("numpy", index % 2 == 0) for index in range(6)])
    rng = np.random.default_rng(3)
    cliques = rng.permutation(160).reshape(40, 4)[:, [[0, 1], [0, 2], [0, 3], [1, 2], [1, 3], [2, 3]]]
    edges = np.concatenate([cliques.reshape(-1, 2), rng.integers(160, size=(300, 2))])
    job = JOBS[name]
    graph = type(job.args[0])(edges)
    ours, theirs = (
        job.func(graph, **job.keywords, **how) for how in ({"client": client}, {"backend": "numpy"})
    )
    assert_same(ours, theirs)


@pytest.mark.parametrize("edges", [[], [(0, 2), (0, 3), (1, 2), (1, 3), (2, 3)]])
@pytest.mark.parametrize("name", ["core", "nucleus 2 4", "quark", "tip", "wing", "dcore"])
def test_more_workers_than_items(in_process, cpu, name, edges):
    job = JOBS[name]
    graph = type(job.args[0])(np.array(edges, dtype=np.int64).reshape(-1, 2))
    client = in_process(*[((cpu, "numpy")[index % 2], index != 1) for index in range(6)])
    ours, theirs = (
        job.func(graph, **job.keywords, **how) for how in ({"client": client}, {"backend": "numpy"})
    )
    assert_same(ours, theirs)


@pytest.mark.parametrize("per", [None, "node", "edge"])
@pytest.mark.parametrize("size", [3, 4])
def test_motif_counts_add_up(in_process, per, size):
    edges = generate.rmat(500, scale=6, seed=2)
    graph = gpeel.DiGraph(edges, node_labels={node: "abc"[node % 3] for node in range(64)})
    ours = gpeel.count_motifs(graph, per, size=size, client=in_process(*[("numpy", True)] * 3))
    theirs = gpeel.count_motifs(graph, per, size=size, backend="numpy")
    assert ours == theirs if per is None else ours.equals(theirs)


@pytest.mark.parametrize("per", [None, "left", "right", "edge"])
def test_butterfly_counts_add_up(in_process, per):
    graph = JOBS["wing"].args[0]
    ours = gpeel.count_butterflies(graph, per, client=in_process(*[("numpy", True)] * 3))
    theirs = gpeel.count_butterflies(graph, per, backend="numpy")
    assert ours == theirs if per is None else ours.equals(theirs)


@pytest.mark.parametrize("name", ["wing", "truss", "dcore"])
def test_every_checkpoint_is_a_bound_to_resume_from(in_process, monkeypatch, tmp_path, name):
    client, exact, saved = in_process(*[("numpy", True)] * 2), JOBS[name](backend="numpy"), []
    monkeypatch.setattr(
        "gpeel.results.checkpoints.Checkpoints.offer",
        lambda self, result, last=False: saved.append(wrap(type(exact), result())),
    )
    JOBS[name](client=client, checkpoint=tmp_path / "run.npz")
    early = [*saved[:2], JOBS[name](client=client, max_rounds=1)]
    for result in early:
        assert not result.exact
        result.save(tmp_path / "early.npz")
        assert_same(JOBS[name](client=client, resume=tmp_path / "early.npz"), exact)


@pytest.mark.parametrize(("name", "most"), [("truss", 0.3), ("tip", 0.33), ("wing", 0.45)])
@pytest.mark.parametrize("host", ["numpy", "cpu"])
def test_each_of_four_shares_holds_its_part_of_the_structure(request, host, name, most):
    backend = request.getfixturevalue("cpu") if host == "cpu" else host
    dense = np.argwhere(np.random.default_rng(0).random((100, 300)) < 0.3)
    job = replace(inner(JOBS[name](backend="numpy")).job, given=type(JOBS[name].args[0])(dense))
    run = Run({"backend": backend, "method": "hindex", "threads": 1})
    whole = job.build(run, Share()).nbytes
    held = [job.build(run, Share(index, 4)).nbytes for index in range(4)]
    assert max(held) < most * whole <= most * sum(held)
