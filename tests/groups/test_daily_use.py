"""Ids, what has changed since an earlier run, and known nodes that lead nowhere."""

from itertools import product

import pandas as pd
import pytest

import gpeel
from tests.groups.rings import FAINT, shop, sides


def blocks(*spans):
    rows = [
        (f"u{u}", f"i{start + i}")
        for start, size in spans
        for u, i in product(range(start, start + size), range(6))
    ]
    return gpeel.find_groups(gpeel.Events([*rows, *((f"x{at}", f"y{at}") for at in range(300))]))


def test_an_id_depends_on_the_members_alone():
    one, other = (
        found.table.set_index("left")["id"] for found in (blocks((0, 8), (20, 9)), blocks((40, 12), (0, 8)))
    )
    assert one[8] == other[8] and len({*one, *other}) == 3


def test_groups_are_new_grown_shrunk_the_same_or_gone():
    before, now = blocks((0, 8), (20, 9), (40, 10), (60, 11)), blocks((0, 8), (20, 12), (40, 7), (80, 13))
    changes = now.since(before)
    sizes = dict(zip(now.table["rank"], now.table["left"], strict=True))
    given = {sizes.get(row.rank): (row.status, row.joined, row.lost) for row in changes.itertuples()}
    assert given == {
        8: ("same", 0, 0),
        12: ("grown", 3, 0),
        7: ("shrunk", 0, 3),
        13: ("new", 19, 0),
        None: ("gone", 0, 17),
    }
    assert sorted(changes["earlier"].dropna()) == sorted(before.table["id"])
    pd.testing.assert_frame_equal(now.since(before.to_frame()), changes)
    with pytest.raises(gpeel.InputError, match="members of earlier groups"):
        now.since(before.table)


def test_around_goes_on_without_unknown_nodes_and_gives_ties():
    edges = pd.DataFrame(shop(), columns=["user", "item"])
    lone = int(edges["user"][edges["user"] < 1000].value_counts().index[20])
    with pytest.warns(UserWarning, match="no node 'nobody', so the search is around the rest"):
        found = gpeel.find_groups(gpeel.BipartiteGraph(edges), around=[1100, "nobody", lone])
    assert len(found) == 1 and sides(found, 1) == FAINT
    ties, items = found.ties(), edges.groupby("user")["item"].agg(set)
    assert ties["node"].tolist() == [lone] * 3
    assert ties["shared"].tolist() == [len(items[lone] & items[peer]) for peer in ties["peer"]]
    assert gpeel.find_groups(found.graph).ties().empty
