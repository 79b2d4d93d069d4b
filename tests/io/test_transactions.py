"""`where`, `drop_missing`, `max_degree` and several identifiers, alike for files and frames."""

import pickle

import pandas as pd
import polars as pl
import pytest

import gpeel
from gpeel.cli import main
from tests.io.reading import edges, read, refused

SALES = pd.DataFrame(
    {
        "customer": [1, 2, None, 4, 5],
        "item": ["tea", "tea", "jam", "tea", "oat"],
        "unit price": [1.5, 10, 3, None, 9],
        "day": pd.to_datetime(["2024-01-05", "2024-01-20", "2024-02-01", "2024-02-13", "2024-03-01"]),
        "land": ["UK", "New Zealand", "UK", "UK", None],
    }
)


def every_way(frame, **options):
    local = frame.to_csv(index=False, date_format="%d/%m/%Y %H:%M")
    files = [
        read(data, "bipartite", **options) for data in (frame.to_csv(index=False), local, frame.to_parquet())
    ]
    return files + [gpeel.BipartiteGraph(each, **options) for each in (frame, pl.from_pandas(frame))]


@pytest.mark.parametrize(
    ("where", "customers"),
    [
        ("unit price >= 9", [2, 5]),
        ("`Unit Price` != 10", [1, 5]),
        ("not unit price < 5", [2, 5]),
        ("day >= 2024-01-20 and day < '2024-03-01 00:00'", [2, 4]),
        ("land == 'New Zealand' or (item = oat & customer > 1)", [2, 5]),
        ("land not in (UK, France)", [2]),
        ("customer in [1, 4]", [1, 4]),
        ("land == ''", [5]),
    ],
)
def test_where(where, customers):
    for graph in every_way(SALES, where=where, drop_missing=True):
        assert [left for left, _ in edges(graph)] == customers


@pytest.mark.parametrize(
    ("where", "message"),
    [
        ("__import__('os').getcwd()", "needs one of"),
        ("customer >", "needs a value at its end"),
        ("(" * 999, "fewer brackets"),
        ("cost > 1", "no column is named 'cost'"),
        ("item > 3", "'tea' is no number"),
        ("day > 2024-13-45", "that is no date"),
        ("day > 01/02/2024", "2024-01-31"),
        (len, "takes text"),
    ],
)
def test_a_bad_condition(where, message):
    refused(SALES.to_csv(index=False), message, where=where, drop_missing=True)


def test_dates_that_read_two_ways_are_refused():
    refused("a,b,day\n1,2,01/02/2024\n", "day or the month first", where="day > 2024-01-15")


def test_each_loss_is_counted_and_kept(tmp_path):
    said = (
        "1 row not meeting the condition dropped, 1 row with a blank end dropped, 1 hub with 3 edges dropped"
    )
    for graph in every_way(SALES, where="item != oat", drop_missing=True, max_degree=2):
        assert (said in repr(graph), graph.num_edges, graph.num_right) == (True, 0, 0)
    gpeel.wing(graph).save(tmp_path / "saved")
    assert (
        repr(pickle.loads(pickle.dumps(graph))) == repr(gpeel.load(tmp_path / "saved").graph) == repr(graph)
    )
    refused(SALES.to_csv(index=False), "line 4: .*--drop-missing")
    refused("1 2\n", "--max-degree", max_degree=0)


def test_values_follow_the_rows_that_are_kept():
    frame = pd.DataFrame({"source": ["a", None, "b"], "target": ["b", "c", "c"]})
    assert edges(gpeel.Graph(frame, [5, 6, 7], drop_missing=True)) == [("a", "b", 5), ("b", "c", 7)]


def test_identifiers_are_kept_apart():
    frame = pd.DataFrame({"account": ["a", "b", "c"], "device": [7, 7, None], "card": [7, 8, 8]})
    wanted = [("a", "card:7"), ("a", "device:7"), ("b", "card:8"), ("b", "device:7"), ("c", "card:8")]
    for graph in every_way(frame, columns=tuple(frame), drop_missing=True):
        assert (edges(graph), "1 link with a blank end" in repr(graph)) == (wanted, True)


def test_from_the_command_line(tmp_path, capsys):
    files = [str(tmp_path / name) for name in ("a.csv", "b.csv")]
    for file, part in zip(files, (SALES[:2], SALES[2:]), strict=True):
        part.to_csv(file, index=False)
    assert main(["wing", *files, "--drop-missing", "--where", "day > 2024-01-05", "--max-degree", "1"]) == 0
    assert (
        "1 row not meeting the condition, 1 row with a blank end and 1 hub with 2 edges"
        in capsys.readouterr().out
    )
    assert main(["wing", *files, "--drop-missing", "-o", files[1]]) == 1
    assert "is the input file" in capsys.readouterr().err
    (tmp_path / "a.csv").write_text(
        "ref,user,item\n" + "".join(f"T{i},u{i % 3},i{i % 4}\n" for i in range(12))
    )
    assert main(["wing", files[0], "--quiet"]) == 0
    assert "warning" in capsys.readouterr().err
    (tmp_path / "a.csv").write_text("*Vertices 3\n*Edges\n1 2\n2 3\n1 3\n")
    assert main(["wing", files[0]]) == 1
    assert "--kind bipartite" not in capsys.readouterr().err
