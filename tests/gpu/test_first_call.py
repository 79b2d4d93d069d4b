"""Compiling is shown, and `auto` spares a small graph the wait."""

import io
import pickle
import sys
import threading

import numpy as np
import pytest

import gpeel
from gpeel.arrays.frames import is_cudf
from gpeel.backends import choice
from gpeel.cli import main
from tests import cases
from tests.gpu import questions, standins
from tests.gpu.questions import assert_alike
from tests.gpu.standins.kernels import RawModule


@pytest.fixture
def gpu(gpu, cpu):
    with pytest.MonkeyPatch.context() as patches:
        patches.setattr(choice, "SMALL_EDGES", 1000)
        yield gpu


@pytest.mark.slow
@pytest.mark.parametrize("text", [False, True])
@pytest.mark.parametrize("name", questions.JOBS)
def test_a_small_graph_compiles_nothing_and_gives_what_cuda_does(gpu, name, text):
    result = questions.JOBS[name](questions.edges(text))
    found = list(questions.of_result(result))
    assert (result.backend, gpu.compiled) == ("cpu", set())
    assert_alike(found, questions.of_result(questions.JOBS[name](questions.edges(text), backend="cuda")))


def test_so_do_counts_loaded_results_and_subgraphs(gpu, tmp_path):
    table, result = questions.edges(), gpeel.core(questions.edges())
    result.save(tmp_path / "saved")
    later = gpeel.load(tmp_path / "saved"), gpeel.truss(result.subgraph(2))
    frames = gpeel.count_butterflies(table, "left"), gpeel.count_motifs(gpeel.Graph(table), "node")
    assert all(map(is_cudf, [*frames, *(one.to_frame() for one in later)]))
    assert not gpu.compiled and gpu.operations <= 2


def test_a_named_backend_gives_its_own_types(gpu):
    assert type(gpeel.core(questions.edges(), backend="cpu").numbers) is np.ndarray
    assert not gpu.uploads


def test_a_small_result_unpickles_without_a_gpu(gpu, monkeypatch):
    pickled = pickle.dumps(gpeel.core(questions.edges()))
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert type(pickle.loads(pickled).numbers) is np.ndarray


def test_a_cupy_that_cannot_compile_is_not_given_results(gpu, monkeypatch):
    def fail(*_):
        raise RuntimeError("libnvrtc.so.12 is missing")

    monkeypatch.setattr(sys.modules["cupy"].ndarray, "__add__", fail)
    with pytest.warns(RuntimeWarning, match="libnvrtc"):
        assert type(gpeel.core(questions.edges()).numbers) is np.ndarray


def test_the_command_line_leaves_the_gpu_alone(cpu, monkeypatch, capsys):
    with standins.installed(production=True, unimported=standins.LIBRARIES):
        assert main(["link", str(cases.WORKED_EXAMPLE)]) == 0
        assert "cpu backend" in capsys.readouterr().out and "cupy" not in sys.modules


@pytest.mark.slow
def test_larger_graphs_and_those_on_the_device_run_there(gpu):
    path = np.column_stack([np.arange(1000), np.arange(1000) // 2 + 1000])
    graphs = path[1:], path, sys.modules["cupy"].asarray(path[:5])
    assert [gpeel.core(graph).backend for graph in graphs] == ["cpu", "cuda", "cuda"]


class Terminal(io.StringIO):
    """Says when a word has been shown, so that a compiler can be held up until then."""

    def __init__(self, word):
        super().__init__()
        self.word, self.shown = word, threading.Event()

    def isatty(self):
        return True

    def write(self, text):
        if self.word in text:
            self.shown.set()
        return super().write(text)


@pytest.mark.slow
def test_compiling_is_shown_while_it_lasts_and_only_then(gpu, monkeypatch):
    terminal, compile, waits = Terminal("compiling"), RawModule.get_function, []

    def slowly(module, name):
        terminal.shown.clear()
        waits.append(terminal.shown.wait(10))
        return compile(module, name)

    monkeypatch.setattr(RawModule, "get_function", slowly)
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr("gpeel.engine.progress.DELAY_SECONDS", 0)
    edges, before = sys.modules["cupy"].asarray(questions.edges().to_numpy()), threading.active_count()
    gpeel.core(edges)
    assert len(waits) >= 2 and all(waits) and "compiling HIndex" in terminal.getvalue()
    assert threading.active_count() <= before + 1  # tqdm keeps one
    terminal.shown.clear()
    gpeel.core(edges)
    assert not terminal.shown.is_set()


@pytest.mark.slow
def test_the_bar_appears_while_cupy_compiles_its_own_kernels(gpu, monkeypatch):
    terminal, array, waits = Terminal("counting"), sys.modules["cupy"].ndarray, []
    graph, subtract = gpeel.Graph(questions.edges()), array.__sub__
    monkeypatch.setattr(
        array, "__sub__", lambda *both: waits.append(terminal.shown.wait(10)) or subtract(*both)
    )
    monkeypatch.setattr(sys, "stderr", terminal)
    monkeypatch.setattr("gpeel.engine.progress.DELAY_SECONDS", 0.3)
    gpeel.core(graph, backend="cuda")
    assert waits[0]
