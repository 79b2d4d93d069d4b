"""Workers read the same graph from several files as one process does."""

import os

import numpy as np
import pandas as pd
import pytest
from pandas.testing import assert_frame_equal

import gpeel
from gpeel.arrays.frames import to_pandas
from gpeel.cli.session import _looks_like_one_set
from gpeel.graphs.partitioned.record import PartitionedRecord
from gpeel.interface.records import inner
from gpeel.io.writing import table_files

RNG = np.random.default_rng(0)
ROWS = pd.DataFrame(RNG.integers(30, size=(400, 2)), columns=["source", "target"]).assign(
    weight=RNG.integers(1, 9, 400), sign=RNG.choice([1, -1], 400), kind=np.repeat(list("abcd"), 100)
)


def write(folder, parts, suffix="csv"):
    for at, part in enumerate(parts):
        path = folder / f"part-{at}.{suffix}"
        part.to_csv(path, index=False) if suffix == "csv" else part.to_parquet(path, index=False)
    return folder / f"part-*.{suffix}"


def quarters(rows):
    return [rows[at : at + 100] for at in range(0, len(rows), 100)]


def assert_read_alike(path, kind, client, **options):
    ours, theirs = gpeel.read(path, kind, client=client, **options), gpeel.read(path, kind, **options)
    assert isinstance(inner(ours), PartitionedRecord)
    assert repr(ours) == repr(theirs)
    columns = list(theirs.to_frame().columns)
    rows = (to_pandas(graph.to_frame()).sort_values(columns, ignore_index=True) for graph in (ours, theirs))
    assert_frame_equal(*rows)
    assert "_gathered" not in vars(inner(ours))
    assert_frame_equal(ours.node_frame(), theirs.node_frame())
    return ours


@pytest.mark.parametrize("suffix", ["csv", "parquet"])
@pytest.mark.parametrize(
    ("kind", "options"),
    [
        ("undirected", {}),
        ("bipartite", {"where": "kind != b and weight > 2"}),
        ("directed", {"node_labels": {1: "x", 2: "y", 99: "z"}}),
        *(
            ("undirected", {"weights": "weight", "duplicates": rule})
            for rule in ("sum", "mean", "first", "last")
        ),
        *(("directed", {"signs": "sign", "duplicates": rule}) for rule in ("min", "last", "drop")),
        ("undirected", {"edge_labels": "kind", "duplicates": "max"}),
    ],
    ids=str,
)
def test_repeats_loops_and_values(three, tmp_path, suffix, kind, options):
    assert_read_alike(write(tmp_path, quarters(ROWS), suffix), kind, three, **options)


@pytest.mark.parametrize("kind", ["undirected", "bipartite"])
@pytest.mark.parametrize("odd", ["zoë", "007", str(2**63 + 5), "-4"])
def test_one_file_decides_the_type_of_all_the_labels(three, tmp_path, kind, odd):
    parts = [*quarters(ROWS.iloc[:, :2]), pd.DataFrame({"source": [odd], "target": [3]})]
    assert_read_alike(write(tmp_path, parts), kind, three)


def test_files_that_are_empty_or_in_another_order(three, tmp_path):
    rows = ROWS[["kind", "source", "target"]]
    parts = [rows[:0], rows[:100], rows[100:200][["target", "kind", "source"]], rows[:0], rows[200:]]
    pattern = write(tmp_path, parts)
    (tmp_path / "part-9.csv").touch()
    assert "6 files read by the workers" in assert_read_alike(pattern, "directed", three).source


@pytest.mark.parametrize("kind", ["undirected", "bipartite"])
@pytest.mark.parametrize(
    ("texts", "options"),
    [
        (["source,target\n1.0,2.0\n2.0,3.0\n", "source,target\n1.0,a\n2.0,a\n"], {}),
        (["source,target\n", "a,b\n1,2\n", "source,target\nb,c\n"], {}),
        (["source,target,l\n1,2,1\n2,3,2\n", "source,target,l\n3,4,x\n4,5,1\n"], {"edge_labels": "l"}),
    ],
)
def test_files_that_would_be_read_otherwise_alone(three, tmp_path, kind, texts, options):
    for at, text in enumerate(texts):
        (tmp_path / f"{at}.csv").write_text(text)
    assert_read_alike(tmp_path, kind, three, **({} if kind == "bipartite" else options))


def test_a_file_of_node_labels(three, tmp_path):
    (tmp_path / "labels.csv").write_text("node,group\n1,x\n2,y\n")
    assert_read_alike(
        write(tmp_path, quarters(ROWS)), "undirected", three, node_labels=tmp_path / "labels.csv"
    )


def test_errors_name_the_users_labels_and_files(three, tmp_path):
    rows = pd.DataFrame({"source": ["ann", "cy", "ann"], "target": ["zed", "di", "zed"], "sign": [1, 1, -1]})
    pattern = write(tmp_path, [rows[:2], rows[2:]])
    with pytest.raises(
        gpeel.InputError, match=r"edge \('ann', 'zed'\) is given with different signs.*--duplicates"
    ):
        gpeel.read(pattern, "directed", signs=True, client=three)
    (tmp_path / "part-2.csv").write_text("source,target,sign\nann,,1\n")
    with pytest.raises(gpeel.InputError, match=r"part-2\.csv, line 2"):
        gpeel.read(pattern, "directed", client=three)


def test_options_that_have_no_effect_are_pointed_out_once(three, tmp_path):
    pattern = write(tmp_path, quarters(ROWS))
    with pytest.raises(gpeel.InputError, match="not an archive"):
        gpeel.read(pattern, "undirected", member="edges.csv", client=three)
    with pytest.warns(UserWarning, match="no row meets") as caught:
        gpeel.read(pattern, "undirected", where="weight > 99", client=three)
    assert len(caught) == 1


@pytest.mark.parametrize(("left", "right", "alike"), [("u", "u", True), ("u", "i", False), ("", "", False)])
def test_the_command_line_notices_one_set_of_names_on_two_sides(three, tmp_path, left, right, alike):
    rows = ROWS[["source", "target"]].astype(str).radd([left, right])
    graph = gpeel.read(write(tmp_path, quarters(rows)), "bipartite", client=three)
    assert _looks_like_one_set(graph) == alike
    assert "sides" not in vars(inner(graph))


def test_what_is_no_table_is_read_here(three, tmp_path):
    gpeel.write(graph := gpeel.Graph(ROWS.iloc[:, :2]), tmp_path / "graph.graphml")
    assert gpeel.read(tmp_path / "graph.graphml", client=three).num_edges == graph.num_edges
    hubless = (
        gpeel.read(write(tmp_path, quarters(ROWS)), "undirected", max_degree=18, **how)
        for how in ({}, {"client": three})
    )
    assert_frame_equal(*(graph.to_frame() for graph in hubless))


def test_files_that_the_workers_lack_are_read_here(three, tmp_path, monkeypatch):
    monkeypatch.setattr("gpeel.io.partitioned._size", lambda file: None)
    with pytest.warns(UserWarning, match="put them at the same path on every worker"):
        graph = gpeel.read(write(tmp_path, quarters(ROWS)), "undirected", client=three)
    assert isinstance(graph.to_frame(), pd.DataFrame)


@pytest.mark.parametrize(
    ("labels", "why"),
    [
        ([np.uint64([2**63, 2]), np.int64([-1, 2])], "neither all text"),
        ([np.array([0, 1], "M8[ms]"), np.array([1000, 2000], "M8[us]")], "different types"),
    ],
)
def test_labels_that_cannot_be_partitioned_are_read_here(three, tmp_path, labels, why):
    ends = zip(labels, labels[::-1] if labels[0].dtype.kind == "u" else labels, strict=True)
    pattern = write(tmp_path, [pd.DataFrame({"source": u, "target": v[::-1]}) for u, v in ends], "parquet")
    with pytest.warns(UserWarning, match=why):
        graph = gpeel.read(pattern, "undirected", client=three)
    assert_frame_equal(graph.to_frame(), gpeel.read(pattern, "undirected").to_frame())


def test_a_file_too_large_for_a_worker_is_read_here_if_it_fits(three, tmp_path, monkeypatch):
    pattern = write(tmp_path, quarters(ROWS))
    monkeypatch.setattr("gpeel.tasks.workers.worker_room", lambda: 100)
    with pytest.warns(UserWarning, match="split it into smaller files"):
        assert isinstance(gpeel.read(pattern, "undirected", client=three).to_frame(), pd.DataFrame)
    monkeypatch.setattr("gpeel.io.partitioned.free_host_memory", lambda: 100)
    with pytest.raises(gpeel.MemoryLimitError, match="split it into smaller files"):
        gpeel.read(pattern, "undirected", client=three)


def test_a_folder_is_replaced_whole_or_not_at_all(three, tmp_path, monkeypatch):
    (source := tmp_path / "in.parquet").mkdir()
    write(source, quarters(ROWS), "parquet")
    graph, out = gpeel.read(source, "undirected", client=three), tmp_path / "out.parquet"
    gpeel.write(graph, out)
    gpeel.write(cores := gpeel.core(graph).to_frame(), out)
    assert_frame_equal(pd.read_parquet(out), to_pandas(cores))
    with pytest.raises(gpeel.InputError, match="holds the input"):
        gpeel.write(graph, source)

    def full(*_):
        raise OSError(28, "No space left on device")

    with monkeypatch.context() as patches, pytest.raises(gpeel.InputError, match="No space left"):
        patches.setattr("pyarrow.parquet.write_table", full)
        gpeel.write(graph, out)
    assert_frame_equal(pd.read_parquet(out), to_pandas(cores))
    assert sorted(os.listdir(tmp_path)) == ["in.parquet", "out.parquet"]
    (out / "notes.txt").touch()
    with pytest.raises(gpeel.InputError, match="other files in it"):
        gpeel.write(cores, out)


@pytest.mark.parametrize("name", ["out.csv", "out.json", "out.parquet"])
def test_one_file_is_written_a_partition_at_a_time(three, tmp_path, monkeypatch, name):
    frame = gpeel.read(write(tmp_path, quarters(ROWS)), "undirected", client=three).to_frame()
    frame, sizes, as_table = frame[frame["source"] > 10], [], table_files.as_table
    gpeel.write(whole := to_pandas(frame), tmp_path / name)
    expected = (tmp_path / name).read_bytes()
    monkeypatch.setattr(table_files, "as_table", lambda part: sizes.append(len(part)) or as_table(part))
    gpeel.write(frame, tmp_path / name)
    assert sizes[0] == 0 and max(sizes) < len(whole)
    if name == "out.parquet":
        assert_frame_equal(pd.read_parquet(tmp_path / name), whole)
    else:
        assert (tmp_path / name).read_bytes() == expected


def test_a_folder_that_the_workers_lack_is_written_here(three, tmp_path, monkeypatch):
    graph = gpeel.read(write(tmp_path, quarters(ROWS)), "undirected", client=three)
    monkeypatch.setattr("gpeel.io.writing.folder._write_if_shared", lambda frame, path: False)
    gpeel.write(graph, tmp_path / "out.parquet")
    assert_frame_equal(pd.read_parquet(tmp_path / "out.parquet"), to_pandas(graph.to_frame()))


def test_a_dask_frame_with_no_cluster_is_computed_here():
    frame = pytest.importorskip("dask.dataframe").from_pandas(ROWS.iloc[:, :2], npartitions=3)
    assert_frame_equal(gpeel.Graph(frame).to_frame(), gpeel.Graph(ROWS.iloc[:, :2]).to_frame())
    with pytest.raises(gpeel.InputError, match="client= is for a Dask frame"):
        gpeel.Graph(ROWS, client=object())
