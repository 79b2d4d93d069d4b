"""`Events`: one log however it is given, and errors that name the column."""

import numpy as np
import pandas as pd
import pyarrow as pa
import pytest

import gpeel
from gpeel.interface.records import inner
from tests.groups.logs import events, reviews

TABLE = reviews()[:300]
DATES = pd.to_datetime(TABLE["when"], unit="s")
CLOCKS = {
    "seconds": TABLE["when"],
    "milliseconds": TABLE["when"] * 1000,
    "digits": DATES.dt.strftime("%Y%m%d%H%M%S").astype(int),
    "naive": DATES,
    "zoned": DATES.dt.tz_localize("UTC").dt.tz_convert("Asia/Tokyo"),
    "day first": DATES.dt.strftime("%d/%m/%Y %H:%M:%S"),
}


@pytest.mark.parametrize("form", ["frame", "arrow", "csv", "parquet"])
@pytest.mark.parametrize("clock", CLOCKS)
def test_time_and_where_read_the_same_times(form, clock, tmp_path):
    given = table = TABLE.assign(when=CLOCKS[clock])
    if form == "arrow":
        given = pa.Table.from_pandas(table)
    elif form != "frame":
        getattr(table, f"to_{form}")(given := tmp_path / f"log.{form}", index=False)
    log, kept = inner(events(given, where="when >= '2023-11-20 00:00Z'")), TABLE[DATES >= "2023-11-20"]
    assert (
        log.dated
        and log.times.tolist() == kept["when"].tolist()
        and log.amounts.tolist() == kept["usd"].tolist()
    )
    rows = log.frame(np.arange(len(log)))
    assert rows.index.tolist() == kept.index.tolist()
    assert rows.drop(columns="when").to_dict("list") == kept.drop(columns="when").to_dict("list")


def test_the_columns_of_values_are_not_taken_for_ends():
    log = gpeel.Events(TABLE[["when", "stars", "customer", "product"]], time="when", rating=1)
    assert inner(log).ends == ("customer", "product") and len(log) == 300


def test_hubs_loops_and_rows_with_no_time_are_left_out():
    rows = {"a": [1, 1, 2, 3, 4, 5, 6], "b": [1, 2, 9, 9, 9, 6, 7], "t": [1, 2, 3, 4, 5, None, 7]}
    log = inner(gpeel.Events(rows, "directed", columns=("a", "b"), time="t", max_degree=2, drop_missing=True))
    assert log.times.tolist() == [2, 7] and "1 row with no time dropped" in repr(log.graph)
    assert log.frame(np.arange(2))["b"].tolist() == [2, 7]


def test_a_later_change_to_the_frame_changes_nothing():
    table = TABLE.copy()
    log = inner(events(table))
    table["usd"] = 0
    assert log.frame(np.arange(5))["usd"].tolist() == TABLE["usd"].tolist()[:5]


@pytest.mark.parametrize(
    ("change", "options", "message"),
    [
        ({}, {"time": "hour"}, "no column is named 'hour'"),
        ({}, {"time": True}, "takes a column's name or position"),
        ({}, {"rating": "product"}, "holds an end of the edges"),
        ({}, {"separator": ";"}, "is for files"),
        ({}, {"kind": "signed"}, "kind is one of"),
        ({"when": "yesterday"}, {}, "time.*'when'.*'yesterday' is no date"),
        ({"when": "01/02/2024"}, {}, "the day or the month first"),
        ({"when": TABLE["when"].mask(TABLE.index == 4)}, {}, "row 5 has no time.*drop_missing"),
        ({"when": DATES - DATES[0]}, {}, "lengths of time"),
        ({"stars": "good"}, {}, "rating.*'good' is no number"),
        ({"usd": np.inf}, {}, "amount.*is no number"),
    ],
)
def test_mistakes_are_named(change, options, message):
    with pytest.raises(gpeel.InputError, match=message):
        events(TABLE.assign(**change), **options)


def test_a_graph_is_no_log(tmp_path):
    graph = gpeel.Graph([(1, 2)])
    with pytest.raises(gpeel.InputError, match="give a graph to find_groups"):
        gpeel.Events(graph)
    gpeel.write(graph, tmp_path / "g.graphml")
    with pytest.raises(gpeel.InputError, match="needs a table with a row for each event"):
        gpeel.Events(tmp_path / "g.graphml", "undirected", time="t")
