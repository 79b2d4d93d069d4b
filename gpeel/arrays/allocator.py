"""Who allocates CuPy's arrays, and how much more they can take.

Importing cuDF hands CuPy's allocations to RMM, which has no pool unless the user gave it one. Without a pool, every
temporary array waits for the device. So CuPy keeps its own pool until RMM is set up, and any other choice stands.
"""

from __future__ import annotations

import sys
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import cache
from importlib import import_module
from typing import Any

from . import Namespace

_PROBES = 8  # steps of the search for RMM's largest free block


@dataclass
class _History:
    cudf_seen: bool = False
    unchosen: Any = None  # the allocator in use, for as long as the user has not picked one


@cache
def _history(cupy: Namespace) -> _History:
    return _History()


def _rmm_allocator() -> Any:
    rmm = sys.modules.get("rmm")
    return (
        rmm.allocators.cupy.rmm_cupy_allocator
        if rmm and hasattr(getattr(rmm, "allocators", 0), "cupy")
        else None
    )


def _is_local(cupy: Namespace) -> bool:
    """Whether this thread is within `using_allocator`, where setting another is an error."""
    try:
        cupy.cuda.set_allocator(cupy.cuda.get_allocator())
    except ValueError:
        return True
    return False


def settle(cupy: Namespace) -> None:
    """Unless the user has picked an allocator, take RMM if it has been set up, and else CuPy's pool."""
    if not sys.modules.get("cudf") or _is_local(cupy):
        return
    history, current, through_rmm = _history(cupy), cupy.cuda.get_allocator(), _rmm_allocator()
    if not history.cudf_seen:
        history.cudf_seen, history.unchosen = True, through_rmm
    if current != history.unchosen:
        history.unchosen = None
        return
    resources, pool = sys.modules["rmm"].mr, cupy.get_default_memory_pool()
    plain = type(resources.get_current_device_resource()) is resources.CudaMemoryResource
    history.unchosen = pool.malloc if plain else through_rmm
    cupy.cuda.set_allocator(history.unchosen)
    if not plain:
        pool.free_all_blocks()


def import_rapids(name: str) -> Any:
    """cuDF or cuGraph, with the allocator as it was and room for them to work in."""
    if sys.modules.get(name) is None:
        cupy = import_module("cupy")
        if _is_local(cupy):
            with ThreadPoolExecutor(1) as thread:
                thread.submit(_import_keeping_allocator, cupy, name).result()
        else:
            _import_keeping_allocator(cupy, name)
        settle(cupy)
    make_room(sys.modules["cupy"])
    return import_module(name)


def _import_keeping_allocator(cupy: Namespace, name: str) -> None:
    first, before = not sys.modules.get("cudf"), cupy.cuda.get_allocator()
    try:
        import_module(name)
    finally:
        cupy.cuda.set_allocator(before)
        if first and sys.modules.get("cudf"):
            history = _history(cupy)
            history.cudf_seen = True
            history.unchosen = before if before == cupy.get_default_memory_pool().malloc else None


def _pool_in_use(cupy: Namespace) -> Any:
    pool = getattr(cupy.cuda.get_allocator(), "__self__", None)
    return pool if hasattr(pool, "free_bytes") else None


def make_room(cupy: Namespace, always: bool = False) -> None:
    """cuDF and cuGraph cannot use the blocks that CuPy keeps. Give them up if they are most of what is free."""
    pool = _pool_in_use(cupy) or cupy.get_default_memory_pool()
    if always or pool.free_bytes() > cupy.cuda.runtime.memGetInfo()[0]:
        pool.free_all_blocks()


def free_bytes(cupy: Namespace) -> int:
    """What the allocator in use can still give on the current device."""
    free, total = cupy.cuda.runtime.memGetInfo()
    if cupy.cuda.get_allocator() is _rmm_allocator():
        return _free_in_rmm(cupy, sys.modules["rmm"].mr.get_current_device_resource(), free, total)
    if (pool := _pool_in_use(cupy)) is None:
        return free
    free += pool.free_bytes()
    limit = pool.get_limit() if isinstance(pool, cupy.cuda.MemoryPool) else 0
    return max(0, min(free, limit - pool.used_bytes())) if limit else free


def _free_in_rmm(cupy: Namespace, resource: Any, free: int, total: int) -> int:
    """A resource is a chain of adaptors and pools, each of which draws on the next."""
    kinds, chain = sys.modules["rmm"].mr, [resource]
    while hasattr(chain[-1], "get_upstream"):
        chain.append(chain[-1].get_upstream())
    # Where the device shares the host's memory, asking for too much succeeds or ends the process.
    bounded = isinstance(chain[-1], (kinds.CudaMemoryResource, kinds.CudaAsyncMemoryResource))
    bounded &= not cupy.cuda.Device().attributes["Integrated"]
    used, room = None, total
    for layer in chain:
        if hasattr(layer, "get_allocation_limit"):
            room = min(room, layer.get_allocation_limit() - layer.get_allocated_bytes())
        elif hasattr(layer, "get_allocated_bytes"):
            used = layer.get_allocated_bytes()
        elif hasattr(layer, "allocation_counts"):
            used = layer.allocation_counts.current_bytes
        elif isinstance(layer, kinds.PoolMemoryResource):
            if used is not None:
                free += max(0, layer.pool_size() - used)
            elif bounded:
                # A block that the device could supply would make the pool grow for good, so is not asked for.
                free += _largest_block(layer, free, layer.pool_size())
            break
        elif bounded and isinstance(layer, kinds.ArenaMemoryResource):
            free = _largest_block(layer, 0, total)
            break
        elif bounded and isinstance(layer, kinds.CudaAsyncMemoryResource):
            free = max(free, _largest_block(layer, free, total))
    return min(free, room)


def _largest_block(resource: Any, above: int, most: int) -> int:
    """About the largest size within those that can be allocated, or 0. RMM has no way to ask but to try."""
    rmm, found, size = sys.modules["rmm"], 0, most
    level = rmm.get_logging_level()
    rmm.set_logging_level(rmm.level_enum.critical)  # each refusal would be printed
    try:
        for _ in range(1 + _PROBES):
            if size <= above:
                break
            try:
                resource.deallocate(resource.allocate(size), size)
                found = above = size
            except MemoryError:
                most = size
            size = (above + most) // 2
    finally:
        rmm.set_logging_level(level)
    return found
