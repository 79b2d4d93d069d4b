"""Two questions that need graphs of their own: what idle items cost, and what scratch does to the grid."""

from __future__ import annotations

from importlib import import_module
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import gpeel
from gpeel.arrays import Array
from gpeel.backends.cuda import CudaBackend
from gpeel.backends.structs import Tables

from ..jobs import KINDS, as_graph, decompose
from .cases import MULTIPROCESSORS, hubs
from .emulated import accesses, device

SIDE, IDLE_PARTS = 24, 4000
ROUND_JOBS = ("core", "truss", "wing")
NODES, FREE_BYTES, SCRATCH_EDGES = 100_000_000, 8 << 30, 100_000


class RoundCost(NamedTuple):
    job: str
    idle: int  # items
    alone: float  # accesses and array elements in a late round, without those idle items
    beside: float  # with them
    sectors: float  # for each read of the list of items, in the first round

    @property
    def per_idle_item(self) -> float:
        return max(0.0, (self.beside - self.alone) / self.idle)


class Scratch(NamedTuple):
    multiprocessors: int
    blocks: int
    busy: int  # blocks with at least a quarter of the mean work
    nbytes: int  # of all the launch's arrays


def _eroding(job: str, parts: int) -> Array:
    """A lattice, whose values fall slowly from its rim inward, and then small parts that are exact from the start."""
    cells = np.arange(SIDE * SIDE).reshape(SIDE, SIDE)
    ends = [(cells[:, :-1], cells[:, 1:]), (cells[:-1], cells[1:])]
    ends += [(cells[:-1, :-1], cells[1:, 1:])] * (job == "truss")
    edges = np.concatenate([np.column_stack([u.ravel(), v.ravel()]) for u, v in ends])
    odd = (edges[:, :1] // SIDE + edges[:, :1] % SIDE) % 2 == 1
    edges = np.random.default_rng(0).permutation(cells.size)[np.where(odd, edges[:, ::-1], edges)]
    part = np.array([(0, 1), (0, 3), (2, 1), (2, 3)] if job == "wing" else [(0, 1), (0, 2), (1, 2)])
    return np.concatenate([edges, (cells.size + 4 * np.arange(parts)[:, None, None] + part).reshape(-1, 2)])


def _rounds(job: str, parts: int) -> tuple[int, float, float]:
    """The items, the median cost of the rounds after the second, and the first round's sectors."""
    arrays, costs, first = import_module("tests.gpu.standins.arrays"), [0], []
    wrap = arrays.wrap

    def made(value: Any) -> Any:
        costs[-1] += value.size if isinstance(value, np.ndarray) and value.flags.owndata else 0
        return wrap(value)

    def counted(counts: Any) -> None:
        if counts.kernel.startswith("HIndex"):
            costs.append(0)
            first.append(counts.by_array["order"])
        costs[-1] += accesses(counts)

    graph = as_graph(KINDS[job], _eroding(job, parts))
    with device(counted, 1, traced=True), patch.object(arrays, "wrap", made):
        # A run that may stop starts from the supports, and so has many rounds.
        result = decompose(job, graph, backend="cuda", max_rounds=SIDE * SIDE)
    if len(first) < 5:
        raise RuntimeError(
            f"{job} settles the lattice in {len(first)} rounds, which leaves no late ones to count"
        )
    return len(result.numbers), float(np.median(costs[3:-1])), first[0].sectors / first[0].lanes


def round_cost(job: str, shrink: int) -> RoundCost:
    """Both graphs have many idle items, so that rounds are run the same way on each."""
    parts = max(IDLE_PARTS // shrink, 2000)
    (few, alone, _), (many, beside, sectors) = _rounds(job, parts), _rounds(job, 3 * parts)
    return RoundCost(job, many - few, alone, beside, sectors)


def scratch(shrink: int) -> Scratch:
    """Butterflies are counted with tables that must be ready for any of NODES keys, and for an item with them all."""
    launch, launches, multiprocessors = CudaBackend.launch, list[Any](), max(2, MULTIPROCESSORS // shrink)

    def enlarged(backend: CudaBackend, job: str, /, **fields: Any) -> None:
        if job == "CountButterflies":
            fields["wedges"] = fields["wedges"].replace(tables=Tables(keys=NODES))
        launch(backend, job, **fields)

    graph = gpeel.BipartiteGraph(hubs(SCRATCH_EDGES // shrink, "bipartite"))
    with (
        device(launches.append, multiprocessors, traced=False, free_memory=FREE_BYTES),
        patch.object(CudaBackend, "launch", enlarged),
    ):
        gpeel.count_butterflies(graph, backend="cuda")
    work, arrays = launches[-1].by_block, launches[-1].by_array.values()
    busy = int((4 * work >= work.mean()).sum())
    return Scratch(multiprocessors, len(work), busy, sum(array.nbytes for array in arrays))
