"""Weighted Linking, PHDscore and sweeps against brute force."""

from collections import Counter

import gpeel
from tests import oracles

from .hierarchies import check_hierarchy
from .reading import close, node_of, records


def score_of(votes):
    counts = Counter(votes.values())
    return counts["a"] / (counts["a"] + counts["b"] or 1)


def check_votes(a, b, expected, features=None):
    assert {
        node_of(row): row["vote"] for row in records(gpeel.phd_votes(a, b, features=features))
    } == expected
    assert gpeel.phd_score(a, b, features=features) == score_of(expected)


def check_linking(problem, alphas, keep_bicliques=True, *, thorough=False, **options):
    """`problem` is `oracles.tip(...)`. Both placements of the other side, the votes, and the rejected links."""
    tips, links = problem.solve(**options), oracles.counting_links(problem)
    for alpha in alphas:
        for other_side in ("all", "exclusive"):
            linked = gpeel.weighted_linking(tips, alpha, keep_bicliques=keep_bicliques, other_side=other_side)
            expected = oracles.weighted_linking(problem, alpha, keep_bicliques, other_side)
            check_hierarchy(linked, expected, thorough)
            assert linked.alpha == float(alpha)
        check_votes(
            linked, tips.hierarchy(), oracles.phd_votes(expected, oracles.hierarchy(problem, "exclusive"))
        )

        weak = [link for link in links if not oracles.is_strong(problem, link, alpha, keep_bicliques)]
        total, rejected = (Counter(problem.numbers[link[0]] for link in some) for some in (links, weak))
        assert records(gpeel.rejected_links(tips, alpha, keep_bicliques=keep_bicliques)) == [
            {"number": t, "links": total[t], "rejected": rejected[t], "share": rejected[t] / total[t]}
            for t in sorted(total)
        ]


def check_sweep(problem, alphas, keep_bicliques=True, other_side="all", **options):
    tips, tip = problem.solve(**options), oracles.hierarchy(problem, "exclusive")
    sweep = gpeel.sweep_alpha(tips, alphas, keep_bicliques=keep_bicliques, other_side=other_side)
    best_score, best_alpha, best = 0.5, None, oracles.hierarchy(problem, other_side)
    check_hierarchy(sweep.tip, best)
    for alpha, row in zip(alphas, records(sweep.table), strict=True):
        linked = oracles.weighted_linking(problem, alpha, keep_bicliques, other_side)
        scored = oracles.weighted_linking(problem, alpha, keep_bicliques, "exclusive")
        score, count = score_of(oracles.phd_votes(scored, tip)), len(linked.subgraphs)
        means = {
            "mean_height": sum(subgraph.level for subgraph in linked.subgraphs) / count,
            "mean_density": sum(subgraph.sizes["density"] for subgraph in linked.subgraphs) / count,
        }
        assert row == close({"alpha": alpha, "score": score, "subgraphs": count} | means)
        if score > best_score:
            best_score, best_alpha, best = score, alpha, linked
    assert sweep.alpha == best_alpha
    check_hierarchy(sweep.best, best)
    return sweep
