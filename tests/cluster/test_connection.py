"""Which cluster `connect` starts, and what it says when it cannot."""

import socket
import subprocess
import sys
from types import SimpleNamespace

import pytest

import gpeel
from gpeel.cluster import connect, connection


def enter(*arguments, **options):
    with connect(*arguments, **options):
        pass


def test_dask_is_not_imported_until_it_is_needed():
    code = (
        "import gpeel, sys; gpeel.core([(1, 2)]); gpeel.cluster.connect; print('distributed' in sys.modules)"
    )
    assert subprocess.check_output([sys.executable, "-c", code], text=True) == "False\n"


def test_a_missing_extra_is_named(monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    with pytest.raises(gpeel.BackendError, match=r"\[dask\]"):
        enter(workers=2)


def test_bad_arguments():
    with pytest.raises(gpeel.InputError, match="give one of them"):
        enter("tcp://127.0.0.1:1", 2)
    with pytest.raises(gpeel.InputError, match="workers must be a whole number"):
        enter(workers=0)
    with pytest.raises(gpeel.InputError, match=r"must be a distributed\.Client, not str"):
        gpeel.core([(1, 2)], client="tcp://127.0.0.1:1")


def test_an_address_with_no_scheduler(monkeypatch):
    pytest.importorskip("distributed")
    monkeypatch.setattr(connection, "CONNECT_SECONDS", 0.3)
    with socket.socket() as reserved:
        reserved.bind(("127.0.0.1", 0))
        address = f"127.0.0.1:{reserved.getsockname()[1]}"
        with pytest.raises(gpeel.BackendError, match=f"no Dask scheduler answers at tcp://{address}"):
            enter(f"tcp://{address}")
        with pytest.raises(gpeel.InputError, match="not a scheduler's address"):
            enter(f"nonsense://{address}")
    assert connection._is_first(sys.modules["distributed"])
    assert sys.modules["dask"].config.get("scheduler", None) is None


@pytest.mark.parametrize(
    ("cores", "workers", "expected"), [(16, None, (4, 4)), (8, 3, (3, 2)), (2, 4, (4, 1))]
)
def test_workers_divide_the_cores(monkeypatch, cores, workers, expected):
    monkeypatch.setattr(connection, "usable_cores", lambda: cores)
    settings = connection._start(SimpleNamespace(LocalCluster=dict), workers, "numpy")
    assert (settings["n_workers"], settings["threads_per_worker"]) == expected


def test_gpus_get_a_worker_each(monkeypatch):
    runtime = SimpleNamespace(getDeviceCount=lambda: 2)
    monkeypatch.setattr(connection, "open_backend", lambda name: SimpleNamespace(name="cuda"))
    monkeypatch.setitem(sys.modules, "cupy", SimpleNamespace(cuda=SimpleNamespace(runtime=runtime)))
    monkeypatch.setitem(sys.modules, "dask_cuda", SimpleNamespace(LocalCUDACluster=dict))
    settings = connection._start(None, None, "auto")
    assert (settings["n_workers"], settings["host"]) == (2, "127.0.0.1")
    with pytest.raises(gpeel.InputError, match="this machine has 2"):
        connection._start(None, 3, "auto")
    monkeypatch.setitem(sys.modules, "dask_cuda", None)
    with pytest.raises(gpeel.BackendError, match="pip install dask-cuda"):
        connection._start(None, None, "auto")


def test_ctrl_c_reaches_the_caller_and_spares_its_workers():
    pytest.importorskip("distributed")
    script = """
import os, signal, time, gpeel

signal.signal(signal.SIGINT, signal.default_int_handler)
with gpeel.cluster.connect(workers=1, backend="numpy") as client:
    before = client.run(os.getpid)
    try:
        os.killpg(0, signal.SIGINT)
        time.sleep(60)
    except KeyboardInterrupt:
        print(gpeel.core([(1, 2)], client=client).numbers.tolist(), client.run(os.getpid) == before)
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, start_new_session=True, timeout=90
    )
    assert (done.returncode, done.stdout, done.stderr) == (0, "[1, 1] True\n", "")
