"""Real worker processes on loopback: results, options, deaths and cleaning up."""

import gc
import os
import pickle
import signal
import sys
import time
import traceback

import numpy as np
import pandas as pd
import psutil
import pytest
from pandas.testing import assert_frame_equal

import gpeel
from gpeel.cluster.jobs import worker_run
from gpeel.tasks import on_workers
from gpeel.tasks import workers as cluster_workers
from tests.cluster.jobs import BIPARTITE, DIRECTED, GRAPH, JOBS, assert_same, partitioned, wait_until
from tests.gpu import emulator

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow

WORKERS = 3


@pytest.fixture(scope="module")
def cluster():
    # Dask gives up on a worker that is down some seconds after a death, as one that is killed again can be.
    patient = pytest.importorskip("dask").config.set({"distributed.deploy.lost-worker-timeout": "1h"})
    with patient, gpeel.cluster.connect(workers=WORKERS, backend="numpy") as client:
        yield client


@pytest.fixture
def client(cluster):
    """Every test must leave the workers empty."""
    cluster.wait_for_workers(WORKERS, timeout=120)
    yield cluster
    wait_until(lambda: holdings(cluster) == 0)


def holdings(client):
    gc.collect()
    return sum(client.run(lambda dask_worker: len(dask_worker.state.tasks), on_error="ignore").values())


def on_submitting(monkeypatch, task, nth, action):
    """Act once a task has been handed to the workers for the nth time. Returns a list that then has an entry."""
    submit, seen, acted = cluster_workers.Workers.submit, [], []

    def submit_and_act(self, at, function, *arguments, **shared):
        future = submit(self, at, function, *arguments, **shared)
        seen.append(function.__name__)
        if function.__name__ == task and seen.count(task) == nth:
            acted.append(task)
            action()
        return future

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
    # An id of one or two bytes and a value of one go to each of the other workers.
    assert (early.trace["bytes_sent"] / early.trace["changes"] / (WORKERS - 1)).between(2, 3).all()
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

    on_submitting(monkeypatch, "_advance", 4, interrupt)
    with pytest.raises(KeyboardInterrupt) as caught:
        gpeel.wing(BIPARTITE, client=client)
    # As in a notebook, the traceback is still held.
    wait_until(lambda: holdings(client) == 0)
    assert caught.traceback


def test_a_client_that_closes_under_its_job_frees_the_workers(client, monkeypatch):
    with distributed.Client(client.cluster, set_as_default=False) as second:
        on_submitting(monkeypatch, "_advance", 4, second.close)
        with pytest.raises(gpeel.BackendError, match="connection to the Dask scheduler was lost"):
            gpeel.wing(BIPARTITE, client=second)


def test_letting_go_stops_a_running_task(client):
    def endless(_):
        with worker_run({"backend": "numpy"}) as run:
            while True:
                run.backend.tick()
                time.sleep(0.01)

    def executing():
        def count():
            stacks = (traceback.walk_stack(frame) for frame in sys._current_frames().values())
            return sum(frame.f_code.co_name == "endless" for stack in stacks for frame, _ in stack)

        return sum(client.run(count).values())

    with pytest.raises(KeyboardInterrupt), on_workers(client) as workers:
        running = workers.map(endless, range(WORKERS))
        wait_until(lambda: executing() == len(running))
        raise KeyboardInterrupt
    wait_until(lambda: executing() == 0)


def test_workers_that_stay_paused_are_an_error(client, monkeypatch):
    def pause_above(fraction):
        def change(dask_worker):
            dask_worker.memory_manager.memory_pause_fraction = fraction

        client.run(change)
        state = "paused" if fraction < 0.5 else "running"
        wait_until(lambda: all(w.status.name == state for w in client.cluster.scheduler.workers.values()))

    monkeypatch.setattr(cluster_workers, "PATIENCE_SECONDS", 0)
    on_submitting(monkeypatch, "_advance", 1, lambda: pause_above(1e-9))
    try:
        with pytest.raises(gpeel.MemoryLimitError, match="paused the worker at"):
            gpeel.wing(BIPARTITE, client=client)
    finally:
        pause_above(0.8)


def test_a_step_that_always_kills_its_worker_is_given_up(client):
    with pytest.raises(gpeel.BackendError, match="workers died 4 times"), on_workers(client) as workers:
        workers.collect(os._exit, [1])


@pytest.mark.parametrize("name", ["truss", "tip"])
def test_a_dask_frame_stays_partitioned(client, tmp_path, name):
    frames = pytest.importorskip("dask.dataframe")
    job, graph = JOBS[name], JOBS[name].args[0]
    edges = graph.to_frame().iloc[:, :2].astype(str)

    def but_first(rows):
        return rows[rows.index > len(edges) // 3]

    result = job.func(
        type(graph)(frames.from_pandas(edges, npartitions=4).map_partitions(but_first)), client=client
    )
    assert isinstance(result.to_frame(), frames.DataFrame)
    expected = job.func(type(graph)(but_first(edges)))
    assert_same(result, expected)
    frame = result.to_frame()
    del result  # the frame keeps what it needs
    gc.collect()
    time.sleep(0.2)
    gpeel.write(frame, tmp_path / "numbers.parquet")
    assert len(list((tmp_path / "numbers.parquet").iterdir())) == WORKERS
    assert_frame_equal(pd.read_parquet(tmp_path / "numbers.parquet"), expected.to_frame())


def test_a_dask_frame_of_other_labels_is_computed_here(client):
    edges = pd.DataFrame({"source": [1, 2], "target": pd.to_datetime(["2024-01-01", "2024-01-02"])})
    frame = pytest.importorskip("dask.dataframe").from_pandas(edges, npartitions=2)
    with pytest.warns(UserWarning, match="to partition the graph, make them text"):
        graph = gpeel.BipartiteGraph(frame)
    assert_frame_equal(graph.to_frame(), gpeel.BipartiteGraph(edges).to_frame())


def test_a_partitioned_graph_says_when_its_cluster_has_gone(client, tmp_path):
    with gpeel.cluster.connect(client.scheduler.address) as second:
        result = gpeel.core(partitioned(GRAPH, second, tmp_path))
    assert (len(result), result.graph.num_edges) == (GRAPH.num_nodes, GRAPH.num_edges)
    for later in result.to_frame, result.hierarchy, lambda: gpeel.truss(result.graph):
        with pytest.raises(gpeel.BackendError, match="cluster that held this graph is closed"):
            later()


@pytest.fixture
def gpus(client):
    """Puts the stand-ins on the workers. It gives a function that reads a field of each one's ledger."""
    if not emulator.AVAILABLE:
        pytest.skip("needs g++ on x86-64 Linux")

    def install():
        from tests.gpu import standins

        standins.install()

    def recorded(field):
        from tests.gpu import standins

        return list(getattr(standins.ledger.current(), field))

    def remove():
        from tests.gpu import standins

        standins._for_good.close()

    client.run(install)
    yield lambda field: client.run(recorded, field).values()
    client.run(remove)


def test_workers_on_the_emulated_gpu(client, gpus, tmp_path):
    edges = np.argwhere(np.random.default_rng(4).random((9, 12)) < 0.45)
    left_right, directed = gpeel.BipartiteGraph(edges), gpeel.DiGraph(edges)
    for job, graph in (gpeel.wing, left_right), (gpeel.quark, directed), (gpeel.dcore, directed):
        motif = ["acyclic"] if job is gpeel.quark else []
        ours = job(graph, *motif, client=client, backend="cuda")
        assert ours.backend == "cuda"
        assert_same(ours, job(graph, *motif, backend="numpy"))
    for job, graph in (
        (gpeel.wing, left_right),
        (gpeel.tip, left_right),
        (gpeel.truss, gpeel.Graph(edges)),
    ):
        ours = job(partitioned(graph, client, tmp_path), backend="cuda")
        assert ours.backend == "cuda"
        assert_same(ours, job(graph, backend="numpy"))
    assert gpeel.count_motifs(directed, client=client) == gpeel.count_motifs(directed, backend="numpy")
    for kernel in ("HIndex", "Refresh", "FindBlooms", "ConnectBlooms", "Census"):
        assert all(kernel in " ".join(names) for names in gpus("launches"))


@pytest.mark.parametrize(
    ("job", "kind", "labels", "options"),
    [
        (gpeel.wing, gpeel.BipartiteGraph, str, {"where": "weight > 1"}),
        (gpeel.truss, gpeel.Graph, "int32", {"weights": "weight", "duplicates": "sum"}),
    ],
)
def test_a_dask_frame_of_cudf_partitions(client, gpus, job, kind, labels, options):
    def on_gpu(rows):
        import cudf

        return cudf.from_pandas(rows)

    rng, dask = np.random.default_rng(4), pytest.importorskip("dask")
    edges = pd.DataFrame(rng.integers(12, size=(70, 2)), columns=["source", "target"]).astype(labels)
    edges["weight"] = rng.integers(1, 5, 70)
    parts = [dask.delayed(on_gpu)(rows) for rows in (edges[:0], edges[:30], edges[30:])]
    # Dask knows cuDF's frames only through dask-cudf, so here it is told that they are pandas'.
    with dask.config.set({"dataframe.convert-string": False}):
        frame = pytest.importorskip("dask.dataframe").from_delayed(parts, meta=edges[:0], verify_meta=False)
    graph, expected = kind(frame, **options), kind(edges, **options)
    assert any(gpus("downloads"))
    assert_frame_equal(graph.to_frame().compute().reset_index(drop=True), expected.to_frame())
    assert_same(job(graph, backend="numpy"), job(expected, backend="numpy"))


@pytest.mark.parametrize(
    ("name", "task", "nth"),
    [
        *(("truss", task, 2) for task in ("_merge_labels", "_merge_rows", "_vote", "_begin", "_contract")),
        *(
            ("wing", task, nth)
            for task, nth in (("_find", 3), ("_advance", 8), ("_results", 3), ("_deepest", 1))
        ),
    ],
)
def test_a_killed_worker_changes_no_number(client, monkeypatch, tmp_path, name, task, nth):
    address, pid = min(client.run(os.getpid).items())
    killed = on_submitting(monkeypatch, task, nth, lambda: os.kill(pid, signal.SIGKILL))
    job = JOBS[name]
    assert_same(job.func(partitioned(job.args[0], client, tmp_path)), job(backend="numpy"))
    assert killed and address not in client.nthreads()


@pytest.mark.parametrize(("name", "task", "nth"), [("wing", "_advance", 7), ("dcore", "_solve_rows", 4)])
def test_nor_with_a_graph_in_memory(client, monkeypatch, name, task, nth):
    address, pid = min(client.run(os.getpid).items())
    killed = on_submitting(monkeypatch, task, nth, lambda: os.kill(pid, signal.SIGKILL))
    assert_same(JOBS[name](client=client), JOBS[name](backend="numpy"))
    assert killed and address not in client.nthreads()
