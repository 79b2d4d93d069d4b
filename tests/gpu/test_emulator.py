"""The emulator does what CUDA does, and catches faults planted in small kernels and in gpeel's own."""

from itertools import combinations

import pytest

import gpeel
from gpeel.backends import source
from tests.gpu import standins
from tests.gpu.emulator import KernelFault
from tests.gpu.runs import sanitized_python
from tests.gpu.tiny import run

pytestmark = pytest.mark.usefixtures("emulation")


@pytest.mark.parametrize(
    ("body", "expected"),
    [
        ("s[t] = id; __syncthreads(); x[id] = s[63 - t];", lambda i: i ^ 63),
        ("s[t] = id; __syncwarp(); x[id] = s[t ^ 1];", lambda i: i ^ 1),
        (
            "x[id] = __shfl_xor_sync(~0u, id, 5) + __shfl_sync(~0u, id, 3);",
            lambda i: (i ^ 5) + i // 32 * 32 + 3,
        ),
        ("x[id] = __shfl_up_sync(~0u, id, 2);", lambda i: i - 2 * (i % 32 >= 2)),
        ("x[id] = __ballot_sync(~0u, t % 32 <= id / 32);", lambda i: (2 << i // 32) - 1),
        ("x[id] = __ballot_sync(0xfu << (t & 28), 1) >> (t & 28);", lambda i: 15),
        ("atomicAdd(x + t, id);", lambda i: (2 * i + 64) * (i < 64)),
    ],
)
def test_intrinsics(body, expected):
    assert run(body) == list(map(expected, range(128)))


def test_the_seed_decides_the_order():
    orders = [run("if (id) x[id] = atomicAdd(x, 1);", seed) for seed in (1, 1, 2)]
    assert orders[0] == orders[1] != orders[2]
    assert sorted(orders[2][1:]) == list(range(127))


def test_threads_switch_between_a_read_and_a_write():
    assert min(run("volatile int* v = x; *v = *v + 1;", seed)[0] for seed in range(4)) < 128


def test_shared_memory_starts_as_garbage():
    assert run("x[id] = s[t]; s[t] = 0;", 1) != run("x[id] = s[t]; s[t] = 0;", 2)


@pytest.mark.parametrize(
    ("body", "fault"),
    [
        ("if (t) __syncthreads();", "not all threads reach"),
        ("if (t != 40) x[id] = __ballot_sync(~0u, 1);", "not all threads reach"),
        (
            "if (t < 32) { __syncthreads(); x[id] = 1; } else { __syncthreads(); s[t] = 1; }",
            "different barriers",
        ),
        ("s[t] = id; x[id] = s[t ^ 1];", "data race"),
        ("s[t] = id; __syncwarp(); x[id] = s[t ^ 32];", "data race"),
        ("s[t] = id; x[id] = s[__shfl_xor_sync(~0u, t, 1)];", "data race"),
        ("s[t] = id; __syncwarp(0xfu << (t & 28)); x[id] = s[t ^ 4];", "data race"),
        ("__syncwarp(0xfu);", "aligned group of lanes"),
        ("x[t] = id;", "data race"),
        ("x[id + 1] = 1;", "a write out of bounds"),
        ("s[t] = 1; __syncthreads(); x[id] = s[t + 1000];", "an access out of bounds"),
        ("atomicAdd(x + id - 1, 1);", "an access out of bounds"),
        ("while (!atomicAdd(x, 0)) {}", "does not end"),
    ],
)
def test_a_fault_is_caught(body, fault):
    with pytest.raises(KernelFault, match=fault):
        run(body)


def test_blocks_are_ordered_by_a_barrier_with_both_its_fences():
    body = """if (t == 1) x[1 + blockIdx.x] = 5 + id;
      __syncthreads();
      if (t == 0) { %s; atomicAdd(x, 1); while (*(volatile int*)x < 2) __nanosleep(1); %s; }
      __syncthreads();
      if (t == 2) x[3 + blockIdx.x] = x[2 - blockIdx.x];"""
    assert run(body % ("__threadfence()", "__threadfence()"))[:5] == [2, 6, 70, 70, 6]
    for fences in ("__threadfence()", ""), ("", "__threadfence()"):
        with pytest.raises(KernelFault, match="data race"):
            run(body % fences)


@pytest.mark.slow
@pytest.mark.parametrize(
    ("body", "report"),
    [
        ("x[id + 1] = 1;", "heap-buffer-overflow"),
        ("int* volatile p = s; p[t + 1] = 1;", "global-buffer-overflow"),
        ("x[id] = 0x7fffffff + t;", "signed integer overflow"),
    ],
)
def test_the_sanitizers_catch_a_fault(body, report):
    done = sanitized_python("-c", f"from tests.gpu.tiny import run; run({body!r})")
    assert done.returncode != 0
    assert report in done.stderr


@pytest.fixture
def plant(monkeypatch):
    def change(header, right, wrong):
        text = source.headers()[header]
        assert text.count(right) == 1, f"{header} has changed, so plant this fault anew"
        monkeypatch.setitem(source.headers(), header, text.replace(right, wrong))

    return change


def wrong_runs(method, seeds):
    """The seeds under which the emulator's core numbers are not those of `cpu`."""
    # A clique with many tails. Each node of a tail falls only if the next one wakes it.
    tails = [(0 if node % 4 == 0 else node - 1, node) for node in range(12, 252)]
    graph = gpeel.Graph([*combinations(range(12), 2), *tails])
    expected = gpeel.core(graph, backend="cpu").numbers.tolist()
    for seed in range(seeds):
        with standins.installed(seed=seed):
            if gpeel.core(graph, backend="cuda", method=method).numbers.tolist() != expected:
                yield seed


def test_a_missing_barrier_in_gpeel_is_caught(plant):
    plant("platform/loops_cuda.h", "own_bins()[bin] = 0; });\n    local.sync();", "own_bins()[bin] = 0; });")
    with pytest.raises(KernelFault, match="data race"):
        list(wrong_runs("hindex", 1))


def test_a_write_past_the_end_in_gpeel_is_caught(plant):
    plant("schedules/peel.h", "number[item] = result;", "number[item + 1] = result;")
    with pytest.raises(KernelFault, match=r"(?s)a write out of bounds.*number\[item \+ 1\]"):
        list(wrong_runs("peel", 1))


def test_a_lost_wake_up_in_gpeel_is_caught(plant):
    """A notice that comes while an item is busy is overwritten. No run on one thread shows that."""
    assert list(wrong_runs("hindex", 10)) == []
    plant("schedules/hindex.h", "values.add_slack(team, item, now", "team.store(values.slack + item, now")
    assert next(wrong_runs("hindex", 10), None) is not None
