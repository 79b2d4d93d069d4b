"""The benchmark times what a peer reports, and notices when a peer is wrong or broken."""

import sys

import numpy as np
import pytest

from bench import __main__ as speed
from bench.compare import Result, Settings
from bench.graphs import Case, list_cases, tidy, write_edges
from bench.jobs import fingerprint
from bench.process import Failed, Run, execute
from bench.programs import run_program
from bench.report import report

K4_AND_TAIL = "0 1\n0 2\n0 3\n1 2\n1 3\n2 3\n3 4\n"
TRUSS = "0 1 4\n0 2 4\n0 3 4\n1 2 4\n1 3 4\n2 3 4\n4 3 2\n"


@pytest.fixture
def folder(tmp_path):
    (tmp_path / "undirected").mkdir()
    (tmp_path / "undirected" / "small.txt").write_text(K4_AND_TAIL)
    return tmp_path


def fake_peer(folder, prints, numbers):
    path = folder / "peer"
    path.write_text(f"#!/bin/sh\nprintf '{prints}'\nprintf '{numbers}' > numbers.txt\n")
    path.chmod(0o755)
    return path


@pytest.mark.slow
@pytest.mark.parametrize("agrees", [True, False])
def test_a_whole_run_checks_the_peer(folder, capsys, agrees):
    pytest.importorskip("gpeel.backends._host")
    peer = fake_peer(folder, "Total time: 12.5", TRUSS if agrees else TRUSS.replace("4 3 2", "4 3 3"))
    status = speed.main([str(folder), "--acctd", str(peer), "--only", "truss small", "--repeats", "1"])
    output = capsys.readouterr().out
    assert status == (not agrees)
    assert "| AccTD | 12.5 | one run |" in output
    assert ("AccTD gave other numbers" not in output) == ("## Summary" in output) == agrees
    assert output.count("gave other numbers") == (not agrees)


def test_pbng_tip_must_do_the_whole_job(folder):
    graph = write_edges(np.array([[0, 0], [0, 1], [1, 0], [1, 1]]), folder / "graph.txt")
    counting = "total butterflies = 1\nTIME: sort = 1, counting = 2, total = 100\n"
    peeling = "TIME to coarse decompose = 20\nTIME to fine decompose = 3\n"
    run = run_program(fake_peer(folder, counting + peeling, "0, 1 \n1, 1 \n"), "tip", "left", graph, 2, 10)
    assert (run.seconds, run.answer) == (0.123, fingerprint("tip", [[1, 1], [0, 1]]))
    with pytest.raises(Failed, match="coarse decompose"):
        run_program(fake_peer(folder, counting, ""), "tip", "left", graph, 2, 10)


def test_a_fingerprint_knows_which_item_has_which_number():
    rows = [[0, 1, 5], [1, 2, 7]]
    assert fingerprint("truss", rows) == fingerprint("truss", [[2, 1, 7], [0, 1, 5], [3, 4, 0]])
    assert fingerprint("truss", rows) != fingerprint("truss", [[0, 1, 7], [1, 2, 5]])
    assert fingerprint("wing", rows) != fingerprint("wing", [[1, 0, 5], [1, 2, 7]])


def test_peak_memory_is_the_commands_own(tmp_path):
    ballast = np.ones(25_000_000)
    _, small = execute([sys.executable, "-S", "-c", "pass"], tmp_path, 1)
    _, large = execute([sys.executable, "-S", "-c", "b'x' * 100_000_000"], tmp_path, 1)
    assert small < 50e6 < 100e6 < large < ballast.nbytes


def test_a_crash_or_a_hang_is_a_failure(tmp_path):
    with pytest.raises(Failed, match="exit status 1: broken"):
        execute([sys.executable, "-c", "raise SystemExit('broken')"], tmp_path, 1)
    with pytest.raises(Failed, match="still running"):
        execute([sys.executable, "-c", "import time; time.sleep(60)"], tmp_path, 1, timeout=1)


def test_ratios_are_of_medians_and_their_mean_is_geometric(folder):
    def result(name, source, ours, igraph, networkit):
        times = {"cpu": ours, "igraph": [igraph], "NetworKit": [networkit], "cuda": [0.5], "cuGraph": [1.5]}
        runs = {who: [Run(t, 10**6, answer=1, method="peel") for t in ts] for who, ts in times.items()}
        return Result(Case("core", name, "", source), 7, runs)

    results = [
        result("a", folder, [1, 2, 9], 4, 5),
        result("b", folder, [1], 9, 8),
        result("c", None, [2], 1, 3),
    ]
    text = report(results, Settings({}, 2, 3, 10, 8, True))
    assert "| core | 2 | 4.00 | 0.500 | 0.500 (c) |" in text
    assert "| core | a | 7 | 2.00 | 400% | 1 | igraph | 4.00 |" in text
    assert "| core | a | 0.500 | one run | 4.00 | 1.50 | 3.00 |" in text


def test_standard_graphs_come_first_and_others_serve_otherwise(folder):
    (folder / "undirected" / "facebook.txt").write_text(K4_AND_TAIL)
    names = [str(case) for case in list_cases(folder)]
    assert {"truss facebook", "core facebook", "core small", "wing synthetic-skewed"} <= set(names)
    assert "truss small" not in names
    assert "truss small" in map(str, list_cases(folder, everything=True))


def test_tidy_graphs_are_simple_and_have_no_gaps():
    edges = np.array([[9, 5], [5, 9], [7, 7], [5, 20], [9, 5]])
    assert tidy(edges, "undirected").tolist() == [[0, 1], [0, 2]]
    assert tidy(edges, "directed").tolist() == [[0, 1], [0, 2], [1, 0]]
    assert tidy(edges, "bipartite").tolist() == [[0, 2], [0, 3], [1, 1], [2, 0]]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (["--only", "nothing"], "matches none of"),
        (["--only", "("], "not a regular expression"),
        (["--repeats", "0"], "at least 1"),
        (["--acctd", "missing"], "not an executable file"),
    ],
)
def test_bad_arguments(folder, capsys, arguments, message):
    with pytest.raises(SystemExit):
        speed.main([str(folder), *arguments])
    assert message in capsys.readouterr().err


def test_an_unreadable_graph_is_reported(folder, capsys):
    (folder / "undirected" / "words.txt").write_text("a b\n")
    assert speed.main([str(folder), "--only", "core words"]) == 1
    assert "must start each line with two integers" in capsys.readouterr().out
