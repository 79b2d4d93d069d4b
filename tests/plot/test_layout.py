"""The layout shows the hierarchy's own nesting."""

import numpy as np
import pytest

import gpeel
from gpeel.plot.layout import Layout
from tests.plot import samples


@pytest.mark.parametrize("alpha", [0.01, 0.05, 1])
def test_children_lie_side_by_side_within_their_parent(alpha, backend):
    hierarchy = gpeel.weighted_linking(gpeel.tip(samples.ratings(), backend=backend), alpha)
    layout = Layout(hierarchy)
    lefts, widths = layout.spans()
    assert (lefts[0], widths[0]) == (0, 1)
    assert (layout["id"][layout.tree.parents[1:]] == layout["parent"][1:]).all()
    for parent in np.unique(layout.tree.parents[1:]):
        rows = np.flatnonzero(layout.tree.parents == parent)
        assert lefts[rows] == pytest.approx(lefts[parent] + np.cumsum(widths[rows]) - widths[rows])
        assert widths[rows].sum() <= widths[parent] + 1e-12
        assert widths[rows] / widths[rows[0]] == pytest.approx(
            layout["left"][rows] / layout["left"][rows].max()
        )
