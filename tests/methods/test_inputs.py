"""What every decomposition owes its caller: empty graphs, wrong kinds, any labels in any order, and clear errors."""

import doctest
import importlib
import pkgutil
import random
from functools import partial

import numpy as np
import pytest

import gpeel
from tests import cases, oracles
from tests.checks import (
    check_butterfly_counts,
    check_census,
    check_decomposition,
    check_linking,
    host,
    records,
)

JOBS = {
    "core": ("undirected", gpeel.core),
    "truss": ("undirected", gpeel.truss),
    "nucleus": ("undirected", partial(gpeel.nucleus, r=3, s=4)),
    "quark": ("directed", partial(gpeel.quark, motif="acyclic", roles=True)),
    "dcore": ("directed", gpeel.dcore),
    "tip": ("bipartite", gpeel.tip),
    "wing": ("bipartite", gpeel.wing),
}
KINDS = {"undirected": gpeel.Graph, "directed": gpeel.DiGraph, "bipartite": gpeel.BipartiteGraph}
BARE = {"empty": ([], []), "isolated": ([], [1, 2]), "a tree": ([(1, 2), (1, 3), (4, 3), (4, 5)], [0])}


@pytest.mark.parametrize("name", BARE)
def test_graphs_with_no_motif(options, name):
    edges, nodes = BARE[name]
    plain, arcs = (cases.from_edges(kind, edges, nodes) for kind in ("undirected", "directed"))
    two_sided = cases.from_edges("bipartite", edges, [("left", node) for node in nodes])
    for problem in [
        oracles.core(plain),
        oracles.truss(plain),
        oracles.nucleus(plain, 1, 4),
        oracles.nucleus(plain, 3, 4),
        oracles.quark(arcs, cases.DIRECTED["acyclic"], "nodes", roles=True),
        oracles.tip(two_sided),
        oracles.tip(two_sided, "right"),
        oracles.wing(two_sided),
    ]:
        check_decomposition(problem, thorough=options["method"] == "peel", **options)
    check_linking(oracles.tip(two_sided), [0.1], **options)
    check_butterfly_counts(two_sided, backend=options["backend"])
    check_census(plain, 4, backend=options["backend"])
    check_census(arcs, 3, "direction", backend=options["backend"])


@pytest.mark.parametrize("name", [name for name in JOBS if name != "core"])
def test_the_wrong_kind_of_graph(name):
    kind, run = JOBS[name]
    for other in KINDS.keys() - {kind}:
        with pytest.raises(gpeel.InputError, match=r"directed|bipartite"):
            run(KINDS[other]([(1, 2)]))


@pytest.mark.parametrize("name", JOBS)
def test_row_order_and_the_type_of_labels_change_nothing(name):
    kind, run = JOBS[name]
    edges = list(getattr(cases, kind)(0).edges)
    edges = [(u[1], v[1]) for u, v in edges] if kind == "bipartite" else edges

    def everything(relabel, rows):
        result = run(KINDS[kind]([(relabel(u), relabel(v)) for u, v in rows]))
        original = {relabel(node): node for edge in edges for node in edge}
        frames = [result.to_frame(), (result.forest() if name == "dcore" else result.hierarchy()).subgraphs]
        frames += [gpeel.weighted_linking(result, 0.3).innermost()] if name == "tip" else []
        labels = {"node", "source", "target", "node_1", "node_2", "node_3"}
        labels |= {"left", "right"} if name == "wing" else set()
        return [
            {key: original[x] if key in labels and "id" not in row else repr(x) for key, x in row.items()}
            for frame in frames
            for row in records(frame)
        ]

    expected, rng = everything(int, edges), random.Random(0)
    for relabel in int, lambda x: f"n{x + 500}", lambda x: 2**62 + 1000 * x, lambda x: ("n", x):
        rows = rng.sample(edges + edges[:5], len(edges) + 5)
        if kind == "undirected":
            rows = [rng.choice([row, row[::-1]]) for row in rows]
        assert everything(relabel, rows) == expected


def test_raw_edges_are_taken_and_left_unchanged():
    edges = np.array([(3, 1), (2, 3), (1, 2), (4, 3)])
    edges.setflags(write=False)
    assert host(gpeel.core(edges).numbers).tolist() == [2, 2, 2, 1]
    assert gpeel.quark(edges, "cycle").num_motifs == 1
    assert edges.tolist() == [[3, 1], [2, 3], [1, 2], [4, 3]]


def test_display_names_are_carried_and_escaped():
    graph = gpeel.BipartiteGraph([(1, 1), (1, 2), (2, 1), (2, 2)], left_names={1: "<b>", 2: "<b>"})
    tips, wings = gpeel.tip(graph), gpeel.wing(graph)
    assert records(tips.to_frame())[1] == {"node": 2, "name": "<b>", "motifs": 1, "number": 1}
    assert host(wings.to_frame())["left_name"].tolist() == ["<b>"] * 4
    assert host(tips.hierarchy().members(0))["name"].tolist()[:2] == ["<b>", "<b>"]
    assert "&lt;b&gt;" in tips._repr_html_() and "<b>" not in tips._repr_html_()
    assert repr(wings) == "<Decomposition: wing numbers up to 1 for 4 items, 1 motif>"
    assert repr(tips.hierarchy()) == "<Hierarchy: 1 subgraph, 1 leaf, 1 level>"


PLAIN, TWO_SIDED = cases.undirected(0).graph(), cases.bipartite(0).graph()


@pytest.mark.parametrize(
    ("call", "message"),
    [
        (lambda: gpeel.tip(TWO_SIDED, side="users"), "choose from 'left', 'right'"),
        (lambda: gpeel.tip(TWO_SIDED).hierarchy(other_side="none"), "choose from 'all', 'exclusive'"),
        (lambda: gpeel.wing(TWO_SIDED).hierarchy(other_side="all"), "other_side is for tip"),
        (lambda: gpeel.core(PLAIN, weighted=True), "no weights"),
        (lambda: gpeel.core(PLAIN).subgraph("2"), "k must be a number"),
        (lambda: gpeel.core(PLAIN).subgraph(float("nan")), "k must be a number"),
        (lambda: gpeel.truss(PLAIN).role_profile(), "roles=True"),
        (lambda: gpeel.nucleus(PLAIN, 3, 3), "1 <= r < s <= 4"),
        (lambda: gpeel.nucleus(PLAIN, 2, 5), "1 <= r < s <= 4"),
        (lambda: gpeel.nucleus(PLAIN, 2.0, 3), "whole numbers"),
        (lambda: gpeel.quark(PLAIN, "triangle", on="triangles"), "can be nodes, edges"),
        (lambda: gpeel.count_butterflies(PLAIN), "needs a bipartite graph"),
        (lambda: gpeel.count_butterflies(TWO_SIDED, per="node"), "'left', 'right', 'edge'"),
        (lambda: gpeel.count_motifs(TWO_SIDED), "this one is bipartite"),
        (lambda: gpeel.count_motifs(PLAIN, size=5), "choose from 3, 4"),
        (lambda: gpeel.count_motifs(PLAIN, by="sign"), "cannot count by sign"),
    ],
)
def test_bad_arguments(call, message):
    with pytest.raises(gpeel.InputError, match=message):
        call()


def test_docstring_examples():
    attempted = 0
    for found in pkgutil.walk_packages(gpeel.__path__, "gpeel."):
        if found.name.startswith(
            ("gpeel.methods", "gpeel.graphs.motifs", "gpeel.hierarchy", "gpeel.results")
        ):
            outcome = doctest.testmod(importlib.import_module(found.name), extraglobs={"gpeel": gpeel})
            assert outcome.failed == 0
            attempted += outcome.attempted
    assert attempted >= 10
