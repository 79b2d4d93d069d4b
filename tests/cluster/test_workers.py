"""Real worker processes on loopback: results, options, deaths and cleaning up."""

import gc
import os
import pickle
import signal
import sys
import time
import traceback

import numpy as np
import psutil
import pytest

import gpeel
from gpeel.cluster import peeling
from gpeel.cluster import workers as cluster_workers
from gpeel.interface.records import inner
from tests.cluster.jobs import BIPARTITE, DIRECTED, GRAPH, JOBS, assert_same, wait_until
from tests.gpu import emulator

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow

WORKERS = 3


@pytest.fixture(scope="module")
def cluster():
    with gpeel.cluster.connect(workers=WORKERS, backend="numpy") as client:
        yield client


@pytest.fixture
def client(cluster):
    """Every test must leave the workers empty."""
    cluster.wait_for_workers(WORKERS, timeout=120)
    yield cluster
    wait_until(lambda: holdings(cluster) == 0)


def holdings(client):
    def count(dask_worker):
        from gpeel.cluster.peeling import Part

        gc.collect()
        state = dask_worker.state
        return len(state.actors) + len(state.tasks) or sum(type(x) is Part for x in gc.get_objects())

    return sum(client.run(count, on_error="ignore").values())


def on_submitting(monkeypatch, task, nth, action):
    """Act once the nth round of a task has been handed to the workers. Returns a list that then has an entry."""
    submit, seen, acted = cluster_workers.Workers.submit, [], []

    def submit_and_act(self, function, arguments):
        futures = submit(self, function, arguments)
        seen.append(function.__name__)
        if function.__name__ == task and seen.count(task) == nth:
            acted.append(task)
            action()
        return futures

    monkeypatch.setattr(cluster_workers.Workers, "submit", submit_and_act)
    return acted


def test_a_local_cluster_listens_on_loopback_only(client):
    processes = [psutil.Process(pid) for pid in (os.getpid(), *client.run(os.getpid).values())]
    hosts = {c.laddr.ip for p in processes for c in p.net_connections() if c.status == psutil.CONN_LISTEN}
    assert len(processes) == WORKERS + 1
    assert hosts == {"127.0.0.1"}


@pytest.mark.parametrize("name", ["weighted core", "nucleus 3 4", "quark with roles"])
def test_results_equal_those_of_one_process(client, name):
    assert_same(JOBS[name](client=client), JOBS[name](backend="numpy"))


def test_counts(client):
    assert gpeel.count_motifs(DIRECTED, client=client) == gpeel.count_motifs(DIRECTED)
    ours = gpeel.count_butterflies(BIPARTITE, "edge", client=client)
    assert ours.equals(gpeel.count_butterflies(BIPARTITE, "edge", backend="numpy"))


def test_stopping_early_and_resuming(client, tmp_path, capsys):
    exact, path = gpeel.truss(GRAPH, backend="numpy"), tmp_path / "run.npz"
    early = gpeel.truss(GRAPH, client=client, backend="numpy", max_rounds=2, checkpoint=path, progress=True)
    assert "round 2" in capsys.readouterr().err
    assert (early.exact, early.backend, early.method, len(early.trace)) == (False, "numpy", "hindex", 2)
    assert (early.numbers >= exact.numbers).all()
    # An id of four bytes and a value of one go to the other workers and to this process.
    assert early.trace["bytes_sent"].tolist() == (5 * WORKERS * early.trace["changes"]).tolist()
    assert early.trace["changes"].min() > 0
    assert gpeel.load(path).trace.equals(early.trace)

    finished = gpeel.truss(GRAPH, client=client, checkpoint=path)
    assert np.array_equal(finished.numbers, exact.numbers)
    assert finished.trace["changes"][0] < early.trace["changes"][0]


def test_stop_at_active(client):
    active = gpeel.wing(BIPARTITE, client=client, stop_at_active=0.1).trace["active"].tolist()
    assert 0 < active[-1] <= 0.1 < min(active[:-1])


def test_a_result_outlives_its_client(client, tmp_path):
    exact = gpeel.tip(BIPARTITE, backend="numpy")
    with gpeel.cluster.connect(client.scheduler.address) as second:
        result = gpeel.tip(BIPARTITE, client=second)
        copied = pickle.loads(pickle.dumps(result))
    result.save(tmp_path / "tips.npz")
    for usable in (result, copied, gpeel.load(tmp_path / "tips.npz", backend="numpy")):
        assert_same(usable, exact)
    with pytest.raises(gpeel.InputError, match="the client is closed"):
        gpeel.tip(BIPARTITE, client=second)


def test_peeling_applies_to_dcore_only(client):
    with pytest.raises(gpeel.InputError, match='wing on a cluster needs method="hindex"'):
        gpeel.wing(BIPARTITE, client=client, method="peel")
    assert gpeel.dcore(DIRECTED, client=client, method="peel").method == "peel"


def test_a_workers_error_arrives_as_itself(client):
    with pytest.raises(gpeel.MemoryLimitError, match="memory_limit") as caught:
        gpeel.wing(BIPARTITE, client=client, memory_limit=100)
    assert caught.value.needed > 100
    with pytest.raises(gpeel.InputError, match="no weights"):
        gpeel.core(gpeel.Graph([(1, 2)]), weighted=True, client=client)


def test_another_version_is_refused(client, monkeypatch):
    monkeypatch.setattr(cluster_workers, "__version__", "0.0.0")
    with pytest.raises(gpeel.BackendError, match="install the same"):
        gpeel.core(GRAPH, client=client)


def test_an_interrupt_frees_the_workers(client, monkeypatch):
    def interrupt():
        assert holdings(client) > 0
        raise KeyboardInterrupt

    on_submitting(monkeypatch, "_round", 2, interrupt)
    with pytest.raises(KeyboardInterrupt) as caught:
        gpeel.wing(BIPARTITE, client=client)
    # As in a notebook, the traceback is still held.
    wait_until(lambda: holdings(client) == 0)
    assert caught.traceback


def test_a_client_that_closes_under_its_job_frees_the_workers(client, monkeypatch):
    with distributed.Client(client.cluster, set_as_default=False) as second:
        on_submitting(monkeypatch, "_round", 2, second.close)
        with pytest.raises(gpeel.BackendError, match="connection to the Dask scheduler was lost"):
            gpeel.wing(BIPARTITE, client=second)


def test_a_client_that_closes_between_rounds_is_a_clear_error(client, monkeypatch):
    submit = cluster_workers.Workers.submit
    with distributed.Client(client.cluster, set_as_default=False) as second:

        def close_and_submit(self, function, arguments):
            if function.__name__ == "_round":
                second.close()
            return submit(self, function, arguments)

        monkeypatch.setattr(cluster_workers.Workers, "submit", close_and_submit)
        with pytest.raises(gpeel.BackendError, match="connection to the Dask scheduler was lost"):
            gpeel.wing(BIPARTITE, client=second)


def test_letting_go_stops_a_running_task(client):
    def endless(state):
        while True:
            state.run.backend.tick()
            time.sleep(0.01)

    def executing():
        def count():
            stacks = (traceback.walk_stack(frame) for frame in sys._current_frames().values())
            return sum(frame.f_code.co_name == "endless" for stack in stacks for frame, _ in stack)

        return sum(client.run(count).values())

    with cluster_workers.Workers(inner(GRAPH), gpeel.engine.Run({"client": client})) as workers:
        workers.attempt(lambda: workers.submit(endless, [()] * WORKERS))
        wait_until(lambda: executing() == WORKERS)
    wait_until(lambda: executing() == 0)


def test_paused_workers_finish_their_job_and_get_no_other(client, monkeypatch):
    def pause_above(fraction):
        def change(dask_worker):
            dask_worker.memory_manager.memory_pause_fraction = fraction

        client.run(change)
        state = "paused" if fraction < 0.5 else "running"
        wait_until(lambda: all(w.status.name == state for w in client.cluster.scheduler.workers.values()))

    monkeypatch.setattr(cluster_workers, "PATIENCE_SECONDS", 0)
    on_submitting(monkeypatch, "_round", 1, lambda: pause_above(1e-9))
    try:
        assert np.array_equal(gpeel.wing(BIPARTITE, client=client).numbers, gpeel.wing(BIPARTITE).numbers)
        with pytest.raises(gpeel.MemoryLimitError, match="paused the worker at"):
            gpeel.wing(BIPARTITE, client=client)
    finally:
        pause_above(0.8)


def test_rounds_do_not_pass_through_the_scheduler(client):
    def tasks_so_far():
        return sum(
            sum(prefix.state_counts.values()) for prefix in client.cluster.scheduler.task_prefixes.values()
        )

    with cluster_workers.Workers(inner(GRAPH), gpeel.engine.Run({"client": client})) as workers:
        workers.attempt(lambda: None)
        before = tasks_so_far()
        for _ in range(50):
            workers.map(lambda state: None, [()] * WORKERS)
        assert tasks_so_far() - before < 50


@pytest.mark.parametrize("direct", [True, False])
@pytest.mark.parametrize("length", [3, 100_001])
def test_values_reach_other_workers_whole_and_aligned(client, monkeypatch, direct, length):
    def add(state, *pairs):
        assert all(array.flags.aligned and array.flags.writeable for pair in pairs for array in pair)
        return pairs[0][0] + 1, sum(pair[1] for pair in pairs)

    def kept(dask_worker):
        return sum(len(host.kept) for host in dask_worker.state.actors.values())

    monkeypatch.setattr(client, "direct_to_workers", direct)
    with cluster_workers.Workers(inner(GRAPH), gpeel.engine.Run({"client": client})) as workers:
        workers.attempt(lambda: None)
        last = [workers.broadcast((np.zeros(length, np.uint8), np.arange(length)))]
        for _ in range(4):
            last = workers.submit(add, [last] * WORKERS)
        for steps, sums in workers.gather(last):
            assert (steps == 4).all() and np.array_equal(sums, WORKERS**3 * np.arange(length))
        workers.map(lambda state: None, [()] * WORKERS)
        assert set(client.run(kept).values()) == {int(length > 3)}


def test_a_fault_on_a_worker_says_where_it_was(client):
    with cluster_workers.Workers(inner(GRAPH), gpeel.engine.Run({"client": client})) as workers:
        workers.attempt(lambda: None)
        with pytest.raises(ZeroDivisionError, match=r"(?s)On the worker at .*<lambda>"):
            workers.map(lambda state: 1 / 0, [()])


def test_a_step_that_always_loses_a_worker_is_given_up(client, monkeypatch):
    def lose(*_):
        raise cluster_workers.Lost

    monkeypatch.setattr(peeling, "_build_all", lose)
    with pytest.raises(gpeel.BackendError, match="workers died 3 times"):
        gpeel.core(GRAPH, client=client)


def test_workers_on_the_emulated_gpu(client):
    if not emulator.AVAILABLE:
        pytest.skip("needs g++ on x86-64 Linux")

    def install():
        from tests.gpu import standins

        standins.install()

    def launches_and_remove():
        from tests.gpu import standins

        launched = " ".join(standins.ledger.current().launches)
        standins._for_good.close()
        return launched

    edges = np.argwhere(np.random.default_rng(4).random((9, 12)) < 0.45)
    left_right, directed = gpeel.BipartiteGraph(edges), gpeel.DiGraph(edges)
    client.run(install)
    try:
        for job, graph in (gpeel.wing, left_right), (gpeel.quark, directed), (gpeel.dcore, directed):
            motif = ["acyclic"] if job is gpeel.quark else []
            ours = job(graph, *motif, client=client, backend="cuda")
            assert ours.backend == "cuda"
            assert_same(ours, job(graph, *motif, backend="numpy"))
        assert gpeel.count_motifs(directed, client=client) == gpeel.count_motifs(directed, backend="numpy")
    finally:
        launched = client.run(launches_and_remove)
    for kernel in ("HIndex", "Refresh", "ConnectBlooms", "Census"):
        assert all(kernel in names for names in launched.values())


@pytest.mark.parametrize(("name", "task", "nth"), [("wing", "_round", 3), ("dcore", "_solve_rows", 2)])
def test_a_killed_worker_loses_nothing(client, monkeypatch, name, task, nth):
    address, pid = min(client.run(os.getpid).items())
    killed = on_submitting(monkeypatch, task, nth, lambda: os.kill(pid, signal.SIGKILL))
    result = JOBS[name](client=client)
    assert killed
    assert address not in client.nthreads()
    assert_same(result, JOBS[name](backend="numpy"))
    if name == "wing":
        # It went on from the values it had, and did not begin again.
        assert result.trace["changes"][nth - 1] < result.trace["changes"][0] / 2
