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


def _numbers(group: Path, *names: str) -> list[int]:
    """What those of the files hold that exist and do not say "no limit"."""
    words = [word for name in names for word in _words(group / name)]
    return [int(word) for word in words if word.isdigit() and int(word) < 1 << 60]


def _file_cache(group: Path) -> int:
    """What the kernel can reclaim. Shared memory and tmpfs count as "file" and "cache", but are on neither list."""
    stat = _words(group / "memory.stat")
    return sum(
        _after(stat, f"total_{name}") or _after(stat, name) or 0 for name in ("active_file", "inactive_file")
    )


def _container_room() -> Iterator[int]:
    for group in _groups("memory"):
        # Past memory.high a process is not killed, but throttled almost to a halt.
        limits = _numbers(group, "memory.max", "memory.high", "memory.limit_in_bytes")
        if limits and (used := _numbers(group, "memory.current", "memory.usage_in_bytes")):
            yield min(limits) - max(used[0] - _file_cache(group), 0)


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
