"""What the benchmark sets side by side for each case, and how the figures of those tables are made."""

import sys
from types import SimpleNamespace

import numpy as np
import pytest

from bench import __main__ as speed
from bench import cluster, compare, graphs, memory, programs, worker
from bench.compare import Result, Settings
from bench.graphs import Case, EdgeFile, list_cases
from bench.jobs import fingerprint
from bench.process import Failed, Run, run_worker
from bench.report import report

K4 = "0 1\n0 2\n0 3\n1 2\n1 3\n2 3\n"
SETTINGS = {"programs": {}, "threads": 2, "repeats": 2, "partitions": 10, "limit": 6, "gpu": False}


def fill(folder, *names):
    for name in names:
        (folder / name).parent.mkdir(exist_ok=True)
        (folder / f"{name}.txt").write_text(K4)
    return folder


@pytest.fixture
def tasks(monkeypatch):
    """The measurements asked for. Each is said to take three seconds."""
    asked = []

    def record(**task):
        asked.append(task)
        return Run(3, 10**6, answer=1, method=task.get("options", {}).get("method", "peel"))

    monkeypatch.setattr(compare, "run_worker", record)
    return asked


def test_larger_cases_come_on_top_of_the_standard_ones(tmp_path):
    fill(tmp_path, "bipartite/marvel", "bipartite/movielens")
    fill(tmp_path, "undirected/facebook", "undirected/berkeley13", "undirected/fb100", "directed/slashdot")
    added = set(map(str, list_cases(tmp_path, larger=True))) - set(map(str, list_cases(tmp_path)))
    assert added == {
        *("tip movielens left", "tip movielens right", "wing movielens"),
        *("truss berkeley13", "nucleus berkeley13", "truss fb100", "core fb100"),
        *("truss synthetic-rmat-5m", "core synthetic-rmat-5m"),
        *("tip synthetic-skewed-5m left", "wing synthetic-skewed-5m"),
    }
    everything = list_cases(tmp_path, everything=True, larger=True)
    assert len(set(everything)) == len(everything)


def test_every_case_gets_every_comparison_with_a_limit_to_suit_it(tasks, tmp_path):
    settings = Settings(**SETTINGS, baseline=tmp_path)
    result = compare.compare(Case("truss", "fb100", "", tmp_path), EdgeFile(tmp_path, 4, 6), settings, False)
    counts = {name: len(runs) for name, runs in result.runs.items()}
    assert counts == {"cpu": 2, "baseline": 2, "one thread": 2, "hindex": 1, "recomputed": 1}
    assert [task.get("checkout") for task in tasks[:2]] == [None, tmp_path]
    assert {task["limit"] for task in tasks if "limit" in task} == {3 * settings.limit_times}
    assert sum(task["threads"] == 1 for task in tasks) == 2


def test_python_runs_can_be_left_out(tasks, tmp_path, capsys):
    arguments = [str(fill(tmp_path, "undirected/small")), "--only", "truss small"]
    for flags, expected in ([], True), (["--no-numpy"], False):
        assert speed.main(arguments + flags) == 0
        assert ("## Without a compiler" in capsys.readouterr().out) == expected


def test_tables_have_memory_beside_each_time(tmp_path):
    def run(seconds, megabytes, **more):
        peak = megabytes * 10**6
        return [Run(seconds, peak, 1, hierarchy_seconds=1, hierarchy_peak=peak + 10**6, **more)]

    runs = {
        "cpu": run(2, 10, method="peel", cpu_seconds=5),
        "one thread": run(3, 20),
        "baseline": run(8, 30),
        "hindex": run(4, 40),
        "recomputed": [Run(100, 50 * 10**6)],
        "AccTD": run(12, 5),
    }
    results = [Result(Case("truss", "a", "", tmp_path), 7, runs)]
    text = report(results, Settings(**SETTINGS))
    assert "| truss | a | 2.00 | 10 | 3.00 | 20 | 1.50 | 3.00 | 11 | 4.00 | 21 | 1.33 | 20% |" in text
    assert "| truss | a | 2.00 | 10 | 8.00 | 30 | 4.00 | 3.00 | 11 | 9.00 | 31 | 3.00 |" in text
    assert "| peel | 2.00 | 10 | 4.00 | 40 | 2.00 |" in text
    assert "| truss | a | 2.00 | 10 | over 100 | 50 | over 50.0 |" in text
    assert "| truss | 1 | 6.00 |  | 6.00 (a) | 3.00 | 3.00 (a) |" in text
    assert "| AccTD | 12.0 | one run | 5 | 2.00 | 6.00 | yes |" in text
    assert "| on one thread |" in text
    assert "| on one thread |" not in report(results, Settings(**SETTINGS | {"threads": 4}))


def test_spinning_is_not_work(monkeypatch):
    monkeypatch.setattr(worker.time, "process_time", lambda: 5)
    monkeypatch.setitem(sys.modules, "gpeel.backends._host", SimpleNamespace())
    assert worker.worked() == 5
    monkeypatch.setitem(sys.modules, "gpeel.backends._host", SimpleNamespace(waited=lambda: 2))
    assert worker.worked() == 3


def test_a_baseline_gives_its_gpeel_and_not_its_harness(tmp_path):
    (tmp_path / "bench").mkdir()
    (tmp_path / "bench/__init__.py").write_text("raise SystemExit('the other harness')")
    task = {"job": "core", "path": str(fill(tmp_path, "k4") / "k4.txt"), "threads": 1, "checkout": tmp_path}
    (tmp_path / "gpeel").mkdir()
    (tmp_path / "gpeel/__init__.py").write_text("raise SystemExit('the other gpeel')")
    with pytest.raises(Failed, match="the other gpeel"):
        run_worker(**task)


def test_a_baseline_must_be_a_checkout(tmp_path, capsys):
    with pytest.raises(SystemExit):
        speed.main([str(tmp_path), "--baseline", str(tmp_path)])
    assert "is not a checkout of gpeel" in capsys.readouterr().err


@pytest.mark.parametrize("line", ["{} {} {}\n", "{}, {}, {} \n", "{}\t{}\t{}\r\n"])
def test_numbers_are_read_in_blocks(tmp_path, monkeypatch, line):
    monkeypatch.setattr(programs, "BLOCK_BYTES", 100)
    rows, path = np.random.default_rng(1).integers(50, size=(200, 3)), tmp_path / "numbers.txt"
    path.write_text("".join(line.format(*row) for row in rows).rstrip("\n"))
    assert programs.read_answer("truss", path) == fingerprint("truss", rows)
    path.write_text("\n")
    assert programs.read_answer("truss", path) == 0
    for wrong in "1 2 x\n", "1 2 3\n1 2\n", "1 2 3\n1  3\n", "1 2 3.5\n":
        path.write_text(wrong)
        with pytest.raises(Failed, match="no readable"):
            programs.read_answer("truss", path)


def test_far_apart_and_negative_ids_are_renumbered_like_close_ones():
    edges = np.array([[9, 5], [5, 2], [2, 7]])
    for kind in "directed", "bipartite":
        assert graphs.tidy(edges * 10**12, kind).tolist() == graphs.tidy(edges, kind).tolist()
        assert graphs.tidy(edges - 6, kind).tolist() == graphs.tidy(edges, kind).tolist()


def test_memory_runs_truss_on_a_given_file(tmp_path, monkeypatch, capsys):
    monkeypatch.chdir(fill(tmp_path, "k4"))
    assert memory.main(["--truss", "k4.txt", "--backend", "numpy"]) == 0
    rows = [line for line in capsys.readouterr().out.splitlines() if line.startswith("| ")]
    assert len(rows) == 2 and rows[1].startswith("| truss | k4.txt | 6 | default |")


@pytest.mark.slow
def test_the_cluster_is_measured_against_one_thread(tmp_path, capsys):
    pytest.importorskip("distributed")
    pytest.importorskip("gpeel.backends._host")
    assert cluster.main([str(tmp_path), "--only", "wing", "--edges", "4000", "--workers", "2"]) == 0
    header, _, row = (
        line.strip("| ").split(" | ") for line in capsys.readouterr().out.split("\n") if "|" in line
    )
    cells = dict(zip(header, row, strict=True))
    assert cells["equal"] == "yes"
    assert 0 < float(cells["chain / alone"]) < float(cells["CPU / alone"])
