"""Weights, signs and edge labels, and what happens to an edge that is given twice."""

import random
from fractions import Fraction
from statistics import mean

import networkx as nx
import numpy as np
import pytest
import scipy.sparse as sp

from gpeel import BipartiteGraph, DiGraph, Graph, InputError
from gpeel.arrays import blocks
from gpeel.host import threads
from gpeel.interface.records import inner

PATH = [(0, 1), (1, 2)]
RULES = {"min": min, "max": max, "sum": sum, "mean": mean, "first": lambda x: x[0], "last": lambda x: x[-1]}


def rows(graph):
    return list(graph.to_frame().itertuples(index=False, name=None))


@pytest.fixture(params=[(seed, block) for seed in range(3) for block in (7, threads.BLOCK)])
def arcs(request, monkeypatch):
    """Random rows with loops and repeats, over dense, scattered or text labels."""
    seed, block = request.param
    monkeypatch.setattr(threads, "BLOCK", block)
    rng = random.Random(seed)
    label = [lambda i: i + i // 3, lambda i: (i - 5) * 10**12, str][seed]
    return [(label(rng.randrange(12)), label(rng.randrange(12)), rng.randint(1, 3)) for _ in range(150)]


def grouped(arcs, key):
    groups = {}
    for u, v, value in arcs:
        if u != v:
            groups.setdefault(tuple(key((u, v))), []).append(value)
    return dict(sorted(groups.items()))


@pytest.mark.parametrize(("kind", "key"), [(Graph, sorted), (DiGraph, tuple)])
def test_loops_and_repeats_are_dropped_and_counted(arcs, kind, key):
    graph, groups = kind(arcs, columns=(0, 1)), grouped(arcs, key)
    assert (rows(graph), graph.num_edges) == (list(groups), len(groups))
    assert graph.dropped_loops == sum(u == v for u, v, _ in arcs)
    assert graph.dropped_repeats == sum(len(values) - 1 for values in groups.values())


def test_a_bipartite_graph_has_no_loops(arcs):
    graph, expected = BipartiteGraph(arcs, columns=(0, 1)), sorted({arc[:2] for arc in arcs})
    assert (rows(graph), graph.dropped_loops, graph.dropped_repeats) == (expected, 0, 150 - len(expected))


@pytest.mark.parametrize("kind", [Graph, DiGraph, BipartiteGraph])
def test_the_csr_lists_each_pair_from_both_ends_in_order(arcs, kind):
    adjacency = inner(kind(arcs, columns=(0, 1))).adjacency
    pairs = list(enumerate(zip(adjacency.low, adjacency.high, strict=True)))
    expected = sorted([(u, v, p) for p, (u, v) in pairs] + [(v, u, p) for p, (u, v) in pairs])
    owners = np.repeat(np.arange(adjacency.num_nodes), adjacency.degrees)
    assert list(zip(owners, adjacency.neighbours, adjacency.pair_ids, strict=True)) == expected
    assert adjacency.offsets.dtype == np.int64
    assert {a.dtype.name for a in (adjacency.low, adjacency.neighbours, adjacency.pair_ids)} == {"int32"}


def test_sorting_keys_too_wide_to_share_a_word_with_their_position():
    rng = np.random.default_rng(0)
    keys = (rng.choice([0, 2**31 - 1], 500) << 32) | (rng.integers(0, 9, 500) + (2**32 - 9))
    ordered, order = blocks.sorted_with_order(keys)
    assert (ordered.tolist(), order.tolist()) == (sorted(keys), np.argsort(keys, kind="stable").tolist())


@pytest.mark.parametrize("rule", RULES)
def test_weight_rules(arcs, rule):
    expected = [(*pair, RULES[rule](values)) for pair, values in grouped(arcs, sorted).items()]
    assert rows(Graph(arcs, 2, duplicates=rule)) == expected


@pytest.mark.parametrize("rule", ["min", "max", "first", "last", "drop"])
def test_sign_and_label_rules(arcs, rule):
    groups = grouped(arcs, tuple)
    if rule == "drop":
        expected = [(*arc, values[0]) for arc, values in groups.items() if len(set(values)) == 1]
    else:
        expected = [(*arc, RULES[rule](values)) for arc, values in groups.items()]
        signed = DiGraph([(u, v, value - 1.5) for u, v, value in arcs], 2, duplicates=rule)
        assert rows(signed) == [(u, v, "+" if value > 1 else "-") for u, v, value in expected]
    assert rows(DiGraph(arcs, edge_labels=2, duplicates=rule)) == expected


def test_a_conflict_names_the_edge_its_values_and_the_option():
    twice = [("b", "a"), ("b", "a")]
    with pytest.raises(InputError, match=r"\('a', 'b'\).*weights, 1 and 2.*duplicates="):
        Graph(twice, [1, 2])
    with pytest.raises(InputError, match=r"\('b', 'a'\).*signs, '\+' and '-'.*'drop'"):
        DiGraph(twice, [1, -1])
    with pytest.raises(InputError, match="labels, 'x' and 'y'"):
        Graph(twice, [1, 2], edge_labels=["x", "y"], duplicates="sum")
    assert rows(Graph(twice, [2, 2])) == [("a", "b", 2)]
    assert rows(DiGraph(twice, [-1, -10])) == [("b", "a", "-")]
    assert DiGraph(twice, [1, -1], duplicates="drop").dropped_repeats == 2


@pytest.mark.parametrize(("kind", "rule"), [(Graph, "drop"), (Graph, "keep"), (DiGraph, "sum")])
def test_a_rule_that_does_not_fit(kind, rule):
    with pytest.raises(InputError, match="choose from"):
        kind(PATH, duplicates=rule)


def test_sums_are_exact_in_any_order():
    for weights in ([0.1, 0.2, 0.3], [0.3, 0.2, 0.1]):
        assert rows(Graph([(0, 1)] * 3, weights, duplicates="sum")) == [(0, 1, 0.6)]
    assert rows(Graph([(0, 1)] * 2, [2**58, 1], duplicates="sum")) == [(0, 1, 2**58 + 1)]


@pytest.mark.parametrize("bad", [0, -1, float("nan"), float("inf"), None, "heavy"])
def test_bad_weights_fail_at_once_if_given_and_on_use_if_found(bad):
    with pytest.raises(InputError, match="row 1"):
        Graph(PATH, [1, bad])
    graph = Graph(nx.Graph([(0, 1), (1, 2, {"weight": bad})]))
    assert rows(graph) == PATH
    with pytest.raises(InputError, match=r"the edge \(1, 2\)"):
        inner(graph).checked_weights(np)


def test_the_weight_of_a_dropped_loop_does_not_matter():
    assert rows(Graph([(0, 1), (1, 1)], [1, -1])) == [(0, 1, 1)]


def test_missing_or_conflicting_weights_fail_on_use():
    with pytest.raises(InputError, match="no weights"):
        inner(Graph(PATH)).checked_weights(np)
    lopsided = Graph(sp.csr_array([[0, 1], [2, 0]]))
    with pytest.raises(InputError, match="different weights"):
        inner(lopsided).checked_weights(np)


def test_whole_weights_are_integers():
    fixed, scale = inner(Graph(PATH, [2.0, 2.0**58])).checked_weights(np)
    assert (fixed.tolist(), fixed.dtype, scale) == ([2, 2**58], np.int64, 1)


@pytest.mark.parametrize("exponent", [-30, -6, -2, -1])
@pytest.mark.parametrize("leaves", [3, 20_000])
def test_decimals_are_exact_in_fixed_point(exponent, leaves):
    decimals = [f"{digits}e{exponent}" for digits in np.random.default_rng(0).integers(1, 10**9, leaves)]
    star = [(0, leaf + 1) for leaf in range(leaves)]
    fixed, scale = inner(Graph(star, list(map(float, decimals)))).checked_weights(np)
    assert [Fraction(value, scale) for value in fixed.tolist()] == list(map(Fraction, decimals))
    assert sum(fixed.tolist()) < 2**60
    assert str(scale).rstrip("0") == "1"


@pytest.mark.parametrize(
    ("weights", "message"),
    [
        ([2**59, 2**59], r"2\*\*60"),
        ([1e300, 1], r"2\*\*60"),
        ([2**64 - 1, 1], r"2\*\*60"),
        ([1e-20, 1], "too small"),
    ],
)
def test_weights_that_do_not_fit_64_bits(weights, message):
    graph = Graph(PATH, weights)
    with pytest.raises(InputError, match=message):
        inner(graph).checked_weights(np)


@pytest.mark.parametrize("signs", [[3, -0.5], ["+", "-"], ["+1", " -1"], ["+", -1]])
def test_signs(signs):
    graph = DiGraph([(0, 1), (1, 0)], signs)
    assert inner(graph).edge_label_names == ("+", "-")
    assert (inner(graph).adjacency.forward.tolist(), inner(graph).adjacency.backward.tolist()) == ([1], [2])


@pytest.mark.parametrize("signs", [[1, 0], [1, np.nan], ["+", "foe"], ["+", None], [True, False]])
def test_what_is_no_sign(signs):
    with pytest.raises(InputError, match="row 1"):
        DiGraph(PATH, signs)


def test_signs_and_edge_labels_exclude_each_other():
    with pytest.raises(InputError, match="not both"):
        DiGraph(PATH, [1, 1], edge_labels=["a", "b"])


def test_undirected_edge_labels_hold_both_ways():
    graph = Graph([*PATH, (2, 2)], edge_labels=["z", "y", "only on a loop"])
    assert inner(graph).edge_label_names == ("y", "z")
    assert inner(graph).adjacency.forward.tolist() == inner(graph).adjacency.backward.tolist() == [2, 1]
    assert inner(Graph(PATH)).adjacency.forward is None
