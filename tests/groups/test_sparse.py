"""Stars, chains and components, against what is usual."""

import numpy as np
import pandas as pd
import pytest

import gpeel
from gpeel.groups.usual import surprises
from tests.groups.logs import accounts, logins, transfers

COLUMNS = ("account", "card", "device", "ip")


@pytest.mark.parametrize("columns", [COLUMNS, COLUMNS[:2]], ids=len)
@pytest.mark.parametrize("seed", range(3))
def test_many_accounts_on_one_card_are_a_ring_and_no_household_or_carrier_is(columns, seed):
    found = gpeel.find_groups(gpeel.Events(logins(seed), columns=columns))
    assert found.table["pattern"].tolist() == ["star"]
    assert accounts(found, 1) == sorted(f"r0.{at}" for at in range(25))
    assert "9000): 25 links, where 1.4 would be usual" in found.table["reason"][0]
    assert found.events(1)["card"].tolist() == [9000] * 25
    assert not gpeel.find_groups(gpeel.Events(logins(seed, rings=()), columns=columns))


def test_rings_do_not_hide_each_other_and_a_chain_is_one_group(backend):
    sizes = [14, 18, 22, 25, 31, 40]
    found = gpeel.find_groups(gpeel.Events(logins(0, sizes, chain=20), columns=COLUMNS), backend=backend)
    given = sorted(zip(found.table["pattern"], found.table["left"], strict=True))
    assert given == [("chain", 20), *(("star", size) for size in sizes)]


def test_a_funder_a_chain_and_a_tree_among_payments():
    found = gpeel.find_groups(gpeel.Events(transfers(), "directed"))
    groups = {row.pattern: accounts(found, row.rank) for row in found.table.itertuples()}
    expected = {"star": range(5000, 5031), "chain": range(6000, 6025), "tree": range(7000, 7020)}
    assert len(found) == 3 and groups == {pattern: list(nodes) for pattern, nodes in expected.items()}
    star = found.table.set_index("pattern").loc["star"]
    assert found.members(star["rank"])["role"].tolist() == ["source"] + ["target"] * 30
    assert star["reason"].startswith("31 accounts form a star around 5000: 30 links")


@pytest.mark.parametrize("exponent", [2.2, 3, 4])
def test_a_heavy_tail_mostly_explains_its_own_largest(exponent):
    rng = np.random.default_rng(0)
    assert sum(surprises(rng.zipf(exponent, 20_000)).any() for _ in range(40)) <= 6


@pytest.mark.parametrize("counts", [(838, 58, 12, 3), (257, 16, 4), (100,)])
def test_a_gap_shows_a_ring_in_a_small_log(counts):
    sizes = np.append(np.repeat(np.arange(1, len(counts) + 1), counts), 25)
    assert np.flatnonzero(surprises(sizes)).tolist() == [len(sizes) - 1]


def test_a_shop_that_fresh_accounts_pay_is_no_star():
    paid = gpeel.find_groups(gpeel.Events(transfers(), "directed", columns=("payee", "payer")))
    assert sorted(paid.table["pattern"]) == ["chain", "tree"]


def test_popular_items_are_no_stars():
    edges = gpeel.generate.skewed_bipartite(20_000, seed=1)
    assert not gpeel.find_groups(gpeel.Events(pd.DataFrame(edges)))
