"""A backend asked for by name is never replaced, and `auto` takes the best that is there."""

import sys

import pytest

import gpeel
from tests import conftest

EDGES = [(1, 2), (2, 3), (1, 3)]


@pytest.fixture
def no_cupy(monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)


@pytest.fixture
def not_built(monkeypatch):
    monkeypatch.setitem(sys.modules, "gpeel.backends._host", None)


def test_missing_cuda_is_an_error_and_auto_takes_cpu(cpu, no_cupy):
    with pytest.raises(gpeel.BackendError, match=r"needs CuPy.*pip install"):
        gpeel.core(EDGES, backend="cuda")
    assert gpeel.core(EDGES).backend == "cpu"


def test_missing_cpu_is_an_error_and_auto_takes_numpy(no_cupy, not_built):
    with pytest.raises(gpeel.BackendError, match="install GCC or Clang"):
        gpeel.core(EDGES, backend="cpu")
    assert gpeel.core(EDGES).backend == "numpy"


@pytest.mark.parametrize(
    ("compiler", "outcome"), [(sys.executable, pytest.fail), ("no-such-compiler", pytest.skip)]
)
def test_the_tests_fail_when_cpu_could_have_been_built(not_built, monkeypatch, compiler, outcome):
    monkeypatch.setenv("CXX", f'"{compiler}"')
    monkeypatch.setattr(conftest, "_why_missing", conftest._why_missing.__wrapped__)
    with pytest.raises((pytest.fail.Exception, pytest.skip.Exception)) as raised:
        conftest.require_backend("cpu")
    assert raised.type is outcome.Exception
