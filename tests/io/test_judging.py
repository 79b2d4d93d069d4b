"""One rule chooses the ends of files, Parquet and frames, by the graph that they would give."""

import io
import random
import warnings

import networkx as nx
import numpy as np
import pandas as pd
import pytest

import gpeel
from tests.io.reading import edges, guessed, read, refused

KINDS = {"undirected": gpeel.Graph, "directed": gpeel.DiGraph, "bipartite": gpeel.BipartiteGraph}


def pairs(size, form="p{}", other=None):
    rng, nodes = random.Random(size), int(size**0.5) + 3
    chosen = rng.sample([(u, v) for u in range(nodes) for v in range(nodes) if u != v], size)
    label = lambda form, node: form.format(node) if form else node + 100  # noqa: E731
    return [(label(form, u), label(other or form, v)) for u, v in chosen]


def every_way(frame, kind, index=False, **options):
    """The graph and the warnings, from a CSV file, a Parquet file and the frame."""
    for build in (
        lambda: read(frame.to_csv(index=index), kind, **options),
        lambda: read(frame.to_parquet(), kind, **options),
        lambda: KINDS[kind](frame, **options),
    ):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always")
            graph = build()
        yield graph, [str(each.message).partition(": ")[2] for each in caught]


def ends(graph):
    return sorted(edge[:2] for edge in edges(graph))


FILLERS = {
    "code": lambda row: f"TX-{row * 7919 % 10007:05}",
    "serial": lambda row: 70_000 - 3 * row,
    "entered twice": lambda row: f"T{max(row, 1)}",
    "seconds": lambda row: 1_700_000_000 + 61 * (row // 2),
    "constant": lambda row: "web",
    "flag": lambda row: row % 2,
    "date": lambda row: f"2024-03-{row % 9 + 10}",
    "price": lambda row: row % 5 + 0.25,
    "category": lambda row: ("red", "green")[row % 2],
}


@pytest.mark.parametrize("size", [8, 12, 150])
@pytest.mark.parametrize("place", [0, 1, 2])
@pytest.mark.parametrize("filler", FILLERS)
def test_a_column_that_is_no_end_is_passed_over_wherever_it_stands(filler, place, size):
    frame = pd.DataFrame(wanted := pairs(size), columns=["actor", "peer"])
    frame.insert(place, "extra", [FILLERS[filler](row) for row in range(size)])
    found = list(every_way(frame, "directed"))
    assert [ends(graph) for graph, _ in found] == [sorted(wanted)] * 3
    assert all("columns 'actor' and 'peer' of 3" in graph.source for graph, _ in found)
    told = [[text for text in said if "first row" not in text] for _, said in found]
    assert told[0] == told[1] == told[2]
    assert all("'extra'" in text and "--columns" in text for text in told[0])


@pytest.mark.parametrize("form", ["p{}", None])
@pytest.mark.parametrize(
    ("names", "first", "second"),
    [
        (["Id", "Target", "Source"], 2, 1),
        (["order_id", "buyer", "seller"], 1, 2),
        (["trip", "to_station", "from_station"], 2, 1),
        (["Nr", "Ziel", "Quelle"], 2, 1),
        (["flight", "arrival_airport", "departure_airport"], 2, 1),
        (["step", "nameOrig", "nameDest"], 1, 2),
        ([":END_ID(Firm)", "since:int", ":START_ID(Firm)"], 2, 0),
    ],
)
def test_names_that_mark_the_ends(names, first, second, form):
    wanted = pairs(14, form)
    columns = {first: [u for u, _ in wanted], second: [v for _, v in wanted]}
    frame = pd.DataFrame({name: columns.get(at, range(14)) for at, name in enumerate(names)})
    assert [ends(graph) for graph, _ in every_way(frame, "directed")] == [sorted(wanted)] * 3


@pytest.mark.parametrize(
    "wanted", [[(f"n{i}", f"n{i // 3}") for i in range(1, 40)], [("hub", f"n{i}") for i in range(40)]]
)
def test_trees_and_stars_keep_their_columns(wanted):
    frame = pd.DataFrame(wanted, columns=["child", "boss"]).assign(level=np.arange(len(wanted)) % 4)
    for graph, said in every_way(frame, "directed"):
        assert (ends(graph), said) == (sorted(wanted), [])


def test_dates_named_like_ends_are_not_ends():
    frame = pd.DataFrame(wanted := pairs(9, "u{}", "i{}"), columns=["user", "item"])
    for names in (("start", "end"), ("from", "to"), ("valid_from", "valid_to")):
        dated = frame.assign(**dict.fromkeys(names, pd.date_range("2024-01-01", periods=9)))
        assert [ends(graph) for graph, _ in every_way(dated, "bipartite")] == [sorted(wanted)] * 3


def test_an_index_holds_ends_or_is_passed_over():
    frame = pd.DataFrame(wanted := pairs(20, "u{}", "i{}"), columns=["who", "what"]).assign(
        qty=np.arange(20) % 4 + 1
    )
    for indexed in (
        frame,
        frame.set_index("who"),
        frame.groupby(["who", "what"]).sum(),
        frame.rename_axis("row"),
    ):
        assert [ends(graph) for graph, _ in every_way(indexed, "bipartite", index=True)] == [
            sorted(wanted)
        ] * 3
    sizes = gpeel.BipartiteGraph(frame.groupby(["who", "what"]).size())
    assert (ends(sizes), "from the index" in sizes.source) == (sorted(wanted), True)
    assert gpeel.BipartiteGraph(frame.set_index("who"), columns=(0, 1)).source.endswith(
        "'what' and 'qty' of 3"
    )
    with pytest.warns(UserWarning, match="value is 0") as caught:
        gpeel.BipartiteGraph(pd.crosstab(frame.who, frame.what).stack())
    assert caught[0].filename == __file__


@pytest.mark.parametrize("form", ["p{}", None])
@pytest.mark.parametrize("size", [7, 60])
def test_matrices(form, size):
    wanted = pairs(size, form)
    square = nx.to_pandas_adjacency(nx.DiGraph(wanted))
    for frame in (
        square,
        square.rename_axis("who").astype(int) * 3,
        square.iloc[::-1].replace(0, np.nan),
        square > 0,
    ):
        assert ends(gpeel.DiGraph(frame)) == ends(read(frame.to_csv(), None)) == sorted(wanted)
        assert ends(read(frame.rename(columns=str).to_parquet())) == sorted(wanted)
    table = pd.DataFrame(wanted := pairs(size, form, "t{}"), columns=["shopper", "sku"])
    for frame in (
        pd.crosstab(table.shopper, table.sku),
        table.assign(n=2).pivot(index="shopper", columns="sku", values="n"),
    ):
        assert [ends(graph) for graph, _ in every_way(frame, "bipartite", index=True)] == [sorted(wanted)] * 3
        assert ends(gpeel.BipartiteGraph(frame.reset_index())) == sorted(wanted)
        assert ends(read(frame.T.to_csv(), None)) == sorted((v, u) for u, v in wanted)


def test_matrices_without_names_or_with_marks():
    text = "0 2 0\n2 0 5\n0 5 0\n"
    assert edges(guessed(text, "matrix.*--columns", None, weights=True)) == [(0, 1, 2), (1, 2, 5)]
    assert edges(read("1 2 0\n0 0 3\n", None, format="matrix")) == [(0, 0), (0, 1), (1, 2)]
    assert edges(read("who,a,b,c\nu,x,,x\nv,,x,\nw,,,\n", None)) == [("u", "a"), ("u", "c"), ("v", "b")]
    assert edges(read('"a" "b" "c"\n"a" 0 1 0\n"b" 0 0 1\n"c" 0 0 0\n', None)) == [("a", "b"), ("b", "c")]
    assert gpeel.Graph(nx.to_pandas_adjacency(nx.path_graph(4))).num_edges == 3
    assert edges(read(",a,b,c\n,0,1,1\n,1,0,0\n,1,0,0\n", None)) == [("a", "b"), ("a", "c")]
    square = "who,a,b,c,d\na,0,1,1,0\nb,1,0,1,0\nc,1,1,0,1\nd,0,0,1,0\n"
    refused(square.replace("d,0,0", "d,#REF!,0"), "'#REF!' in column 'a'")
    guessed(square.replace("\nd", "\nD"), "row 'D' and the column 'd'")
    guessed(square + "Total,2,2,3,1\n", "holds totals")
    refused(",a,b\na,0,1\nb,one,0\n", "no number", format="matrix")


@pytest.mark.parametrize("separator", " ,\t")
def test_the_edge_list_of_networkx(separator):
    source = nx.Graph(
        [("a", "b", {"kind": "x, y", "weight": 2.5}), ("b", "c", {}), ("a", "c", {"weight": 3})]
    )
    text = "\n".join(nx.generate_edgelist(source, separator))
    assert edges(read(text, "undirected", weights=True)) == [("a", "b", 2.5), ("a", "c", 3), ("b", "c", 1)]
    assert read(text, "undirected").num_edges == 3


@pytest.mark.parametrize("sizes", ["7 9", "7 7 9", "# by hand\n7 9"])
def test_a_first_row_of_sizes_is_skipped(sizes):
    wanted = [(0, 1), (0, 2), (1, 2), (2, 3), (3, 4), (4, 5), (5, 6), (1, 6), (2, 6)]
    for more in ("", " 1"):
        text = sizes + "\n" + "".join(f"{u} {v}{more}\n" for u, v in wanted)
        assert (
            edges(guessed(text, "gives the sizes"))
            == edges(guessed(text, "sizes", columns=(0, 1)))
            == sorted(wanted)
        )


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("('a', 'b')\n('b', 'c')\n('c', 'a')\n", "half a bracket"),
        ("(0, 0) (0, 1) {}\n(0, 1) (1, 1) {}\n", "half a bracket"),
        ("Al Ng Bo Li\nBo Li Cy Wu\nAl Ng Cy Wu\n", "names seem to hold blanks"),
        ("0 0 1 1 2 3 3\n1 2 2 3 3 4 5\n", "transpose"),
        ("1 2 3 4\n2 3 4\n3 4\n4 5\n5\n", "--format adjlist"),
        ("a,b,c,d\nb,c,d\nc,d\nd,a,b\n", "--format adjlist"),
        ("dl n=3\nformat=edgelist1\ndata:\n1 2\n", "UCINET"),
        ("version https://git-lfs.github.com/spec/v1\n", "git lfs pull"),
        (b"SQLite format 3\0\x10", "SQLite"),
        (b"\x80\x04\x95", "pickle"),
        (b"\x89HDF\r\n\x1a\n", "HDF5"),
    ],
)
def test_what_is_no_list_of_edges_is_named_with_advice_that_holds(text, message):
    with pytest.raises(gpeel.InputError, match=message) as caught:
        read(text)
    assert "0,1" not in str(caught.value)


def test_lists_of_neighbours_are_not_taken_for_edges_in_silence():
    guessed("".join(f"{i} {(i + 1) % 9} {(i + 2) % 9}\n" for i in range(9)), "adjacency list")
    guessed("".join(f"n{i}\tn{(i + 1) % 9},n{(i + 2) % 9}\n" for i in range(9)), "--split ,", header=False)
    guessed("1 2 3 4\n2 3 4\n3 4\n4 5\n", "adjacency list", columns=(0, 1))
    for source in (nx.to_dict_of_lists(nx.cycle_graph(5)), nx.to_dict_of_dicts(nx.path_graph(3))):
        with pytest.raises(gpeel.InputError, match="adjacency list"):
            gpeel.Graph(source)


def test_dicts_and_frames_that_lie_sideways():
    assert gpeel.Graph({"a": iter([1, 2]), "b": iter([2, 3])}).num_edges == 2
    with pytest.warns(UserWarning, match="adjacency list"):
        gpeel.BipartiteGraph({"al": ["tea", "jam"], "bo": ["tea", "oat"], "cy": ["jam", "oat"]})
    with pytest.raises(gpeel.InputError, match="transpose"):
        gpeel.Graph(pd.DataFrame(pairs(9, None), columns=["p", "q"]).T)


def test_columns_in_the_other_byte_order_are_judged_too():
    ends = np.arange(12).astype(np.dtype(int).newbyteorder())
    assert gpeel.Graph({"a": ends[1:], "b": ends[:-1]}).num_edges == 11


def test_a_drawn_table():
    for text in (
        "| who | whom |\n|:--|--:|\n| a b | c |\n| c | d |\n",
        " who | whom\n-----+-----\n a b | c\n c   | d\n(2 rows)\n",
    ):
        assert edges(read(text)) == [("a b", "c"), ("c", "d")]


def test_a_one_mode_file_read_as_bipartite():
    graph = read("*Vertices 5\n*Edges\n1 3\n4 2\n2 3\n", "bipartite")
    assert (graph.num_left, graph.num_right, edges(graph)) == (2, 3, [(1, 3), (2, 3), (2, 4)])
    guessed("*Vertices 3\n*Edges\n1 2\n2 3\n1 3\n", "both sides", "bipartite")


def test_a_repeated_header_in_text_too_large_for_small_offsets(monkeypatch):
    monkeypatch.setattr("gpeel.io.splitting.rows.LARGE_TEXT", 0)
    assert edges(gpeel.read(io.BytesIO(b"from,to\na,b\nfrom,to\nb,c\n"), "directed")) == [
        ("a", "b"),
        ("b", "c"),
    ]


@pytest.mark.parametrize(
    ("kind", "text"),
    [
        ("directed", "client,server,src_port,dst_port a,x,5001,80 b,x,5002,443 b,y,5003,80"),
        ("undirected", "worker,firm,start_year,end_year a,x,2001,2005 b,x,2003,2009 b,y,2009,2012"),
        ("bipartite", "person,company,from,to a,x,2001,2005 b,x,2003,2009 b,y,2009,2012"),
        ("directed", "emp_id,boss_id,dept,site 2,1,a,x 3,1,b,y 4,2,a,y 5,2,b,x 6,3,a,x 7,3,b,y 1,1,a,x"),
    ],
)
def test_attributes_do_not_displace_the_first_two_columns(kind, text):
    frame = pd.read_csv(io.StringIO(text.replace(" ", "\n")))
    for graph, _ in every_way(frame, kind):
        assert f"{frame.columns[0]!r} and {frame.columns[1]!r}" in graph.source


@pytest.mark.parametrize(
    ("text", "doubt"),
    [
        ("who,apples,bread,milk a,2,1,3 b,1,0,2 c,3,2,1 d,1,4,0 e,2,2,1", "a matrix of counts"),
        ('user,item a,"[1,2]" b,"[2,3]" c,[1]', "holds lists"),
    ],
)
def test_counts_and_lists_in_cells_are_doubted(text, doubt):
    for _, doubts in every_way(pd.read_csv(io.StringIO(text.replace(" ", "\n"))), "bipartite"):
        assert doubt in "".join(doubts)


@pytest.mark.parametrize(
    ("kind", "columns"),
    [
        (
            "bipartite",
            {"student": (1000, 199), "course": (100, 40), "start_week": (1, 13), "end_week": (15, 15)},
        ),
        ("bipartite", {"person": (1000, 199), "club": (100, 40), "from": (1, 13), "to": (15, 15)}),
        ("bipartite", {"store": (1, 8), "sku": (1000, 299), "units": (1, 89), "stock": (1, 197)}),
        ("directed", {"tx": (1, 8), "rx": (1, 7), "rssi": (40, 59), "lqi": (50, 61)}),
        ("directed", {"EMPNO": (7040, 500), "MGR": (7000, 40), "DEPTNO": (1, 19), "GRADE": (1, 14)}),
    ],
)
def test_two_measures_do_not_displace_both_ends(kind, columns):
    frame = pd.DataFrame({name: low + np.arange(500) % count for name, (low, count) in columns.items()})
    for graph, _ in every_way(frame, kind):
        assert f"{frame.columns[0]!r} and {frame.columns[1]!r} of 4" in graph.source


def test_codes_with_a_point_stay_an_end():
    with pytest.warns(UserWarning, match="kept as text"):
        graph = read("patient,diagnosis,ward\np1,250.1,A\np2,250.1,B\np2,401.9,A\n", "bipartite")
    assert "'patient' and 'diagnosis'" in graph.source


def test_a_frame_whose_ends_pair_up_is_read_with_a_warning():
    with pytest.warns(UserWarning, match="one to one"):
        graph = gpeel.BipartiteGraph(
            pd.DataFrame({"owner": [*"aabb"], "phone": [1, 1, 2, 2], "shop": [*"xyxz"]})
        )
    assert graph.num_edges == 2


def test_an_index_that_repeats_is_not_left_in_silence():
    columns = {"author": list("aabbc"), "paper": list("vwvxw"), "venue": list("xyxyx")}
    with pytest.warns(UserWarning, match="index 'batch' repeats"):
        graph = gpeel.BipartiteGraph(pd.DataFrame(columns, index=pd.Index(list("ppqqp"), name="batch")))
    assert "'author' and 'paper'" in graph.source


def test_a_condition_on_two_columns_is_refused():
    with pytest.raises(gpeel.InputError, match="another column"):
        read("user,item\na,x\nb,y\n", "bipartite", where="user != item")
