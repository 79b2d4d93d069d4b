"""Each special path is taken where it should be, and is not once the ablation turns it off."""

from functools import partial
from importlib import import_module
from itertools import combinations

import numpy as np
import pytest

import gpeel
from bench import ablation
from bench.jobs import least_limit
from bench.paths import PATHS
from gpeel.backends.cpu import CpuBackend
from gpeel.host import threads

pytest.importorskip("gpeel.backends._host")

HAS_AVX2 = bool(import_module("numpy._core._multiarray_umath").__cpu_features__.get("AVX2"))
RANDOM = np.random.default_rng(0)
LUMPY = (500 * RANDOM.random((9000, 2)) ** 2.5).astype(int)
SPARSE = gpeel.generate.skewed_bipartite(6000, num_left=900, num_right=300, seed=1)
HUBS = gpeel.generate.skewed_bipartite(6000, num_left=3000, num_right=2000, seed=1)
DENSE = np.argwhere(RANDOM.random((200, 200)) < 0.5)


def clique(size):
    return list(combinations(range(size), 2))


def recomputed(job, edges, **options):
    return job(edges, memory_limit=least_limit(partial(job, edges)), **options)


def read_integers(tmp_path, **_):
    np.savetxt(tmp_path / "edges.txt", np.tile(LUMPY, (30, 1)), fmt="%d")
    gpeel.read(tmp_path / "edges.txt", "undirected")


# For each path: a job at the product's own thresholds, and what it then shows in `evidence`.
TAKEN = {
    "host peel": (lambda **_: gpeel.core(LUMPY), "HostPeel"),
    "host components": (lambda **_: gpeel.truss(LUMPY).hierarchy(), "FindComponents"),
    "threads in the peel": (lambda **_: gpeel.truss(clique(170)), "HostPeel on threads"),
    "threads in a search": (lambda **_: recomputed(gpeel.tip, LUMPY), "HostPeel on threads"),
    "threads in the bit matrix": (lambda **_: gpeel.wing(DENSE), "PeelBitMatrix on threads"),
    "threads in components": (lambda **_: gpeel.truss(LUMPY).hierarchy(), "FindComponents on threads"),
    "bit matrix": (lambda **_: gpeel.wing(DENSE), "PeelBitMatrix"),
    "packed triangles": (lambda **_: gpeel.truss(LUMPY), "PackedTriangles"),
    "recounting": (
        lambda **_: gpeel.wing(np.concatenate([LUMPY, LUMPY[:, ::-1]]), memory_limit="600kB"),
        "HostPeel again",
    ),
    "counting sort": (lambda **_: gpeel.wing(SPARSE), "CountingSort"),
    "integer parser": (read_integers, "ParseIntegers"),
    "threads in array passes": (lambda **_: gpeel.Graph(np.tile(LUMPY, (60, 1))), "array threads"),
    "descent": (lambda **_: gpeel.dcore(LUMPY), "Descend"),
    "blooms for tip": (lambda **_: gpeel.tip(HUBS), "NodeBlooms"),
    "dense projection": (lambda **_: gpeel.tip(DENSE), "no LayWedges"),
    "projection for h-index": (lambda **_: gpeel.tip(HUBS, max_rounds=1000), "Neighbours"),
    "rows of bits": (lambda **_: gpeel.wing(DENSE, method="hindex"), "BitRows"),
    "intersection": (lambda **_: recomputed(gpeel.truss, LUMPY), "EdgeIntersection"),
    "ranges": (lambda **_: gpeel.wing(SPARSE, method="hindex"), "Peel"),
}


@pytest.fixture
def evidence(monkeypatch):
    """Runs a job as if on two cores, and gives the kernels, structures and threads that it used."""
    seen, launch, pool = set(), CpuBackend.launch, threads.ThreadPoolExecutor

    def spy(self, job, /, **fields):
        threads = fields["matrix"].threads if "matrix" in fields else fields.get("threads", 1)
        seen.update([f"{job} again"] * (job in seen))
        seen.update([job, getattr(fields.get("structure"), "name", job)])
        seen.update([f"{job} on threads"] * (threads > 1))
        launch(self, job, **fields)

    def run(job, **given):
        seen.clear()
        job(**given)
        return seen | ({"no LayWedges"} if "LayWedges" not in seen else set())

    monkeypatch.setattr(CpuBackend, "launch", spy)
    monkeypatch.setattr(threads, "ThreadPoolExecutor", lambda count: seen.add("array threads") or pool(count))
    for module in "backends.cpu", "host.threads":
        monkeypatch.setattr(f"gpeel.{module}.recent_cores", lambda: 2)
    return run


@pytest.mark.parametrize("path", [path for path in PATHS if not path.flags], ids=lambda path: path.name)
def test_a_path_is_taken_unless_it_is_turned_off(evidence, tmp_path, path):
    job, sign = TAKEN[path.name]
    assert sign in evidence(job, tmp_path=tmp_path)
    with path.turned_off():
        assert sign not in evidence(job, tmp_path=tmp_path)


def test_intersection_uses_avx2_where_there_is_any():
    assert gpeel.backends._host.uses_avx2() == HAS_AVX2


@pytest.mark.slow
@pytest.mark.exhaustive
def test_a_build_without_avx2_gives_the_same_numbers(tmp_path, monkeypatch):
    monkeypatch.setenv("CXXFLAGS", "-O0")
    (path,) = [path for path in PATHS if path.flags]
    with ablation.without(path, ablation.build(path.flags, tmp_path)):
        assert not CpuBackend()._host.uses_avx2()
        numbers = recomputed(gpeel.truss, LUMPY).numbers
    assert CpuBackend()._host.uses_avx2() == HAS_AVX2
    assert (numbers == gpeel.truss(LUMPY, backend="numpy").numbers).all()


@pytest.mark.slow
def test_the_command_gives_a_verdict_for_each_path(tmp_path, capsys):
    (tmp_path / "bipartite").mkdir()
    np.savetxt(tmp_path / "bipartite" / "dense.txt", DENSE, fmt="%d")
    assert (
        ablation.main([str(tmp_path), "--only", "^bit matrix|^ranges: tip dense left", "--repeats", "1"]) == 0
    )
    rows = [line.split(" | ") for line in capsys.readouterr().out.splitlines() if line.startswith("| ")]
    assert [row[0] for row in rows] == ["| path", "| bit matrix", "| ranges"]
    assert all("(wing dense)" in cell for cell in rows[1][1:4]) and rows[1][4] in ("keep |", "delete |")
