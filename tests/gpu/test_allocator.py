"""Who allocates device memory, and how much of it counts as free."""

import sys
from importlib import import_module

import numpy as np
import pytest

import gpeel
from gpeel.arrays import histogram
from gpeel.arrays.frames import frame_library
from gpeel.backends import open_backend
from tests.gpu import standins
from tests.gpu.standins import memory

GB = 1 << 30
EDGES = [(1, 2), (2, 3), (3, 1)]
IMPORTS = {
    "frame": lambda: frame_library(sys.modules["cupy"]),
    "cugraph": lambda: gpeel.Graph(EDGES).to_cugraph(),
    "components": lambda: open_backend("cuda").strong_components(*sys.modules["cupy"].asarray(EDGES).T, 4),
}


@pytest.fixture
def fresh():
    """A process that has not imported cuDF, on a device with 16 GB."""
    with standins.installed(unimported=("cudf", "cugraph"), free_memory=memory.TOTAL) as gpu:
        yield gpu


def use(resource):
    memory.state().resource = resource
    return resource


def rmm_pool(size, used=0, upstream=memory.CudaMemoryResource):
    pool = memory.PoolMemoryResource(upstream(), size)
    pool.used = used
    return pool


def serves():
    """The pool or resource that the next array comes from."""
    memory.state().allocations.clear()
    sys.modules["cupy"].zeros(1)
    (source,) = memory.state().allocations
    return source


@pytest.mark.parametrize("own", [False, True])
@pytest.mark.parametrize("step", IMPORTS)
def test_our_import_of_cudf_leaves_the_allocator(fresh, step, own):
    pool = memory.MemoryPool() if own else memory.state().pool
    memory.set_allocator(pool.malloc)
    open_backend("cuda")
    IMPORTS[step]()
    assert "cudf" in sys.modules and serves() is pool


def test_cudf_can_be_imported_under_a_local_allocator(fresh):
    pool = memory.MemoryPool()
    with memory.using_allocator(pool.malloc):
        open_backend("cuda")
        assert IMPORTS["frame"]().__name__ == "cudf" and serves() is pool
    assert serves() is memory.state().pool


def test_a_users_import_of_cudf_does_not_cost_the_pool(fresh):
    import_module("cudf")
    open_backend("cuda")
    assert serves() is memory.state().pool


@pytest.mark.parametrize("imported_by", ["user", "gpeel"])
def test_an_rmm_pool_is_used_whenever_it_is_set(fresh, imported_by):
    import_module("cudf") if imported_by == "user" else IMPORTS["frame"]()
    open_backend("cuda")
    memory.state().pool.keep(GB)
    pool = use(rmm_pool(GB))
    open_backend("cuda")
    assert serves() is pool and memory.state().pool.cached == 0


def test_a_users_choice_is_respected(fresh):
    memory.set_allocator(memory.rmm_cupy_allocator)
    open_backend("cuda")
    IMPORTS["frame"]()
    open_backend("cuda")
    assert serves() is memory.state().resource
    use(rmm_pool(GB))
    for pool in memory.state().pool, memory.MemoryPool():
        memory.set_allocator(pool.malloc)
        open_backend("cuda")
        assert serves() is pool


def test_only_the_pool_in_use_counts(fresh):
    own = memory.MemoryPool()
    memory.set_allocator(own.malloc)
    own.keep(2 * GB)
    backend = open_backend("cuda")
    memory.state().pool.keep(GB)
    assert backend.free_memory() == 15 * GB
    own.limit, own.used = 4 * GB, GB
    assert backend.free_memory() == 3 * GB


@pytest.mark.parametrize(
    ("resource", "free"),
    [
        (lambda: rmm_pool(14 * GB, 3 * GB), 13),
        (lambda: rmm_pool(14 * GB, 14 * GB), 2),
        (lambda: memory.StatisticsResourceAdaptor(rmm_pool(4 * GB, GB)), 15),
        (lambda: memory.LimitingResourceAdaptor(rmm_pool(14 * GB, GB), 5 * GB), 4),
        (lambda: memory.ArenaMemoryResource(memory.CudaMemoryResource(), 4 * GB), 4),
        (lambda: memory.CudaAsyncMemoryResource(12 * GB), 16),
        # Asking these two for more would make them grow for good.
        (lambda: rmm_pool(4 * GB, GB), 12),
        (lambda: rmm_pool(14 * GB, GB, memory.ManagedMemoryResource), 2),
    ],
)
def test_what_rmm_holds_is_measured_quietly_and_left_as_it_was(fresh, resource, free):
    import_module("cudf")
    use(resource())
    before = fresh.free_memory
    assert 0.98 * free * GB <= open_backend("cuda").free_memory() <= free * GB
    assert (fresh.free_memory, memory.state().logged, memory.state().logging_level) == (before, [], "info")


@pytest.mark.parametrize("step", IMPORTS)
def test_cached_blocks_do_not_starve_cudf_and_cugraph(fresh, step):
    memory.state().pool.keep(15 * GB)
    IMPORTS[step]()
    assert fresh.free_memory == 16 * GB


def test_counting_takes_no_scratch(fresh):
    cupy, ids = sys.modules["cupy"], np.arange(3000) % 1000
    fresh.free_memory = 100_000
    assert histogram(cupy.asarray(ids), 1001).tolist() == [3] * 1000 + [0]
    edges = cupy.asarray(np.column_stack([ids, ids + 1]))
    graph = gpeel.Graph(edges, weights=cupy.arange(1, 3001), duplicates="mean")
    assert graph.to_frame()["weight"].to_pandas().tolist() == list(range(1001, 2001))
