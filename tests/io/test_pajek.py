"""Pajek networks and projects."""

import pytest

from tests.io.reading import edges, guessed, nodes, read, refused

pytestmark = pytest.mark.filterwarnings("error")

TWO_MODE = '*Vertices 5 2\n1 "a b" 0.1 0.2\n2 "a b"\n3 x\n5 "say "hi"!"\n'
PROJECT = (
    "*Partition p\n*Vertices 2\n1\n1\n*Network one\n*Vertices 2\n*Arcs\n1 2\n*Vector v\n*Vertices 2\n.5\n1\n"
)


@pytest.mark.parametrize(
    "links",
    [
        "*Arcs\n*Edges\n1 3 1\n% note\n4 1\n\n2 3\n",
        "*EDGESLIST\n1 3 4\n2 3\n5\n",
        "*matrix\n1 1 0\n1.0 0 0\n",
    ],
)
def test_two_modes_with_repeated_names_and_an_isolated_node(links):
    graph = read(TWO_MODE + links, None)
    assert edges(graph) == [(1, 3), (1, 4), (2, 3)]
    assert graph.node_frame()["name"].tolist() == ["a b", "a b", "x", "4", 'say "hi"!']
    assert (graph.num_left, graph.num_right) == (2, 3)


def test_edges_go_both_ways_among_arcs():
    graph = read("% note\n*Vertices 4\n*Arcs\n1 2 -2\n*Edges\n2 3\n", None, signs=True)
    assert edges(graph) == [(1, 2, "-"), (2, 3, "+"), (3, 2, "+")]
    assert nodes(graph) == [1, 2, 3, 4]


def test_weights_default_to_one():
    graph = read("*Vertices 3\n*Edges\n1 2 2.5 c Red\n2 3 c Blue\n*Edgeslist\n1 3\n", None, weights=True)
    assert edges(graph) == [(1, 2, 2.5), (1, 3, 1), (2, 3, 1)]


def test_a_symmetric_matrix_suggests_an_undirected_graph():
    assert read("*Vertices 2\n*Matrix\n0 1\n1 0\n", None).kind == "undirected"
    assert edges(read("*Vertices 2\n*Matrix\n0 0\n1 0\n", None)) == [(2, 1)]


def test_a_project():
    assert edges(read(PROJECT, None)) == [(1, 2)]
    both = PROJECT + "*Network two\n*Vertices 3\n*Arcslist\n3 1 2\n"
    refused(both, "'one', 'two'.*--member")
    assert edges(read(both, member="two")) == [(3, 1), (3, 2)]


def test_vertices_alone_may_be_cut_off():
    assert guessed(TWO_MODE, "cut off", None).num_nodes == 5


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("*Vertices 2\n*Edges\n0 1\n", "line 3: there is no node '0'"),
        ("*Vertices 2\n*Edgeslist\n1 2\n\n2 1 3\n", "line 5: there is no node '3'"),
        ("*Vertices 2\n*Edges\n1 2\n2\n", "line 4: an end"),
        ("*Vertices 2\n*Edges\n1 b\n", "line 3: .*'b' is not a number"),
        ("*Vertices 2\n1 a\n1 b\n*Edges\n", "line 3: vertex 1 is listed twice"),
        ('*Vertices 2\n1 "a\n', "line 2: the quote"),
        ("*Vertices 3 2\n*Edges\n1 2\n", "line 3: .*same mode"),
        ("*Vertices 2\n*Matrix\n0 1\n1\n", "line 2: .*cut off"),
        ("*Vertices 2\n*Links\n1 2\n", "line 2: .*unknown"),
        ("*Vertices 2 3\n", "line 1: .*two modes"),
    ],
)
def test_damage_is_named(text, message):
    refused(text, message, None)
