"""Weighted Linking and sweeps: the paper's tables, brute force, and exact thresholds."""

import random
from decimal import Decimal
from fractions import Fraction
from itertools import product

import numpy as np
import pytest

import gpeel
from gpeel.arrays import spans
from gpeel.methods.linking import level_lists, nesting, short_links, split, subsets, twins
from tests import cases, oracles
from tests.checks import check_hierarchy, check_linking, check_sweep, least_limit, records, same_frames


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


def shops(seed, side="left"):
    """A few shops, whose customers buy most of their shop's bestsellers and some items that any may buy."""
    rng, edges, customers = random.Random(f"shops {seed}"), set(), 0
    for _ in range(rng.randint(1, 4)):
        bestsellers, chance = rng.sample(range(7), rng.randint(2, 4)), rng.choice([0.7, 0.9, 1])
        for customer in range(customers, customers := customers + rng.randint(3, 9)):
            edges |= {(customer, item) for item in bestsellers if rng.random() < chance}
            edges |= {(customer, 7 + rng.randrange(8)) for _ in range(rng.choice([0, 0, 1, 3]))}
    names = rng.sample(range(customers), customers)
    edges = sorted((names[customer], item)[:: 1 if side == "left" else -1] for customer, item in edges)
    return oracles.tip(cases.from_edges("bipartite", edges), side)


def take_hubs(monkeypatch, count):
    """Graphs this small would have none."""
    monkeypatch.setattr(
        "gpeel.methods.linking.links.choose_hubs",
        lambda lists: twins.Hubs(min(count, len(lists.starts) - 1), 0, 0),
    )


def take_subsets(monkeypatch, longest):
    """Rows up to that length are short. Graphs this small would have none."""
    for name, value in ("_search_cost", lambda *_: 10**18), ("SUBSET_COST", 10**9), ("LONGEST", longest):
        monkeypatch.setattr(split, name, value)


@pytest.fixture
def met(monkeypatch):
    """The sizes of the subsets on which short rows have met."""
    sizes, meetings = set(), short_links.meetings

    def spy(*given):
        for found in meetings(*given):
            sizes.add(found.size)
            yield found

    monkeypatch.setattr(short_links, "meetings", spy)
    return sizes


@pytest.fixture
def searches(monkeypatch):
    made, search = [], level_lists.LevelLists.search
    monkeypatch.setattr(
        level_lists.LevelLists, "search", lambda *given: made.append(search(*given)) or made[-1]
    )
    return made


def catalogue(seed):
    """Baskets from a few items, some of them long and some bought twice, so that levels have several nodes."""
    rng = random.Random(f"catalogue {seed}")
    items, sizes = rng.choice([7, 10, 14]), rng.choice([[3], [4], [2, 3, 4], [2, 3, 3, 4, 5, 7]])
    popularity = [(item + 1) ** -(seed % 2) for item in range(items)]
    rows = [set(rng.choices(range(items), popularity, k=rng.choice(sizes) + 1)) for _ in range(20)]
    rows += [rng.sample(range(items), items - 2), *rng.choices(rows, k=5)]
    rng.shuffle(rows)
    edges = [(node, item) for node, row in enumerate(rows) for item in row]
    return oracles.tip(cases.from_edges("bipartite", edges))


def check_briefly(problem, alphas, **options):
    tips, links = problem.solve(**options), oracles.counting_links(problem)
    for alpha, keep in product(alphas, [True, False]):
        linked = gpeel.weighted_linking(tips, alpha, keep_bicliques=keep)
        check_hierarchy(linked, oracles.weighted_linking(problem, alpha, keep))
        counts = records(gpeel.rejected_links(tips, alpha, keep_bicliques=keep))
        weak = [link for link in links if not oracles.is_strong(problem, link, alpha, keep)]
        assert [sum(row[name] for row in counts) for name in ("links", "rejected")] == [len(links), len(weak)]


@pytest.mark.parametrize("seed", range(8))
def test_any_number_of_hubs_gives_the_same(backend, shared_steps, monkeypatch, seed):
    problem = shops(seed, ("left", "right")[seed % 2])
    monkeypatch.setattr("gpeel.methods.linking.links.STORED_PER_EDGE", 0)
    take_hubs(monkeypatch, (2, 4, 7, 12)[seed // 2])
    check_briefly(problem, [0.08, 0.2], backend=backend, threads=3)


@pytest.mark.parametrize("seed", range(12))
def test_any_split_into_short_and_long_rows_gives_the_same(backend, monkeypatch, met, seed):
    take_subsets(monkeypatch, (4, 5, 12)[seed % 3])
    take_hubs(monkeypatch, (0, 4, 14)[seed // 4])
    monkeypatch.setattr("gpeel.methods.linking.links.STORED_PER_EDGE", seed // 2 % 2 * 1000)
    check_briefly(catalogue(seed), [0.04, 0.15, 1], backend=backend, threads=3)
    assert met >= {2, 3}


def test_subsets_in_batches(backend, small_batches, monkeypatch, met):
    take_subsets(monkeypatch, 5)
    check_linking(catalogue(1), [0, 0.1], backend=backend)
    assert met >= {2, 3, 4}


def test_subsets_are_used_at_the_least_limit_too(monkeypatch, met):
    take_subsets(monkeypatch, 12)
    problem = catalogue(0)
    check_linking(problem, [0.1], memory_limit=least_limit(problem.solve))
    assert met >= {2, 3}


def test_a_meeting_of_many_rows_is_cut_into_batches(small_batches):
    middles = np.sort(np.random.default_rng(0).random((400, 64)).argsort(axis=1)[:, :2], axis=1)
    rows = subsets.Rows(middles.ravel(), 2 * np.arange(400), np.full(400, 2), np.zeros(400, int), 400)
    cuts = list(subsets._by_middle(rows, np.arange(400), 0 * rows.sizes, rows.sizes))
    places = np.concatenate([spans(rows.begin + start, counts) for start, counts in cuts])
    assert sorted(places) == list(range(800)) and max(counts.sum() for _, counts in cuts) < 100


@pytest.mark.parametrize("long", [0, 2])
def test_customers_of_a_small_catalogue_are_not_listed_in_pairs(backend, searches, met, long):
    size, items = 1500, 40
    bought = np.random.default_rng(0).random((size, items)).argsort(axis=1) < 4
    bought[:long] = True
    tips = gpeel.tip(gpeel.BipartiteGraph(np.argwhere(bought)), backend=backend)
    links = sum(row["links"] for row in records(gpeel.rejected_links(tips)))
    assert met and links > 20 * size
    assert sum(found.total for found in searches) <= long * size


def test_blocks_weigh_what_their_links_do(backend, monkeypatch):
    """A wrong sum seldom changes a parent, so the sums themselves are compared with those of single links."""
    sums, parents = [], nesting._parents

    def spy(forest, names, ranks, totals):
        sums.append([values.tolist() for values in totals.final()])
        return parents(forest, names, ranks, totals)

    monkeypatch.setattr(nesting, "_parents", spy)
    for seed in range(6):
        bought = np.random.default_rng(seed).random((40, 24)) < np.repeat([0.45, 0.12], [4, 20])
        tips = gpeel.tip(gpeel.BipartiteGraph(np.argwhere(bought)), backend=backend)
        for alpha, keep in [
            (0.1, True),
            (0.4, True),
            (0.04, False),
            (0.07, False),
            (0.1, False),
            (0.13, False),
            (0.2, False),
        ]:
            for hubs, longest in (0, 0), (2 + seed % 3, 0), (seed % 4, 3 + seed):
                take_hubs(monkeypatch, hubs)
                take_subsets(monkeypatch, longest)
                gpeel.weighted_linking(tips, alpha, keep_bicliques=keep)
            assert sums[-1] == sums[-2] == sums[-3]


def test_more_middles_than_have_marks(backend, monkeypatch):
    """Rows mix marked middles with others, and some hubs are past the marks."""
    rng = random.Random(0)
    rows = [rng.sample(range(80), rng.choice([3, 6, 25])) for _ in range(22)]
    edges = [(node, middle) for node, row in enumerate(rows + rows[:5]) for middle in row]
    problem = oracles.tip(cases.from_edges("bipartite", edges))
    for hubs in 0, 70:
        take_hubs(monkeypatch, hubs)
        check_linking(problem, [0.2], backend=backend)


def test_blocks_in_batches_stored_or_not(backend, small_batches, monkeypatch):
    take_hubs(monkeypatch, 5)
    problem = shops(1)
    check_linking(problem, [0.1], False, backend=backend)
    check_linking(problem, [0.1], backend=backend, memory_limit=least_limit(problem.solve))


def test_twins_do_not_depend_on_the_hash(monkeypatch):
    take_hubs(monkeypatch, 6)
    monkeypatch.setattr(twins, "_scrambled", lambda ids: np.zeros(len(ids), dtype=np.int64))
    for seed in range(3):
        check_linking(shops(seed), [0.15], seed > 0)


@pytest.mark.parametrize("bestsellers", [2, 3, 70])
@pytest.mark.parametrize("sharing", [1, 4])
def test_customers_of_bestsellers_are_not_listed_in_pairs(backend, searches, met, bestsellers, sharing):
    size = 600
    others = [(customer, bestsellers + customer // sharing) for customer in range(size)]
    tips = gpeel.tip(
        gpeel.BipartiteGraph([*product(range(size), range(bestsellers)), *others]), backend=backend
    )
    (row,) = records(gpeel.rejected_links(tips))
    links, heaviest = size * (size - 1) // 2, size * (sharing - 1) // 2
    assert (row["links"], row["rejected"]) == (links, links - heaviest if heaviest else 0)
    assert sum(found.total for found in searches) == heaviest and not met


def test_longer_rows_are_short_where_the_search_would_cost_more(monkeypatch, met):
    monkeypatch.setattr(split, "LONGEST", 0)
    bought = np.random.default_rng(0).random((1500, 30)).argsort(axis=1) < 4
    gpeel.weighted_linking(gpeel.tip(gpeel.BipartiteGraph(np.argwhere(bought))))
    assert met == {2, 3, 4}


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
