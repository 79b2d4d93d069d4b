"""A cluster with the transport left out: each task runs as it is submitted."""

import pickle
from types import SimpleNamespace

import pytest

from gpeel.engine import Run
from gpeel.graphs.partitioned import frames
from gpeel.tasks import Workers


class Done:
    """A future."""

    def __init__(self, value):
        self.value = value

    def release(self):
        pass


def resolved(value):
    if type(value) in (list, tuple):
        return type(value)(map(resolved, value))
    if type(value) is dict:
        return {name: resolved(each) for name, each in value.items()}
    return value.value if isinstance(value, Done) else value


@pytest.fixture
def in_process(monkeypatch):
    """Makes a client with a worker for each (backend, whether it can store a structure).

    With `faults`, every task runs twice and its value is pickled, as after a death or a spill.
    """
    distributed, dask = pytest.importorskip("distributed"), pytest.importorskip("dask")
    now = SimpleNamespace(backend=None, stores=True)
    worker = SimpleNamespace(
        state=SimpleNamespace(nthreads=1, tasks={"": SimpleNamespace(state="executing")}),
        memory_manager=SimpleNamespace(memory_limit=None),
        data={},
        get_current_task=str,
    )

    class Direct(distributed.Client):
        status, asynchronous = "running", False

        def __init__(self, *workers, faults=False):
            self.workers, self.faults, self.tasks = workers, faults, []

        def submit(self, function, *arguments, key, workers=(0,), **_):
            now.backend, now.stores = self.workers[workers[0]]
            self.tasks.append(key.rpartition("-")[0].removeprefix("gpeel_"))
            value = function(*resolved(arguments))
            return Done(pickle.loads(pickle.dumps(function(*resolved(arguments)))) if self.faults else value)

        def map(self, function, *columns, key, **_):
            return [Done(function(*resolved(row))) for row in zip(*columns, strict=True)]

        def __del__(self):
            pass

    def run_of_worker(options):
        run = Run(options | {"backend": now.backend})
        if not now.stores:
            run.fits = lambda *_: False
        return run

    chunk = frames._chunk
    monkeypatch.setattr(distributed, "get_worker", lambda: worker)
    monkeypatch.setattr(Workers, "_running", lambda self: list(range(len(self.client.workers))))
    monkeypatch.setattr(Workers, "gather", lambda self, futures: resolved(list(futures)))
    monkeypatch.setattr(frames, "_chunk", lambda *arguments: chunk(*resolved(arguments)))
    monkeypatch.setattr(frames, "MOST_ROWS", 100)
    monkeypatch.setattr(
        "gpeel.cluster.jobs.Run", lambda options: (run_of_worker if "threads" in options else Run)(options)
    )
    monkeypatch.setattr("gpeel.cluster.locality.CELLS", 64)
    monkeypatch.setattr("gpeel.engine.blooms.MEMBERS_AT_ONCE", 500)
    with dask.config.set(scheduler="synchronous"):
        yield Direct


@pytest.fixture
def three(in_process):
    return in_process(*[("numpy", True)] * 3)
