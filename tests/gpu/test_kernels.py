"""Every kernel on the emulator, against `cpu`."""

from collections import defaultdict
from itertools import combinations

import pytest

import gpeel
from gpeel.backends import source
from gpeel.schedules.hindex import HIndex
from tests import cases
from tests.gpu import standins
from tests.gpu.jobs import GROUPS, JOBS, nested
from tests.gpu.runs import assert_same

pytestmark = pytest.mark.slow


@pytest.mark.parametrize("name", JOBS)
def test_a_job_equals_cpu(runs, name):
    assert runs.job(name)["launched"]


def untaken(records):
    """The kernels that were never launched, and the paths compiled into the others that were never taken."""
    taken = defaultdict(bool)
    for record in records:
        for kernel, path, place, hit in record["paths"]:
            taken[kernel, path, place] |= hit
    missing = source.kernels().keys() - {kernel for kernel, _, _ in taken}
    return sorted(missing) + sorted(
        f"{kernel}: {path}" for (kernel, path, _), hit in taken.items() if not hit
    )


def test_the_jobs_take_every_team_and_table_of_every_kernel(runs):
    missing = untaken(map(runs.job, reversed(JOBS)))
    assert not missing, f"add a job to tests/gpu/jobs.py that gets to {', '.join(missing)}"
    assert {"Peel_Arcs", "Join"} <= set(untaken([runs.job("core")]))
    assert "Overlap_Hyperedges2" in untaken([runs.job("dcore")])


def property_graphs(seed):
    two_sided = cases.bipartite(seed).graph()
    yield two_sided, nested(gpeel.tip, side=("left", "right")[seed // 2 % 2])
    yield two_sided, nested(gpeel.wing)
    yield cases.undirected(seed).graph(), nested(gpeel.core)


@pytest.mark.parametrize("seed", range(12))
def test_tip_wing_and_core_equal_cpu_on_the_property_graphs(emulation, seed, method):
    with standins.installed(seed=seed, multiprocessors=1 + seed % 3):
        for graph, work in property_graphs(seed):
            assert_same(*(work(graph, backend=backend, method=method) for backend in ("cuda", "cpu")))


@pytest.mark.parametrize("name", ["tip left", "tip right", "wing", "core"])
def test_a_skewed_graph_equals_cpu_at_the_production_settings(emulation, name, method):
    if name == "core":
        graph = gpeel.Graph(gpeel.generate.rmat(4000))
    else:
        graph = gpeel.BipartiteGraph(gpeel.generate.skewed_bipartite(3000, num_left=900, num_right=400))
    assert graph.num_edges > 2500
    function, *side = name.split()
    work = nested(getattr(gpeel, function), *side)
    with standins.installed(production=True):
        assert_same(*(work(graph, backend=backend, method=method) for backend in ("cuda", "cpu")))


@pytest.mark.exhaustive
@pytest.mark.parametrize("group", GROUPS)
def test_a_group_of_jobs_is_clean_under_the_sanitizers(runs, group):
    assert runs.sanitized(group)["launched"]


@pytest.mark.exhaustive
def test_the_sanitizers_see_every_team_and_table_of_every_kernel(runs):
    assert untaken(map(runs.sanitized, reversed(GROUPS))) == []


def test_an_item_woken_as_it_falls_to_zero_still_settles(emulation, monkeypatch):
    """Every node of an acyclic graph falls to 0, many at the same moment as their neighbours."""
    graph, step = gpeel.DiGraph(list(combinations(range(6), 2))), HIndex.step

    def counted(rounds):
        assert gpu.launches.total() < 100, "the iteration does not end"
        return step(rounds)

    monkeypatch.setattr(HIndex, "step", counted)
    for seed in range(20):
        with standins.installed(seed=seed) as gpu:
            assert gpeel.dcore(graph, backend="cuda", max_rounds=1000).matrix.tolist() == [[6]]
