"""Quark numbers for every named motif and for users' own, with and without roles."""

from itertools import combinations_with_replacement

import pytest

import gpeel
from tests import cases, oracles
from tests.checks import check_decomposition, check_role_profile, records, same_frames

MIXED = cases.directed(0, 16, clump=14, mutual=0.35)
SIGNED = cases.directed(0, 18, clump=18, mutual=0.05, edge_labels="+-")
LABELLED = cases.undirected(3, 16, clump=14, node_labels="AAB")


def check_quark(case, pattern, on, roles, **options):
    problem = oracles.quark(case, pattern, on, roles)
    assert problem.instances
    check_decomposition(problem, **options)


@pytest.mark.parametrize("name", cases.DIRECTED)
def test_directed_motifs(options, name):
    for on, roles in ("edges", False), ("nodes", False), ("edges", True), ("nodes", True):
        check_quark(MIXED, cases.DIRECTED[name], on, roles, **options)


@pytest.mark.parametrize("name", cases.SIGNED)
def test_signed_motifs(options, name):
    check_quark(SIGNED, cases.SIGNED[name], "edges", False, **options)
    check_quark(SIGNED, cases.SIGNED[name], "nodes", True, **options)


def test_what_a_motif_leaves_unsaid_is_ignored(backend):
    case = cases.directed(1, edge_labels="+-", node_labels="AB")
    for pattern in cases.DIRECTED["acyclic"], cases.clique(3), cases.clique(4), cases.clique(labels="AAB"):
        check_quark(case, pattern, "edges", False, backend=backend)


@pytest.mark.parametrize("size", [3, 4])
def test_labelled_cliques(options, size):
    for at, labels in enumerate(list(combinations_with_replacement("AB", size))[:3]):
        on = ("nodes", "edges", "triangles")[: size - 1][at % (size - 1)]
        check_quark(LABELLED, cases.clique(labels=labels), on, False, **options)
        check_quark(LABELLED, cases.clique(labels=labels[::-1]), "edges", True, **options)


@pytest.mark.parametrize("seed", range(12))
def test_custom_motifs(backend, shared_steps, seed):
    case, pattern = cases.custom(seed)
    for at, on in enumerate(("nodes", "edges", "triangles")[: len(pattern.nodes) - 1]):
        for roles in (False, True):
            method, recomputed = ("peel", "hindex")[(at + roles) % 2], (seed // 2 + at) % 2
            options = {"backend": backend, "method": method, "threads": 2, "recomputed": recomputed}
            check_quark(case, pattern, on, roles, **options)


def test_role_profiles(backend, shared_steps):
    named = [(MIXED, pattern) for pattern in cases.DIRECTED.values()]
    others = [(SIGNED, cases.SIGNED["cycle:++-"]), (LABELLED, cases.clique(labels="AABB"))]
    for case, pattern in [*named, *others, *map(cases.custom, range(8))]:
        check_role_profile(case, pattern, backend=backend, threads=3)


def test_a_profile_on_nodes_is_their_numbers():
    result = gpeel.quark(MIXED.graph(), "acyclic", on="nodes", roles=True)
    profile = {row["node"]: row for row in records(result.role_profile())}
    assert all(profile[row["node"]][row["role"]] == row["number"] for row in records(result.to_frame()))


def test_prey_balancer_and_predator():
    web = gpeel.DiGraph([("algae", "shrimp"), ("shrimp", "snapper"), ("algae", "snapper")])
    assert records(gpeel.quark(web, "acyclic", roles=True).role_profile()) == [
        {"node": "algae", "source": 1, "middle": 0, "sink": 0},
        {"node": "shrimp", "source": 0, "middle": 1, "sink": 0},
        {"node": "snapper", "source": 0, "middle": 0, "sink": 1},
    ]


def test_a_role_does_not_hide_the_column_of_nodes():
    motif = gpeel.Motif([("node", "b"), ("b", "c"), ("node", "c")])
    profile = gpeel.quark(gpeel.DiGraph([(1, 2), (2, 3), (1, 3)]), motif, roles=True).role_profile()
    assert records(profile)[0] == {"node": 1, "role:node": 1, "b": 0, "c": 0}


@pytest.mark.parametrize(
    ("alias", "signs"),
    {"++-a": "-++", "++-b": "++-", "++-c": "+-+", "+--a": "+--", "+--b": "--+", "+--c": "-+-"}.items(),
)
def test_the_papers_names(alias, signs):
    graph = SIGNED.graph()
    for name in (alias, f"acyclic:{alias}"):
        same_frames(gpeel.quark(graph, name).to_frame(), gpeel.quark(graph, f"acyclic:{signs}").to_frame())


def test_signs_may_be_numbers_and_cycles_may_start_anywhere():
    graph = SIGNED.graph()
    expected = gpeel.quark(graph, "cycle:++-").to_frame()
    for motif in "cycle:-++", gpeel.Motif([(1, 2), (2, 3), (3, 1)], edge_labels=[1, -1, 1]):
        same_frames(gpeel.quark(graph, motif).to_frame(), expected)


def test_default_items():
    graph = LABELLED.graph()
    assert list(gpeel.quark(graph, "triangle").to_frame()) == ["source", "target", "motifs", "number"]
    columns = list(gpeel.quark(graph, "4-clique", roles=True).to_frame())
    assert columns == ["node_1", "node_2", "node_3", "role", "motifs", "number"]
