"""A process that uses two devices."""

import pickle
import sys

import pytest

import gpeel
from gpeel.interface.records import inner
from tests.gpu import questions, standins
from tests.gpu.questions import assert_alike


def device(id):
    return sys.modules["cupy"].cuda.Device(id)


def test_a_graph_is_copied_once_to_each_device():
    with standins.installed() as gpu:
        cupy, graph = sys.modules["cupy"], inner(gpeel.Graph(questions.edges()))
        for id in 0, 1, 0, 1:
            gpu.reset()
            with device(id):
                assert graph.on(cupy).neighbours.device.id == id
        assert gpu.uploads == []


@pytest.mark.slow
@pytest.mark.parametrize("given", ["host", "numbers", "text"])
def test_a_graph_runs_on_whichever_device_is_current(gpu, given):
    table = questions.edges(text=given == "text")
    graph = gpeel.DiGraph(table if given == "host" else sys.modules["cudf"].from_pandas(table))
    expected = list(questions.of_result(gpeel.dcore(graph, backend="cuda")))
    with device(1):
        result = gpeel.dcore(graph, backend="cuda")
        assert result.matrix.device.id == 1
        assert_alike(questions.of_result(result), expected)


def test_edges_may_come_from_another_device():
    with standins.installed():
        edges = sys.modules["cupy"].asarray(questions.edges().to_numpy(float))
        expected = questions.of_graph(gpeel.Graph(edges))
        with device(1):
            assert_alike(questions.of_graph(gpeel.Graph(edges)), expected)


@pytest.mark.slow
@pytest.mark.parametrize("name", questions.JOBS)
def test_a_result_answers_on_its_own_device(gpu, name, tmp_path):
    expected = questions.JOBS[name](questions.edges(), backend="cuda")
    with device(1):
        result = questions.JOBS[name](questions.edges(), backend="cuda")
    assert_alike(questions.of_result(result), questions.of_result(expected))
    result.save(tmp_path / "saved")
    assert_alike([gpeel.load(tmp_path / "saved", backend="cuda").to_frame()], [expected.to_frame()])
    for one, page in (result, "a.html"), (expected, "b.html"):
        gpeel.report(one, tmp_path / page)
    assert (tmp_path / "a.html").read_bytes() == (tmp_path / "b.html").read_bytes()
    if name == "tip":
        assert gpeel.phd_score(result.hierarchy(), expected.hierarchy()) == 0


@pytest.mark.slow
def test_a_pickle_stays_on_the_device_that_opened_it(gpu):
    result = gpeel.dcore(questions.edges(), backend="cuda")
    with device(1):
        twin, forest = pickle.loads(pickle.dumps((result, result.forest())))
    assert_alike([twin.to_frame(), forest.subgraphs], [result.to_frame(), result.forest().subgraphs])
    assert twin.matrix.device.id == 1
