"""PHDscore between any two hierarchies of a graph, with built-in features and users' own."""

import pytest

import gpeel
from tests import cases, oracles
from tests.checks import check_votes, records


@pytest.fixture(scope="module")
def pair():
    tips = gpeel.tip(cases.worked_example().graph())
    return gpeel.weighted_linking(tips, 0.6), tips.hierarchy()


@pytest.mark.parametrize("features", [("size", "density", "level"), ("density",), ("size", "level")])
def test_any_two_hierarchies_on_nodes(backend, features):
    plain, two_sided = cases.undirected(1, weights=2), cases.bipartite(0)
    for problems, other_side in [
        ((oracles.core(plain), oracles.core(plain, True)), "all"),
        ((oracles.core(plain), oracles.nucleus(plain, 1, 3)), "all"),
        ((oracles.tip(two_sided), oracles.tip(two_sided, "right")), "exclusive"),
    ]:
        found = problems[0].solve(backend=backend).hierarchy(), problems[1].solve(backend="numpy").hierarchy()
        votes = oracles.phd_votes(*(oracles.hierarchy(problem, other_side) for problem in problems), features)
        assert set(votes.values()) != {"none"}
        check_votes(*found, votes, features)


def test_no_votes_score_zero(pair):
    assert gpeel.phd_score(pair[0], pair[0]) == 0


def test_scoring_leaves_the_hierarchies_as_they_were():
    tips = gpeel.tip(cases.worked_example().graph())
    hierarchy = tips.hierarchy()
    gpeel.phd_score(hierarchy, gpeel.weighted_linking(tips, 0.6))
    assert records(hierarchy.subgraphs) == records(tips.hierarchy(other_side="all").subgraphs)


def test_users_own_features(pair):
    def deep_authors(nodes):
        return nodes["level"] * (nodes["side"] == "left")

    for features in deep_authors, [deep_authors], {"depth": deep_authors}:
        voters = [
            str(row["node"])
            for row in records(gpeel.phd_votes(*pair, features=features))
            if row["vote"] == "b"
        ]
        assert voters == ["a", "b", "d", "e"]
    mixed = {"big": "size", "also big": lambda nodes: nodes["nodes"].to_numpy(), "flat": "level"}
    first = records(gpeel.phd_votes(*pair, features=mixed))[0]
    assert [first[name] for name in ("big_a", "big_b", "points_a", "points_b", "vote")] == [6, 14, 1, 2, "b"]
    assert gpeel.phd_score(*pair, features="level") == 1


@pytest.mark.parametrize(
    ("features", "message"),
    [
        (["height"], "one of size, density, level"),
        (5, "one of size, density, level"),
        ([], "features is empty"),
        ({"points": "size"}, "cannot be called 'points'"),
        ([lambda nodes: 1], "one value for each row"),
        ([lambda nodes: nodes[["k", "id"]]], "one value for each row"),
    ],
)
def test_bad_features(pair, features, message):
    with pytest.raises(gpeel.InputError, match=message):
        gpeel.phd_score(*pair, features=features)


def test_what_cannot_be_compared(pair):
    graph = pair[0].graph
    for other, message in [
        (gpeel.tip(cases.bipartite(0).graph()).hierarchy(), "different graphs"),
        (gpeel.wing(graph).hierarchy(), "subgraphs overlap"),
        (gpeel.tip(graph), r"call \.hierarchy\(\)"),
    ]:
        with pytest.raises(gpeel.InputError, match=message):
            gpeel.phd_score(pair[0], other)
