"""Clusters whose workers come and go: adaptive ones, and deaths that must pass without a traceback."""

import logging
import subprocess
import sys
from pathlib import Path

import pandas as pd
import pytest

import gpeel
from gpeel.tasks import workers as cluster_workers
from tests.cluster.jobs import GRAPH, JOBS, assert_same, partitioned, wait_until

distributed = pytest.importorskip("distributed")
pytestmark = pytest.mark.slow

LOOPBACK = {
    "host": "127.0.0.1",
    "protocol": "tcp",
    "dashboard_address": None,
    "scheduler_kwargs": {"dashboard_address": "127.0.0.1:0"},
    "threads_per_worker": 1,
}


@pytest.fixture
def client():
    """Of a cluster with no workers yet. They will be threads, which start at once."""
    with (
        distributed.LocalCluster(
            n_workers=0, processes=False, silence_logs=logging.ERROR, **LOOPBACK
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        yield client


def test_an_adaptive_cluster_starts_from_no_workers(client, monkeypatch):
    monkeypatch.setattr(cluster_workers, "PATIENCE_SECONDS", 5)
    client.cluster.adapt(minimum=0, maximum=2, interval="50ms")
    assert_same(JOBS["truss"](client=client), JOBS["truss"](backend="numpy"))


def test_a_cluster_that_stays_empty_is_an_error(client, monkeypatch):
    monkeypatch.setattr(cluster_workers, "PATIENCE_SECONDS", 0)
    with pytest.raises(gpeel.BackendError, match="no running workers"):
        gpeel.core(GRAPH, client=client)


def test_a_job_goes_on_when_its_cluster_shrinks(client, tmp_path):
    client.cluster.scale(3)
    client.wait_for_workers(3)
    graph = partitioned(GRAPH, client, tmp_path)
    client.cluster.scale(1)
    wait_until(lambda: len(client.nthreads()) == 1)
    result, expected = gpeel.truss(graph), gpeel.truss(GRAPH)
    assert_same(result, expected)
    # This client is not Dask's default one.
    gpeel.write(result.to_frame(), tmp_path / "numbers.parquet")
    assert pd.read_parquet(tmp_path / "numbers.parquet").equals(expected.to_frame())


def test_the_clients_cached_view_of_the_workers_is_not_trusted(client, monkeypatch):
    """In distributed 2026.7.1 a periodic refresh, which lists no workers, can overwrite the answer."""
    client.cluster.scale(1)
    client.wait_for_workers(1)
    answers = iter([client.scheduler_info(n_workers=-1)])
    monkeypatch.setattr(client, "scheduler_info", lambda **_: next(answers, {"workers": {}}))
    monkeypatch.setattr(cluster_workers, "POLL_SECONDS", 0.001)
    monkeypatch.setattr(cluster_workers, "PATIENCE_SECONDS", 0)
    assert JOBS["core"](client=client).exact


DEATH = """
import contextlib, os, signal, distributed, gpeel
from gpeel.tasks import workers as cluster_workers
from tests.cluster.jobs import JOBS
from tests.cluster.test_changing_clusters import LOOPBACK

method = getattr(cluster_workers.Workers, {method!r})
calls = []

def kill_first(*arguments, **shared):
    calls.append(None)
    if len(calls) == {nth}:
        os.kill(pid, signal.SIGKILL)
    return method(*arguments, **shared)

setattr(cluster_workers.Workers, {method!r}, kill_first)
with contextlib.ExitStack() as stack:
    if {ours}:
        client = stack.enter_context(gpeel.cluster.connect(workers=2))
    else:
        cluster = stack.enter_context(distributed.LocalCluster(n_workers=2, **LOOPBACK))
        client = stack.enter_context(distributed.Client(cluster, direct_to_workers={direct}))
    pid = min(client.run(os.getpid).values())
    print((JOBS["wing"](client=client).numbers == JOBS["wing"]().numbers).all(), len(calls) >= {nth})
    if not {ours}:
        client.wait_for_workers(2)
"""


@pytest.mark.parametrize(("ours", "direct"), [(True, None), (False, None), (False, False)])
@pytest.mark.parametrize(
    ("method", "nth"), [pytest.param("share", 1, marks=pytest.mark.exhaustive), ("submit", 16)]
)
def test_a_death_that_is_survived_prints_no_traceback(ours, direct, method, nth):
    script = DEATH.format(ours=ours, direct=direct, method=method, nth=nth)
    root = Path(__file__).parents[2]
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, timeout=120, cwd=root
    )
    assert (done.returncode, done.stdout) == (0, "True True\n"), done.stderr
    assert "Traceback" not in done.stderr, done.stderr
    assert not (ours and done.stderr)
