"""The GPU benchmark, on graphs from a seed. Its timings are tried on the stand-ins, where they mean nothing."""

import numpy as np
import pytest

import gpeel
from bench.gpu import __main__ as command
from bench.gpu import timing
from bench.graphs import write_edges
from bench.libraries import LIBRARIES, networkx_core
from gpeel.backends import launcher, source
from tests.gpu import standins
from tests.gpu.conftest import emulation, need  # noqa: F401

pytestmark = [pytest.mark.slow, pytest.mark.usefixtures("emulation")]


@pytest.fixture
def folder(tmp_path):
    graphs = {"undirected": gpeel.generate.rmat(300), "bipartite": gpeel.generate.skewed_bipartite(300)}
    for kind, edges in graphs.items():
        (tmp_path / kind).mkdir()
        write_edges(edges.to_numpy(), tmp_path / kind / "seeded.txt")
    return tmp_path


@pytest.fixture
def check(folder, capsys, monkeypatch):
    monkeypatch.setattr(command, "has_gpu", lambda: False)
    write_edges(gpeel.generate.rmat(6000, scale=8).to_numpy(), folder / "undirected" / "dense.txt")

    def run(only):
        status = command.main([str(folder), "--check", "--shrink", "8", "--only", only])
        return status, *capsys.readouterr().out.split("## Targets missed")

    return run


def test_a_check_passes(check):
    status, tables, misses = check("scaled census|rounds core|scratch")
    assert (status, misses.strip()) == (0, "None.")
    assert "not timings" in tables and "| Census_Triangles | 1 |" in tables


def test_a_hub_is_split_and_would_be_missed(check, monkeypatch):
    monkeypatch.setattr("bench.gpu.cases.LARGE_EDGES", {"count": 1_200_000})
    monkeypatch.setattr("bench.gpu.emulated.MULTIPROCESSORS", 8 * 40)
    assert check("full count")[0] == 0
    monkeypatch.setitem(launcher.SETTINGS, "GP_MULTIBLOCK_WORK", 10**9)
    status, _, misses = check("full count")
    assert status == 1 and "times the mean work" in misses


def test_idle_lanes_and_hot_totals_are_missed(check, folder, monkeypatch):
    triangles = 3 * np.arange(1000)[:, None, None] + [(0, 1), (0, 2), (1, 2)]
    write_edges(triangles.reshape(-1, 2), folder / "undirected" / "dense.txt")
    assert check("scaled census")[0] == 0
    headers = source.headers()
    for header, right, wrong in [
        ("counting/cliques.h", "return team.total(counts", "return (void)team.tally(counts"),
        ("platform/wave_cuda.h", "if (shift == 5) return", "if (shift >= 0) return"),
    ]:
        assert right in headers[header]
        monkeypatch.setitem(headers, header, headers[header].replace(right, wrong))
    status, _, misses = check("scaled census")
    assert status == 1 and "of lanes work" in misses and "atomics on one word of counts_counts" in misses


def test_a_table_too_large_for_the_device_is_missed(check, monkeypatch):
    monkeypatch.setattr(launcher, "SHARED_PER_SLOT", 1)
    status, _, misses = check("scaled census")
    assert status == 1 and "Census_Triangles: 25% occupancy on sm_75" in misses


def test_rounds_that_scan_are_missed(check, monkeypatch):
    monkeypatch.setattr("gpeel.backends.cuda.CudaBackend.few_active", 0)
    status, _, misses = check("rounds core")
    assert status == 1 and "an idle item costs" in misses


def test_a_gpu_is_timed_and_its_answers_compared(folder, capsys, monkeypatch):
    monkeypatch.setattr(timing, "REPEATS", 1)
    monkeypatch.setitem(LIBRARIES["cugraph"], "core", networkx_core)
    with standins.installed() as gpu:
        assert command.main([str(folder), "--only", "core seeded|count seeded left"]) == 0
        assert {"HIndex_Neighbours", "Peel_Neighbours", "CountButterflies"} <= set(gpu.launches)
        assert "| cpu / cuda | cpu | cuda | cuda peel | cuGraph |" in capsys.readouterr().out
        monkeypatch.setitem(LIBRARIES["cugraph"], "core", lambda edges, _: networkx_core(edges[1::2], 1))
        assert command.main([str(folder), "--only", "core seeded"]) == 1
        assert "| core | seeded | cuGraph |" in capsys.readouterr().out
