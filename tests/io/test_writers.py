"""Tables and GraphML, read back by other libraries and by gpeel."""

import csv
import json
import random
from datetime import date, datetime, timedelta
from itertools import pairwise
from uuid import UUID

import networkx as nx
import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import gpeel
from gpeel.io import TABLE_SUFFIXES, write_graph_file
from tests.io.reading import edges

pytestmark = pytest.mark.filterwarnings("error")

FORMULAS = ["=SUM(A1)", "+1+1", "-1+1", "@a", "\t=1", " =1"]
AWKWARD = [
    *FORMULAS,
    "'=x",
    "'tis",
    "-3",
    "a,b",
    'say "hi"',
    "two\nlines",
    " padded ",
    "# a",
    "NA",
    "007",
    "é<&>\\",
]


@pytest.mark.parametrize("suffix", [suffix for suffix in TABLE_SUFFIXES if "json" not in suffix])
def test_our_output_reads_back_with_the_same_labels(suffix, tmp_path):
    graph = gpeel.BipartiteGraph(list(zip(AWKWARD, range(-5, 50), strict=False)))
    gpeel.write(graph, tmp_path / f"out{suffix.upper()}")
    assert edges(gpeel.read(tmp_path / f"out{suffix.upper()}")) == edges(graph)


@pytest.mark.parametrize("suffix", ["csv", "tsv"])
def test_random_labels_read_back(suffix, tmp_path):
    rng = random.Random(1)
    for _ in range(40):
        labels = ["".join(rng.choices("ab1 ,;|\t\n\"'#%=-{}é", k=rng.randint(1, 4))) for _ in range(6)]
        if suffix == "tsv" and any({"\t", "\n"} <= set(label) for label in labels):
            continue  # reads as two rows with stray quotes, which is reported
        graph = gpeel.DiGraph(list(zip(labels[:3], labels[3:], strict=True)))
        gpeel.write(graph, tmp_path / f"out.{suffix}")
        assert edges(gpeel.read(tmp_path / f"out.{suffix}", "directed")) == edges(graph)


def test_formulas_stay_text_and_numbers_stay_numbers(tmp_path):
    gpeel.write(pd.DataFrame({"=h": [*FORMULAS, "-3", "a=b"], "n": -1.5}), tmp_path / "out.csv")
    with open(tmp_path / "out.csv", newline="") as file:
        rows = list(csv.reader(file))
    assert [row[0] for row in rows] == ["'=h", *("'" + cell for cell in FORMULAS), "-3", "a=b"]
    assert {row[1] for row in rows[1:]} == {"-1.5"}


def test_json_is_exact(tmp_path):
    columns = {
        'a"': ['\x01\\"é', None],
        "big": [2**62 + 1, -1],
        "x": [0.1 + 0.2, np.inf],
        "leaf": [True, False],
    }
    gpeel.write(pd.DataFrame(columns), tmp_path / "out.json")
    assert json.loads((tmp_path / "out.json").read_bytes()) == [
        {'a"': '\x01\\"é', "big": 2**62 + 1, "x": 0.1 + 0.2, "leaf": True},
        {'a"': None, "big": -1, "x": None, "leaf": False},
    ]


@pytest.mark.parametrize("size", [0, 70_000])
@pytest.mark.parametrize("suffix", ["csv", "csv.gz", "json", "parquet"])
def test_pandas_reads_tables_of_any_length(suffix, size, tmp_path):
    frame = pd.DataFrame({"node": "n" + pd.Series(np.arange(size)).astype("str"), "number": np.arange(size)})
    gpeel.write(frame, tmp_path / f"out.{suffix}")
    back = getattr(pd, "read_" + suffix.split(".")[0])(tmp_path / f"out.{suffix}")
    assert back.to_numpy().tolist() == frame.to_numpy().tolist()


def test_mixed_labels_categories_and_a_named_index(tmp_path):
    frame = pd.DataFrame({"node": [1, "a", (1, 2), None], "role": pd.Categorical(["=x", "y", "y", None])})
    gpeel.write(frame.rename_axis("id"), tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == 'id,node,role\n0,1,\'=x\n1,a,y\n2,"(1, 2)",y\n3,,\n'


def test_what_cannot_be_written(tmp_path):
    frame = pd.DataFrame({"a": [1]})
    for data, name, message in (
        (frame, "a.xlsx", ".parquet"),
        (frame, "a.graphml", "graph"),
        ([1], "a.csv", "list"),
    ):
        with pytest.raises(gpeel.InputError, match=message):
            gpeel.write(data, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_a_graph_does_not_replace_its_own_file(tmp_path):
    (path := tmp_path / "in.csv").write_text("1,2,note\n")
    with pytest.raises(gpeel.InputError, match="is the input"):
        gpeel.write(gpeel.read(path, "directed"), path)
    assert path.read_text() == "1,2,note\n"


def test_graphml_keeps_text_and_attributes(tmp_path):
    pairs = list(pairwise(AWKWARD))
    graph = gpeel.Graph(pairs, weights=[0.5] * len(pairs), node_labels={"NA": "<x>"}, nodes=["alone"])
    gpeel.write(graph, tmp_path / "out.graphml")
    back = nx.read_graphml(tmp_path / "out.graphml")
    assert not back.is_directed()
    assert set(back) == {*AWKWARD, "alone"}
    assert sorted((*sorted(ends), weight) for *ends, weight in back.edges(data="weight")) == edges(graph)
    assert back.nodes["NA"] == {"category": "<x>", "degree": 2, "label": "NA"}


def test_graphml_keeps_sides_apart(tmp_path):
    gpeel.write(gpeel.BipartiteGraph([(1, 1), (2, 1)], left_names={1: "one"}), tmp_path / "out.graphml")
    back = nx.read_graphml(tmp_path / "out.graphml")
    assert sorted(back.edges) == [("left:1", "right:1"), ("left:2", "right:1")]
    assert dict(back.nodes(data="label")) == {"left:1": "one", "left:2": "2", "right:1": "1"}


@pytest.mark.parametrize("labels", [["a\x01", "a\u2401"], [1, "1"]])
def test_graphml_keeps_nodes_that_would_read_alike(labels, tmp_path):
    links = pd.DataFrame({"source": labels[1:], "target": labels[:1], "leaf": [True]})
    write_graph_file(tmp_path / "out", pd.DataFrame({"node": labels}), links, directed=True)
    assert list(nx.read_graphml(tmp_path / "out").edges(data="leaf")) == [("n1", "n0", True)]
    with pytest.raises(gpeel.InputError, match="lacks"):
        write_graph_file(tmp_path / "out", pd.DataFrame({"node": labels[:1]}), links, directed=True)


def test_graphml_of_an_empty_graph(tmp_path):
    gpeel.write(gpeel.BipartiteGraph([]), tmp_path / "out.graphml")
    assert len(nx.read_graphml(tmp_path / "out.graphml")) == 0


@pytest.mark.parametrize(
    "labels",
    [
        [UUID(int=2**127), UUID(int=2**127 + 1)],
        [date(2020, 1, 1), datetime(2020, 1, 1, 5)],
        [timedelta(1), timedelta(2)],
    ],
)
def test_labels_of_other_types_are_written_as_they_print(labels, tmp_path):
    graph = gpeel.Graph([labels])
    gpeel.write(graph.node_frame(), tmp_path / "nodes.csv")
    gpeel.write(graph, tmp_path / "graph.graphml")
    assert (tmp_path / "nodes.csv").read_text().count(",1\n") == 2
    for label in labels:
        assert f"{label}" in (tmp_path / "nodes.csv").read_text()
        assert f'id="{label}"' in (tmp_path / "graph.graphml").read_text()


def test_every_kind_of_text_column_is_quoted_and_shielded(tmp_path):
    gpeel.write(pa.table({"a": pa.array(["=1+1", "x,y"], pa.string_view())}), tmp_path / "out.csv")
    assert (tmp_path / "out.csv").read_text() == 'a\n\'=1+1\n"x,y"\n'


def test_periods_are_not_written_as_their_ordinals(tmp_path):
    gpeel.write(pd.DataFrame({"month": pd.period_range("2020-01", periods=1, freq="M")}), tmp_path / "a.csv")
    assert (tmp_path / "a.csv").read_text() == "month\n2020-01\n"
