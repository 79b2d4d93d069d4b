"""The vectorised scale-free model against the model written as a plain loop."""

import itertools
from collections import Counter

import numpy as np
import pytest
from scipy import stats

from gpeel.generate import scale_free

MODELS = [
    {"alpha": 0.41, "beta": 0.54, "gamma": 0.05, "delta_in": 0.2, "delta_out": 0.0},
    {"alpha": 0.1, "beta": 0.6, "gamma": 0.3, "delta_in": 1.0, "delta_out": 4.0},
]


def pick_chances(ends, nodes, delta):
    weights = np.bincount(np.array(ends, dtype=int), minlength=nodes) + delta
    return weights / weights.sum() if weights.sum() else np.ones(1)


def every_history(steps, alpha, beta, gamma, delta_in, delta_out):
    """The chance of each sequence of edges, straight from the definition."""
    histories = {(): 1.0}
    for _ in range(steps):
        longer = {}
        for edges, chance in histories.items():
            nodes = 1 + max(itertools.chain([0], *edges))
            sources = [*pick_chances([u for u, _ in edges], nodes, delta_out), 1]
            targets = [*pick_chances([v for _, v in edges], nodes, delta_in), 1]
            for u, v in itertools.product(range(nodes + 1), repeat=2):
                kind = [[beta, gamma], [alpha, 0]][u == nodes][v == nodes]
                if step := kind * sources[u] * targets[v]:
                    longer[(*edges, (u, v))] = chance * step
        histories = longer
    return histories


def grown_by_loop(steps, rng, alpha, beta, gamma, delta_in, delta_out):
    outs, ins, nodes = np.zeros(steps + 1), np.zeros(steps + 1), 1

    def old(degrees, delta):
        totals = np.cumsum(degrees[:nodes] + delta)
        return np.searchsorted(totals, rng.random() * totals[-1])

    for kind in rng.choice(3, steps, p=[alpha, beta, gamma]):
        u = nodes if kind == 0 else old(outs, delta_out)
        v = nodes if kind == 2 else old(ins, delta_in)
        outs[u] += 1
        ins[v] += 1
        nodes += kind != 1
    return outs[:nodes], ins[:nodes]


@pytest.mark.parametrize("model", MODELS)
def test_short_histories_have_their_exact_chances(model):
    runs = 2000
    chances = every_history(3, **model)
    seen = Counter(tuple(map(tuple, scale_free(3, seed=s, **model).to_numpy().tolist())) for s in range(runs))
    assert set(seen) <= set(chances)
    common = [edges for edges, chance in chances.items() if chance * runs >= 5]
    observed, expected = [seen[e] for e in common], [chances[e] * runs for e in common]
    result = stats.chisquare([*observed, runs - sum(observed)], [*expected, runs - sum(expected)])
    assert result.pvalue > 0.001


@pytest.mark.parametrize("model", MODELS)
def test_degrees_match_a_plain_loop(model):
    def summary(outs, ins):
        return [len(outs), *(x for d in (outs, ins) for x in ((d == 0).sum(), (d == 1).sum(), d.max()))]

    def degrees(edges):
        return [np.bincount(edges[end], minlength=edges.max(axis=None) + 1) for end in ("source", "target")]

    rng = np.random.default_rng(0)
    plain = [summary(*grown_by_loop(1000, rng, **model)) for _ in range(30)]
    ours = [summary(*degrees(scale_free(1000, seed=seed, **model))) for seed in range(100)]
    assert stats.ttest_ind(plain, ours, equal_var=False).pvalue.min() > 0.001


def test_nodes_arrive_in_order():
    newest = np.maximum.accumulate(scale_free(20_000).to_numpy().max(axis=1))
    assert set(np.diff(newest)) == {0, 1}
    assert newest[-1] == pytest.approx(20_000 * 0.12, rel=0.1)
