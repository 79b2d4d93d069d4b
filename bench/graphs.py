"""The cases to measure: which job on which graph, from a folder or from a seed."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from gpeel import InputError, generate
from gpeel.arrays import Array, distinct, pack, unpack

from .jobs import KINDS

# The standard graphs of each job. A job with none of them in the folder runs on every graph that suits it.
_TIPS = ["marvel right", "youtube left", "genre left"]
STANDARD = {
    "tip": _TIPS,
    "wing": ["marvel", "youtube", "genre"],
    "truss": ["facebook", "cit-hepph", "slashdot", "web-nd"],
    "nucleus": ["cit-hepph", "slashdot", "facebook"],
    "quark": ["eat", "cit-hepph", "web-nd"],
    "core": ["cit-hepph", "slashdot", "web-nd"],
    "dcore": ["eat", "cit-hepph", "slashdot", "web-nd"],
    "count": _TIPS,
}
# What the speed benchmark adds to those, where the folder has them.
LARGER = {
    "tip": ["movielens left", "movielens right"],
    "wing": ["movielens"],
    "truss": ["berkeley13", "fb100"],
    "nucleus": ["berkeley13"],
    "core": ["fb100"],
}
SYNTHETIC: dict[str, Callable[[], pd.DataFrame]] = {
    "synthetic-skewed": lambda: generate.skewed_bipartite(400_000, seed=1),
    "synthetic-rmat": lambda: generate.rmat(120_000, scale=16, seed=1),
    "synthetic-scale-free": lambda: generate.scale_free(300_000, delta_in=5, delta_out=5, seed=1),
    "synthetic-skewed-5m": lambda: generate.skewed_bipartite(5_000_000, seed=1),
    "synthetic-rmat-5m": lambda: generate.rmat(5_000_000, seed=1),
}
SYNTHETIC_BY_KIND = {
    "bipartite": "synthetic-skewed",
    "undirected": "synthetic-rmat",
    "directed": "synthetic-scale-free",
}
LARGER_SYNTHETIC = {
    "tip": "synthetic-skewed-5m",
    "wing": "synthetic-skewed-5m",
    "truss": "synthetic-rmat-5m",
    "core": "synthetic-rmat-5m",
}


@dataclass(frozen=True)
class Case:
    job: str
    name: str
    side: str  # for tip and count
    source: Path | None  # None for the synthetic graph of that name

    @property
    def graph(self) -> str:
        return f"{self.name} {self.side}".strip()

    def __str__(self) -> str:
        return f"{self.job} {self.graph}"

    def edges(self) -> Array:
        kind = KINDS[self.job]
        return tidy(read_pairs(self.source) if self.source else SYNTHETIC[self.name]().to_numpy(), kind)


@dataclass(frozen=True)
class EdgeFile:
    path: Path
    num_nodes: int  # the largest id, plus one
    num_edges: int


def list_files(folder: Path, kind: str) -> dict[str, Path]:
    """The edge lists that can be read as `kind`, by name. Directed graphs serve as undirected ones too."""
    places = ["directed", "undirected"] if kind == "undirected" else [kind]
    files = sorted(path for place in places for path in (folder / place).glob("*"))
    return {match[1]: path for path in files if (match := re.fullmatch(r"(.+)\.txt(\.gz)?", path.name))}


def list_cases(folder: Path, everything: bool = False, larger: bool = False) -> list[Case]:
    if not any(list_files(folder, kind) for kind in SYNTHETIC_BY_KIND):
        raise InputError(
            f"no graphs in {folder}: put *.txt or *.txt.gz files in its bipartite/, directed/ or undirected/"
        )
    cases = []
    for job, kind in KINDS.items():
        sides = ["left", "right"] if job in ("tip", "count") else [""]
        found = [
            Case(job, name, side, path) for name, path in list_files(folder, kind).items() for side in sides
        ]
        standard = [case for graph in STANDARD[job] for case in found if case.graph == graph]
        added = [case for graph in LARGER.get(job, []) for case in found if larger and case.graph == graph]
        cases += found if everything or not standard else standard + added
        cases.append(Case(job, SYNTHETIC_BY_KIND[kind], sides[0], None))
        if larger and job in LARGER_SYNTHETIC:
            cases.append(Case(job, LARGER_SYNTHETIC[job], sides[0], None))
    return cases


def read_pairs(path: Path) -> Array:
    try:
        return pd.read_csv(
            path, sep=r"\s+", header=None, usecols=[0, 1], comment="#", dtype=np.int64
        ).to_numpy()
    except (OSError, EOFError, ValueError, OverflowError) as error:
        raise InputError(f"{path} must start each line with two integers: {error}") from error


def _renumbered(ids: Array) -> Array:
    """Ranks among the distinct ids. A table is many times quicker than a sort, where ids are close together."""
    if not ids.size or ids.min() < 0 or ids.max() > 4 * ids.size:
        return np.unique(ids, return_inverse=True)[1].reshape(ids.shape)
    used = np.zeros(ids.max() + 1, dtype=bool)
    used[ids] = True
    return (np.cumsum(used, dtype=np.int32) - 1)[ids]


def tidy(edges: Array, kind: str) -> Array:
    """A simple graph on ids from 0 with no gaps, which every peer can read. Ids keep their order."""
    if kind == "bipartite":
        u, v = map(_renumbered, edges.T)
    else:
        edges = edges[edges[:, 0] != edges[:, 1]]
        u, v = _renumbered(edges).T
    if kind == "undirected":
        u, v = np.minimum(u, v), np.maximum(u, v)
    if not len(u):
        raise InputError("the graph has no edges")
    return np.column_stack(unpack(distinct(pack(u, v))))


def write_edges(edges: Array, path: Path) -> EdgeFile:
    table = pa.table({"u": edges[:, 0], "v": edges[:, 1]})
    pyarrow.csv.write_csv(table, path, pyarrow.csv.WriteOptions(include_header=False, delimiter=" "))
    return EdgeFile(path, int(edges.max()) + 1, len(edges))
