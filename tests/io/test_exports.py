"""What real exports have: marks for missing values, lists, records, headers, damaged ids and graph files' variants."""

import json
import re
import shlex
import warnings

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest

import gpeel
from gpeel.cli import main
from tests.io.reading import edges, guessed, nodes, read, refused
from tests.io.test_judging import every_way

pytestmark = pytest.mark.filterwarnings("error::UserWarning")

PAIRS = [("al", "bo"), ("al", "cy"), ("bo", "cy"), ("bo", "di"), ("cy", "di"), ("di", "ed")]


def table(pairs=PAIRS, names=("source", "target")):
    return pd.DataFrame(pairs, columns=names)


def text(pairs=PAIRS, header="source,target"):
    return "".join(f"{row}\n" for row in [header, *(",".join(pair) for pair in pairs)] if row)


@pytest.mark.parametrize("mark", ["NA", "NULL", "\\N", "-", "N/A", "#N/A", "None", "?", "—", "(blank)"])
def test_a_mark_unlike_any_label_is_missing(mark):
    frame = table([*PAIRS, ("al", mark), (mark, "ed"), ("bo", mark)])
    for graph, said in every_way(frame, "directed", drop_missing=True):
        assert (edges(graph), said) == (PAIRS, []) and "3 rows with a mark for a missing end" in repr(graph)
    for graph, said in every_way(frame, "directed"):
        assert (
            mark in nodes(graph)
            and "in 2 rows of column 'target'" in said[-1]
            and "--drop-missing" in said[-1]
        )


def test_a_mark_that_could_be_a_label_is_kept_until_it_is_named():
    frame = table([*PAIRS, ("al", "nan"), ("bo", "nan")])
    for graph, said in every_way(frame, "directed", drop_missing=True):
        assert graph.num_edges == 8 and "--missing nan" in said[0]
    assert all((edges(g), said) == (PAIRS, []) for g, said in every_way(frame, "directed", missing="nan"))
    assert all((g.num_edges, said) == (8, []) for g, said in every_way(frame, "directed", missing=""))


def test_namibia_is_a_node_among_countries_or_in_quotes():
    trade = table([("ZA", "NA"), ("AO", "NA"), ("NA", "BW"), ("ZA", "BW"), ("BW", "ZM"), ("ZM", "AO")])
    assert all((g.num_edges, said) == (6, []) for g, said in every_way(trade, "directed", drop_missing=True))
    for separator in ", \t":
        quoted = (
            trade.to_csv(index=False, quoting=1, sep=separator) + f'"ZM"{separator}NA\nNA{separator}"ZA"\n'
        )
        assert edges(read(quoted, drop_missing=True)) == sorted(trade.itertuples(index=False, name=None))


@pytest.mark.parametrize(("labels", "mark"), [(["JFK", "LAX", "ORD"], "NA"), (["visa"], "\\N")])
def test_a_mark_among_longer_codes_or_few_labels(labels, mark):
    frame = table(enumerate([*labels, mark, mark]))
    assert all(g.num_edges == len(labels) for g, _ in every_way(frame, "bipartite", drop_missing=True))


def test_numbers_are_numbers_again_without_their_marks():
    assert edges(read("source,target\n1,2\n2,3\n3,4\n4,NA\n", drop_missing=True)) == [(1, 2), (2, 3), (3, 4)]
    frame = table([(1, 2), (2, -1), (3, 0)]).assign(usd=[5, 6, -1])
    for graph, _ in every_way(frame, "directed", missing=[-1, "0"]):
        assert edges(graph) == [(1, 2)]
    for graph, _ in every_way(frame, "directed", missing=-1, where="usd < 9"):
        assert edges(graph) == [(1, 2)]
    assert edges(read("source,target\n1,2.0\n2,-1.0\n", missing=-1)) == [(1, 2)]
    refused(text(), "takes a text", missing=len)


POSTS = {
    "user": ["al", "bo", "cy", "di"],
    "tags": [["x", "y z"], ["y z"], [], ["x", "w", "y z"]],
    "n": [1, 2, 3, 4],
}
TAGGED = [("al", "x"), ("al", "y z"), ("bo", "y z"), ("di", "w"), ("di", "x"), ("di", "y z")]
ENDS = {"columns": ("user", "tags")}


def test_a_real_list_gives_an_edge_for_each_element(tmp_path):
    frame = pd.DataFrame(POSTS)
    for at in 0, 1:
        frame[2 * at :][:2].to_json(tmp_path / f"{at}.json", orient="records", lines=True)
    files = frame.to_parquet(), frame.to_json(orient="records"), frame.to_json(orient="records", lines=True)
    arrow = pa.table(POSTS)
    frames = (
        frame,
        POSTS,
        arrow,
        pl.DataFrame(POSTS),
        arrow.to_pandas(),
        arrow.to_pandas(types_mapper=pd.ArrowDtype),
    )
    graphs = [read(data, "bipartite", **ENDS) for data in files] + [gpeel.read(tmp_path, "bipartite", **ENDS)]
    for graph in graphs + [gpeel.BipartiteGraph(each, **ENDS) for each in frames]:
        assert edges(graph) == TAGGED and "1 row with an empty list" in repr(graph)
    assert edges(gpeel.Graph(frame, "n", where="n > 1", **ENDS))[:2] == [("bo", "y z", 2), ("di", "w", 4)]
    assert len(gpeel.Events(frame, time="n", **ENDS)) == 6


def test_lists_at_both_ends_and_in_further_columns():
    mail = pd.DataFrame({"from": [["a", "b"], ["c"]], "to": [["x"], ["x", "y"]], "cc": [[], ["z"]]})
    for build in (lambda **o: read(mail.to_parquet(), **o)), (lambda **o: gpeel.DiGraph(mail, **o)):
        assert edges(build()) == [("a", "x"), ("b", "x"), ("c", "x"), ("c", "y")]
        assert edges(build(columns=("from", "to", "cc")))[2:] == [("c", "cc:z"), ("c", "to:x"), ("c", "to:y")]
    assert edges(read('[{"source": [0, 0], "target": [0, 1]}]')) == [("[0, 0]", "[0, 1]")]
    assert edges(gpeel.Graph(table([((0, 0), (0, 1))]))) == [((0, 0), (0, 1))]


@pytest.mark.parametrize("written", [";".join, "|".join, ", ".join, str, json.dumps])
def test_text_that_looks_like_a_list_is_doubted_and_can_be_split(written):
    frame = pd.DataFrame(POSTS).assign(tags=[written(tags) for tags in POSTS["tags"]])
    for _, said in every_way(frame, "bipartite", drop_missing=True, **ENDS):
        separator = shlex.split(re.search(r"\(--split (.*?)\) gives", said[0])[1])[0]
    for split in separator, True:
        assert all(edges(graph) == TAGGED for graph, _ in every_way(frame, "bipartite", split=split, **ENDS))


def test_marks_and_line_ends_within_lists():
    frame = table(zip("abcde", ["['x' 'y'\n 'z']", "['NA' 'x']", "NA", "character(0)", "['y']"], strict=True))
    for graph, _ in every_way(frame, "bipartite", split=" ", drop_missing=True):
        assert (graph.num_edges, graph.num_right) == (5, 3) and "2 marks" in repr(graph)
    assert all("'NA' in 2 rows" in said[0] for _, said in every_way(frame, "bipartite", split=" "))


def test_two_fields_of_one_list_of_records_pair_up():
    links = [{"by": u, "of": v, "tags": [u, v]} for u, v in PAIRS]
    for cut in 3, 4:
        frame = pd.DataFrame({"page": [1, 2], "data": [links[:cut], links[cut:]]})
        files = frame.to_parquet(), frame.to_json(orient="records", lines=True)
        graphs = [read(data, columns=("data.by", "data.of")) for data in files]
        assert all(edges(g) == PAIRS for g in [*graphs, gpeel.DiGraph(frame, columns=("data.by", "data.of"))])
        guessed(files[1], "name a field after a dot", columns=("page", "data"))
        refused(files[1], "a row of its own", columns=("data.by", "data.tags"))
    assert gpeel.BipartiteGraph(table([(["a", "b"], ["x", "y"])])).num_edges == 4


def test_names_are_not_taken_for_lists_or_split():
    names = ["Ng, Al", "Li, Bo", "Ng, Cy", "Wu, Bo", "Li, Al"]
    frame = table(zip(names, ["#a #b", "#b", "#c #a #b", "#c #b", "#a #c"], strict=True))
    for graph, said in every_way(frame, "bipartite"):
        assert graph.num_left == 5 and len(said) == 1 and "'target' holds lists" in said[0]
    assert all((g.num_left, g.num_right) == (5, 3) for g, _ in every_way(frame, "bipartite", split=" "))
    refused(text(), "name the separator", split=True)


def test_dotted_names_reach_any_depth():
    records = [
        {
            "who": {"name": u},
            "post": {"by": {"name": v}, "tags": [{"text": v}, {"text": "t"}], "at": {"day": day}},
        }
        for day, (u, v) in enumerate(PAIRS)
    ]
    frame, lines = pd.DataFrame(records), "\n".join(map(json.dumps, records))
    for build in (
        *(lambda data=data, **o: read(data, **o) for data in (lines, frame.to_parquet())),
        *(lambda data=data, **o: gpeel.DiGraph(data, **o) for data in (frame, pl.DataFrame(records))),
    ):
        assert edges(build(columns=("who.name", "post.by.name"), where="post.at.day > 0")) == PAIRS[1:]
        assert edges(build(columns=("who.name", "post.tags.text"))) == sorted(
            {*PAIRS, *((u, "t") for u, _ in PAIRS)}
        )
        with pytest.raises(gpeel.InputError, match=r"post\.by\.age"):
            build(columns=("who.name", "post.by.age"))


@pytest.mark.parametrize(
    "header",
    [
        *(
            "from_address,to_address",
            "srcAccount,dstAccount",
            "_c0,_c1",
            "account_from,account_to",
            "payer,payee",
        ),
        *("column0,column1", "Unnamed: 0,Unnamed: 1", "buyerEmail,card_hash", "caller_id,callee_id"),
        *("string_field_0,string_field_1", "f0_,f1_", "_1,_2", "_col0,_col1"),
        *("From Address,To Address", "Sender Email,Recipient Email", "srcaddr,dstaddr"),
    ],
)
def test_a_header_of_two_columns(header):
    with warnings.catch_warnings(action="ignore"):
        assert edges(read(text(header=header))) == PAIRS


def test_edges_that_look_like_such_headers_stay_edges():
    assert edges(read(text([pair[::-1] for pair in PAIRS], "dstAccount,srcAccount"))) == PAIRS
    for pairs in [("user_al", "item_x"), ("user_bo", "item_y")], [("from_a", "to_b"), ("from_c", "to_d")]:
        with warnings.catch_warnings(action="ignore"):
            assert edges(read(text(pairs, None))) == pairs


@pytest.mark.parametrize(
    "header",
    ["source,target", "from_address,to_address", "buyer_ref,seller_ref", "_c0,_c1", "lender,borrower"],
)
def test_only_a_header_is_not_passed_in_silence(header, tmp_path, capsys):
    (tmp_path / "a.csv").write_text(f"{header}\n")
    with warnings.catch_warnings(action="default"):
        main(["core", str(tmp_path / "a.csv")])
    assert re.search(r"no edges: check|if\s+it\s+is\s+a\s+header", "".join(capsys.readouterr()))


@pytest.mark.parametrize(
    ("ids", "doubt"),
    [
        (["1,31402E+18", "1,29403E+18", "77"], "lost digits"),
        ([4111111111111110 + 10 * at for at in range(9)], "only zeros after 15 digits"),
        ([f"0x{word * 10}" for word in ("abcd", "ABcd", "beef")], "another letter case"),
        (["2-Sep", *(f"TP{at}" for at in range(12))], "took for a date"),
    ],
)
def test_ids_that_were_damaged_before(ids, doubt):
    for _, said in every_way(table([("al", each) for each in ids]), "bipartite"):
        assert doubt in "".join(said)


@pytest.mark.parametrize("ids", [["1,31402e+18", "77"], [f"0x{word * 10}" for word in ("abcd", "ABcd")]])
def test_damage_in_a_further_column(ids):
    frame = table([("al", "x", each) for each in ids], ("user", "ip", "card"))
    for _, said in every_way(frame, "bipartite", columns=(0, 1, 2)):
        assert re.search("lost digits|letter case", said[-1])


NODES = [{"name": name, "size": 1} for name in ("al", "bo", "cy", "di", "ed")]
LINKS = [{"source": u, "target": v} for u, v in PAIRS]
PLACES = [{end: "abcde".index(name[0]) for end, name in link.items()} for link in LINKS]
ELEMENTS = [{"data": {"id": node["name"]}} for node in NODES] + [{"data": link} for link in LINKS]


@pytest.mark.parametrize(
    "document",
    [
        {"nodes": NODES, "links": LINKS},
        {"nodes": [node | {"id": at} for at, node in enumerate(NODES)], "links": LINKS},
        {
            "nodes": [{"id": n["name"]} for n in NODES],
            "links": [{k: {"id": v} for k, v in e.items()} for e in LINKS],
        },
        {"title": "t", "graph": [{"src": u, "dst": v} for u, v in PAIRS], "labels": NODES},
        {"status": 200, "result": {"people": NODES, "calls": [{"from_no": u, "to_no": v} for u, v in PAIRS]}},
        {"nodes": NODES, "relationships": LINKS},
        {"nodes": NODES, "connections": PAIRS},
        {"nodes": NODES[:4], "links": LINKS},
        {"data": {"nodes": [{"id": node["name"]} for node in NODES], "links": PLACES}},
        ELEMENTS,
        {"elements": ELEMENTS, "style": []},
        {"graphs": [{"nodes": {node["name"]: {} for node in NODES}, "edges": LINKS}]},
    ],
)
def test_forms_of_json(document):
    graph = read(json.dumps(document))
    assert (edges(graph), graph.num_nodes) == (PAIRS, 5)


@pytest.mark.parametrize(
    "node", [lambda at, name: {"@id": at, "n": name}, lambda at, name: {"id": at, "v": {"name": name}}]
)
def test_cytoscapes_cx(node):
    aspects = [{"metaData": []}, {"nodes": [node(0, "al"), node(1, "bo")]}, {"nodes": [node(2, "cy")]}]
    graph = read(json.dumps([*aspects, {"edges": [{"s": 0, "t": 2}]}]))
    assert (edges(graph), graph.node_frame()["name"].tolist()) == ([(0, 2)], ["al", "bo", "cy"])


def test_the_advice_for_several_lists_of_edges_works():
    document = json.dumps({"v": 1, "a": {"calls": LINKS[:2]}, "b": {"mails": LINKS}})
    refused(document, "'a.calls', 'b.mails'.*--member")
    assert edges(read(document, member="a.calls")) == PAIRS[:2]
    refused(document, "nothing is under", member="texts")
    refused(json.dumps({"nodes": NODES, "friends": LINKS, "foes": LINKS}), "'friends', 'foes'.*--member")
    refused(json.dumps({"graphs": [{"edges": LINKS}] * 2}), "2 graphs")


@pytest.mark.parametrize("separator", " \t")
def test_sif_with_several_targets_and_lone_nodes(separator):
    sif = "al pp bo cy\nbo pp cy di\ncy pd di\ndi pp ed\nfi\n".replace(" ", separator)
    for graph in guessed(sif, "--format sif"), read(sif, format="sif"):
        assert (edges(graph), nodes(graph)[-1]) == (PAIRS, "fi") and "SIF" in graph.source
    assert edges(read(sif, format="sif", edge_labels=True, where="type == pd")) == [("cy", "di", "pd")]
    assert read(sif, "bipartite", format="sif").num_left == 5
    refused("al pp\n", "line 1: .*no target", format="sif")


def test_what_is_sif_and_what_only_has_rows_of_several_lengths():
    assert guessed("a activates b c\nb inhibits c\nc binds d\ne\n", "--format sif").num_edges == 4
    assert edges(read("".join(f"{u}\tpp\t{v}\n" for u, v in PAIRS), header=False)) == PAIRS
    refused("user\titem\tstars\n" + "".join(f"u{at}\ti{at % 2}\t4\n" for at in range(9)) + "Total\n", "Total")
    refused("ana chess golf\nbob chess go polo\ncy chess polo\ndan chess go\n", "line")


def test_the_labels_that_yed_draws():
    drawn = '<node id="n{}"><data key="d6"><y:ShapeNode><y:NodeLabel>{}<y:LabelModel/></y:NodeLabel>'
    drawn += "</y:ShapeNode></data></node>"
    body = drawn.format(0, "al") + drawn.format(1, "bo") + '<edge source="n0" target="n1"/>'
    assert read(f"<graphml><graph>{body}</graph></graphml>").node_frame()["name"].tolist() == ["al", "bo"]


def test_advice_names_no_option_that_the_format_refuses():
    with pytest.raises(gpeel.InputError, match="node 2: the id is missing") as caught:
        read('graph [ node [ id 0 ] node [ label "x" ] edge [ source 0 target 0 ] ]')
    assert "--" not in str(caught.value)


def wide(rows=300, **columns):
    rng = np.random.default_rng(0)
    return pd.DataFrame({name: make(rng, rows) for name, make in columns.items()})


def codes(prefix, count):
    return lambda rng, rows: [f"{prefix}{at}" for at in rng.integers(count, size=rows)]


def pasted(doubt):
    return [tuple(shlex.split(flag)[0].split(",")) for flag in re.findall(r"\(--columns (.*?)\)", doubt)]


def test_runners_up_are_named_ready_to_paste():
    frame = wide(**{"shop": codes("s", 40), "sales rep": codes("r", 60), "client no": codes("c", 90)})
    for _, (*_, doubt) in every_way(frame, "bipartite"):
        assert pasted(doubt)[0] == ("shop", "sales rep") and ("sales rep", "client no") in pasted(doubt)
    assert all(said == [] for _, said in every_way(frame, "bipartite", columns=("sales rep", "client no")))


def test_every_column_is_looked_at():
    junk = {f"f{at}": lambda rng, rows: rng.random(rows).round(3) for at in range(45)}
    ends = {"member": codes("u", 60), "venue": codes("v", 40)}
    for graph, (doubt,) in every_way(wide(**junk, **ends), "bipartite"):
        assert "'member' and 'venue'" in graph.source and pasted(doubt)[0] == ("member", "venue")
    for graph, _ in every_way(wide(txn_id=lambda _, rows: range(7, rows + 7), **junk, **ends), "bipartite"):
        assert "'member' and 'venue'" in graph.source
    for graph, (doubt,) in every_way(
        wide(shop=codes("s", 40), till=codes("t", 50), **junk, **ends), "bipartite"
    ):
        assert "'shop' and 'till'" in graph.source and ("member", "venue") in pasted(doubt)


def test_the_flags(tmp_path, capsys):
    (tmp_path / "a.csv").write_text("source,target\nal,bo;cy\nbo,-\ncy,none;di\n")
    assert main(["core", str(tmp_path / "a.csv"), "--missing=-", "--missing", "none", "--split", ";"]) == 0
    assert "4 nodes, 3 edges" in capsys.readouterr().out
