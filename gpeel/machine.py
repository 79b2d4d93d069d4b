"""How much of the host this process may use, container limits included."""

from __future__ import annotations

import math
import os
from collections.abc import Iterator
from pathlib import Path

CGROUPS = Path("/sys/fs/cgroup")
MEMBERSHIP = Path("/proc/self/cgroup")


def _words(path: Path, separator: str | None = None) -> list[str]:
    try:
        return path.read_text().strip().split(separator)
    except OSError:
        return []


def _groups(controller: str) -> Iterator[Path]:
    """This process's control group and those above it, in the layouts of both versions."""
    for line in _words(MEMBERSHIP, "\n"):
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


def free_host_memory() -> int:
    import psutil

    rooms = [psutil.virtual_memory().available, *_container_room()]
    if hasattr(psutil, "RLIMIT_AS"):
        process = psutil.Process()
        limit = process.rlimit(psutil.RLIMIT_AS)[0]
        if limit != psutil.RLIM_INFINITY:
            rooms.append(limit - process.memory_info().vms)
    return max(min(rooms), 0)


def usable_cores() -> int:
    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    for group in _groups("cpu"):
        quota = _words(group / "cpu.max") or _words(group / "cpu.cfs_quota_us") + _words(
            group / "cpu.cfs_period_us"
        )
        if len(quota) == 2 and quota[0].isdigit():
            cores = min(cores, math.ceil(int(quota[0]) / int(quota[1])))
    return cores


def format_bytes(count: float) -> str:
    """Rounded up, so that the figure can be given back as a limit."""
    for power, unit in ((12, "TB"), (9, "GB"), (6, "MB"), (3, "kB")):
        if count >= 10**power:
            return f"{math.ceil(count / 10 ** (power - 1)) / 10:g} {unit}"
    return f"{count:.0f} B"
