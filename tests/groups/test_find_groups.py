"""`find_groups`: what it finds, its figures against brute force, and what they do not depend on."""

import pickle
from collections import Counter
from itertools import combinations, product
from math import comb, log

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpeel
from bench.recovery import shuffled
from gpeel.groups import search, sets
from gpeel.interface.records import inner
from tests.checks import host
from tests.groups.rings import FAINT, RING, blurred, clubs, graph_of, shop, sides

KINDS = pytest.mark.parametrize("bipartite", [True, False], ids=["bipartite", "undirected"])


def assert_same(found, expected):
    for tables in (found.table, expected.table), (found.to_frame(), expected.to_frame()):
        pd.testing.assert_frame_equal(*map(host, tables), check_exact=True)


def test_rings_are_found_exactly_and_nothing_else():
    found = gpeel.find_groups(gpeel.BipartiteGraph(shop()))
    assert [sides(found, rank) for rank in found.table["rank"]] == [RING, FAINT]
    assert list(found.table) == ["rank", "left", "right", "nodes", "edges", "expected", "density", "surprise"]
    assert list(found.to_frame()) == ["rank", "side", "node", "links"]
    assert found.subgraph(1).num_edges == 96


@KINDS
@pytest.mark.parametrize("seed", range(3))
def test_every_figure_is_what_brute_force_gives(bipartite, seed):
    edges = blurred(seed, bipartite)
    found = gpeel.find_groups(graph_of(edges, bipartite), 100)
    assert len(found) >= 4
    names = ("left", "right") if bipartite else ("", "")
    arcs = [((names[0], a), (names[1], b)) for a, b in edges.tolist()]
    degrees = Counter(node for arc in arcs for node in arc)
    arcs += [] if bipartite else [arc[::-1] for arc in arcs]
    blocks, everyone, times = [], found.to_frame(), 2 - bipartite
    for row in found.table.itertuples():
        members = found.members(row.rank)
        rows = everyone[everyone["rank"] == row.rank].drop(columns="rank").reset_index(drop=True)
        pd.testing.assert_frame_equal(members, rows)
        nodes = list(zip(members.get("side", [""] * len(members)), members["node"], strict=True))
        cells = Counter((a in nodes, b in nodes) for a, b in arcs)
        links = Counter(node for arc in arcs if set(arc) <= set(nodes) for node in arc)
        assert members["links"].tolist() == [links[node] // times for node in nodes]
        assert nodes == sorted(nodes, key=lambda node: (node[0], -links[node], node[1]))
        parts = [[node for node in nodes if node[0] == name] for name in names]
        volumes = [sum(degrees[node] for node in part) for part in parts]
        block = {(a, b) for a, b in product(*parts) if a != b}
        assert (row.nodes, row.edges) == (len(nodes), cells[True, True] // times)
        assert row.density == pytest.approx(cells[True, True] / len(block))
        assert row.expected == pytest.approx(volumes[0] * volumes[1] / len(arcs) / times)
        margins = [{True: volume, False: len(arcs) - volume} for volume in volumes]
        gain = sum(n * log(n * len(arcs) / (margins[0][a] * margins[1][b])) for (a, b), n in cells.items())
        naming = sum(
            log(comb(sum(node[0] == name for node in degrees), len(part)))
            for name, part in dict(zip(names, parts, strict=True)).items()
        )
        assert row.surprise == pytest.approx(gain / times - naming, abs=0.2) and row.surprise > 0
        assert all(4 * len(block & earlier) < len(block) for earlier in blocks)
        blocks.append(block)


@KINDS
def test_backend_threads_method_and_row_order_change_nothing(bipartite, backend):
    edges = blurred(3, bipartite)
    expected = gpeel.find_groups(graph_of(edges, bipartite), backend="numpy")
    mixed = np.random.default_rng(0).permutation(edges)
    for options in {"threads": 1, "method": "hindex"}, {"threads": 3}:
        assert_same(gpeel.find_groups(graph_of(mixed, bipartite), backend=backend, **options), expected)


@KINDS
@pytest.mark.parametrize("batch", [2, 128])
def test_the_first_groups_are_the_same_whatever_n_is(bipartite, batch, monkeypatch):
    monkeypatch.setattr(search, "FIRST_BATCH", batch)
    result = (gpeel.wing if bipartite else gpeel.truss)(graph_of(blurred(4, bipartite), bipartite))
    everyone = gpeel.find_groups(result, 10**30).to_frame()
    assert everyone["rank"].max() > 3
    for n in 0, 1, 2, 4:
        pd.testing.assert_frame_equal(
            gpeel.find_groups(result, n).to_frame(), everyone[everyone["rank"] <= n]
        )


def test_working_in_small_chunks_changes_nothing(monkeypatch):
    wings = gpeel.wing(gpeel.BipartiteGraph(blurred(5, True)))
    expected = gpeel.find_groups(wings)
    monkeypatch.setattr(sets, "_HOST_CHUNK", 500)
    monkeypatch.setattr("gpeel.groups.overlaps._PAIRS_AT_ONCE", 50)
    assert_same(gpeel.find_groups(wings), expected)


@KINDS
def test_a_shuffled_graph_has_no_group(bipartite):
    for seed in range(5):
        edges = shuffled(shop(seed) if bipartite else clubs(seed), bipartite, np.random.default_rng(seed))
        assert len(gpeel.find_groups(graph_of(edges, bipartite))) == 0


@KINDS
@pytest.mark.parametrize("edges", [[], [(1, 2)], [(1, 2), (2, 3)], [*combinations(range(6), 2)]], ids=len)
def test_with_nothing_to_find_it_says_so(edges, bipartite):
    for around in (None, 1) if edges else (None,):
        found = gpeel.find_groups(graph_of(edges, bipartite), around=around)
        assert found.table.empty and found.to_frame().empty and "links" in found.to_frame()
        assert "none stands out" in repr(found) and "none stands out" in found._repr_html_()
    with pytest.raises(gpeel.InputError, match="no group 1; none was found"):
        found.members(1)


def test_any_decomposition_gives_seeds():
    graph, arcs = gpeel.Graph(clubs(count=1)), gpeel.DiGraph(clubs(count=1))
    both_ways = gpeel.DiGraph(np.vstack([clubs(count=1), clubs(count=1)[:, ::-1]]))
    for source in (
        *(graph, arcs, nx.Graph(clubs(count=1).tolist()), gpeel.core(graph), gpeel.truss(graph).hierarchy()),
        *(gpeel.nucleus(graph, 3, 4), gpeel.quark(arcs, "acyclic", roles=True), gpeel.dcore(both_ways)),
    ):
        assert sorted(gpeel.find_groups(source).members(1)["node"]) == list(range(12))
    ratings = gpeel.BipartiteGraph(shop())
    for source in gpeel.tip(ratings), gpeel.tip(ratings, "right"), gpeel.weighted_linking(gpeel.tip(ratings)):
        assert sides(gpeel.find_groups(source), 1) == RING


def test_a_saved_result_and_a_pickle_give_the_same(tmp_path):
    wings = gpeel.wing(gpeel.BipartiteGraph(shop()))
    wings.save(tmp_path / "wings")
    found = gpeel.find_groups(wings)
    assert_same(gpeel.find_groups(gpeel.load(tmp_path / "wings"), backend="numpy"), found)
    assert_same(pickle.loads(pickle.dumps(found)), found)
    assert b"gpeel.groups" not in pickle.dumps(found)


def test_around_gives_only_the_groups_of_known_nodes():
    wings = gpeel.wing(gpeel.BipartiteGraph(shop()))
    for around in 1100, [1100, 1101], "1100", np.array([2100]), pd.Series([1103]), {"right": 2101}, {1102}:
        found = gpeel.find_groups(wings, 1, around)
        assert sides(found, 1) == FAINT
    assert len(gpeel.find_groups(wings, around=(1100, 1000))) == 2
    assert len(gpeel.find_groups(wings, around=int(shop()[0, 0]))) == 0
    assert gpeel.find_groups(gpeel.Graph(clubs()), around=61).table["nodes"].tolist() == [9]


@KINDS
def test_around_needs_no_layer(bipartite):
    """The nodes most like a known one are a seed, wherever the decomposition put its edges."""
    graph = inner(graph_of(shop() if bipartite else clubs(), bipartite))
    network, known = sets.Network(graph, np), np.array([graph.locate(1000 if bipartite else 0)])
    found = next(search.groups_around(network, sets.Sets.singles(known[:0]), known))
    assert found.sizes.tolist() == [20 if bipartite else 12]


def test_two_sparse_communities_are_found_without_layers():
    graph = nx.planted_partition_graph(2, 500, 0.04, 0.004, seed=1)
    found = gpeel.find_groups(graph)
    assert sorted(sorted(found.members(rank)["node"]) for rank in found.table["rank"]) == [
        list(range(500)),
        list(range(500, 1000)),
    ]


def test_small_classic_graphs_have_groups():
    karate = nx.karate_club_graph()
    clubs = Counter(karate.nodes[node]["club"] for node in gpeel.find_groups(karate).members(1)["node"])
    assert max(clubs.values()) >= 0.9 * clubs.total() >= 10
    assert len(gpeel.find_groups(nx.davis_southern_women_graph())) > 0
    assert (
        "Valjean"
        in gpeel.find_groups(nx.les_miserables_graph(), around="Valjean").members(1)["node"].tolist()
    )


def test_ids_only_break_ties(monkeypatch):
    monkeypatch.setattr("gpeel.groups.polish.HEAVY", 0)
    edges = np.array(nx.gaussian_random_partition_graph(400, 40, 4, 0.4, 0.03, seed=1).edges)
    names = np.random.default_rng(0).permutation(400)
    pd.testing.assert_frame_equal(
        *(gpeel.find_groups(gpeel.Graph(each)).table for each in (edges, names[edges]))
    )


def test_labels_of_any_type_come_back_and_join():
    table = pd.DataFrame(shop(), columns=["user", "item"]).assign(user=lambda t: "u" + t["user"].astype(str))
    members = gpeel.find_groups(gpeel.BipartiteGraph(table), around="u1000").to_frame()
    assert sorted(members["node"][members["side"] == "right"]) == RING[1]
    joined = table.merge(members[members["side"] == "left"], left_on="user", right_on="node")
    assert set(joined["user"]) == {f"u{user}" for user in RING[0]}
    pairs = nx.Graph([((a, "x"), (b, "x")) for a, b in clubs().tolist()])
    assert (20, "x") in gpeel.find_groups(pairs, around=(20, "x")).members(1)["node"].tolist()


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"n": -1}, "n must be a whole number"),
        ({"n": 2.5}, "n must be a whole number"),
        ({"around": []}, "names no node"),
        ({"around": ["nobody"]}, "no left node 'nobody'.*no right node 'nobody'"),
        ({"around": {"left": [2100]}}, "no left node 2100"),
        ({"around": {"top": [1]}}, "takes a list of nodes"),
        ({"around": pd.DataFrame({"a": [1]})}, "pick the column"),
        ({"max_rounds": 1}, "max_rounds is for decomposing"),
        ({"backend": "abacus"}, "abacus"),
    ],
)
def test_bad_arguments_are_named(arguments, message):
    with pytest.raises(gpeel.InputError, match=message):
        gpeel.find_groups(gpeel.wing(gpeel.BipartiteGraph(shop())), **arguments)


def test_bad_sources_and_ranks_are_named():
    graph = gpeel.BipartiteGraph(shop())
    with pytest.raises(gpeel.InputError, match="cannot tell what kind of graph"):
        gpeel.find_groups(shop())
    with pytest.raises(gpeel.InexactError, match="finding groups needs exact numbers"):
        gpeel.find_groups(gpeel.wing(graph, max_rounds=0))
    with pytest.raises(gpeel.InputError, match="no group 3; the ranks run from 1 to 2"):
        gpeel.find_groups(graph).members(3)
