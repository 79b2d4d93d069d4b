"""Stopping early gives upper bounds that are never passed off as exact, and a trace of the rounds."""

import networkx as nx
import pytest

import gpeel
from tests import cases, oracles
from tests.checks import check_early_stop, host, least_limit, records

PROBLEMS = {
    "weighted core": oracles.core(cases.undirected(0, weights=10), True),
    "wing": oracles.wing(cases.bipartite(1)),
    "truss": oracles.truss(cases.undirected(0)),
    "quark": oracles.quark(cases.directed(0), cases.DIRECTED["acyclic"], roles=True),
}


@pytest.fixture(scope="module")
def graph():
    return gpeel.Graph(nx.gnm_random_graph(400, 1600, seed=1))


@pytest.mark.parametrize("name", PROBLEMS)
def test_bounds_fall_to_the_numbers(backend, shared_steps, name):
    problem = PROBLEMS[name]
    check_early_stop(problem, backend=backend, threads=3)
    check_early_stop(problem, backend=backend, threads=3, memory_limit=least_limit(problem.solve))


def test_tip_bounds_fall_to_the_numbers(backend, shared_steps, tip_structure):
    check_early_stop(oracles.tip(cases.bipartite(4)), backend=backend, threads=3)


def test_no_rounds_give_the_counts(backend, graph):
    frame = host(gpeel.core(graph, backend=backend, max_rounds=0).to_frame())
    assert frame["number"].tolist() == frame["motifs"].tolist()


def test_the_trace(backend, graph):
    result = gpeel.core(graph, backend=backend, method="hindex")
    rows = records(result.trace)
    assert [row["round"] for row in rows] == list(range(1, len(rows) + 1))
    assert all(0 < row["active"] <= 1 and row["changes"] > 0 for row in rows[:-1]) and rows[-1]["active"] == 0
    assert all(row["seconds"] > 0 and row["passes"] > 0 for row in rows)
    assert len(gpeel.core(graph, backend=backend, method="peel").trace) == 0


def test_max_rounds(backend, graph):
    exact, early = (gpeel.core(graph, backend=backend, max_rounds=rounds) for rounds in (10**6, 1))
    assert (exact.exact, early.exact, early.method, len(early.trace)) == (True, False, "hindex", 1)
    frame = host(early.to_frame())
    assert early.trace["changes"][0] == (frame["number"] < frame["motifs"]).sum()
    assert (host(early.numbers) >= host(exact.numbers)).all()
    inner, outer = (set(host(result.subgraph(5).node_frame())["node"]) for result in (exact, early))
    assert inner and inner <= outer


@pytest.mark.parametrize("share", [0, 0.2, 1])
def test_stop_at_active(backend, graph, share):
    result = gpeel.core(graph, backend=backend, stop_at_active=share)
    *earlier, last = result.trace["active"]
    assert all(active > share for active in earlier) and last <= share
    assert result.exact == (last == 0)


def test_an_inexact_result_says_so():
    early = PROBLEMS["quark"].solve(max_rounds=0)
    assert "upper bounds (stopped early)" in repr(early) and "stopped early" in early._repr_html_()
    for ask in early.hierarchy, early.role_profile:
        with pytest.raises(gpeel.InexactError, match="resume="):
            ask()
