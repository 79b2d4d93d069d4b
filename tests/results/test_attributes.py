"""Results as dicts, as attributes of the user's graph, and in files."""

import igraph
import networkx as nx
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import gpeel
from tests.groups.rings import RING, shop

PEOPLE = nx.les_miserables_graph()


def test_nodes_and_edges_get_their_numbers_in_the_graph_s_own_order():
    people, other = PEOPLE.copy(), igraph.Graph.TupleList(PEOPLE.edges)
    for graph in people, other, igraph.Graph(other.get_edgelist()):
        gpeel.core(graph).annotate(graph, "k")
        gpeel.truss(graph).annotate(graph)
    assert dict(people.nodes(data="k")) == nx.core_number(people) == gpeel.core(people).to_dict()
    assert other.vs["k"] == graph.vs["k"] == other.coreness() and other.es["number"] == graph.es["number"]
    assert [number for *_, number in people.edges(data="number")] == other.es["number"]
    assert {frozenset(edge[:2]) for edge in people.edges(data="number") if edge[2] >= 9} == set(
        map(frozenset, nx.k_truss(people, 9).edges)
    )


def test_a_label_on_both_sides_goes_to_its_own():
    graph = gpeel.BipartiteGraph([(0, 0), (0, 1), (1, 0), (1, 1), (2, 0)])
    theirs = graph.to_networkx()
    gpeel.core(graph).annotate(theirs, "k")
    gpeel.tip(graph, "right").annotate(theirs)
    gpeel.wing(graph).annotate(theirs)
    assert dict(theirs.nodes(data="k")) == nx.core_number(theirs)
    assert nx.get_node_attributes(theirs, "number") == {("right", 0): 1, ("right", 1): 1}
    assert sorted(nx.get_edge_attributes(theirs, "number").values()) == [0, 1, 1, 1, 1]


def test_groups_one_side_and_roles():
    graph = gpeel.BipartiteGraph([(f"u{u}", f"i{i}") for u, i in shop().tolist()]).to_networkx()
    nx.set_node_attributes(graph, 7, "rank")
    gpeel.find_groups(graph, 1).annotate(graph)
    assert nx.get_node_attributes(graph, "rank") == {
        f"{side}{x}": 1 for side, own in zip("ui", RING, strict=True) for x in own
    }
    gpeel.tip(graph, "right").hierarchy().annotate(graph)
    assert {node[0] for node in nx.get_node_attributes(graph, "subgraph")} == {"i"}
    arcs = nx.DiGraph([(1, 2), (2, 3), (1, 3)])
    roles = gpeel.quark(arcs, "acyclic", on="nodes", roles=True)
    roles.annotate(arcs, "n")
    assert {f"n:{role}": value for (node, role), value in roles.to_dict().items() if node == 1} == arcs.nodes[
        1
    ]


@pytest.mark.parametrize(
    ("result", "target", "message"),
    [
        (gpeel.core, {}, "takes a NetworkX or igraph graph"),
        (gpeel.core, nx.path_graph(3), "has none of this result's"),
        (lambda graph: gpeel.nucleus(graph, 3, 4), PEOPLE, "no place for the numbers of triangles"),
    ],
)
def test_mistakes_are_named(result, target, message):
    with pytest.raises(gpeel.InputError, match=message):
        result(PEOPLE).annotate(target)


@pytest.mark.parametrize(("suffix", "read"), [("graphml", nx.read_graphml), ("gexf", nx.read_gexf)])
def test_a_result_is_written_with_its_graph(suffix, read, tmp_path):
    people, path = nx.relabel_nodes(PEOPLE, {"Myriel": '<a & "b">'}), tmp_path / f"out.{suffix}"
    for result, name in (
        (gpeel.core(people), "number"),
        (gpeel.find_groups(people), "rank"),
        (gpeel.densest(people), "densest"),
    ):
        gpeel.write(result, path)
        assert nx.get_node_attributes(read(path), name) == result.to_dict()
    gpeel.write(trusses := gpeel.truss(people), path)
    assert {tuple(sorted(edge[:2])): edge[2] for edge in read(path).edges(data="number")} == trusses.to_dict()
    assert gpeel.read(path, weights=True).to_frame().equals(gpeel.Graph(people).to_frame())


def test_a_result_or_any_table_is_written_as_one(tmp_path):
    cores = gpeel.core(PEOPLE)
    table = pa.Table.from_pandas(cores.to_frame())
    for data in cores, table, table.to_batches()[0], pl.from_arrow(table), pl.from_arrow(table).lazy():
        gpeel.write(data, tmp_path / "out.csv")
        pd.testing.assert_frame_equal(pd.read_csv(tmp_path / "out.csv"), cores.to_frame(), check_dtype=False)


def test_integer_accounts_can_be_joined_from_parquet(tmp_path):
    log = pd.DataFrame({"user": shop()[:, 0] + 2**60, "item": [f"i{i}" for i in shop()[:, 1]]})
    gpeel.write(gpeel.find_groups(gpeel.BipartiteGraph(log), 1), tmp_path / "members.parquet")
    members = pd.read_parquet(tmp_path / "members.parquet")
    assert sorted(set(log.merge(members, left_on="user", right_on="left")["user"] - 2**60)) == RING[0]
    assert sorted(members["right"].dropna()) == [f"i{i}" for i in RING[1]]
