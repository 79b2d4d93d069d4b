"""Every question that a hierarchy answers, for every kind of item, and for very deep trees."""

from itertools import combinations, product

import numpy as np
import pytest

import gpeel
from tests import cases, oracles
from tests.checks import check_decomposition, host, records

PROBLEMS = {
    "core": lambda: oracles.core(cases.undirected(1, 30, clump=6, node_labels="ABC")),
    "weighted core": lambda: oracles.core(cases.undirected(0, 14, weights=10), True),
    "tip": lambda: oracles.tip(cases.bipartite(0)),
    "tip, right": lambda: oracles.tip(cases.bipartite(2, 10), "right"),
    "wing": lambda: oracles.wing(cases.bipartite(4)),
    "truss": lambda: oracles.truss(cases.undirected(2, 30, clump=6)),
    "nucleus": lambda: oracles.nucleus(cases.undirected(0), 3, 4),
    "edges in roles": lambda: oracles.quark(
        cases.directed(0, node_labels="AB"), cases.DIRECTED["out+"], roles=True
    ),
    "nodes in roles": lambda: oracles.quark(
        cases.directed(1), cases.DIRECTED["acyclic"], "nodes", roles=True
    ),
    "triangles in roles": lambda: oracles.quark(*cases.custom(1), "triangles", roles=True),
}
BOW_TIE = [(1, 2), (1, 3), (2, 3), (3, 4), (3, 5), (4, 5)]


@pytest.mark.parametrize("name", PROBLEMS)
def test_every_question(backend, shared_steps, small_batches, name):
    result = check_decomposition(PROBLEMS[name](), thorough=True, backend=backend, threads=3)
    assert len(result.hierarchy()) > 1


def test_subgraphs_of_edges_may_share_a_node():
    hierarchy = gpeel.truss(gpeel.Graph(BOW_TIE, names={3: "knot"})).hierarchy()
    assert [row["id"] for row in records(hierarchy.containing("knot"))] == [0, 1, 2]
    assert [row["id"] for row in records(hierarchy.containing(5))] == [0, 2]


def test_a_subgraph_with_every_item_is_the_root():
    assert records(gpeel.truss(list(combinations(range(4), 2))).hierarchy().subgraphs) == [
        {"id": 0, "parent": -1, "level": 1, "k": 4, "nodes": 4, "edges": 6, "density": 1, "leaf": True}
    ]


def test_top_prefers_a_large_group_to_a_denser_scrap():
    ring = [(user, item) for user, item in product(range(8), range(8)) if user != item]
    hierarchy = gpeel.wing(gpeel.BipartiteGraph([*ring, *product([8, 9], [8, 9])])).hierarchy()
    assert [(row["score"], row["density"]) for row in records(hierarchy.top(5))] == [(7, 0.875), (2, 1)]
    assert "the best groups" in hierarchy._repr_html_()


def test_a_tree_thousands_of_levels_deep(backend):
    """On a path with weights 1, 3, 5..., each node's weighted core is inside that of the one before."""
    size = 3000
    graph = gpeel.Graph([(node, node + 1) for node in range(size)], weights=2 * np.arange(size) + 1)
    hierarchy = gpeel.core(graph, weighted=True, backend=backend).hierarchy()
    table, ids = host(hierarchy.subgraphs), np.arange(size)
    for name, values in {"parent": ids - 1, "level": ids + 1, "k": 2 * ids + 1, "edges": size - ids}.items():
        assert table[name].tolist() == values.tolist()
    assert host(hierarchy.members(size - 1))["node"].tolist() == [size - 1, size]
    assert len(hierarchy.containing(size)) == size
    assert host(hierarchy.top())["id"].tolist() == [1]
    assert host(hierarchy.measure([7, size - 1]))["edges"].tolist() == [size - 7, 1]


def test_ways_to_give_ids():
    hierarchy = gpeel.truss(BOW_TIE).hierarchy()
    for ids in [1, 2], {1, 2}, range(1, 3), iter([1, 2]), np.uint8([1, 2]), hierarchy.leaves()["id"]:
        assert host(hierarchy.measure(ids))["id"].tolist() == [1, 2]
    assert len(hierarchy.measure(np.int32(1))) == 1
    assert list(hierarchy.measure([])) == list(hierarchy.measure(0))


@pytest.mark.parametrize(
    ("ask", "message"),
    [
        (lambda h: h.members(3), "ids run from 0 to 2"),
        (lambda h: h.subgraph(-1), "ids run from 0 to 2"),
        (lambda h: h.measure([0, 7]), "no subgraph 7"),
        (lambda h: h.members(1.0), "whole numbers"),
        (lambda h: h.measure(None), "whole numbers"),
        (lambda h: h.measure(h.top()), "column `id`"),
        (lambda h: h.top(-1), "n must be a whole number"),
        (lambda h: h.leaves(min_density=50), "from 0 to 1"),
        (lambda h: h.leaves(max_nodes=2.5), "max_nodes must be a whole number"),
        (lambda h: h.containing(9), "no node 9"),
        (lambda h: h.containing(1, side="left"), "side is for bipartite graphs"),
    ],
)
def test_bad_arguments(ask, message):
    with pytest.raises(gpeel.InputError, match=message):
        ask(gpeel.truss(BOW_TIE).hierarchy())


def test_containing_looks_on_the_side_that_was_decomposed():
    hierarchy = gpeel.tip(cases.worked_example().graph(), "right").hierarchy()
    assert len(hierarchy.containing(1)) > 1
    with pytest.raises(gpeel.InputError, match='side="left"'):
        hierarchy.containing("a")
