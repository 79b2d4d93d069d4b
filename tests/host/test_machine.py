"""Reading a container's limits on memory and cores from control groups of both versions."""

import os
from types import SimpleNamespace

import psutil
import pytest

from gpeel.engine.options import parse_bytes
from gpeel.host import machine

FREE, CORES = 10**6, 16


@pytest.fixture
def container(tmp_path, monkeypatch):
    monkeypatch.setattr(machine, "CGROUPS", tmp_path)
    monkeypatch.setattr(machine, "PROC", tmp_path)
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=FREE))
    monkeypatch.setattr(os, "sched_getaffinity", lambda _: range(CORES), raising=False)

    def limits(files):
        for name, text in files.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{text}\n")
        return machine.free_host_memory(), machine.usable_cores()

    return limits


def test_no_control_groups(container):
    assert container({}) == (FREE, CORES)


def test_version_2(container):
    files = {"self/cgroup": "0::/pod/job", "pod/job/memory.current": 300, "pod/memory.current": 400}
    assert container(files | {"pod/job/memory.max": "max", "pod/job/cpu.max": "max 100000"}) == (FREE, CORES)
    assert container({"pod/job/memory.max": 1000, "pod/job/cpu.max": "250000 100000"}) == (700, 3)
    assert container({"pod/job/memory.stat": "anon 200\ninactive_file 100"}) == (800, 3)
    assert container({"pod/memory.max": 500, "cpu.max": "1000 100000"}) == (100, 1)
    assert container({"pod/memory.current": 600}) == (0, 1)


def test_version_1(container):
    files = {
        "self/cgroup": "5:pids:/job\n4:cpu,cpuacct:/job\n3:memory:/job",
        "memory/job/memory.limit_in_bytes": 9223372036854771712,
        "memory/job/memory.usage_in_bytes": 300,
        "cpu,cpuacct/job/cpu.cfs_quota_us": -1,
        "cpu,cpuacct/job/cpu.cfs_period_us": 100000,
    }
    assert container(files) == (FREE, CORES)
    limits = {"memory/job/memory.limit_in_bytes": 1000, "cpu,cpuacct/job/cpu.cfs_quota_us": 200000}
    assert container(limits) == (700, 2)
    assert container({"memory/job/memory.stat": "inactive_file 10\ntotal_inactive_file 100"}) == (800, 2)


def test_a_container_that_sees_its_own_group_as_the_root(container):
    files = {"memory/memory.limit_in_bytes": 1000, "memory/memory.usage_in_bytes": 300}
    assert container(files | {"self/cgroup": "3:memory:/docker/0123"}) == (700, CORES)


def test_a_group_with_a_space_in_its_name(container):
    files = {"my job/memory.max": 1000, "my job/memory.current": 300}
    assert container(files | {"self/cgroup": "0::/my job"}) == (700, CORES)


def test_linux_is_asked_for_free_memory_and_address_space(container):
    limits = "Max locked memory  8  8  bytes\nMax address space  {}  unlimited  bytes"
    files = {"meminfo": "MemFree: 3 kB\nMemAvailable: 9 kB", "self/status": "VmPeak: 2 kB\nVmSize: 1 kB"}
    assert container(files | {"self/limits": limits.format("unlimited")}) == (9216, CORES)
    assert container({"self/limits": limits.format(5024)}) == (4000, CORES)


def test_the_system_s_figure_agrees_with_psutil():
    assert min(machine._system_room()) == pytest.approx(psutil.virtual_memory().available, rel=0.5)


def test_a_printed_size_is_enough_as_a_limit():
    for count in 1, 999, 1000, 1001, 1_100_000, 999_999_999, 2**31, 4_100_000_000, 3 * 10**12 + 1:
        assert count <= parse_bytes(machine.format_bytes(count)) <= 1.1 * count


@pytest.mark.parametrize(
    ("group", "limit", "used", "prefix"),
    [
        ("0::/", "memory.max", "memory.current", ""),
        ("3:memory:/", "memory/memory.limit_in_bytes", "memory/memory.usage_in_bytes", "total_"),
    ],
)
def test_file_cache_is_free_and_shared_memory_is_not(container, group, limit, used, prefix):
    sizes = {"file": 900, "cache": 900, "shmem": 200, "active_file": 650, "inactive_file": 50}
    stat = "\n".join(f"{prefix}{name} {size}" for name, size in sizes.items())
    files = {"self/cgroup": group, limit: 1000, used: 990, limit.rpartition(".")[0] + ".stat": stat}
    assert container(files) == (710, CORES)
    # The usage and the statistics are not read at one moment.
    assert container({used: 600}) == (1000, CORES)


def test_memory_high_is_a_limit(container):
    files = {"self/cgroup": "0::/pod/job", "pod/job/memory.current": 300, "pod/memory.current": 400}
    assert container(files | {"pod/job/memory.max": "max", "pod/job/memory.high": 900}) == (600, CORES)
    assert container({"pod/job/memory.max": 800}) == (500, CORES)
    assert container({"pod/job/memory.high": "max"}) == (500, CORES)
    assert container({"pod/memory.high": 600}) == (200, CORES)
