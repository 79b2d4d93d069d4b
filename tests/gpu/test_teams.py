"""The CUDA platform layer where the jobs' small graphs do not reach: long sorts, huge tables and a full backlog."""

import sys

import numpy as np
import pytest

import gpeel
from gpeel.backends import launcher, open_backend
from gpeel.backends.scratch import Scratch
from gpeel.backends.structs import Blooms
from tests.gpu import standins
from tests.gpu.jobs import JOBS, nested
from tests.gpu.runs import assert_same


@pytest.mark.slow
@pytest.mark.parametrize("production", [False, True])
def test_blooms_of_any_size_are_sorted(emulation, production):
    sizes = np.array([2, 3, 5, 31, 33, 127, 129, 256, 257, 700, *[1025, 9000] * production])
    ranges = np.random.default_rng(0).permutation(sizes.sum()).astype(np.int32)
    starts, items = np.cumsum([0, *sizes]), np.arange(len(ranges), dtype=np.int32)
    with standins.installed(production=production):
        xp = sys.modules["cupy"]
        found = {"members": xp.empty(len(items), np.int32), "higher": xp.empty(len(items), np.int32)}
        open_backend("cuda").launch(
            "SplitBlooms",
            structure=Blooms(starts=xp.asarray(starts), members=xp.asarray(items).reshape(-1, 1)),
            blooms=len(sizes),
            ranges=xp.asarray(ranges),
            wanted=xp.ones(len(ranges), bool),
            places=xp.asarray(starts),
            keys=xp.empty(len(items), np.int64),
            **found,
        )
        members = found["members"].get()
    assert members.tolist() == np.lexsort((-ranges, np.repeat(np.arange(len(sizes)), sizes))).tolist()


@pytest.mark.slow
def test_blocks_pool_their_room_for_a_table(emulation, monkeypatch):
    """No item is heavy enough for a second block, and a hub's table is too large for one."""
    monkeypatch.setattr("gpeel.backends.scratch.MOST_ROOM", 1)
    monkeypatch.setitem(standins.SMALL, "GP_MULTIBLOCK_WORK", 10**6)
    graph = gpeel.BipartiteGraph(gpeel.generate.skewed_bipartite(700, num_left=150, num_right=150))
    with standins.installed() as gpu:
        assert_same(*(JOBS["butterflies"].results(graph, backend, None) for backend in ("cuda", "cpu")))
    paths = next(program for program in gpu.programs if program.name == "CountButterflies").paths()
    assert [taken for (path, _), taken in paths.items() if path == "blocks"] == [True]


@pytest.mark.slow
def test_more_heavy_items_than_the_backlog_holds(gpu, method):
    size = gpu.multiprocessors * (launcher.SETTINGS["GP_BACKLOG"] + launcher.SETTINGS["GP_WAVE"]) + 40
    graph = gpeel.Graph([(node, node + step) for node in range(size) for step in range(1, 4 + node % 2)])
    assert_same(*(nested(gpeel.core)(graph, backend=backend, method=method) for backend in ("cuda", "cpu")))


@pytest.mark.parametrize(("most", "megabytes"), [(300, 3), (10**6, 120), (10**8, 820)])
def test_tables_are_sized_by_the_largest_item(most, megabytes):
    *_, tables, room = Scratch(np, lambda: 8 << 30, launcher.SETTINGS).arguments(432, 10**8, most)
    assert 432 * room >= min(2 * most, 10**8)
    assert megabytes / 2 < tables.nbytes / 1e6 <= megabytes


def test_blocks_get_less_room_where_little_is_free():
    rooms = [
        Scratch(np, lambda n=n: n, launcher.SETTINGS).arguments(432, 10**6, 10**5)[-1] for n in (0, 10**9)
    ]
    assert 2 * 10**5 <= 432 * rooms[0] < 432 * rooms[1] <= 0.05 * 10**9 / 8
