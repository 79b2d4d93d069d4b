"""Groups in logs with times and ratings: what is found, and that each reason is true of its rows."""

import pickle
import re
from datetime import timedelta

import numpy as np
import pandas as pd
import pytest

import gpeel
from gpeel.groups.lockstep import actions
from tests.checks import host
from tests.groups.logs import CLUB, DAY, HOUR, RING, START, accounts, events, reviews
from tests.groups.test_find_groups import assert_same


@pytest.fixture(scope="module")
def found():
    return gpeel.find_groups(events(reviews()))


def test_a_ring_on_popular_items_comes_before_a_book_club(found):
    assert [accounts(found, rank) for rank in found.table["rank"]] == [RING, CLUB]
    assert found.table["pattern"].tolist() == ["lockstep", "dense"]
    assert found.table["window"][0] == HOUR and np.isnan(found.table["window"][1])
    plain = gpeel.find_groups(found.graph)
    assert RING not in [accounts(plain, rank) for rank in plain.table["rank"]]


def test_every_reason_and_figure_is_true_of_the_rows(found):
    table = reviews()
    for group in found.table.itertuples():
        rows, members = found.events(group.rank), found.members(group.rank)
        pd.testing.assert_frame_equal(rows, table.loc[rows.index])
        pairs = rows.drop_duplicates(["customer", "product"])
        links = pd.concat([pairs["customer"], pairs["product"]]).value_counts().to_dict()
        assert dict(zip(members["node"], members["links"], strict=True)) == links and group.edges == len(
            pairs
        )
        first, last = (pd.Timestamp(time, unit="s") for time in rows["when"].agg(["min", "max"]))
        assert (
            group.reason.startswith(f"{group.left} customers ")
            and f" {group.right} products (p" in group.reason
        )
        assert (
            f"between {first} and {last} UTC" in group.reason
            and f"usd {rows['usd'].sum():,.2f} in all" in group.reason
        )
        assert re.search(rf": {len(pairs)} links.*, where chance would give ", group.reason)
    assert "within 1 hour" in found.table["reason"][0] and "all with stars 5" in found.table["reason"][0]
    assert found.events(1).groupby("product")["when"].agg(np.ptp).max() <= HOUR


@pytest.mark.parametrize("seed", range(3))
def test_chances_are_what_brute_force_gives(seed, monkeypatch):
    monkeypatch.setattr(actions, "NEAR", 0)
    monkeypatch.setattr(actions, "STRETCH", 1)
    rng = np.random.default_rng(seed)
    who, what, when = (
        rng.integers(12, size=150).astype(np.int32),
        rng.integers(9, size=150),
        rng.integers(60, size=150),
    )
    rows, before = sorted(zip(what.tolist(), when.tolist(), who.tolist(), strict=True)), {}
    for seen in actions.at_widths(actions.Actions.of(who, what, when, 12), [0, 4, 60]):
        kept = [
            (i, t, u)
            for at, (i, t, u) in enumerate(rows)
            if not any((j, v) == (i, u) and t - s <= seen.width for j, s, v in rows[:at])
        ]
        for i, t, u in kept:
            near = [(j, v) for j, s, v in kept if abs(s - t) <= seen.width / 2]
            rate = sum(v == u for _, v in near) * sum(j == i for j, _ in near) / len(near)
            before[i, t, u] = max(before.get((i, t, u), 0), 1 - np.exp(-rate))
        ids = np.arange(len(seen))
        given = zip(seen.targets(ids).tolist(), seen.times(ids).tolist(), seen.accounts.tolist(), strict=True)
        assert dict(zip(given, seen.chances, strict=True)) == pytest.approx(
            {row: before[row] for row in kept}, 1e-5
        )


def test_backend_threads_and_row_order_change_nothing(found, backend):
    mixed = gpeel.find_groups(events(reviews().sample(frac=1, random_state=1)), backend=backend, threads=3)
    assert_same(mixed, found)
    pd.testing.assert_frame_equal(host(mixed.scores()), found.scores())


def test_shuffles_leave_no_lockstep():
    table, rng = reviews(), np.random.default_rng(0)
    untimed = table.assign(when=table.groupby("product")["when"].transform(rng.permutation))
    assert gpeel.find_groups(events(untimed)).table["window"].isna().all()
    assert (
        len(gpeel.find_groups(events(table.assign(customer=rng.permutation(table["customer"].tolist())))))
        == 0
    )


def test_accounts_and_items_of_the_same_period_are_no_group():
    rng = np.random.default_rng(0)
    season = np.repeat(np.arange(4), 2000)
    table = pd.DataFrame(
        {name: 100 * season + rng.integers(100, size=8000) for name in ("customer", "product")}
    )
    log = gpeel.Events(table.assign(when=START + 1000 * np.arange(8000)), time="when")
    assert (len(gpeel.find_groups(log.graph)), len(gpeel.find_groups(log))) == (4, 0)


def test_a_ring_that_varies_its_ratings_is_found_and_a_club_s_are_no_evidence():
    table = reviews()
    found = gpeel.find_groups(events(table.assign(stars=np.random.default_rng(0).integers(1, 6, len(table)))))
    assert [accounts(found, 1), accounts(found, 2)] == [RING, CLUB]
    assert found.table["pattern"].tolist() == ["lockstep", "dense"]


def test_a_campaign_that_is_repeated_is_one_group_of_bursts():
    table, ring = reviews(), gpeel.find_groups(events(reviews())).events(1)
    found = gpeel.find_groups(events(pd.concat([table, ring.assign(when=ring["when"] + 9 * DAY)])), 1)
    assert accounts(found, 1) == RING and len(found.events(1)) == 2 * len(ring)
    assert "in 12 bursts, each on one of them within 1 hour" in found.table["reason"][0]


def test_like_ratings_need_no_times():
    table = reviews(ring=False)
    panned = pd.DataFrame(
        [(u, f"p{i}", 1) for u in RING for i in range(12)], columns=["customer", "product", "stars"]
    )
    found = gpeel.find_groups(events(pd.concat([table, panned]), time=None))
    (rank,) = found.table.query("pattern == 'ratings'")["rank"]
    assert accounts(found, rank) == RING and set(found.events(rank)["stars"]) == {1}


@pytest.mark.parametrize("window", ["2h", "120 min", 7200, timedelta(hours=2), np.timedelta64(2, "h")])
def test_a_window_can_be_fixed(window):
    found = gpeel.find_groups(events(reviews()), 1, window=window)
    assert accounts(found, 1) == RING and found.table["window"][0] == 2 * HOUR


def test_a_window_too_short_leaves_only_the_ratings():
    assert gpeel.find_groups(events(reviews()), window="10s").table["pattern"].tolist() == [
        "ratings",
        "dense",
    ]


@pytest.mark.parametrize(
    ("clock", "words"),
    [
        (
            lambda when: pd.to_datetime(when, unit="s").dt.strftime("%Y-%m-%d"),
            r"between 2023-12-1\d and 2024-07-0\d, ",
        ),
        (lambda when: (when - START) // HOUR, "between when 720 and 5520"),
        (lambda when: (when - START) / DAY, r"between when 30\.0"),
    ],
    ids=["dates", "steps", "fractions"],
)
def test_any_clock_will_do(clock, words):
    table = reviews()
    found = gpeel.find_groups(events(table.assign(when=clock(table["when"]))))
    assert accounts(found, 1) == RING and re.search(words, found.table["reason"][0])


def test_in_a_directed_log_members_have_roles():
    table = reviews().assign(product=lambda t: "u" + t["product"].str[1:])
    found = gpeel.find_groups(events(table, "directed"))
    roles = found.members(1).groupby("role")["node"].agg(sorted).to_dict()
    assert roles == {"source": RING, "target": [f"u{at}" for at in range(6)]}
    assert found.subgraph(1).kind == "directed"
    both = gpeel.find_groups(events(table, "undirected"))
    assert accounts(both, 1) == accounts(found, 1) and "role" not in both.to_frame()
    assert both.events(1).index.tolist() == found.events(1).index.tolist()


def test_every_account_has_a_score_and_the_ring_leads(found):
    scores = found.scores()
    assert sorted(scores["node"]) == sorted(set(reviews()["customer"])) and set(scores["side"]) == {"left"}
    assert sorted(scores["node"][:12]) == RING and scores["score"].is_monotonic_decreasing
    assert sorted(gpeel.find_groups(found.graph).scores()["node"][:12]) == CLUB


def test_min_size_n_and_around_choose_among_the_same_groups(found):
    log = events(reviews())
    assert [len(gpeel.find_groups(log, min_size=size)) for size in (12, 13)] == [2, 0]
    assert gpeel.find_groups(log, 1).table["id"].tolist() == found.table["id"].tolist()[:1]
    for known, expected in (RING[3], RING), (CLUB[0], CLUB), ({"right": "p3"}, RING):
        assert accounts(gpeel.find_groups(log, around=known), 1) == expected


def test_a_pickle_keeps_the_rows_and_reasons(found):
    twin = pickle.loads(pickle.dumps(found))
    assert_same(twin, found)
    pd.testing.assert_frame_equal(twin.events(1), found.events(1))
    assert_same(gpeel.find_groups(pickle.loads(pickle.dumps(events(reviews())))), found)
    assert b"gpeel.events" not in pickle.dumps(found) and b"gpeel.groups" not in pickle.dumps(found)


@pytest.mark.parametrize("kind", ["bipartite", "directed", "undirected"])
@pytest.mark.parametrize("rows", [0, 1, 3])
def test_a_tiny_log_has_no_group(kind, rows):
    found = gpeel.find_groups(events(reviews()[:rows], kind))
    assert found.table.empty and "reason" in found.table and found.to_frame().empty
    assert len(found.scores()) == rows * (1 if kind == "bipartite" else 2)


def test_rows_that_explain_each_other_get_a_warning():
    with pytest.warns(UserWarning, match="explain each other"):
        assert not gpeel.find_groups(events(reviews(), where="product in (p400, p401, p402, p403)"))


@pytest.mark.parametrize(
    ("options", "window", "message"),
    [
        ({}, "soon", "is a length of time"),
        ({}, -1, "is a length of time"),
        ({"time": None}, 5, "is for a log with times"),
        ({"time": "stars", "rating": None}, "2h", "holds no dates"),
    ],
)
def test_a_bad_window_is_named(options, window, message):
    with pytest.raises(gpeel.InputError, match=message):
        gpeel.find_groups(events(reviews(), **options), window=window)
