"""h-index iteration on blooms starts from ranges, which must hold the numbers and leave them as they are."""

import numpy as np
import pytest

import gpeel
from gpeel.engine import Run
from gpeel.methods.wing import Wing
from gpeel.schedules import ranges
from tests import cases, oracles
from tests.checks import check_numbers, host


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


def test_ranges_bound_the_numbers_closely_and_shrink_the_work(backend):
    graph, run = ratings(0), Run({"backend": backend, "method": "hindex"})
    whole = Wing(graph).build(run)
    rest, start = ranges.narrowed(whole, run)
    numbers = host(whole.inward(run.xp.asarray(gpeel.wing(graph).numbers)))
    start, support, settled = host(start), host(whole.support), ~host(rest.owned)
    assert (start >= numbers).all() and (start[settled] == numbers[settled]).all()
    assert (start - numbers).sum() < (support - numbers).sum() / 10
    assert len(rest.struct.entries) < 0.8 * len(whole.struct.entries)


def test_without_room_for_the_split_it_starts_from_the_supports(backend):
    graph = ratings(0)
    whole = Wing(graph).build(Run({"backend": backend, "method": "hindex"}))
    run = Run({"backend": backend, "method": "hindex", "memory_limit": whole.nbytes + 40 * graph.num_edges})
    rest, start = ranges.narrowed(whole, run)
    assert rest is whole and start is whole.support


def test_a_run_that_may_stop_early_starts_from_the_supports(backend):
    frame = host(gpeel.wing(ratings(0), backend=backend, max_rounds=0).to_frame())
    assert frame["number"].tolist() == frame["motifs"].tolist()
