"""Graph formats as their usual writers save them, Parquet of every type, and several files at once."""

import io
import json
import uuid
import zipfile
from datetime import UTC, datetime
from decimal import Decimal

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest
from scipy import sparse
from scipy.io import savemat

import gpeel
from gpeel.cli.flags import FORMATS as CHOICES
from gpeel.io import limits
from gpeel.io.formats.detection import FORMATS
from tests.io.reading import edges, nodes, read, refused
from tests.io.test_reader import parquet

pytestmark = pytest.mark.filterwarnings("error")

WEIGHTED = [("a&b", "é", 2), ("a&b", "ü", 0.5), ("é", "ü", 1)]
TABLE = pd.DataFrame(WEIGHTED, columns=["source", "target", "weight"])
METIS = "% a path and a lone node\n4 2 001\n2 5\n1 5 4 7\n\n2 7\n"


def written(write, *values, **options):
    write(file := io.BytesIO(), *values, **options)
    return file.getvalue()


def network(kind=nx.Graph):
    graph = kind()
    graph.add_weighted_edges_from(WEIGHTED)
    graph.add_node("alone")
    return graph


WRITERS = {
    "graphml": lambda graph: written(lambda file: nx.write_graphml(graph, file)),
    "gexf": lambda graph: written(lambda file: nx.write_gexf(graph, file)),
    "gml": lambda graph: written(lambda file: nx.write_gml(graph, file)),
    "node-link": lambda graph: json.dumps(nx.node_link_data(graph, edges="links")).encode(),
    "adjacency": lambda graph: json.dumps(nx.adjacency_data(graph)).encode(),
    "cytoscape": lambda graph: json.dumps(nx.cytoscape_data(graph)).encode(),
}


@pytest.mark.parametrize("form", WRITERS)
def test_networks_keep_their_kind_weights_and_lone_nodes(form):
    graph = read(data := WRITERS[form](network()), None, weights=True)
    assert (graph.kind, edges(graph), graph.num_nodes) == ("undirected", WEIGHTED, 4)
    assert read(data).num_edges == 6
    assert edges(read(WRITERS[form](network(nx.DiGraph)), None, where="weight >= 1")) == [
        ("a&b", "é"),
        ("é", "ü"),
    ]
    assert nodes(read(WRITERS[form](nx.path_graph(3)), None)) == [0, 1, 2]
    two_sided = read(WRITERS[form](nx.complete_bipartite_graph(2, 3)), "bipartite")
    assert (two_sided.num_left, two_sided.num_right, two_sided.num_edges) == (2, 3, 6)
    refused(data[:-12], "cut off")


def test_our_own_graphml_reads_back(tmp_path):
    for graph in (
        gpeel.BipartiteGraph([(7, 7), (7, 8)], left=[1], right_names={7: "seven", 8: "eight"}),
        gpeel.DiGraph([("a", "b")]),
    ):
        gpeel.write(graph, tmp_path / "out.graphml")
        again = gpeel.read(tmp_path / "out.graphml")
        assert (edges(again), again.node_frame().to_csv()) == (edges(graph), graph.node_frame().to_csv())


@pytest.mark.parametrize("entity", ['"aaaa"', 'SYSTEM "no-such-file"'])
def test_xml_entities_are_refused(entity):
    doctype = f"<!DOCTYPE graphml [<!ENTITY e {entity}>]>"
    refused(f'{doctype}<graphml><graph><node id="&e;"/></graph></graphml>', "never expanded")
    with zipfile.ZipFile(file := io.BytesIO(written(TABLE.to_excel)), "a") as book:
        book.writestr("xl/more.xml", f"{doctype}<a>&e;</a>")
    refused(file.getvalue(), "never expanded")


@pytest.mark.parametrize("orient", ["records", "columns", "index", "split", "values", "table", "lines"])
def test_json_tables(orient):
    text = TABLE.to_json(orient="records", lines=True) if orient == "lines" else TABLE.to_json(orient=orient)
    assert edges(read(text, "undirected", weights=True)) == WEIGHTED


def test_json_in_other_shapes():
    assert edges(read('{"a": ["b", "c"], "b": ["c"], "c": []}')) == [("a", "b"), ("a", "c"), ("b", "c")]
    assert edges(read('{"nodes": [{"id": "x"}, {"id": "y"}], "links": [{"source": 1, "target": 0}]}')) == [
        ("y", "x")
    ]
    many = '{"from": "2024-01-01", "to": "007"}\n' * 3000
    assert edges(read(many)) == [("2024-01-01", "007")]
    assert read(many + '{"from": 5, "to": "007", "more": [1]}\n').num_edges == 2
    refused("[" * 10**5, "damaged")


def test_workbooks(monkeypatch):
    assert (
        edges(read(written(TABLE.to_excel, startrow=2, startcol=1), "undirected", weights=True)) == WEIGHTED
    )
    with pd.ExcelWriter(file := io.BytesIO(), engine="openpyxl") as book:
        TABLE.to_excel(book, sheet_name="May", index=False)
        nx.to_pandas_adjacency(network()).to_excel(book, sheet_name="June")
    refused(file.getvalue(), "'May', 'June'.*--member")
    assert edges(read(file.getvalue(), None, member="june", weights=True)) == WEIGHTED
    monkeypatch.setattr(limits, "most_unpacked", lambda _: 1000)
    refused(file.getvalue(), "unpacks to over")


def test_matlab(monkeypatch):
    matrix = sparse.csc_array([[0, 2, 0], [2, 0, 1], [0, 1, 0]])
    for variables in (
        {"A": matrix, "info": np.ones((3, 7))},
        {"Problem": {"name": "x", "A": matrix}},
        {"M": matrix.toarray()},
    ):
        data = written(savemat, variables, do_compression=True)
        assert edges(read(data, None, weights=True)) == [(1, 2, 2), (2, 3, 1)]
    refused(two := written(savemat, {"A": matrix, "B": matrix[:2]}), "'A', 'B'.*--member")
    assert read(two, None, member="B").kind == "bipartite"
    assert read(written(savemat, {"E": [[1, 2], [2, 3], [3, 4], [4, 9]]})).num_nodes == 5
    monkeypatch.setattr(limits, "most_unpacked", lambda _: 50)
    refused(data, "unpacks to over")


def test_adjacency_lists_and_metis():
    graph = read(written(lambda file: nx.write_adjlist(network(), file)), "undirected")
    assert (edges(graph), graph.num_nodes) == ([edge[:2] for edge in WEIGHTED], 4)
    for text in ("1 2 3\n2 3\n", "1: 2, 3\n2: 3\n3:\n", "1\t2,3\n2\t3\n", "1\t2\t3\n2\t3\n"):
        assert edges(read(text, format="adjlist")) == [(1, 2), (1, 3), (2, 3)]
    graph = read(METIS, None, weights=True)
    assert (edges(graph), graph.num_nodes) == ([(1, 2, 5), (2, 4, 7)], 4)
    assert edges(read("4 4\n2 4\n1 3\n2 4\n1 3\n", None)) == [(1, 2), (1, 4), (2, 3), (3, 4)]
    refused(METIS.removesuffix("2 7\n"), "both ends", format="metis")
    refused("99999999999 1\n2\n", "limit", format="metis")


def test_the_command_line_offers_every_format():
    assert tuple(FORMATS) == CHOICES


@pytest.mark.parametrize("encoding", ["DELTA_BYTE_ARRAY", "DELTA_LENGTH_BYTE_ARRAY"])
def test_parquet_text_in_delta_encodings(encoding):
    table = pa.table({"a": ["x", "y"], "b": ["y", "z"]})
    data = written(lambda file: pq.write_table(table, file, use_dictionary=False, column_encoding=encoding))
    assert edges(read(data)) == [("x", "y"), ("y", "z")]


def test_equal_values_in_parquet_are_one_node():
    ids = [uuid.UUID(int=2**127 + 5), uuid.UUID(int=6)]
    column = pa.array([each.bytes for each in ids], pa.uuid())
    assert nodes(read(parquet(a=column, b=column.take([1, 0])))) == sorted(map(str, ids))
    assert nodes(read(parquet(a=pa.array([2**63, 1], pa.uint64()), b=[1, 2]))) == [1, 2, 2**63]
    times = [datetime(2024, 1, day, tzinfo=UTC) for day in (1, 2)]
    for values, one, other in (
        (times, pa.timestamp("ms", "UTC"), pa.timestamp("ns", "Asia/Tokyo")),
        ([Decimal("1.5"), Decimal(2)], pa.decimal128(5, 1), pa.decimal128(9, 3)),
    ):
        assert read(parquet(a=pa.array(values, one), b=pa.array(values[::-1], other))).num_nodes == 2


def test_several_files(tmp_path):
    TABLE.to_parquet(folder := tmp_path / "parts", partition_cols=["source"], index=False)
    (folder / "_SUCCESS").touch()
    assert edges(gpeel.read(folder, "undirected", weights=True)) == WEIGHTED
    for name, text in {"a": "from,to\n1,2\n", "b": "to,from\n4,2\n", "c": "", "d": "2,3\n"}.items():
        (tmp_path / f"{name}.csv").write_text(text)
    for given in (tmp_path / "*.csv", sorted(tmp_path.glob("*.csv"))):
        graph = gpeel.read(given, "directed")
        assert edges(graph) == [(1, 2), (2, 3), (2, 4)]
    with pytest.raises(gpeel.InputError, match="is the input file"):
        gpeel.write(graph, tmp_path / "d.csv")
    for text, message in (("from,to\n1,2\n3,\n", r"line 3 of .*e\.csv: an end"), ("1,2,3\n", "one table")):
        (tmp_path / "e.csv").write_text(text)
        with pytest.raises(gpeel.InputError, match=message):
            gpeel.read(tmp_path / "*.csv", "directed")
