"""The stand-ins are as strict as they claim, and leave nothing behind."""

import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

import gpeel
from gpeel.backends import launcher
from tests.gpu import standins

CODE = """using i32 = int; using i64 = long long;
extern "C" __global__ void fill(i32* x, i64 n) { if (threadIdx.x < n) x[threadIdx.x] = 7; }"""


@pytest.fixture
def cp(gpu):
    return sys.modules["cupy"]


@pytest.fixture
def cudf(gpu):
    return sys.modules["cudf"]


def test_a_launch_is_checked_against_the_signature(cp, gpu):
    fill, x = cp.RawModule(code=CODE).get_function("fill"), cp.zeros(4, dtype=np.int32)
    strided, wide = cp.zeros((4, 2), dtype=np.int32)[:, 0], x.astype(np.int64)
    for wrong in (
        (x,),
        (strided, 4),
        (wide, 4),
        (x.get(), 4),
        (x, np.int32(4)),
        (x, wide.max()),
        (x, 4.0),
        [x, 4],
    ):
        with pytest.raises(TypeError):
            fill((1,), (32,), wrong)
    fill((1,), (32,), (x, np.int64(3)))
    assert (x.tolist(), gpu.launches) == ([7, 7, 7, 0], {"fill": 1})


@pytest.mark.parametrize(
    "code",
    [
        "np.asarray(x)",
        "x + np.arange(4)",
        "np.arange(4) + x",
        "cp.minimum(x, [1, 2, 3, 4])",
        "cp.concatenate([x, np.arange(4)])",
        "cp.lexsort((x, x))",
        "cp.repeat(x, np.arange(4))",
        "cp.searchsorted(x, np.int64(1))",
        "cp.searchsorted(x, [1])",
        "cp.sort(x, kind='quicksort')",
        "cp.maximum.accumulate(x)",
        "cp.minimum.reduceat(x, x)",
        "cp.subtract.at(x, x, 1)",
        "cp.asarray(['a'])",
        "cp.RawModule(code='', options=['-DA'])",
        "x[::2].sort()",
        "x[:] = np.arange(4)",
        "x[1:] = x[:-1]",
        "range(x.max())",
        "list(series)",
        "series.tolist()",
        "np.asarray(series)",
        "np.asarray(series.to_frame())",
        "cudf.Series(['a']).to_cupy()",
        "cudf.Series([(1, 2), 'a'])",
    ],
)
def test_what_the_real_packages_refuse_is_refused(cp, cudf, code):
    names = {"np": np, "cp": cp, "cudf": cudf, "x": cp.arange(4), "series": cudf.Series([1, 2])}
    with pytest.raises((TypeError, ValueError, NotImplementedError)):
        exec(code, names)


def test_what_is_undefined_is_not_left_tidy(cp, cudf):
    assert cp.empty(8, dtype=np.int64).all()
    winners = cp.zeros(50, dtype=np.int64)
    winners[cp.arange(100) % 50] = cp.arange(100) // 50
    assert set(winners.tolist()) == {0, 1}
    frame = cudf.DataFrame({"key": cp.arange(50), "value": cp.arange(50)})
    for result in frame.merge(frame, on="key")["key"], frame.groupby("key")["value"].sum():
        values = result.to_pandas().tolist()
        assert values != sorted(values) == list(range(50))


def test_transfers_are_counted(cp, cudf, gpu):
    x = cp.asarray(np.arange(4))
    x[np.arange(2)].get()
    cudf.Series(pd.Series([1, 2, 3])).to_pandas()
    assert int(x.sum()) == 6
    assert (gpu.uploads, gpu.downloads) == ([32, 16, 24], [16, 24, 8])


def test_nothing_is_left_behind(emulation):
    def state():
        modules = [sys.modules.get(name, "absent") for name in standins.LIBRARIES]
        return modules, dict(launcher.SETTINGS), launcher.STEPS_PER_READ, gpeel.core([(1, 2)]).backend

    before = state()
    with standins.installed():
        assert gpeel.core([(1, 2)]).backend == "cuda"
    assert state() == before


def test_install_lasts_for_a_process(emulation):
    code = "import gpeel, tests.gpu.standins as s; s.install(); print(gpeel.core([(1, 2)]).backend)"
    assert subprocess.check_output([sys.executable, "-c", code], cwd=Path(__file__).parents[2]) == b"cuda\n"
