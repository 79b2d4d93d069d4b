"""Kinds, options, node labels and sources of `gpeel.read`."""

import io
import subprocess
import sys

import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import gpeel
from gpeel.io import read_graph
from tests.io.reading import edges, guessed, read, refused

pytestmark = pytest.mark.filterwarnings("error")

SNAP = "# Directed graph: votes\n# Nodes: 3 Edges: 2\n# FromNodeId\tToNodeId\n1\t2\n3\t2\n"
KONECT = "% bip unweighted\n% 3 2 3\n1 1\n1 2 \n2 1 1 99\n"


def parquet(**columns):
    file = io.BytesIO()
    pq.write_table(pa.table(columns), file)
    return file.getvalue()


def test_the_kind_comes_from_the_option_then_the_file_then_the_default():
    def kind(text, **options):
        return read_graph(io.BytesIO(text.encode()), **options).kind

    assert kind(SNAP, default_kind="bipartite") == "directed"
    assert kind(SNAP, kind="undirected") == "undirected"
    assert kind("1 2\n", default_kind="bipartite") == kind("left,right\n1,2\n") == "bipartite"
    refused("1 2\n", "does not say.*--kind", None)


def test_snap():
    assert edges(read(SNAP, None, columns=("ToNodeId", "FromNodeId"))) == [(2, 1), (2, 3)]
    assert edges(read("# Undirected graph\n1 2\n")) == [(1, 2), (2, 1)]
    guessed(SNAP.removesuffix("3\t2\n"), "promises 2 edges")


def test_konect():
    graph = read(KONECT, None)
    assert (graph.num_left, graph.num_right, edges(graph)) == (2, 3, [(1, 1), (1, 2), (2, 1)])
    assert edges(read("% asym signed\n1 2 -1 77\n", None, signs=True)) == [(1, 2, "-")]
    assert read("% sym unweighted\n1 2\n", None).kind == "undirected"
    refused(KONECT, "would merge", "undirected")
    refused(KONECT + "0 1\n", "line 6: there is no node '0'", None)


def test_a_gephi_table_says_which_edges_go_both_ways():
    graph = read("Source,Target,Type\n1,2,Directed\n2,3,Undirected\n", None)
    assert edges(graph) == [(1, 2), (2, 3), (3, 2)]


def test_parquet_keeps_types():
    assert edges(read(parquet(a=["007", "7"], b=["1", "=x"]))) == [("007", "1"), ("7", "=x")]
    assert edges(read(parquet(a=pa.array([1], pa.uint8()), b=[2**62 + 1]))) == [(1, 2**62 + 1)]
    assert edges(read(parquet(a=pa.array([2**63 + 1], pa.uint64()), b=[-1]))) == [(2**63 + 1, -1)]
    assert edges(read(parquet(w=[0.5], dst=[1.0], src=[2], x=[[1]]), "undirected", weights="w")) == [
        (1, 2, 0.5)
    ]
    assert guessed(parquet(a=pa.array([], pa.string()), b=pa.array([], pa.int8())), "no edges").num_edges == 0
    refused(parquet(a=[1, None], b=[2, 3]), "row 2: an end")
    refused(parquet(a=[1.5], b=[2]), "row 1: 1.5 is no node id")
    refused(parquet(a=pa.array([2**24], pa.float32()), b=[2]), "lost digits")
    refused(parquet(a=[{"id": 1}], b=[2]), "cannot hold labels")
    refused(parquet(a=[1], b=[2])[:-9], "cut off")


@pytest.mark.parametrize(
    ("graph", "labels", "expected"),
    [
        ("1 2\n2 3\n", "node,group\n1,x\n2,\n3,y\n9,z\nother,z\n", {1: "x", 3: "y"}),
        ("1 2\n2 3\n", "1 5\n2 6\n1 5\n", {1: 5, 2: 6}),
        ("from to\n7 a\n007 a\n", "7,x\n", {"7": "x"}),
        ("from to\nuser a\n", "user,group\na,y\n", {"user": "group", "a": "y"}),
        ("1 2\n", parquet(node=[1, 2], group=["x", None]), {1: "x"}),
    ],
)
def test_node_labels_from_a_file(graph, labels, expected, tmp_path):
    (tmp_path / "labels").write_bytes(labels if isinstance(labels, bytes) else labels.encode())
    for given in (tmp_path / "labels", expected, pd.Series(expected)):
        frame = read(graph, node_labels=given).node_frame()
        assert frame.set_index("node")["label"].dropna().to_dict() == expected


def test_node_labels_that_do_not_fit():
    refused("1 2\n", "names no node", node_labels=io.BytesIO(b"x,a\ny,b\n"))
    refused("1 2\n", "line 3: .*second category", node_labels=io.BytesIO(b"1,a\n2,a\n1,b\n"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"kind": "tree"}, "--kind"),
        ({"format": "dot"}, "--format"),
        ({"columns": (0,)}, "two names"),
        ({"columns": (0, 0)}, "twice"),
        ({"columns": (0, 2)}, "from 0 to 1"),
        ({"columns": (0, 1.5)}, "name or position"),
        ({"encoding": 1252}, "not a text encoding"),
        ({"columns": ("a", "b")}, "no column is named 'a'"),
        ({"separator": "→"}, "--separator"),
        ({"skip_rows": -1}, "--skip-rows"),
        ({"skip_rows": 9}, "nothing is left"),
        ({"header": 0}, "True, False or None"),
        ({"member": "a"}, "not an archive"),
        ({"weights": True}, "--kind undirected"),
        ({"signs": True}, "no third column"),
        ({"signs": 1}, "holds an end"),
        ({"kind": "bipartite", "node_labels": {}}, "--node-labels"),
        *(({"format": name}, "the input") for name in ("konect", "mtx", "pajek", "parquet", "npz")),
    ],
)
def test_bad_options(options, message):
    refused("1 2\n", message, **options)


def test_bad_paths(tmp_path):
    for path, message in (
        (tmp_path / "none", "no such file"),
        (tmp_path, "folder"),
        ([(1, 2)], "takes a path"),
    ):
        with pytest.raises(gpeel.InputError, match=message):
            gpeel.read(path, "directed")


def test_a_guess_is_in_the_source_and_points_at_the_caller():
    with pytest.warns(UserWarning, match="first row") as caught:
        graph = gpeel.read(io.BytesIO(b"p,q\na,b\n"), "directed")
    assert caught[0].filename == __file__
    assert graph.source.startswith(
        "edge list, UTF-8, comma-separated, no header, columns 0 and 1; the first row"
    )


def test_standard_input_to_standard_output():
    code = "import gpeel; gpeel.write(gpeel.read('-'), '-')"
    done = subprocess.run(
        [sys.executable, "-c", code], input=SNAP.encode("utf-16"), capture_output=True, check=True
    )
    assert done.stdout == b"source,target\n1,2\n3,2\n"


def test_a_path_in_bytes_is_an_input_too(tmp_path):
    (path := tmp_path / "edges.csv").write_text("1,2\n")
    with pytest.raises(gpeel.InputError, match="is the input file"):
        gpeel.write(gpeel.read(bytes(path), "directed"), path)
