"""Describing a motif, naming its roles, and the errors for one that is malformed or does not fit the graph."""

from itertools import combinations

import pytest

import gpeel
from gpeel import Motif
from tests import cases, oracles
from tests.checks import same_frames

ACYCLIC = [("a", "b"), ("b", "c"), ("a", "c")]


@pytest.mark.parametrize(
    ("motif", "nodes", "edges"),
    [
        (Motif.named("acyclic"), "source middle sink", "source-middle middle-sink source-sink"),
        (Motif.named("cycle"), "member", "member-member"),
        (Motif.named("out+"), "source peer", "source-peer peer-peer"),
        (Motif.named("cycle:++-"), "first second third", "first-second second-third third-first"),
        (Motif.clique(labels=["F", "F", "M"]), "F M", "F-F F-M"),
        (Motif([("a", "b"), ("a", "c"), ("b", "c"), ("c", "b")]), "a b|c", "a-b|c b|c-b|c"),
    ],
)
def test_role_names(motif, nodes, edges):
    assert (motif.roles("nodes"), motif.roles("edges")) == (tuple(nodes.split()), tuple(edges.split()))


def test_every_orbit_has_its_own_name():
    for _, pattern in map(cases.custom, range(40)):
        for order, on in enumerate(("nodes", "edges", "triangles")[: len(pattern.nodes) - 1], 1):
            assert len(set(pattern.motif().roles(on))) == len(set(oracles.orbits(pattern, order).values()))


def test_repr_gives_the_motif_back():
    for case, pattern in map(cases.custom, range(10)):
        graph, motif = case.graph(), pattern.motif()
        same_frames(gpeel.quark(graph, eval(repr(motif))).to_frame(), gpeel.quark(graph, motif).to_frame())


def test_labels_by_mapping():
    mapped = Motif(ACYCLIC, {("b", "a"): "p", ("b", "c"): "q", ("a", "c"): "p"}, directed=False)
    assert repr(mapped) == repr(Motif(ACYCLIC, ["p", "q", "p"], directed=False))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: Motif([("a", "b"), ("b", "c")]), "triangle or a 4-clique"),
        (lambda: Motif([(1, 2), (2, 3), (3, 4), (4, 1)]), "triangle or a 4-clique"),
        (lambda: Motif(combinations(range(5), 2)), "triangle or a 4-clique"),
        (lambda: Motif([*ACYCLIC, ("a", "a")]), "loops"),
        (lambda: Motif("acyclic"), "pairs of node names"),
        (lambda: Motif([(1, "1"), ("1", 2), (1, 2)]), "print alike"),
        (lambda: Motif(ACYCLIC, ["p"]), "every arc"),
        (lambda: Motif(ACYCLIC, 5), "every arc"),
        (lambda: Motif(ACYCLIC, node_labels={"a": "F"}), "every node"),
        (lambda: Motif([*ACYCLIC, ("b", "a")], "pppq", directed=False), "two different labels"),
        (lambda: Motif.clique(5), "triangle or a 4-clique"),
        (lambda: Motif.clique(3.0), "triangle or a 4-clique"),
        (lambda: Motif.clique(["F", "F", "M"]), "labels="),
        (lambda: Motif.clique(labels=5), "must be a list"),
        (lambda: Motif.clique(labels=["F", "F", ["M"]]), "every node"),
        (lambda: Motif.clique(4, labels="FFM"), "every node"),
        (lambda: Motif.named("feed-forward"), "choose from cycle, acyclic"),
        (lambda: Motif.named("out+:+++"), "choose from cycle, acyclic"),
        (lambda: Motif.named("+++a"), "choose from cycle, acyclic"),
        (lambda: Motif.named(3), "choose from cycle, acyclic"),
    ],
)
def test_malformed_motifs(make, message):
    with pytest.raises(gpeel.InputError, match=message):
        make()


@pytest.mark.parametrize(
    ("case", "motif", "message"),
    [
        (cases.undirected(0), "acyclic", "use a DiGraph"),
        (cases.directed(0), "acyclic:++-", "signs=.* choose from cycle, acyclic"),
        (cases.directed(0, edge_labels="pq"), "cycle:+++", "choose from 'p', 'q'"),
        (cases.directed(0, edge_labels="pq"), Motif(ACYCLIC, "ppq", directed=False), "must be directed"),
        (cases.undirected(0), Motif.clique(labels="AAB"), "node_labels="),
        (cases.undirected(0, node_labels="AB"), Motif.clique(labels="AAZ"), "'Z'; choose from 'A', 'B'"),
    ],
)
def test_motifs_that_do_not_fit(case, motif, message):
    with pytest.raises(gpeel.InputError, match=message):
        gpeel.quark(case.graph(), motif)


def test_opposite_signs_need_a_rule():
    arcs, signs = [*ACYCLIC, ("a", "b")], [1, 1, 1, -1]
    with pytest.raises(gpeel.InputError, match="duplicates"):
        gpeel.DiGraph(arcs, signs)
    assert gpeel.quark(gpeel.DiGraph(arcs, signs, duplicates="last"), "acyclic:-++").num_motifs == 1
