"""The emulated GPU as a fixture."""

import os

import pytest

from tests.gpu import emulator, standins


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
