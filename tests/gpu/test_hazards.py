"""What a real machine has and a plain emulator lacks: streams, a display's time limit, and cuGraph short of memory."""

import sys
from types import ModuleType

import numpy as np
import pandas as pd
import pytest

import gpeel
from gpeel.arrays.frames import is_cudf
from gpeel.backends import launcher, open_backend
from gpeel.interface.errors import is_out_of_memory
from tests.gpu import standins
from tests.gpu.jobs import JOBS, directed
from tests.gpu.runs import assert_same, compare
from tests.gpu.standins.streams import Race, Stream
from tests.groups import logs

pytestmark = pytest.mark.slow


def test_an_array_from_the_callers_stream_is_waited_for(gpu):
    cupy, cudf = sys.modules["cupy"], sys.modules["cudf"]
    with Stream(non_blocking=True):
        edges = cupy.asarray([[1, 2], [2, 3], [1, 3]]) + 1
        frame = gpeel.core(edges, backend="cuda").to_frame()
        assert (frame["number"].to_cupy() + 1).tolist() == [3, 3, 3]
        with pytest.raises(Race):
            gpeel.arrays.frames.make_frame({"a": edges[0]}, cupy)
    assert isinstance(frame, cudf.DataFrame)


@pytest.mark.parametrize("kinds", [(object, object), (object, "str")])
def test_text_of_dtype_object_gives_cudf_frames(gpu, kinds):
    table = pd.DataFrame({"user": list("aabbc"), "item": list("xyxyy")})
    frame = sys.modules["cudf"].from_pandas(table.astype(dict(zip(table, kinds, strict=True))))
    assert frame["user"].dtype == object
    result = gpeel.wing(gpeel.BipartiteGraph(frame), backend="cuda")
    assert all(map(is_cudf, [result.to_frame(), result.hierarchy().members(1), result.graph.node_frame()]))


def test_components_go_to_the_host_when_cugraph_has_no_room(gpu):
    gpu.cugraph_has_room, graph = False, directed(np, 1, 8)
    assert_same(*([gpeel.dcore(graph, backend=name).forest().subgraphs] for name in ("cuda", "cpu")))
    with pytest.raises(gpeel.MemoryLimitError, match="GPU ran out of memory"), open_backend("cuda").guard():
        graph.to_cugraph()


def test_other_faults_are_not_taken_for_a_lack_of_memory():
    assert is_out_of_memory(RuntimeError("cudaErrorMemoryAllocation: out of memory"))
    assert not is_out_of_memory(RuntimeError("CUGRAPH_UNKNOWN_ERROR cudaErrorIllegalAddress"))


@pytest.mark.parametrize(
    "name", ["weighted core", "dcore", "tip, ranges", "wing, dense", "truss, recomputed"]
)
def test_launches_that_run_out_of_time_go_on_where_they_stopped(emulation, monkeypatch, name):
    """The emulator's clock ticks when it is read."""
    monkeypatch.setattr(launcher, "TIMED_CYCLES", 2)
    launches = []
    for timed in False, True:
        with standins.installed(timed=timed) as gpu:
            compare(name)
        launches.append(gpu.launches.total())
    assert launches[1] > launches[0]


@pytest.mark.parametrize("size", [4, 30])
def test_a_timed_launch_does_no_more_for_a_larger_graph(emulation, monkeypatch, size):
    """Cliques of the first size are light items, and those of the second heavy ones."""
    monkeypatch.setattr(launcher, "TIMED_CYCLES", 1)
    clique = np.argwhere(np.tri(size, k=-1))

    def longest(copies, timed):
        graph, seen = gpeel.Graph(np.concatenate([clique + size * at for at in range(copies)])), []
        with standins.installed(timed=timed, counted=seen.append, traced=False):
            assert gpeel.core(graph, backend="cuda", method="peel").numbers.min() == size - 1
        return max(counts.by_block.sum() for counts in seen)

    few = 2400 // size**2 + 8
    assert longest(8 * few, True) < 2 * longest(2 * few, True) < longest(8 * few, False)


def test_a_timed_device_gives_no_team_a_whole_range(emulation):
    job = JOBS["wing, graded bits"]
    with standins.installed(timed=True) as gpu:
        assert_same(*(job.results(job.graph(np, 1), name, "hindex") for name in ("cuda", "cpu")))
    assert "Peel_BitRows" in gpu.launches and "PeelRanges" not in gpu.launches


def test_a_logs_rows_come_back_with_columns_that_cudf_cannot_hold(emulation):
    rows = logs.reviews().assign(month=pd.Period("2024-01"))
    with standins.installed(production=True):
        found = gpeel.find_groups(logs.events(rows))
        assert is_cudf(found.table) and found.events(1)["month"].dtype == rows["month"].dtype


def test_a_library_that_another_thread_is_importing_is_not_touched(monkeypatch):
    for name in "cupy", "cudf":
        monkeypatch.setitem(sys.modules, name, ModuleType(name))
    assert gpeel.core([("a", "b")], backend="cpu").to_frame()["number"].tolist() == [1, 1]
