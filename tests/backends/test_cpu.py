"""The cpu backend on any number of threads, beside other Python threads, across a fork, and on Ctrl-C."""

import multiprocessing
import os
import signal
import sys
import threading
from concurrent.futures import ThreadPoolExecutor
from functools import cache, partial
from itertools import combinations

import numpy as np
import pytest

import gpeel
from gpeel.backends.cpu import CpuBackend
from gpeel.host.machine import usable_cores
from tests.checks import least_limit, same_frames


def skewed(nodes, edges):
    return (nodes * np.random.default_rng(0).random((edges, 2)) ** 2).astype(np.int64)


JOBS = {
    "core": partial(gpeel.core, skewed(5000, 30_000)),
    "tip": partial(gpeel.tip, skewed(500, 3000)),
    "tip with hubs": partial(gpeel.tip, skewed(1500, 4000) // [1, 40]),
    "wing": partial(gpeel.wing, skewed(400, 3000)),
    "truss": partial(gpeel.truss, skewed(300, 5000)),
    "nucleus": partial(gpeel.nucleus, skewed(120, 2000), 3, 4),
    "quark": partial(gpeel.quark, skewed(300, 5000), "acyclic", roles=True),
    "dcore": partial(gpeel.dcore, skewed(1000, 8000)),
}


def frames(result):
    hierarchy = result.forest() if isinstance(result, gpeel.DCore) else result.hierarchy()
    return result.to_frame(), hierarchy.subgraphs, hierarchy.innermost()


@cache
def expected(name):
    return frames(JOBS[name](backend="numpy", method="peel"))


def check(name, **options):
    for found, wanted in zip(frames(JOBS[name](backend="cpu", **options)), expected(name), strict=True):
        same_frames(found, wanted)


@pytest.mark.parametrize("name", JOBS)
def test_threads_that_race_agree_with_numpy(cpu, method, name, shared_steps, monkeypatch):
    for threads, patience in (1, 0), (2, 0), (3, 1), (4, 0), (5, 0), (9, 1):
        monkeypatch.setattr("gpeel.backends.cpu.PATIENCE_MICROSECONDS", patience)
        check(name, method=method, threads=threads)
    check(name, method=method, threads=4, memory_limit=least_limit(JOBS[name]))


def test_tip_races_on_each_structure(cpu, method, shared_steps, tip_structure):
    for threads in 2, 5:
        check("tip", method=method, threads=threads)


def test_threads_share_one_tally_when_their_own_would_be_too_large(cpu, shared_steps, monkeypatch):
    monkeypatch.setattr("gpeel.backends.cpu.TALLY_BYTES", 80_000)
    for name in "wing", "truss", "tip with hubs":
        check(name, threads=6)


def test_the_default_is_every_usable_core(cpu):
    assert CpuBackend().threads == usable_cores()


def test_several_python_threads_at_once(cpu):
    with ThreadPoolExecutor(4) as pool:
        assert len(list(pool.map(partial(check, threads=2), [*JOBS, *JOBS]))) == 2 * len(JOBS)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="no fork here")
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_a_forked_child_can_use_threads(cpu, shared_steps):
    check("wing", threads=3)
    child = multiprocessing.get_context("fork").Process(target=check, args=["wing"], kwargs={"threads": 3})
    child.start()
    child.join(120)
    child.kill()
    assert child.exitcode == 0


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
@pytest.mark.parametrize("threads", [1, 3])
def test_another_thread_runs_during_a_kernel_and_ctrl_c_cuts_it_short(cpu, threads, monkeypatch):
    """The clique is seconds of work, all in one chunk or two. A Python thread sees it begin, and interrupts."""
    graph, launch = gpeel.Graph(list(combinations(range(200), 2)), nodes=range(20_000)), CpuBackend.launch
    supports, over = [], threading.Event()

    def spy(self, job, /, **fields):
        if job == "Support":
            supports.append(fields["support"])
        launch(self, job, **fields)

    def interrupt():
        while not over.wait(0.001):
            if supports and supports[0].any():
                signal.raise_signal(signal.SIGINT)
                return

    monkeypatch.setattr(CpuBackend, "launch", spy)
    handler, watcher = (
        signal.signal(signal.SIGINT, signal.default_int_handler),
        threading.Thread(target=interrupt),
    )
    watcher.start()
    try:
        with pytest.raises(KeyboardInterrupt):
            gpeel.nucleus(graph, 1, 4, backend=cpu, threads=threads, memory_limit="1MB")
    finally:
        over.set()
        watcher.join()
        signal.signal(signal.SIGINT, handler)
    assert 0 < np.count_nonzero(supports[0]) < 100
    check("truss", threads=threads)
