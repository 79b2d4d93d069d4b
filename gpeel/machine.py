"""How much of the host this process may use, container limits included."""

from __future__ import annotations

import math
import os
import time
from collections.abc import Iterator
from functools import lru_cache
from itertools import pairwise
from pathlib import Path

CGROUPS = Path("/sys/fs/cgroup")
PROC = Path("/proc")
# A need this small is granted without asking the system.
TRIFLE = 1 << 24


def _words(path: Path, separator: str | None = None) -> list[str]:
    try:
        return path.read_text(errors="replace").strip().split(separator)
    except OSError:
        return []


def _groups(controller: str) -> Iterator[Path]:
    """This process's control group and those above it, in the layouts of both versions."""
    for line in _words(PROC / "self/cgroup", "\n"):
        names, _, path = line.partition(":")[2].partition(":")
        if not names or controller in names.split(","):
            group = Path(path.lstrip("/"))
            yield from (CGROUPS / names / folder for folder in (group, *group.parents))


def _container_room() -> Iterator[int]:
    for group in _groups("memory"):
        limit = _words(group / "memory.max") or _words(group / "memory.limit_in_bytes")
        used = _words(group / "memory.current") or _words(group / "memory.usage_in_bytes")
        if limit and used and limit[0].isdigit() and int(limit[0]) < 1 << 60:
            stat = _words(group / "memory.stat")
            sizes = dict(zip(stat[::2], stat[1::2], strict=False))
            cached = sizes.get("total_inactive_file", sizes.get("inactive_file", 0))
            yield int(limit[0]) - int(used[0]) + int(cached)


def _after(words: list[str], name: str) -> int | None:
    """The number that follows a name."""
    value = dict(pairwise(words)).get(name, "")
    return int(value) if value.isdigit() else None


def _system_room() -> Iterator[int]:
    """Linux is asked directly, since importing psutil takes as long as a small decomposition."""
    available = _after(_words(PROC / "meminfo"), "MemAvailable:")
    if available is None:
        import psutil

        yield psutil.virtual_memory().available
        return
    yield 1024 * available
    if (limit := _after(_words(PROC / "self/limits"), "space")) is not None:  # "Max address space"
        yield limit - 1024 * (_after(_words(PROC / "self/status"), "VmSize:") or 0)


def free_host_memory() -> int:
    return max(min([*_system_room(), *_container_room()]), 0)


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for group in _groups("cpu"):
        quota = _words(group / "cpu.max") or _words(group / "cpu.cfs_quota_us") + _words(
            group / "cpu.cfs_period_us"
        )
        if len(quota) == 2 and quota[0].isdigit():
            cores = min(cores, math.ceil(int(quota[0]) / int(quota[1])))
    return cores


def recent_cores() -> int:
    """The same as of a moment ago, since asking takes as long as a small decomposition."""
    return _cores_at(int(time.monotonic()))


@lru_cache(maxsize=1)
def _cores_at(second: int) -> int:
    return usable_cores()


def format_bytes(count: float) -> str:
    """Rounded up, so that the figure can be given back as a limit."""
    for power, unit in ((12, "TB"), (9, "GB"), (6, "MB"), (3, "kB")):
        if count >= 10**power:
            return f"{math.ceil(count / 10 ** (power - 1)) / 10:g} {unit}"
    return f"{count:.0f} B"
