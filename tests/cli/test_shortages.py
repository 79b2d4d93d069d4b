"""Running out of threads or address space is no fault in gpeel."""

import io
import threading

import numpy as np
import pytest

import gpeel
from gpeel.cli import main
from gpeel.host import threads


@pytest.mark.parametrize(
    ("error", "message"),
    [
        (RuntimeError("can't start new thread"), "out of threads"),
        (
            Exception("Unknown error: Failed to launch worker thread: Resource temporarily unavailable"),
            "out of threads",
        ),
        (ImportError("libarrow.so: failed to map segment from shared object"), "out of memory"),
        (RuntimeError("can't allocate lock"), "out of memory"),
    ],
)
def test_a_shortage_is_named(error, message, monkeypatch, capsys):
    def fail(*_, **__):
        raise error

    monkeypatch.setattr("gpeel.cli.session.read_graph", fail)
    assert main(["core", "edges.txt"]) == 1
    assert message in capsys.readouterr().err


def test_a_file_is_read_without_the_parser_that_needs_threads(monkeypatch):
    def refuse(*_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threading.Thread, "start", refuse)
    monkeypatch.setattr("pyarrow.csv.read_csv", lambda *_: pytest.fail("Arrow would have aborted"))
    assert gpeel.read(io.BytesIO(b"from,to\nx,y\ny,z\n"), "directed").num_edges == 2


def test_shared_work_goes_on_without_more_threads(monkeypatch):
    def refuse(_):
        raise RuntimeError("can't start new thread")

    monkeypatch.setattr(threads, "threads", lambda: 4)
    monkeypatch.setattr(threading.Thread, "start", refuse)
    assert threads.together(abs, [-1, -2, -3], threads.LONG, np) == [1, 2, 3]
