"""The jobs that are measured, and how two programs' answers to one are compared."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from gpeel.arrays import Array, run_starts, spans

# The kind of graph that each job runs on. "count" is the butterflies of each node of one side.
KINDS = {
    "tip": "bipartite",
    "wing": "bipartite",
    "truss": "undirected",
    "nucleus": "undirected",
    "quark": "directed",
    "core": "undirected",
    "dcore": "directed",
    "count": "bipartite",
}
_NODE_COLUMNS = ("node", "source", "target", "left", "right", "node_1", "node_2", "node_3")
_ROWS_AT_ONCE = 1 << 16


def decompose(job: str, graph: Any, side: str = "", **options: Any) -> Any:
    import gpeel

    if job == "tip":
        options["side"] = side
    arguments = {"nucleus": (3, 4), "quark": ("acyclic",)}.get(job, ())
    return getattr(gpeel, job)(graph, *arguments, **options)


def least_limit(work: Callable[..., Any]) -> int:
    """The least `memory_limit` that a job accepts. It then recomputes its instances."""
    import gpeel

    limit = 1
    while True:
        try:
            work(memory_limit=limit)
            return limit
        except gpeel.MemoryLimitError as refusal:
            if (refusal.needed or 0) <= limit:
                raise
            limit = refusal.needed or 0


def as_graph(kind: str, edges: Any) -> Any:
    import gpeel

    return {"bipartite": gpeel.BipartiteGraph, "undirected": gpeel.Graph, "directed": gpeel.DiGraph}[kind](
        edges
    )


def frame_rows(frame: Any) -> Array:
    """The nodes and the number of each item of a decomposition's frame."""
    names = [name for name in (*_NODE_COLUMNS, "number") if name in frame.columns]
    return np.column_stack([frame[name].to_numpy().astype(np.int64) for name in names])


def result_rows(result: Any) -> Array:
    """The same of a result. D-cores have a row for each node and in-degree threshold, with the out-degree's."""
    if not hasattr(result, "matrix"):
        return frame_rows(result.to_frame())
    stairs = result._record.staircases.moved(np)  # `inner` is elsewhere in an older baseline
    # A node's corners go by falling in-degree, and each has the thresholds above the next one's.
    lowest = np.where(np.roll(run_starts(stairs.owners), -1), 0, np.roll(stairs.in_, -1) + 1)
    sizes, labels = stairs.in_ + 1 - lowest, result.graph.node_frame()["node"].to_numpy()
    return np.column_stack(
        [labels[stairs.owners].repeat(sizes), spans(lowest, sizes), stairs.out.repeat(sizes)]
    )


def fingerprint(job: str, rows: Array) -> int:
    """A 64-bit hash of which item has which number. Each row is an item's nodes and then its number.

    Row order does not matter, nor node order in an undirected item. Items with number 0 are left out, as
    some programs do not list them. The hashes of parts add up, modulo 2**64, to that of the whole.
    """
    starts = range(0, len(rows), _ROWS_AT_ONCE)
    return sum(_hash(job, rows[start : start + _ROWS_AT_ONCE]) for start in starts) % 2**64


def _hash(job: str, rows: Array) -> int:
    rows = np.asarray(rows, dtype=np.int64)
    rows = rows[rows[:, -1] != 0]
    if KINDS[job] == "undirected" and rows.shape[1] == 3:  # several times quicker than sorting pairs
        rows[:, 0], rows[:, 1] = np.minimum(rows[:, 0], rows[:, 1]), np.maximum(rows[:, 0], rows[:, 1])
    elif KINDS[job] == "undirected":
        rows[:, :-1].sort(axis=1)
    hashes = np.zeros(len(rows), dtype=np.uint64)
    for column in rows.astype(np.uint64).T:
        hashes += column + np.uint64(1)
        for _ in range(2):
            hashes *= np.uint64(0x9E3779B97F4A7C15)
            hashes ^= hashes >> np.uint64(31)
    return int(hashes.sum())
