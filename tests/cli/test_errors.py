"""Whatever goes wrong is one line and a status, and costs the user no file and no long run."""

import os
import pty
import signal
import subprocess
import sys
import termios
from contextlib import suppress
from pathlib import Path

import pytest

import gpeel
from gpeel.cli import session

COMMAND = [sys.executable, "-m", "gpeel"]


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("", "COMMAND"),
        ("peel ratings.csv", "invalid choice"),
        ("ratings.csv", "start with gpeel groups FILE"),
        ("tip ratings.csv -o ratings.csv", "is the input file"),
        ("tip ratings.csv --save ./ratings.csv", "is the input file"),
        ("tip ratings.csv --checkpoint ratings.csv", "is the input file"),
        ("tip ratings.csv --resume teams.csv -o teams.csv", "is the input file"),
        ("quark friends.csv --node-labels teams.csv --members teams.csv", "is the input file"),
        ("tip ratings.csv -o out.csv --members ./out.csv", "both write to"),
        ("tip ratings.csv -o - --hierarchy -", "both write to"),
        ("tip ratings.csv -o out.xlsx", ".parquet"),
        ("tip ratings.csv --members out.graphml", ".parquet"),
        ("tip ratings.csv --plot out.txt", ".png"),
        ("tip ratings.csv --report out.txt", ".html"),
        ("tip ratings.csv --hierarchy missing/out.csv", "folder does not exist"),
        ("tip ratings.csv --save -", "not a stream"),
        ("tip ratings.csv --threads 0", "1 or more"),
        ("tip ratings.csv --memory-limit lots", "--memory-limit must be a positive size"),
        ("tip ratings.csv --method peel --max-rounds 2", "--max-rounds needs --method hindex"),
        ("tip ratings.csv --stop-at-active 2", "from 0 to 1"),
        ("tip ratings.csv --top -1", "whole number"),
        ("tip ratings.csv --node a --leaves", "only one"),
        ("tip ratings.csv -k 2", "add --subgraph"),
        ("tip ratings.csv --workers 2 --scheduler x", "not allowed"),
        ("link ratings.csv --alpha -1", "finite number"),
        ("link ratings.csv --alpha nan", "finite number"),
        ("link ratings.csv --alpha 0.1 --sweep out.csv", "leave out --alpha"),
        ("nucleus friends.csv -r 3 -s 3", "-r below -s"),
        ("nucleus friends.csv -r 3 -o out.graphml", "triangles"),
        ("quark trust.csv --motif square", "cycle++"),
        ("quark trust.csv --arcs a:b,b:c", "triangle or a 4-clique"),
        ("quark trust.csv --arcs a,b", "NODE:NODE"),
        ("quark trust.csv --arcs a:b:+,b:c,c:a", "every arc"),
        ("quark trust.csv --motif cycle --labels F,F,M", "leave out --motif"),
        ("dcore trust.csv --subgraph out.csv --min-in 1", "--min-out and --min-in"),
        ("dcore trust.csv --path 1:1,0:1", "goes back"),
        ("dcore trust.csv --angle 45", "radians"),
        ("count ratings.csv -o out.graphml", "add --per"),
        ("count ratings.csv --per left --size 4", "counts butterflies"),
        ("generate rmat --num-edges 10 --a 0.9", "sum to at most 1"),
    ],
)
def test_refused_before_the_file_is_read(refused, folder, monkeypatch, line, expected):
    monkeypatch.setattr(session, "read_graph", None)
    before = {path: path.read_bytes() for path in folder.iterdir()}
    assert expected in refused(line)
    assert {path: path.read_bytes() for path in folder.iterdir()} == before


@pytest.mark.parametrize(
    ("line", "expected"),
    [
        ("tip missing.csv", "no such file"),
        ("tip ratings.csv --columns user,film", "no column is named 'film'"),
        ("tip ratings.csv --kind directed", "add --kind bipartite"),
        ("truss ratings.csv --kind bipartite", "use gpeel link"),
        ("core friends.csv --weighted", "no third column"),
        ("dcore trust.csv --node nobody", "no node 'nobody'"),
        ("wing ratings.csv --node nobody", "no right node 'nobody'"),
        ("wing ratings.csv --group 99", "no subgraph 99"),
        ("wing ratings.csv --memory-limit 10", "needs at least"),
        ("quark friends.csv --labels F,F,M", "--node-labels"),
        ("quark friends.csv --labels F,F,X --node-labels teams.csv", "choose from 'F', 'M'"),
    ],
)
def test_refused_once_the_graph_is_known(refused, line, expected):
    assert expected in refused(line)


def test_a_saved_result_takes_no_reader_flags(ok, refused):
    ok("tip ratings.csv --save saved")
    assert "leave out --separator" in refused("tip saved --separator tab")
    assert "is the input file" in refused("tip saved --save saved")


def test_a_missing_backend_is_never_replaced(refused, monkeypatch):
    monkeypatch.setitem(sys.modules, "cupy", None)
    assert "cuda12" in refused("tip ratings.csv --backend cuda")


@pytest.mark.parametrize(
    ("mishap", "status", "expected"),
    [
        (lambda: signal.raise_signal(signal.SIGINT), 130, "interrupted"),
        (lambda: signal.raise_signal(signal.SIGTERM), 143, "terminated"),
        (lambda: bytes(1 << 60), 1, "error: out of memory"),
        (lambda: 1 / 0, 1, "error: a fault in gpeel (ZeroDivisionError"),
    ],
)
def test_a_mishap_while_writing_leaves_the_old_file(run, folder, monkeypatch, mishap, status, expected):
    Path("out.csv").write_text("old")
    before = set(folder.iterdir())
    monkeypatch.setattr(os, "fsync", lambda _: mishap())
    handler = signal.signal(signal.SIGINT, signal.default_int_handler)  # a shell's background jobs ignore it
    try:
        outcome = run("wing ratings.csv -o out.csv")
    finally:
        signal.signal(signal.SIGINT, handler)
    assert outcome.status == status
    assert outcome.err.startswith(f"gpeel: {expected}") and outcome.err.count("\n") == 1
    assert Path("out.csv").read_text() == "old" and set(folder.iterdir()) == before


@pytest.mark.parametrize("line", ["wing ratings.csv -q -o -", "wing ratings.csv -o out.csv"])
def test_a_closed_pipe(folder, line):
    reader, writer = os.pipe()
    os.close(reader)
    environment = {name: value for name, value in os.environ.items() if name != "PYTHONUNBUFFERED"}
    done = subprocess.run(
        [*COMMAND, *line.split()], stdout=writer, stderr=subprocess.PIPE, text=True, env=environment
    )
    os.close(writer)
    assert done.returncode == 141
    assert done.stderr.count("\n") == 1 and "closed the pipe" in done.stderr
    assert Path("out.csv").exists() == ("out.csv" in line)


def test_names_that_the_terminal_cannot_encode(folder):
    Path("names.csv").write_text("user,item\né,東\né,b\nc,東\nc,b\n", encoding="utf-8")
    environment = os.environ | {"PYTHONIOENCODING": "ascii"}
    done = subprocess.run([*COMMAND, "wing", "names.csv"], capture_output=True, env=environment)
    assert (done.returncode, done.stderr) == (0, b"") and rb"b, \u6771" in done.stdout


def test_on_a_terminal_tables_are_escaped_and_progress_shows(folder):
    Path("evil.csv").write_text("user,item\na\x1b]0;x\x07,1\nb,1\n")
    screen, terminal = pty.openpty()
    line = ["tip", "evil.csv", "-o", "-", "--progress"]
    termios.tcsetwinsize(terminal, (24, 80))
    with subprocess.Popen([*COMMAND, *line], stdout=terminal, stderr=terminal) as process:
        os.close(terminal)
        shown = b""
        with suppress(OSError):  # how Linux reports the end of a terminal's output
            while chunk := os.read(screen, 4096):
                shown += chunk
    os.close(screen)
    assert process.returncode == 0
    assert rb"a\x1b]0;x\x07" in shown and b"\x07" not in shown and b"counting" in shown


def test_help_and_version_import_nothing_heavy():
    script = """
import sys
from gpeel.cli import main
commands = "link tip wing core truss nucleus quark dcore count generate info selftest".split()
assert not any(main(line.split()) for line in ["--version", "-h", "generate rmat -h", *(f"{c} -h" for c in commands)])
assert not {"numpy", "pandas", "pyarrow"} & set(sys.modules)
"""
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, text=True)
    assert (done.returncode, done.stderr) == (0, "")
    assert done.stdout.startswith(f"gpeel {gpeel.__version__}\nusage: gpeel")


def test_ctrl_c_from_a_terminal_is_one_line_with_workers_too(folder):
    script = """
import os, signal, time, gpeel
from gpeel.cli import main

def wing(graph, **options):
    os.killpg(0, signal.SIGINT)
    time.sleep(60)

signal.signal(signal.SIGINT, signal.default_int_handler)
gpeel.wing = wing
raise SystemExit(main("wing ratings.csv --workers 1".split()))
"""
    done = subprocess.run(
        [sys.executable, "-c", script], capture_output=True, text=True, start_new_session=True
    )
    assert (done.returncode, done.stderr) == (130, "gpeel: interrupted\n")
