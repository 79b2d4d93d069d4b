"""Edge lists as people save them, and the traps in them."""

import codecs
import unicodedata

import pytest

from tests.io.reading import edges, guessed, nodes, read, refused

pytestmark = pytest.mark.filterwarnings("error")

NUMBERS = [(1, 2), (1, 3), (2, 3), (3, 4000)]
NAMES_CSV = 'user,item\nuser_é,café table\nuser_2,"item, b"\nuser_2,café table\n'
NAMES = [("user_2", "café table"), ("user_2", "item, b"), ("user_é", "café table")]


@pytest.mark.parametrize(
    "row",
    [
        *(
            "{} {}\n",
            "{}\t{}\n",
            "{},{}\n",
            "{};{}\n",
            "{}|{}\n",
            "{}::{}::5\n",
            "{} {}\r\n",
            "{} {}\r",
            "{},{}\r\r\n",
        ),
        *(
            "  {}    {} \n",
            "{} \t{}\n",
            "{}, {}\n",
            "{},{},\n",
            '"{}","{}"\n',
            '"{}" "{}"\n',
            '"{}", "{}" \n',
        ),
        *(
            "{} {}\n\n",
            "{},{}\n  \n",
            "{},{}\n,\n",
            "{} {} 0.5 17\n",
            "{} {} 0,5\n",
            "{};{};0,5\n",
            "{},{},a b\n",
        ),
        *("{}.0 {}.0\n", "{}.000000e+00 {}e+00\n", "{}.0,{}\n", "{} {} # a, b\n", "{} {}\n# note, or two\n"),
        *("{} {} {{}}\n", "{} {} {{'weight': 1, 'b': 2}}\n", "{} {}\n#8 9\n", "{}\xa0{}\n", "\ufeff{} {}\n"),
    ],
)
def test_forms_of_an_integer_list(row):
    text = "".join(row.format(*edge) for edge in NUMBERS)
    assert edges(read(text)) == edges(read(text.rstrip("\r\n"))) == NUMBERS


@pytest.mark.parametrize(
    "content",
    [
        NAMES_CSV,
        *(NAMES_CSV.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32")),
        codecs.BOM_UTF16_BE + NAMES_CSV.encode("utf-16-be"),
        unicodedata.normalize("NFD", NAMES_CSV),
        NAMES_CSV.replace("é t", "é\xa0t", 1),
        NAMES_CSV.replace("\n", "\r\n") + "\x1a",
        NAMES_CSV.replace("2,", "2 , "),
        NAMES_CSV + NAMES_CSV,
        "sep=,\n" + NAMES_CSV,
        f"```csv\n{NAMES_CSV}```\n",
        "#" + NAMES_CSV,
        "# " + NAMES_CSV,
        "user;item\nuser_é;café table\nuser_2;item, b\nuser_2;café table\n",
        "user\titem\nuser_é\tcafé table\nuser_2\titem, b\nuser_2\tcafé table\n",
        'user item\nuser_é "café table"\nuser_2  "item, b"\nuser_2 "café table"\n',
        ',user,item\n0,user_é,café table\n1,user_2,"item, b"\n2,user_2,café table\n',
        ',0,1\n0,user_é,café table\n1,user_2,"item, b"\n2,user_2,café table\n',
        '"user" "item"\n"1" "user_é" "café table"\n"2" "user_2" "item, b"\n"3" "user_2" "café table"\n',
        'id,date,user,item\n1,x,user_é,café table\n2,x,user_2,"item, b"\n3,,user_2,café table\n',
        'user,item,note\nuser_é,café table,"two\nlines"\nuser_2,"item, b",\nuser_2,café table,5" disk\n',
        'Target,Source\ncafé table,user_é\n"item, b",user_2\ncafé table,user_2\n',
    ],
)
def test_forms_of_a_list_of_names(content):
    assert edges(read(content, "bipartite")) == NAMES


def test_a_code_page_is_a_guess_unless_named():
    assert edges(guessed(NAMES_CSV.encode("cp1252"), "--encoding", "bipartite")) == NAMES
    assert edges(read("from,to\nюля,север\n".encode("cp1251"), encoding="cp1251")) == [("юля", "север")]
    refused(NAMES_CSV.encode() + b"a,\xe9\n", "line 5: byte 0xe9 .*--encoding")
    refused(b"1 2\n", "not a text encoding", encoding="rot13")
    refused(b"1 2\n3\0 4\n", "line 2: .*NUL")


@pytest.mark.parametrize(
    "title", ["Purchases\n\n", "Purchases,\n,\n", "Exported:,today\n", "By,me\nOn,2024\n\n"]
)
def test_title_rows(title):
    assert edges(guessed(title + NAMES_CSV, "title.*--skip-rows", "bipartite")) == NAMES
    assert edges(guessed(title + "1,2\n2,3\n3,4\n4,5\n", "title")) == [(1, 2), (2, 3), (3, 4), (4, 5)]
    assert edges(read(title + NAMES_CSV, "bipartite", skip_rows=title.count("\n"))) == NAMES


def test_a_hash_is_part_of_a_label():
    graph = read("source target\nhttp://a/#x http://a/#y\nC# F#\n")
    assert edges(graph) == [("C#", "F#"), ("http://a/#x", "http://a/#y")]


def test_hashtags_are_edges_unless_called_comments():
    text = "tag,user\n#a,u1\nb,u1\n"
    assert edges(guessed(text, "line 2.*--comments")) == [("#a", "u1"), ("b", "u1")]
    assert edges(read(text, comments=True)) == [("b", "u1")]
    assert edges(read("tag,user\n# a,u1\n", comments=False)) == [("# a", "u1")]
    assert "1 comment line among" in read("tag,user\nb,u1\n# a,u1\n").source


def test_missing_value_words_are_nodes():
    assert nodes(read("source,target\nNA,null\nnan,None\n")) == ["NA", "None", "nan", "null"]
    assert edges(guessed("NA,2\n1,3\n2,3\n", "line 1 has 'NA'")) == [("1", "3"), ("2", "3"), ("NA", "2")]


@pytest.mark.parametrize("other", ["007", "-0", "0" * 30, str(2**64)])
def test_other_spellings_of_a_number_are_other_nodes(other):
    assert edges(read(f"7 0\n7 {other}\n")) == sorted([("7", "0"), ("7", other)])


@pytest.mark.parametrize("other", ["+7", "0x7", "0xFFFFFFFFFF", "7.10", "7e0", "4.000"])
def test_near_numbers_stay_text(other):
    assert ("7", other) in edges(guessed(f"7 1\n7 2\n7 {other}\n", "line 3"))


@pytest.mark.parametrize("ids", [(9001, 9002, 9003), (2**62, 2**62 + 1, 2**63 - 1), (-(2**63), -1, 0)])
def test_ids_are_kept(ids):
    assert nodes(read("{0} {1}\n{1} {2}\n".format(*ids))) == list(ids)


@pytest.mark.parametrize("rounded", ["1.23457E+11", "9007199254740993.0"])
def test_ids_that_lost_digits_are_refused(rounded):
    refused(f"1,2\n{rounded},3\n", "line 2: .*lost digits")


def test_each_side_has_its_own_ids_and_type():
    assert edges(read("1 1\n1 2\n2 1\n", "bipartite")) == [(1, 1), (1, 2), (2, 1)]
    assert edges(read("1,a\n2,1\n2,b\n", "bipartite")) == [(1, "a"), (2, "1"), (2, "b")]
    assert nodes(read("1,a\n2,1\n2,b\n")) == ["1", "2", "a", "b"]


def test_loops_and_both_directions():
    graph = read("1 2\n2 1\n3 3\n", "undirected")
    assert (edges(graph), graph.dropped_loops, graph.dropped_repeats) == ([(1, 2)], 1, 1)


@pytest.mark.parametrize("header", ["source target", "FromNodeId ToNodeId", "u v", "foo bar", "foo bar\n"])
def test_a_header_above_numbers(header):
    graph = read(f"{header}\n1 2\n2 3\n")
    assert edges(graph) == [(1, 2), (2, 3)]
    assert "header on line 1" in graph.source


def test_an_unclear_header_is_reported_and_can_be_settled():
    text = "foo,bar\na,b\n"
    assert len(edges(guessed(text, r"for an edge.*header=True \(--header\)"))) == 2
    assert len(edges(guessed("author,opus\na,b\n", r"for a header.*header=False \(--no-header\)"))) == 1
    assert len(edges(guessed("0,1\na,b\n", "for a header"))) == 1
    assert len(edges(read(text, header=False))) == len(edges(read("foo,bar\nbar,b\n"))) == 2
    assert edges(read(text, header=True)) == edges(read(text, columns=("FOO", "bar"))) == [("a", "b")]
    assert edges(read("0,1\n0,1\n1,2.0\n", header=True)) == [(0, 1), (1, 2)]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("1 2\n\n3\n4 5\n", "line 3: '3' is one field"),
        ("5\n1 2\n3 4\n", "line 1: .*--skip-rows"),
        (",2\n1,3\n2,3\n", "line 1: an end .* missing"),
        ("1,2\n3,\n", "line 2: an end .* missing"),
        ("1\t2\t1\n3\t\t5\n4\t5\t1\n", "line 2: an end .* missing"),
        ("1 2 0.5\n3 7\n4 5 1\n", "line 2: the row has 2 fields"),
        ('from,to,note\na,b,"x\ny"\n,c,z\n', "line 4: an end"),
        ("from,to\na,b\nitem, b,c\n", "line 3: the row has 3 fields"),
        ("a,b\nb,c\nitem, b,c\nc,a\n", "line 3: the row has 3 fields"),
        ("a b\nb c\nnew town a\n", "line 3: the row has 3 fields.*quote labels"),
        ('from,to\na,"b\nc,d\n', "line 2: a quote"),
        ("1:2\n3:4\n", "--separator"),
        ("id,title,gene\n1,a,5\n1,a,6\n2,b,5\n2,b,7\n", "one to one.*--columns"),
        (" \n", "empty"),
        ('<?xml version="1.0"?>\n<graphml a b>', "XML is cut off"),
        ('{"nodes": [1, 2]}', "JSON"),
        ("graph [\n node [\n", "GML"),
        ("c a graph\np edge 2 1\ne 1 2\n", "DIMACS"),
    ],
)
def test_what_cannot_be_read_is_named(text, message):
    refused(text, message)


def test_a_missing_end_far_down_a_large_file():
    refused("123456 654321\n" * 200_000 + "7\n8 9\n", "line 200001: '7'")


def test_stray_quotes_do_not_swallow_rows():
    assert edges(guessed('from\tto\n"a\tb\nc\td"\n', "line 2 is not closed")) == [('"a', "b"), ("c", 'd"')]
    assert edges(read('from,to\n"big" one,b\n')) == [('"big" one', "b")]


def test_a_first_row_of_counts():
    text = "6 5\n1 2\n2 3\n3 4\n4 5\n5 6\n"
    assert guessed(text, "counts the nodes.*--skip-rows").num_edges == 6
    assert read(text, skip_rows=1).num_edges == 5


def test_row_numbers_are_not_taken_for_weights():
    refused("id,source,target\n1,a,b\n", "usual name", "undirected", weights=True)


def bookings(rows=20):
    return "".join(f"{9000 - 7 * row},a{row % 3},b{row % 4}\n" for row in range(rows))


@pytest.mark.parametrize("name", ["txn_ref", "Buchungsnr.", "id"])
def test_serial_numbers_under_an_unknown_header_are_passed_over(name):
    text = f"{name},customer,product\n{bookings()}"
    graph = guessed(text, f"'{name}'.*passed over.*--columns")
    assert edges(graph) == edges(read(text, columns=(1, 2)))
    assert read(text, columns=(0, 1)).num_edges == 20
    assert edges(guessed(text + "9000,a1,b1\n", "passed over")) == edges(graph)


@pytest.mark.parametrize(
    ("header", "rows"),
    [("post,customer,product\n", 20), ("txn,customer,date\n", 20)],
)
def test_serial_numbers_that_may_be_nodes_are_only_doubted(header, rows):
    graph = guessed(header + bookings(rows), "row number, yet was read as nodes.*--columns")
    assert ("9000", "a0") in edges(graph)


@pytest.mark.parametrize("form", ["7{:03}.0", '"7,{:03}"', "7.{:03}", "7\xa0{:03}"])
def test_serial_numbers_as_a_spreadsheet_writes_them(form):
    rows = "".join(f"{form.format(row)},a{row % 2},b{row % 3}\n" for row in range(20))
    assert edges(guessed(f"txn,customer,product\n{rows}", "passed over"))[:2] == [("a0", "b0"), ("a0", "b1")]


def test_a_weighted_path_is_no_list_of_serial_numbers():
    rows = "".join(f"{node} {node + 1} 2\n" for node in range(1, 31))
    assert read(rows, "undirected", weights=True).num_edges == 30
    assert read(f"% asym positive\n{rows}").num_edges == 30
    assert read(f"source target kind\n{rows}").num_edges == 30


@pytest.mark.parametrize("separator", ",;\t")
@pytest.mark.parametrize(
    "text", ["user,item\na,\nb,\nc,\n", "1,\n2,\n", "user,item\nuser 1,\nuser 2,\nuser 3,\n"]
)
def test_an_empty_second_column_is_named(text, separator):
    refused(text.replace(",", separator), "second column.* is empty in every row")


def test_a_mark_at_the_end_of_every_row_is_no_separator():
    assert edges(read("1 2\t\n3 4\t\n")) == edges(read("1 2 9;\n3 4 9;\n")) == [(1, 2), (3, 4)]


def test_rows_with_fewer_fields():
    assert edges(guessed("user,item,note\na,b,c\nd,e\n", "line 3 have fewer")) == [("a", "b"), ("d", "e")]
    assert edges(read("1,2,\n3,4,\n \n5,6,x\n")) == [(1, 2), (3, 4), (5, 6)]
    refused("1,2,1\n3,1\n5,6,1\n", "line 2: the row has 2 fields")


def test_options_that_settle_the_layout():
    assert edges(read("1:2\n3:4\n", separator=":")) == [(1, 2), (3, 4)]
    assert edges(read("1 2\n3 4 5\n", columns=(1, 0))) == [(2, 1), (4, 3)]
    assert edges(read("1 2 3\n", columns="2,0")) == [(3, 1)]
    assert edges(guessed("a,b;c\na,b;d\n", "--separator comma")) == [("a,b", "c"), ("a,b", "d")]
    assert guessed("source,target\n", "holds no edges").num_edges == 0


def test_weights_signs_and_edge_labels():
    text = "type,weight,source,target,sign\nx,1.5,a,b,-\ny,2e3,b,c,4\n"
    assert edges(read(text, "undirected", weights=True)) == [("a", "b", 1.5), ("b", "c", 2000)]
    assert edges(read(text, signs="sign")) == [("a", "b", "-"), ("b", "c", "+")]
    assert edges(read(text, edge_labels=0)) == [("a", "b", "x"), ("b", "c", "y")]
    assert edges(read("1;2;0,5\n2;3;2\n", "undirected", weights=2)) == [(1, 2, 0.5), (2, 3, 2)]
    assert edges(read("1 2 3\n2 1 4\n", "undirected", weights=2, duplicates="sum")) == [(1, 2, 7)]


@pytest.mark.parametrize("weight", ["", "n/a", "nan", "1e999", "0", "-1", "1,200"])
def test_a_bad_weight_is_found(weight):
    refused(f"1;2;3\n2;3;{weight}\n3;4;5\n", "line 2: .*weight", "undirected", weights=2)


@pytest.mark.parametrize(("first", "more"), [("0,1", ""), ("0,1,2", ",2.5")])
def test_the_numbers_that_pandas_heads_columns_with_are_doubted(first, more):
    rows = "".join(f"{a},{a + 1}{more}\n" for a in range(11, 17))
    assert len(edges(guessed(f"{first}\n{rows}", r"for an edge.*header=True \(--header\)"))) == 7
    assert len(edges(read(f"{first}\n{rows}", header=False))) == 7
    assert len(edges(read(f"{first}\n{rows}12,0{more}\n"))) == 8
    assert len(edges(read(f"{first}\n{rows}".replace(",", " ")))) == 7
