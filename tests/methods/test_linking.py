"""Weighted Linking and sweeps: the paper's tables, brute force, and exact thresholds."""

from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import gpeel
from tests import cases, oracles
from tests.checks import check_linking, check_sweep, least_limit, records, same_frames


@pytest.fixture
def example(backend):
    tips = gpeel.tip(gpeel.read(cases.WORKED_EXAMPLE, kind="bipartite"), backend=backend)
    linked = gpeel.weighted_linking(tips, 0.6, keep_bicliques=False, other_side="exclusive")
    return linked, tips.hierarchy(other_side="exclusive")


def table(hierarchy):
    return [(row["edges"], row["left"], row["right"], row["level"]) for row in records(hierarchy.subgraphs)]


def test_tables_1_and_2(example):
    linked, tip = example
    assert table(tip) == [(30, 6, 15, 1), (26, 5, 13, 2), (20, 4, 10, 3)]
    assert table(linked) == [(30, 6, 15, 1), (8, 2, 4, 2), (16, 3, 9, 2)]
    summary = {name: round(value, 2) for name, value in linked.summary().items()}
    assert (summary["total_height"], summary["mean_height"], summary["mean_density"]) == (5, 1.67, 0.64)


def test_table_4(example):
    groups = {
        ("a", "b", 1, 2, 3, 4): (6, 1, -2, 14, 0.5, -3, "a"),
        ("c", 5, 6): (21, 0.33, -1, 21, 0.33, -1, "none"),
        ("d", "e", 7, 8, 9, 10, 11, 12): (12, 0.59, -2, 14, 0.5, -3, "a"),
        ("f", 13, 14, 15): (12, 0.59, -2, 18, 0.4, -2, "none"),
    }
    columns = [f"{name}_{side}" for side in "ab" for name in ("size", "density", "level")]
    votes = records(gpeel.phd_votes(*example))
    found = {str(row["node"]): (*(round(row[name], 2) for name in columns), row["vote"]) for row in votes}
    assert found == {str(node): row for nodes, row in groups.items() for node in nodes}
    assert (gpeel.phd_score(*example), gpeel.phd_score(*example[::-1])) == (1, 0)


@pytest.mark.parametrize("keep_bicliques", [True, False])
@pytest.mark.parametrize("seed", range(4))
def test_against_brute_force(backend, shared_steps, seed, keep_bicliques):
    problem = oracles.tip(cases.bipartite(seed, 24), ("left", "right")[seed // 2])
    check_linking(problem, [0.1, 0.45], keep_bicliques, backend=backend, threads=3)


def test_every_question_and_the_ends_of_the_range():
    check_linking(oracles.tip(cases.bipartite(0, 10)), [0, 0.4, 1, 1e308], False, thorough=True)


def test_links_in_batches_stored_or_not(backend, small_batches):
    problem = oracles.tip(cases.bipartite(5, 24))
    check_linking(problem, [0.2], backend=backend)
    check_linking(problem, [0.2], backend=backend, memory_limit=least_limit(problem.solve))


def test_alpha_is_the_decimal_that_was_written(backend):
    """In K(11, 2) and K(51, 2), a link weighs exactly 0.1 and 0.02 of the tip number."""
    for size, exact, below in [
        (11, [0.1, np.float32(0.1), Decimal("0.1"), Fraction(1, 10)], [0.09999999999999999]),
        (51, [0.02, Decimal("0.02" + "0" * 30 + "1")], [Decimal("0.01" + "9" * 30), 1e-300]),
        (4, [Fraction(1, 3)], [1 / 3]),
    ]:
        tips = gpeel.tip(gpeel.BipartiteGraph(list(product(range(size), "xy"))), backend=backend)
        for alpha in exact + below:
            linked = gpeel.weighted_linking(tips, alpha, keep_bicliques=False)
            assert len(linked) == (size + 1 if any(alpha is value for value in exact) else 1)


def test_fifty_authors_of_two_papers_stay_together(backend):
    edges = [*product(range(50), [0, 1]), *product(range(50, 53), [2, 3, 4])]
    tips = gpeel.tip(gpeel.BipartiteGraph(edges), backend=backend)
    for alpha in (0, 0.05, 1, 100):
        assert table(gpeel.weighted_linking(tips, alpha))[1:] == [(100, 50, 2, 2), (9, 3, 3, 2)]
    assert len(gpeel.weighted_linking(tips, 0.05, keep_bicliques=False)) == 52


def test_sweeps(backend):
    alphas = [0.5, 0.02, 0.2]
    sweeps = [
        check_sweep(oracles.tip(cases.bipartite(seed)), alphas, seed % 2, other_side, backend=backend)
        for seed, other_side in product(range(2), ["all", "exclusive"])
    ]
    assert any(sweep.alpha for sweep in sweeps)


def test_the_tip_hierarchy_wins_when_no_alpha_beats_it():
    sweep = check_sweep(
        oracles.tip(cases.from_edges("bipartite", list(product("abc", "xy")))), [0.1, 1], False
    )
    assert sweep.alpha is None and sweep.best is sweep.tip
    assert "no alpha beats" in repr(sweep) and "no alpha beats" in sweep._repr_html_()


def test_auto_is_the_best_of_the_papers_twelve(monkeypatch):
    tips = gpeel.tip(cases.worked_example().graph())
    monkeypatch.setattr("gpeel.results.decompose.solve", None)  # nothing is peeled again
    sweep, auto = gpeel.sweep_alpha(tips), gpeel.weighted_linking(tips, "auto")
    percents = [round(100 * row["alpha"]) for row in records(sweep.table)]
    assert percents == [1, 2, 3, 4, 5, 10, 15, 20, 40, 60, 80, 100]
    assert auto.alpha == sweep.alpha is not None
    same_frames(auto.subgraphs, gpeel.weighted_linking(tips, sweep.alpha).subgraphs)


@pytest.mark.parametrize("alpha", [-0.1, float("nan"), float("inf"), "0.1", None, True, [0.1]])
def test_bad_alphas(alpha):
    tips = gpeel.tip(cases.worked_example().graph())
    for call in (
        gpeel.weighted_linking,
        gpeel.rejected_links,
        lambda tips, x: gpeel.sweep_alpha(tips, [0.1, x]),
    ):
        with pytest.raises(gpeel.InputError, match="alpha must be a finite number"):
            call(tips, alpha)


@pytest.mark.parametrize("alphas", [[], 0.1, "auto", np.array(0.1)])
def test_alphas_must_be_a_list(alphas):
    with pytest.raises(gpeel.InputError, match="alphas must be a list"):
        gpeel.sweep_alpha(gpeel.tip(cases.worked_example().graph()), alphas)


@pytest.mark.parametrize("call", [gpeel.weighted_linking, gpeel.sweep_alpha, gpeel.rejected_links])
def test_exact_tip_numbers_are_needed(call):
    graph = cases.worked_example().graph()
    for wrong in graph, gpeel.wing(graph):
        with pytest.raises(gpeel.InputError, match=r"pass gpeel\.tip"):
            call(wrong)
    with pytest.raises(gpeel.InexactError, match="resume="):
        call(gpeel.tip(graph, max_rounds=0))
