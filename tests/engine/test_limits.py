"""Memory that must not grow with the threads, and ids that must fit 32 bits."""

import tracemalloc
from itertools import permutations

import numpy as np
import pytest

import gpeel
from gpeel.backends import open_backend


def with_peak(function, graph, **options):
    tracemalloc.start()
    try:
        return function(graph, **options), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


def test_counters_of_many_threads_heed_the_memory_limit(cpu, shared_steps):
    graph = gpeel.BipartiteGraph(np.random.default_rng(0).integers(0, 2000, (20_000, 2)))
    expected, limit = gpeel.wing(graph, backend=cpu, threads=1).numbers, 2_000_000
    _, alone = with_peak(gpeel.wing, graph, backend=cpu, threads=1, memory_limit=limit)
    result, shared = with_peak(gpeel.wing, graph, backend=cpu, threads=32, memory_limit=limit)
    assert expected.any() and (result.numbers == expected).all()
    assert shared < alone + limit


def test_rows_side_by_side_do_not_each_copy_every_node(cpu):
    graph = gpeel.DiGraph(np.array([*permutations(range(34), 2), *np.arange(100, 40_100).reshape(-1, 2)]))
    expected = gpeel.dcore(graph, backend=cpu, threads=1).matrix
    _, alone = with_peak(gpeel.dcore, graph, backend=cpu, threads=1)
    result, shared = with_peak(gpeel.dcore, graph, backend=cpu, threads=32)
    assert (result.matrix == expected).all()
    assert shared < 2 * alone


def test_a_memory_error_with_no_text_is_explained():
    with pytest.raises(gpeel.MemoryLimitError, match="an allocation failed"), open_backend("numpy").guard():
        raise MemoryError


def test_recomputing_counts_the_items_that_the_motif_leaves_out(backend, monkeypatch):
    graph = gpeel.DiGraph([(10, 11), (11, 12), (10, 12), *permutations(range(5), 2)])
    monkeypatch.setattr("gpeel.engine.structure.MOST_ITEMS", 20)
    assert len(gpeel.quark(graph, "acyclic", roles=True, backend=backend)) == 39
    monkeypatch.setattr("gpeel.engine.run.Run.fits", lambda *_: False)
    with pytest.raises(gpeel.InputError, match="there are 39 items"):
        gpeel.quark(graph, "acyclic", roles=True, backend=backend)


def test_a_role_profile_checks_its_own_ids(backend, monkeypatch):
    result = gpeel.quark(gpeel.DiGraph([(1, 2), (2, 3), (1, 3)]), "acyclic", roles=True, backend=backend)
    monkeypatch.setattr("gpeel.engine.structure.MOST_ITEMS", len(result))
    with pytest.raises(gpeel.InputError, match="roles of edges"):
        result.role_profile()
