"""The blocks of groups, and their panel."""

from xml.etree import ElementTree

import numpy as np
import pytest

import gpeel
from gpeel.groups.views import views
from gpeel.interface.records import inner
from tests.groups.rings import blurred, shop


def test_a_block_is_the_matrix_in_the_order_of_the_members():
    edges = blurred(0, True)
    found, pairs = gpeel.find_groups(gpeel.BipartiteGraph(edges)), set(map(tuple, edges.tolist()))
    for rank, view in enumerate(views(inner(found), 3), 1):
        left, right = (rows["node"] for _, rows in found.members(rank).groupby("side"))
        expected = np.array([[(a, b) in pairs for b in right] for a in left])
        assert np.array_equal(view.block(100), expected)
        assert view.block(1).item() == pytest.approx(expected.mean())


def test_the_panel_has_evidence_and_names_as_text(tmp_path):
    pytest.importorskip("matplotlib")
    import matplotlib

    graph = gpeel.BipartiteGraph([(f"$\\x{user}$\x01", item) for user, item in shop().tolist()])
    for n, wanted in (2, ["1. 12 \u00d7 8 nodes", "96 edges", "$\\x1000$"]), (0, ["No group was asked for"]):
        with matplotlib.rc_context({"svg.fonttype": "none"}):
            gpeel.plot.save(gpeel.find_groups(graph, n), tmp_path / "groups.svg")
        text = "".join(ElementTree.parse(tmp_path / "groups.svg").getroot().itertext())
        assert all(part in text for part in wanted)
