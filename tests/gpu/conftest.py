"""The emulated GPU as a fixture."""

import os

import pytest

from tests.gpu import emulator, standins
from tests.gpu.runs import Runs


@pytest.fixture
def need():
    """`need(present, what)` skips a test without something, except in CI, where it fails."""

    def check(present, what):
        if not present:
            (pytest.fail if os.environ.get("CI") == "true" else pytest.skip)(f"needs {what}")

    return check


@pytest.fixture
def emulation(need):
    need(emulator.AVAILABLE, "g++ on x86-64 Linux")


@pytest.fixture
def gpu(emulation):
    """The stand-ins' ledger. They are installed until the test ends."""
    with standins.installed() as ledger:
        yield ledger


@pytest.fixture
def runs(emulation, tmp_path_factory):
    """Shared by all of xdist's workers, so that a test of what all runs did repeats none of them."""
    base = tmp_path_factory.getbasetemp()
    return Runs((base.parent if "PYTEST_XDIST_WORKER" in os.environ else base) / "emulated-runs")
