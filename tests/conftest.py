"""The backends, methods and thread counts that tests run on."""

import os
import shlex
import shutil
import sysconfig
from functools import cache

import pytest

import gpeel
from gpeel.backends import open_backend

pytest.register_assert_rewrite("tests.checks", "tests.oracles")

GPU = pytest.mark.gpu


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
    return request.param


@pytest.fixture
def shared_steps(monkeypatch):
    """The cpu backend shares every step among its threads, however small the graph."""
    monkeypatch.setattr("gpeel.backends.cpu.PATIENCE_MICROSECONDS", 0)
    monkeypatch.setattr("gpeel.backends.cpu.CpuBackend.prefers_one_thread", lambda *_: False)


@pytest.fixture
def small_batches(monkeypatch):
    """Whatever works in batches, or changes its ways past a size, does so on small graphs."""
    for name, value in {
        "backends.numpy.common.CHUNK": 24,
        "backends.numpy.bloom_peel.RANGES": 3,
        "backends.numpy.bloom_peel.LOOK": 4,
        "backends.numpy.cliques.TABLE_CELLS": 64,
        "engine.structure.MEMBERS_AT_ONCE": 16,
        "decompositions.linking.BATCH": 8,
        "decompositions.counts.DENSE_COUNTERS": 1,
        "decompositions.counts.FIRST_CAPACITY": 4,
        "hierarchy.measure.BATCH": 16,
    }.items():
        monkeypatch.setattr(f"gpeel.{name}", value)


@pytest.fixture(params=["Links", "NodeBlooms"])
def tip_structure(request, monkeypatch):
    """Tip prefers this stored structure, whichever would be faster."""
    monkeypatch.setattr("gpeel.decompositions.tip.LINKS_PER_MEMBER", 0)
    if request.param == "Links":
        monkeypatch.setattr("gpeel.decompositions.tip.Tip._blooms", lambda *_: None)
    return request.param


@pytest.fixture
def options(backend, method, shared_steps):
    """Every backend under both methods; `cpu` on three threads that really share the work."""
    return {"backend": backend, "method": method, "threads": 3}
