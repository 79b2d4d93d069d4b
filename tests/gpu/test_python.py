"""The Python side of the cuda backend, on the stand-ins."""

import sys
import warnings

import numpy as np
import pytest

import gpeel
from gpeel.backends import launcher, source
from tests import cases, checks, oracles
from tests.gpu import emulator, standins
from tests.gpu.jobs import JOBS, undirected
from tests.gpu.sessions import SESSIONS

pytestmark = pytest.mark.slow

TRIANGLE = [(1, 2), (2, 3), (1, 3), (3, 4)]


@pytest.mark.parametrize("name", SESSIONS)
def test_a_session(runs, name):
    assert runs.of(SESSIONS[name])["uses"]


def test_cupy_alone_is_enough(emulation):
    with standins.installed(libraries=["cupy"]):
        checks.check_linking(oracles.tip(cases.worked_example()), [0.05], thorough=True, backend="cuda")
        found = checks.check_dcore(cases.directed(0, 12), backend="cuda")
        assert type(found.to_frame()).__module__.startswith("pandas")


def traffic(gpu, work):
    gpu.reset()
    work()
    transfers = gpu.uploads + gpu.downloads
    return np.array([gpu.launches.total(), len(transfers), gpu.operations]), max(transfers)


@pytest.mark.parametrize("name", JOBS)
def test_a_larger_graph_takes_no_larger_transfers_and_no_more_calls(gpu, monkeypatch, name):
    """Copies of a graph are as deep as it is, so they take about as many rounds."""
    job, cupy, measure = JOBS[name], sys.modules["cupy"], gpeel.Hierarchy.measure
    monkeypatch.setattr(
        gpeel.Hierarchy, "measure", lambda self, ids: measure(self, 0)
    )  # ids come from the host

    def work(copies):
        graph = job.graph(cupy, copies)
        calls, _ = traffic(gpu, lambda: job.results(graph, "cuda", job.methods[-1]))
        return calls, (max(gpu.uploads, default=0), max(gpu.downloads))

    (calls, largest), (more_calls, still_largest) = work(1), work(3)
    assert still_largest == largest
    assert (more_calls <= 1.5 * calls + 4).all()


@pytest.mark.parametrize("function", [gpeel.core, gpeel.tip, gpeel.wing, gpeel.truss])
def test_a_round_is_at_most_two_launches_and_four_small_reads(gpu, function):
    edges = sys.modules["cupy"].asarray(np.random.default_rng(0).integers(0, 30, (220, 2)))
    graph = (gpeel.BipartiteGraph if function in (gpeel.tip, gpeel.wing) else gpeel.Graph)(edges)
    none, two = (traffic(gpu, lambda n=n: function(graph, backend="cuda", max_rounds=n)) for n in (0, 2))
    launches, transfers, operations = (two[0] - none[0]) / 2
    assert 1 <= launches <= 2
    assert 1 <= transfers <= 4
    assert operations <= 40
    assert max(gpu.downloads) <= 32


def test_peeling_reads_once_in_many_steps(gpu):
    graph = undirected(sys.modules["cupy"], 1)
    (launches, transfers, _), largest = traffic(gpu, lambda: gpeel.core(graph, backend="cuda", method="peel"))
    assert launches > 2 * launcher.STEPS_PER_READ
    assert transfers <= launches / launcher.STEPS_PER_READ + 2
    assert largest == 8


def test_a_host_graph_is_uploaded_once(gpu):
    graph = undirected(np, 1)
    assert traffic(gpu, lambda: gpeel.core(graph, backend="cuda"))[1] > 1000
    assert traffic(gpu, lambda: gpeel.core(graph, backend="cuda").hierarchy())[1] <= 32


@pytest.mark.parametrize("resident", [1, 2])
def test_the_grid_is_what_can_be_resident(emulation, monkeypatch, resident):
    grids, run = set(), emulator.Program.run
    monkeypatch.setattr(
        emulator.Program, "run", lambda self, blocks, *rest: (grids.add(blocks), run(self, blocks, *rest))
    )
    graph = JOBS["butterflies"].graph(np, 1)
    with standins.installed(resident_blocks=resident, free_memory=20_000):
        assert gpeel.count_butterflies(graph, backend="cuda") == gpeel.count_butterflies(graph, backend="cpu")
    assert grids == {3 * resident}


def test_auto_trusts_a_good_gpu_after_one_trial(gpu):
    with warnings.catch_warnings(action="error"):
        results = [gpeel.core(TRIANGLE) for _ in range(2)]
    assert [(result.backend, result.numbers.tolist()) for result in results] == [("cuda", [2, 2, 2, 1])] * 2
    trial = gpu.launches["Peel_Neighbours"]
    gpeel.core(TRIANGLE)
    assert gpu.launches["Peel_Neighbours"] == trial > 0


@pytest.mark.parametrize(
    ("wrong", "reason"), [("number[item] = result + 1;", "gave the core numbers"), ("?", "CompileException")]
)
def test_auto_warns_once_about_a_bad_gpu_and_uses_the_cpu(gpu, monkeypatch, wrong, reason):
    monkeypatch.setitem(
        source.headers(),
        "schedules/peel.h",
        source.headers()["schedules/peel.h"].replace("number[item] = result;", wrong),
    )
    with pytest.warns(RuntimeWarning, match=reason) as caught:
        results = [gpeel.core(TRIANGLE) for _ in range(2)]
    assert len(caught) == 1
    assert [(result.backend, result.numbers.tolist()) for result in results] == [("cpu", [2, 2, 2, 1])] * 2


def test_running_out_of_device_memory_says_how_much_and_what_helps(gpu):
    graph = undirected(np, 1)
    result = gpeel.truss(graph, backend="cuda")
    gpu.free_memory = 600
    for work in lambda: gpeel.truss(graph, backend="cuda"), result.hierarchy:
        with pytest.raises(
            gpeel.MemoryLimitError, match=r"GPU.*allocating [\d,]+ bytes.*600 B free.*memory_limit"
        ):
            work()


def test_a_hierarchy_takes_the_same_frame_operations_however_deep_it_is(gpu, monkeypatch):
    """A clique has one node beside it for each smaller degree, and each of those has a core number of its own."""
    calls, note = [], standins.cudf.note
    monkeypatch.setattr(standins.cudf, "note", lambda name, *rest: (calls.append(name), note(name, *rest)))

    def work(depth):
        edges = [(a, b) for a in range(depth) for b in range(a)]
        edges += [(a, depth + b) for a in range(depth) for b in range(a)]
        result = gpeel.core(edges, backend="cuda")
        gpu.reset(), calls.clear()
        tree = result.hierarchy()
        tree.innermost(), tree.members(1), tree.top(1), tree.measure([1]), gpeel.phd_votes(tree, tree)
        return list(calls), gpu.operations, tree.summary()["height"]

    (shallow, few, low), (deep, more, high) = work(6), work(48)
    assert high > 8 * low - 8 and shallow == deep
    assert {"cudf.Series.groupby", "cudf.Series.sort_values", "cudf.DataFrame.take"} <= set(deep)
    assert more < 1.15 * few  # pointer doubling adds a few array operations each time that the depth doubles
