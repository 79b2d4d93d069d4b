"""The options that every decomposition takes, and the progress bar."""

import io
import sys

import numpy as np
import pytest

import gpeel
from gpeel.engine.options import parse_bytes

EDGES = [(1, 2), (2, 3), (3, 1), (3, 4)]


@pytest.mark.parametrize(
    ("name", "values"),
    [
        ("backend", ["gpu", ["cpu"]]),
        ("method", ["fast", 1]),
        ("threads", [0, -1, 1.5, "2", True]),
        ("max_rounds", [-1, 2.5, "3"]),
        ("stop_at_active", [-0.1, 10, float("nan"), "0.1"]),
        ("memory_limit", [0, -5, "lots", "5 PB", True, float("inf")]),
        ("progress", ["no"]),
        ("resume", [5]),
    ],
)
def test_bad_values(name, values):
    for value in values:
        for run in gpeel.core, gpeel.dcore:
            with pytest.raises(gpeel.InputError, match=name):
                run(EDGES, **{name: value})


def test_none_is_the_default_and_numpy_numbers_are_numbers():
    defaults = dict.fromkeys(
        ["backend", "method", "threads", "memory_limit", "max_rounds", "resume", "progress"]
    )
    assert gpeel.core(EDGES, **defaults).exact
    assert gpeel.core(
        EDGES, threads=np.int64(2**40), max_rounds=np.int32(9), memory_limit=np.float64(1e9)
    ).exact


@pytest.mark.parametrize("stopper", [{"max_rounds": 1}, {"stop_at_active": 0.1}, {"checkpoint": "unused"}])
def test_peeling_cannot_stop_early(stopper):
    with pytest.raises(gpeel.InputError, match='needs method="hindex"'):
        gpeel.core(EDGES, method="peel", **stopper)


def test_unknown_options_list_the_known_ones():
    with pytest.raises(TypeError, match=r"'thread'.* threads"):
        gpeel.core(EDGES, thread=2)
    with pytest.raises(TypeError, match="unknown option 'method'"):
        gpeel.count_butterflies(EDGES, method="peel")


def test_a_result_says_what_ran(options):
    result = gpeel.core(EDGES, **options)
    assert (result.backend, result.method) == (options["backend"], options["method"])


def test_sizes():
    sizes = {
        1000: 1000,
        2e9: 2 * 10**9,
        "500MB": 5 * 10**8,
        " 1.5 gb ": 15 * 10**8,
        "2GiB": 2**31,
        "4k": 4000,
    }
    assert {given: parse_bytes(given) for given in sizes} == sizes


@pytest.mark.parametrize(
    ("progress", "terminal", "delay", "shown"),
    [
        (None, True, 0, True),
        (None, True, 1e6, False),
        (None, False, 0, False),
        (True, False, 1e6, True),
        (False, True, 0, False),
    ],
)
def test_the_bar_shows_for_long_runs_on_a_terminal(monkeypatch, capsys, progress, terminal, delay, shown):
    screen = io.StringIO()
    screen.isatty = lambda: terminal
    monkeypatch.setattr(sys, "stderr", screen)
    monkeypatch.setattr("gpeel.engine.progress.DELAY_SECONDS", delay)
    gpeel.core(EDGES, method="hindex", progress=progress)
    assert ("round 1" in screen.getvalue(), bool(screen.getvalue())) == (shown, shown)
    assert screen.getvalue().rstrip("\r").rpartition("\r")[2].strip() == ""
    assert capsys.readouterr().out == ""


def test_the_bar_names_each_stage(backend, capsys):
    options = {"backend": backend, "method": "peel", "progress": True}
    gpeel.sweep_alpha(gpeel.tip([(1, 1), (1, 2), (2, 1), (2, 2)], **options), [0.1, 0.2])
    gpeel.dcore(EDGES, **options)
    printed = capsys.readouterr().err
    rows = "row 2 of 2  50%" if backend == "numpy" else "rows   0%"
    for stage in "counting", "peeling   0%", "connecting", "linking", "sweeping", rows:
        assert stage in printed


def test_no_standard_error_at_all(monkeypatch):
    monkeypatch.setattr(sys, "stderr", None)
    assert gpeel.core(EDGES).exact and gpeel.core(EDGES, progress=True).exact
