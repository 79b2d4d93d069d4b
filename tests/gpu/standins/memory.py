"""Which device is current, and who allocates its memory: CuPy's pool, or RMM.

The ledger's `free_memory` is what the driver reports. Whatever a pool holds is missing from it.
"""

import threading
from collections import Counter
from contextlib import contextmanager
from types import ModuleType, SimpleNamespace

from .ledger import current, note

TOTAL = 1 << 34


class State:
    def __init__(self):
        self.device = 0
        self.pool = MemoryPool()
        self.allocator = self.pool.malloc
        self.local = threading.local()
        self.resource = CudaMemoryResource()  # RMM's
        self.allocations = Counter()  # by the pool or resource that served them
        self.graphs = 0  # that cuGraph built
        self.logging_level, self.logged = "info", []


def state():
    held = vars(current())
    if "memory" not in held:
        held["memory"] = State()
    return held["memory"]


class MemoryPool:
    cached = used = limit = 0

    def keep(self, size):
        """As if arrays of this size had been dropped."""
        self.cached += size
        current().free_memory -= size

    def malloc(self, size):
        state().allocations[self] += 1

    def free_bytes(self):
        note("cupy.cuda.MemoryPool.free_bytes", ())
        return self.cached

    def used_bytes(self):
        note("cupy.cuda.MemoryPool.used_bytes", ())
        return self.used

    def get_limit(self):
        note("cupy.cuda.MemoryPool.get_limit", ())
        return self.limit

    def free_all_blocks(self):
        note("cupy.cuda.MemoryPool.free_all_blocks", ())
        self.keep(-self.cached)


def get_allocator():
    return getattr(state().local, "allocator", None) or state().allocator


def set_allocator(allocator):
    if getattr(state().local, "allocator", None):
        raise ValueError("Can't change the global allocator inside `using_allocator` context manager")
    state().allocator = allocator


@contextmanager
def using_allocator(allocator):
    state().local.allocator = allocator
    try:
        yield
    finally:
        state().local.allocator = None


def rmm_cupy_allocator(size):
    state().allocations[state().resource] += 1


class CudaMemoryResource:
    pass


class ManagedMemoryResource:
    pass


class _Adaptor:
    def __init__(self, upstream):
        self._upstream = upstream

    def get_upstream(self):
        return self._upstream


class StatisticsResourceAdaptor(_Adaptor):
    @property
    def allocation_counts(self):
        return SimpleNamespace(current_bytes=self._upstream.used)


class LimitingResourceAdaptor(_Adaptor):
    def __init__(self, upstream, allocation_limit):
        super().__init__(upstream)
        self._limit = allocation_limit

    def get_allocation_limit(self):
        return self._limit

    def get_allocated_bytes(self):
        return getattr(self._upstream, "used", 0)


class _Reserve:
    """Memory that was taken from the device, and does not say how much of it is in use."""

    used = 0

    def _take(self, size):
        self._size = size
        current().free_memory -= size

    def allocate(self, size):
        if size > self._size - self.used and not self._grow(size):
            if state().logging_level not in ("critical", "off"):
                state().logged.append("maximum pool size exceeded")
            raise MemoryError("std::bad_alloc: out_of_memory")
        self.used += size
        return 256

    def deallocate(self, pointer, size):
        self.used -= size

    def _grow(self, size):
        return False


class PoolMemoryResource(_Adaptor, _Reserve):
    def __init__(self, upstream, initial_pool_size):
        super().__init__(upstream)
        self._take(initial_pool_size)

    def pool_size(self):
        return self._size

    def _grow(self, size):
        """It never shrinks again."""
        if size > current().free_memory and not isinstance(self._upstream, ManagedMemoryResource):
            return False
        self._size += size
        current().free_memory -= min(size, current().free_memory)
        return True


class ArenaMemoryResource(_Adaptor, _Reserve):
    def __init__(self, upstream, arena_size):
        super().__init__(upstream)
        self._take(arena_size)


class CudaAsyncMemoryResource(_Reserve):
    def __init__(self, initial_pool_size):
        self._take(initial_pool_size)

    def _grow(self, size):
        """The driver joins what it holds to what is free."""
        return size <= self._size - self.used + current().free_memory


def make_rmm():
    rmm = ModuleType("rmm")
    kinds = {
        name: value for name, value in globals().items() if name.endswith(("Resource", "ResourceAdaptor"))
    }
    rmm.mr = SimpleNamespace(
        **kinds,
        get_current_device_resource=lambda: state().resource,
        set_current_device_resource=lambda resource: setattr(state(), "resource", resource),
    )
    rmm.allocators = SimpleNamespace(cupy=SimpleNamespace(rmm_cupy_allocator=rmm_cupy_allocator))
    rmm.level_enum = SimpleNamespace(critical="critical", off="off")
    rmm.get_logging_level = lambda: state().logging_level
    rmm.set_logging_level = lambda level: setattr(state(), "logging_level", level)
    return rmm
