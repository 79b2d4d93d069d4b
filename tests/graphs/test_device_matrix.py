"""Sparse matrices of `cupyx`, here a stand-in whose entries are the CuPy stand-in's arrays."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest
from scipy import sparse

import gpeel
from tests.gpu.conftest import emulation, gpu, need  # noqa: F401
from tests.gpu.runs import assert_same

# One entry is stored twice, one is a stored zero, and one is a loop.
ENTRIES = [2.5, 1, 1, 0, 3, 2.5], ([0, 1, 1, 2, 3, 1], [1, 2, 2, 3, 3, 0])


class DeviceMatrix:
    """Only what `cupyx.scipy.sparse` offers in every format, and under the same names."""

    def __init__(self, host):
        self._host, self.shape = host, host.shape

    def tocsr(self, copy=False):
        return DeviceMatrix(self._host.tocsr(copy=copy))

    def sum_duplicates(self):
        self._host.sum_duplicates()

    def tocoo(self, copy=False):
        host, cupy = self._host.tocoo(copy=copy), sys.modules["cupy"]
        return SimpleNamespace(**{name: cupy.asarray(getattr(host, name)) for name in ("data", "row", "col")})


@pytest.fixture(autouse=True)
def cupyx(gpu, monkeypatch):  # noqa: F811
    module = SimpleNamespace(issparse=lambda value: isinstance(value, DeviceMatrix))
    monkeypatch.setitem(sys.modules, "cupyx.scipy.sparse", module)


@pytest.mark.parametrize("dtype", [bool, np.float32])
@pytest.mark.parametrize(
    "build",
    [gpeel.Graph, gpeel.BipartiteGraph, gpeel.DiGraph, lambda matrix: gpeel.DiGraph(matrix, signs="weight")],
)
def test_the_same_graph_as_on_the_host(build, dtype):
    for host in sparse.coo_array(ENTRIES, (5, 5), dtype=dtype), sparse.coo_array((3, 3), dtype=dtype):
        graphs = build(DeviceMatrix(host)), build(host)
        assert_same(*([graph.to_frame(), graph.node_frame(), repr(graph)] for graph in graphs))


def test_a_bad_weight_is_named_by_its_edge():
    with pytest.raises(gpeel.InputError, match=r"the edge \(0, 1\) has -2.0"):
        gpeel.Graph(DeviceMatrix(sparse.coo_array([[0, -2.0], [0, 0]])), weights="weight")
