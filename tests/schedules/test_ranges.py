"""h-index iteration starts from ranges, which must hold the numbers and leave them as they are."""

from functools import partial

import numpy as np
import pytest

import gpeel
from gpeel.engine import Run
from gpeel.methods.wing import Wing
from gpeel.schedules import ranges
from tests import cases, oracles
from tests.checks import check_numbers, host, least_limit


def ratings(seed):
    random = np.random.default_rng(seed)
    cells = random.random((60, 45)) < np.outer(random.random(60), random.random(45))
    return gpeel.BipartiteGraph(np.argwhere(cells))


@pytest.mark.parametrize("share", [1, 4, 64])
def test_the_numbers_do_not_depend_on_the_ranges(backend, shared_steps, monkeypatch, share):
    monkeypatch.setattr(ranges, "SHARE", share)
    monkeypatch.setattr("gpeel.methods.tip.DENSE", 10**9)
    options = {"backend": backend, "method": "hindex", "threads": 3}
    problem = oracles.wing(cases.bipartite(share))
    check_numbers(problem.solve(**options), problem)
    for solve in gpeel.wing, gpeel.tip:
        graph = ratings(share)
        assert (host(solve(graph, **options).numbers) == solve(graph, method="peel").numbers).all()


def lumpy(seed):
    return (70 * np.random.default_rng(seed).random((3000, 2)) ** 2).astype(int)


LISTED = {
    "truss": partial(gpeel.truss, lumpy(0)),
    "quark": partial(gpeel.quark, lumpy(1), "acyclic"),
    "nodes in triangles": partial(gpeel.nucleus, lumpy(2), 1, 3),
    "nucleus": partial(gpeel.nucleus, lumpy(3)[:2000] // 2 + lumpy(6)[:2000] // 8, 3, 4),
    "tip": partial(gpeel.tip, lumpy(4)),
    "wing": partial(gpeel.wing, lumpy(5)[:600]),
}


@pytest.mark.parametrize("name", LISTED)
def test_every_structure_starts_from_ranges(cpu, shared_steps, monkeypatch, name):
    solve = partial(LISTED[name], backend=cpu, threads=3)
    expected, iterated = solve(backend="numpy").numbers, False
    for share, limit in (1, None), (1, least_limit(solve)), (4, least_limit(solve)), (256, None):
        monkeypatch.setattr(ranges, "SHARE", share)
        result = solve(method="hindex", memory_limit=limit)
        assert (result.numbers == expected).all() and result.trace["passes"][0] == 1
        iterated |= len(result.trace) > 1
    assert iterated


def test_small_numbers_are_settled_in_the_first_round(backend):
    result = LISTED["truss"](backend=backend, method="hindex")
    frame, (only,) = host(result.to_frame()), host(result.trace).to_dict("records")
    assert (only["active"], only["changes"]) == (0, (frame["number"] - 2 < frame["motifs"]).sum())


def test_ranges_bound_the_numbers_closely_and_shrink_the_work(backend, monkeypatch):
    monkeypatch.setattr(ranges, "SHARE", 16)
    graph, run = ratings(0), Run({"backend": backend, "method": "hindex"})
    whole = Wing(graph).build(run)
    rest, start = ranges.narrowed(whole, run, ranges.find_ranges(whole, run))
    numbers = host(whole.inward(run.xp.asarray(gpeel.wing(graph).numbers)))
    start, support, settled = host(start), host(whole.support), ~host(rest.owned)
    assert (start >= numbers).all() and (start[settled] == numbers[settled]).all()
    assert (start - numbers).sum() < (support - numbers).sum() / 10
    assert len(rest.struct.entries) < 0.8 * len(whole.struct.entries)


def test_without_room_for_the_split_it_starts_from_the_supports(backend):
    graph = ratings(0)
    whole = Wing(graph).build(Run({"backend": backend, "method": "hindex"}))
    run = Run({"backend": backend, "method": "hindex", "memory_limit": whole.nbytes + 40 * graph.num_edges})
    assert ranges.find_ranges(whole, run) is None


def test_a_run_that_may_stop_early_starts_from_the_supports(backend):
    frame = host(gpeel.wing(ratings(0), backend=backend, max_rounds=0).to_frame())
    assert frame["number"].tolist() == frame["motifs"].tolist()
