"""The graphs and devices on which launches are counted."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from gpeel import generate
from gpeel.arrays import Array

from ..graphs import Case, list_cases, tidy
from ..jobs import KINDS

# An A100's, whose multiprocessors have registers for four of our blocks.
MULTIPROCESSORS, RESIDENT_BLOCKS = 108, 4
FULL_EDGES = 4_000_000
# The emulator takes a few million accesses a second, so jobs with more instances for each edge get fewer edges.
SMALL_EDGES = {
    "tip": 30_000,
    "wing": 12_000,
    "truss": 20_000,
    "nucleus": 5_000,
    "quark": 60_000,
    "core": 100_000,
    "count": 60_000,
    "census": 40_000,
}
LARGE_EDGES = {"tip": 1_000_000, "wing": 400_000, "truss": 400_000, "core": FULL_EDGES, "count": FULL_EDGES}
EDGES_PER_MULTIPROCESSOR = FULL_EDGES // MULTIPROCESSORS
# The largest node of `hubs(FULL_EDGES)` has 5% of the edges and 6% of the wedges.
HUB_EXPONENT = 1.6


@dataclass(frozen=True)
class Trial:
    job: str  # one of KINDS, or "census" for the number of triangles
    name: str
    side: str
    edges: Callable[[], Array]
    full: bool  # on the whole device

    @property
    def kind(self) -> str:
        return KINDS.get(self.job, "undirected")

    def __str__(self) -> str:
        return f"{'full' if self.full else 'scaled'} {self.job} {self.name}"


def corner(case: Case, most: int) -> Array:
    """The subgraph of the nodes with the lowest ids. A random sample of so few edges would have no dense parts."""
    edges = case.edges()
    reach = (edges / (edges.max(axis=0) + 1)).max(axis=1)
    return tidy(edges[np.argsort(reach, kind="stable")[:most]], KINDS[case.job])


def hubs(edges: int, kind: str) -> Array:
    return tidy(generate.skewed_bipartite(edges, right_exponent=HUB_EXPONENT, seed=1).to_numpy(), kind)


def list_trials(folder: Path, shrink: int, all_graphs: bool) -> list[Trial]:
    cases, trials = list_cases(folder), []
    for job, most in SMALL_EDGES.items():
        suited = [case for case in cases if case.job == ("truss" if job == "census" else job)]
        for case in suited if all_graphs else suited[:1]:
            trials.append(Trial(job, case.graph, case.side, partial(corner, case, most // shrink), False))
    for job, edges in LARGE_EDGES.items():
        trials.append(Trial(job, "hubs", "left", partial(hubs, edges // shrink, KINDS[job]), True))
    return trials
