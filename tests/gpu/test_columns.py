"""Where CuPy's sums and cuDF's columns differ from NumPy's and pandas's."""

import math
import sys

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import gpeel
from gpeel.methods.dcore.staircases import Staircases
from tests import cases
from tests.gpu import jobs, standins
from tests.gpu.runs import assert_same
from tests.gpu.standins import memory

TABLE = pd.DataFrame({"source": [1, 2, 3, 3], "target": [2, 3, 1, 4], "weight": [1, 2, 3, 4]})
TEXT = ["string", pd.ArrowDtype(pa.string()), pd.ArrowDtype(pa.large_string())]


@pytest.fixture
def cudf():
    with standins.installed():
        yield sys.modules["cudf"]


def test_the_angle_is_the_same_to_the_last_bit_and_exact_on_the_axes(cudf):
    rng, count = np.random.default_rng(0), 2000
    out, in_ = rng.integers(1, 60, (2, count)).astype(np.int32)
    out[-200::2] = in_[-199::2] = 0
    stairs = Staircases(np.arange(count, dtype=np.int32), out, in_, count)
    angles = stairs.moved(sys.modules["cupy"]).indices(1.0, (60, 60))["angle"].get()
    assert set(angles[out == 0]) == {math.pi / 2} and set(angles[in_ == 0]) == {0}
    np.testing.assert_array_equal(angles, stairs.indices(1.0, (60, 60))["angle"])


@pytest.mark.parametrize("dtype", ["Int64", "UInt8", "Float64", "int32[pyarrow]", "double[pyarrow]"])
def test_nullable_and_arrow_numbers(cudf, dtype):
    labels = pd.Series([7, 8, None], index=pd.Index([1, 2, 3], dtype=dtype), dtype=dtype)
    categories = TABLE.astype(dtype).astype({"source": "category"})
    expected = gpeel.Graph(TABLE, node_labels=labels)
    for table in TABLE.astype(dtype), categories:
        graph = gpeel.Graph(cudf.from_pandas(table), node_labels=cudf.from_pandas(labels))
        assert_same([graph.to_frame(), repr(graph)], [expected.to_frame(), repr(expected)])
    signed = gpeel.DiGraph(cudf.from_pandas(TABLE.astype(dtype)), signs="weight")
    assert_same([signed.to_frame()], [gpeel.DiGraph(TABLE, signs="weight").to_frame()])


@pytest.mark.parametrize("dtype", ["Int64", "double[pyarrow]"])
@pytest.mark.parametrize(("name", "message"), [("target", "missing value.*row 1"), ("weight", "row 1")])
def test_a_null_is_named_by_its_row(cudf, dtype, name, message):
    table = TABLE.astype(dtype)
    table.loc[1, name] = None
    with pytest.raises(gpeel.InputError, match=message):
        gpeel.Graph(cudf.from_pandas(table), weights="weight")


@pytest.mark.parametrize("dtype", TEXT)
def test_every_type_of_text_stays_on_the_device(cudf, dtype):
    table = TABLE[["source", "target"]].map("user {}".format)
    graph = gpeel.Graph(cudf.from_pandas(table.astype({"source": dtype})))
    assert_same([graph.to_frame()], [gpeel.Graph(table).to_frame()])


FEATURES = {
    "nan": lambda frame: frame["density"].where(frame["id"] > 1),
    "array": lambda frame: np.where(np.arange(len(frame)) % 2, np.nan, 1.0),
    "nullable": lambda frame: frame["nodes"].astype("Int64"),
    "null": lambda frame: frame["nodes"].astype("int64[pyarrow]").where(frame["id"] > 1),
    "truth": lambda frame: (frame["nodes"] > 4).astype("boolean").where(frame["id"] > 1),
    "text": lambda frame: frame["side"].where(frame["id"] > 1),
}


@pytest.mark.slow
@pytest.mark.parametrize("name", FEATURES)
def test_a_missing_feature_costs_only_its_own_point(gpu, name):
    def votes(backend, features):
        tips = gpeel.tip(jobs.bipartite(np, 1), backend=backend)
        pair = gpeel.weighted_linking(tips, 0.05), tips.hierarchy()
        return [gpeel.phd_votes(*pair, features=features), gpeel.phd_score(*pair, features=features)]

    features = {"odd": FEATURES[name], "size": "size", "level": "level"}
    found, expected = votes("cuda", features), votes("cpu", features)
    assert found[1] == expected[1]
    assert_same(found, expected)
    missing = expected[0]["odd_a"].isna() | expected[0]["odd_b"].isna()
    assert missing.any() or name == "nullable"
    without = votes("cpu", ["size", "level"])[0]
    assert expected[0]["vote"][missing].tolist() == without["vote"][missing].tolist()


@pytest.mark.slow
def test_weighted_linking_builds_no_cugraph_graph(gpu, small_batches):
    tips = gpeel.tip(cases.bipartite(1, 10).graph(), backend="cuda")
    assert len(gpeel.sweep_alpha(tips, [0.05, 0.25]).table) == 2
    assert gpu.launches["Join"] > 2 and memory.state().graphs == 0
