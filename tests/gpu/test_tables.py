"""A cuDF frame is read by the same rule as a pandas one."""

import sys

import pandas as pd
import pytest

import gpeel
from gpeel.arrays.frames import to_pandas
from tests.gpu import standins

ROWS = pd.DataFrame(
    {
        "Id": range(12),
        "user": [f"u{row % 3}" for row in range(12)],
        "item": [row % 4 + 10 for row in range(12)],
        "stars": [None, *range(11)],
    }
)


@pytest.mark.parametrize(
    ("frame", "options"),
    [
        (ROWS, {}),
        (ROWS, {"where": "stars >= 4", "max_degree": 2}),
        (ROWS, {"columns": ("user", "item", "stars"), "drop_missing": True}),
        (ROWS.groupby(["user", "item"]).sum(), {}),
        (pd.crosstab(ROWS.user, ROWS.item), {}),
    ],
)
def test_the_same_graph_and_source(frame, options):
    wanted = gpeel.BipartiteGraph(frame, **options)
    with standins.installed():
        graph = gpeel.BipartiteGraph(sys.modules["cudf"].from_pandas(frame), **options)
        assert (repr(graph), graph.source) == (repr(wanted), wanted.source)
        assert to_pandas(graph.to_frame()).to_csv() == wanted.to_frame().to_csv()
