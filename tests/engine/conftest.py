"""A record of the kernels that a run launches."""

import pytest

from gpeel.backends.choice import BACKENDS


@pytest.fixture
def launched(backend, monkeypatch):
    """Each launch's kernel, and the struct that it runs on, if any."""
    names, launch = set(), BACKENDS[backend].launch

    def spy(self, job, /, **fields):
        names.update([job, getattr(fields.get("structure"), "struct", job)])
        launch(self, job, **fields)

    monkeypatch.setattr(BACKENDS[backend], "launch", spy)
    return names
