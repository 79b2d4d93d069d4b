"""Array passes give the same when they are long enough to be shared among threads."""

import threading

import numpy as np
import pytest

import gpeel
from gpeel import arrays
from gpeel.arrays import blocks
from gpeel.host import threads
from tests import cases, oracles
from tests.checks import check_decomposition


@pytest.fixture(params=[2, 5])
def short_is_long(request, monkeypatch):
    for name, value in {"LONG": 8, "BLOCK": 4, "recent_cores": lambda: request.param}.items():
        monkeypatch.setattr(threads, name, value)
    monkeypatch.setattr(blocks, "LONG", 8)


@pytest.mark.parametrize("size", [8, 9, 101])
def test_each_idiom(short_is_long, size):
    ids, values = np.random.default_rng(size).integers(0, [[2], [1000]], (2, size)).astype(np.int32)
    assert arrays.offsets_from(values).tolist() == [0, *np.cumsum(values)]
    assert (arrays.histogram(ids, 2) == np.bincount(ids, minlength=2)).all()
    assert arrays.least_by(ids, values, 2).tolist() == [values[ids == id].min() for id in (0, 1)]
    assert np.array_equal(arrays.unpack(arrays.pack(ids, values)), [ids, values])
    assert np.array_equal(arrays.distinct(values), np.unique(values))
    order = np.argsort(values, kind="stable")
    assert np.array_equal(arrays.sort_with_order(values, 1000), [values[order], order])
    assert np.array_equal(arrays.inverse(order), np.argsort(order))
    assert np.array_equal(blocks.selected(np.less, ids, values % 2), np.flatnonzero(ids < values % 2))
    spread = blocks.scattered(values, 100 * order, 100 * size, -1)
    assert np.array_equal(spread[100 * order], values) and (spread == -1).sum() == 99 * size


def test_whole_jobs(short_is_long):
    for problem in (
        oracles.wing(cases.bipartite(1)),
        oracles.tip(cases.bipartite(2)),
        oracles.nucleus(cases.undirected(0), 3, 4),
    ):
        check_decomposition(problem)


def test_an_error_in_any_thread_arrives(short_is_long):
    with pytest.raises(ZeroDivisionError):
        threads.together(lambda n: 1 // n, range(-20, 20), 100, np)


def test_a_run_on_one_thread_starts_no_other(short_is_long, monkeypatch):
    graph = cases.bipartite(1).graph()
    monkeypatch.setattr(threading.Thread, "start", lambda _: pytest.fail("a thread was started"))
    assert len(gpeel.wing(graph, threads=1, backend="numpy").hierarchy()) > 1
