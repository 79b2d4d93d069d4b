"""Counts of butterflies, and censuses of triangles and 4-cliques."""

from itertools import combinations, product
from math import comb

import networkx as nx
import numpy as np
import pytest

import gpeel
from tests import cases
from tests.checks import check_butterfly_counts, check_census, host, records


@pytest.fixture(params=["whole", "in batches"])
def counting(request, backend, shared_steps):
    if request.param == "in batches":
        request.getfixturevalue("small_batches")
    return {"backend": backend, "threads": 3}


def test_butterflies(counting):
    for seed in range(4):
        check_butterfly_counts(cases.bipartite(seed), **counting)


def test_counts_past_32_bits(cpu):
    graph = gpeel.BipartiteGraph(np.argwhere(np.ones((400, 400))))
    assert gpeel.count_butterflies(graph, backend=cpu) == 6_368_040_000
    for per, each in ("left", 399 * comb(400, 2)), ("edge", 399**2):
        assert set(gpeel.count_butterflies(graph, per, backend=cpu)["motifs"]) == {each}
    assert gpeel.tip(graph, backend=cpu).num_motifs == 6_368_040_000


def test_one_node_in_more_butterflies_than_32_bits_hold(backend):
    graph = gpeel.BipartiteGraph(np.argwhere(np.ones((3, 70_000))))
    assert gpeel.count_butterflies(graph, backend=backend) == 3 * comb(70_000, 2)
    counts = gpeel.count_butterflies(graph, "left", backend=backend)
    assert host(counts)["motifs"].tolist() == [2 * comb(70_000, 2)] * 3


def test_directed_and_signed_triangles(counting):
    for seed in range(2):
        case = cases.directed(seed, mutual=0.3, edge_labels="+-")
        check_census(case, by="direction", **counting)
        check_census(case, by="sign", **counting)


@pytest.mark.parametrize("size", [3, 4])
def test_plain_and_labelled_cliques(counting, size):
    check_census(cases.undirected(0), size, **counting)
    check_census(cases.directed(0), size, **counting)
    for labels in ("A", "ABC", "ABCDEFGHIJKL"):
        check_census(cases.undirected(1, node_labels=labels), size, "label", **counting)


def test_networkx_agrees(backend):
    graph = nx.gnp_random_graph(40, 0.3, seed=1, directed=True)
    codes = {"cycle": "030C", "acyclic": "030T", "out+": "120D", "in+": "120U"}
    codes |= {"cycle+": "120C", "cycle++": "210", "reciprocal": "300"}
    triads = nx.triadic_census(graph)
    assert gpeel.count_motifs(graph, backend=backend) == {name: triads[code] for name, code in codes.items()}
    plain = graph.to_undirected()
    counts = records(gpeel.count_motifs(plain, "node", backend=backend))
    assert {row["node"]: row["motifs"] for row in counts} == nx.triangles(plain)


@pytest.mark.parametrize(
    ("case", "size", "by"),
    [
        (cases.directed(0, edge_labels="+-", node_labels="AB"), 3, "sign"),
        (cases.directed(0, edge_labels="pq", node_labels="AB"), 3, "direction"),
        (cases.directed(0, node_labels="AB"), 4, "label"),
        (cases.undirected(0, node_labels="AB"), 3, "label"),
        (cases.undirected(0), 3, None),
    ],
)
def test_auto_takes_the_finest_census(case, size, by):
    assert gpeel.count_motifs(case.graph(), size=size) == gpeel.count_motifs(case.graph(), size=size, by=by)


def test_thousands_of_labels(backend):
    edges = [(3 * i + a, 3 * i + b) for i, (a, b) in product(range(1000), combinations(range(3), 2))]
    graph = gpeel.Graph(edges, node_labels={node: node for node in range(3000)})
    assert gpeel.count_motifs(graph, backend=backend) == {
        f"{i},{i + 1},{i + 2}": 1 for i in range(0, 3000, 3)
    }


def test_commas_in_labels_do_not_merge_kinds():
    labels = {1: "a,b", 2: "c", 3: "d", 4: "a", 5: "b,c", 6: "d"}
    graph = gpeel.Graph([*combinations([1, 2, 3], 2), *combinations([4, 5, 6], 2)], node_labels=labels)
    assert gpeel.count_motifs(graph) == {"'a,b',c,d": 1, "a,'b,c',d": 1}
