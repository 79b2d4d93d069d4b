"""The backends, methods and thread counts that tests run on."""

import gc
import os
import shlex
import shutil
import sysconfig
from functools import cache

import pytest

# Nothing here uses BLAS, whose idle threads spin in every process that a test starts.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

import gpeel
from gpeel.backends import BACKENDS, open_backend
from tests.iterating import listed_from_the_supports

pytest.register_assert_rewrite("tests.checks", "tests.oracles")

GPU = pytest.mark.gpu


def pytest_collection_finish():
    """What is loaded by now lives to the end, and looking through it for garbage only costs time."""
    gc.freeze()
    gc.set_threshold(20_000)


@cache
def _why_missing(name):
    try:
        open_backend(name)
    except gpeel.BackendError as error:
        return str(error)
    return None


def has_compiler():
    command = os.environ.get("CXX") or sysconfig.get_config_var("CXX") or "c++"
    return shutil.which(shlex.split(command)[0]) is not None


def require_backend(name):
    """Skip without a backend, unless it is `cpu` and could have been built: that is a broken build."""
    if reason := _why_missing(name):
        if name == "cpu" and has_compiler():
            pytest.fail(f"there is a C++ compiler, but {reason}")
        pytest.skip(reason)
    return name


@pytest.fixture(params=["cpu", "numpy", pytest.param("cuda", marks=GPU)])
def backend(request):
    return require_backend(request.param)


@pytest.fixture
def cpu():
    return require_backend("cpu")


@pytest.fixture(params=["peel", "hindex"])
def method(request):
    with listed_from_the_supports():
        yield request.param


@pytest.fixture
def shared_steps(monkeypatch):
    """The cpu backend shares every step among its threads, however small the graph."""
    monkeypatch.setattr("gpeel.backends.cpu.PATIENCE_MICROSECONDS", 0)
    monkeypatch.setattr("gpeel.schedules.on_host.SHARED_ENTRIES", 0)


@pytest.fixture
def small_batches(monkeypatch):
    """Whatever works in batches, or changes its ways past a size, does so on small graphs."""
    for name, value in {
        "backends.numpy.common.CHUNK": 24,
        "backends.numpy.bloom_peel.RANGES": 3,
        "backends.numpy.bloom_peel.LOOK": 4,
        "backends.numpy.cliques.TABLE_CELLS": 64,
        "engine.blooms.MEMBERS_AT_ONCE": 16,
        "methods.linking.level_lists.BATCH": 8,
        "methods.linking.links.STORED_PER_EDGE": 1000,
        "methods.linking.subsets.BATCH": 8,
        "methods.census.DENSE_COUNTERS": 1,
        "methods.census.FIRST_CAPACITY": 4,
        "hierarchy.measure.BATCH": 16,
        "structures.wedges.BATCH_MEMBERS": 16,
        "structures.wedges.FIXED_COST": 0,
        "structures.wedges.COST_PER_EDGE": 0,
        "methods.tip.SAMPLE_STEP": 3,
    }.items():
        monkeypatch.setattr(f"gpeel.{name}", value)


@pytest.fixture(params=["Neighbours", "NodeBlooms"])
def tip_structure(request, monkeypatch):
    """Tip prefers this stored structure, whichever would be faster."""
    monkeypatch.setattr("gpeel.methods.tip.WEDGES_PER_MEMBER", 0)
    monkeypatch.setattr("gpeel.methods.tip.DENSE", 10**9)
    if request.param == "Neighbours":
        monkeypatch.setattr("gpeel.methods.tip.Tip._blooms", lambda *_: None)
    return request.param


@pytest.fixture
def options(backend, method, shared_steps):
    """Every backend under both methods; `cpu` on three threads that really share the work."""
    return {"backend": backend, "method": method, "threads": 3}


@pytest.fixture
def launched(backend, monkeypatch):
    """Each launch's kernel, and the struct that it runs on, if any. Blooms for the forest may be only a batch."""
    names, launch = set(), BACKENDS[backend].launch

    def spy(self, job, /, **fields):
        names.update([job, job if job == "ConnectBlooms" else getattr(fields.get("structure"), "name", job)])
        launch(self, job, **fields)

    monkeypatch.setattr(BACKENDS[backend], "launch", spy)
    return names
