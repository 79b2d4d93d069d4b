"""A plugin that gives every test an emulated GPU: `python -m pytest -m gpu -p tests.gpu.everywhere`."""

from tests.gpu import standins


def pytest_configure():
    standins.install()
