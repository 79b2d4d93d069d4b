"""How each job's time grows on awkward graphs, with and without a limit. Prints Markdown, and fails on a cliff."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from math import isqrt
from typing import Any, NamedTuple

import numpy as np

import gpeel
from gpeel.arrays import Array

from .graphs import tidy
from .jobs import as_graph, least_limit
from .text import figure, machine, new_parser, positive, progress, section, select
from .worker import OutOfTime, stopped_after

TIMES = 10
# Time may grow this many times faster than the work, as the arrays outgrow the caches.
SLACK = 3
# A hierarchy past the limit may take this many times as long as one within it.
PAST_THE_LIMIT = 5
# No shorter time is judged, or divided by.
TRIFLE = 0.02

JOBS: dict[str, tuple[str, Callable[..., Any]]] = {
    "core": ("undirected", gpeel.core),
    "truss": ("undirected", gpeel.truss),
    "nucleus (1, 3)": ("undirected", partial(gpeel.nucleus, r=1, s=3)),
    "nucleus (3, 4)": ("undirected", partial(gpeel.nucleus, r=3, s=4)),
    "quark": ("directed", partial(gpeel.quark, motif="acyclic")),
    "quark with roles": ("directed", partial(gpeel.quark, motif="acyclic", roles=True)),
    "dcore": ("directed", gpeel.dcore),
    "tip left": ("bipartite", gpeel.tip),
    "tip right": ("bipartite", partial(gpeel.tip, side="right")),
    "wing": ("bipartite", gpeel.wing),
}


def _pairs(a: Array, b: Array) -> Array:
    return np.stack(np.broadcast_arrays(a, b), axis=-1).reshape(-1, 2)


def hubs(edges: int, bipartite: bool) -> Array:
    """Every node has both hubs, and half of them a neighbour in common with the next."""
    nodes = np.arange(2 * edges // 5)
    others = 2 + nodes[: len(nodes) // 2] // 2 if bipartite else 3 + nodes[: len(nodes) // 2]
    return np.concatenate(
        [_pairs(nodes[:, None] + 2, np.arange(2)), _pairs(2 + nodes[: len(others)], others), [[0, 1]]]
    )


def block(edges: int, bipartite: bool) -> Array:
    """Density 0.95. It has fewer edges than the others, since its butterflies and 4-cliques grow as their square."""
    size = isqrt(edges // (3 if bipartite else 6))
    cells = np.random.default_rng(0).random((size, size)) < 0.95
    return np.argwhere(cells if bipartite else np.triu(cells, 1))


def chain(edges: int, bipartite: bool) -> Array:
    """Each node has the next three."""
    nodes = np.arange(edges // 3)[:, None]
    return _pairs(nodes, nodes + np.arange(1, 4))


def stars(edges: int, bipartite: bool) -> Array:
    """Ten of them, whose leaves each have one more edge at random."""
    random, leaves = np.random.default_rng(0), 10 + np.arange(edges // 2)
    return np.concatenate([_pairs(leaves, leaves % 10), _pairs(leaves, random.choice(leaves, len(leaves)))])


def catalogue(edges: int, bipartite: bool) -> Array:
    """Each customer has 5 of 200 items. With one set of nodes, a tenth of the pairs of items are edges too."""
    random, customers = np.random.default_rng(0), 200 + np.arange(edges // 5)
    bought = _pairs(customers[:, None], random.integers(200, size=(len(customers), 5)))
    return bought if bipartite else np.concatenate([bought, np.argwhere(random.random((200, 200)) < 0.05)])


SHAPES = {shape.__name__: shape for shape in (hubs, block, chain, stars, catalogue)}


class Case(NamedTuple):
    job: str
    shape: str

    def __str__(self) -> str:
        return f"{self.job} {self.shape}"


def work_of(edges: Array, kind: str, result: Any) -> int:
    """Edges and instances. Butterflies are never listed, so they count for no more than the wedges that find them."""
    instances = len(edges) * len(result.matrix) if isinstance(result, gpeel.DCore) else result.num_motifs
    if kind == "bipartite":
        instances = min(instances, np.minimum(*(np.bincount(end)[end] for end in edges.T)).sum())
    return len(edges) + int(instances)


def _later_stages(result: Any, job: str) -> Iterator[tuple[str, Callable[[], Any]]]:
    yield "hierarchy", result.forest if job == "dcore" else result.hierarchy
    yield "groups", partial(gpeel.find_groups, result)
    if job.startswith("tip"):
        yield "linking", partial(gpeel.weighted_linking, result)


def measure(case: Case, size: int, limited: bool, args: Any) -> tuple[dict[str, float], int]:
    """The least CPU seconds of each stage, which are infinite for one that was stopped, and the work."""
    kind, job = JOBS[case.job]
    edges = tidy(SHAPES[case.shape](size, kind == "bipartite"), kind)
    run, work, seconds = (
        partial(job, as_graph(kind, edges), method=args.method, threads=1),
        0,
        dict[str, float](),
    )

    def timed(stage: str, call: Callable[[], Any]) -> Any:
        before, seconds[stage], started = seconds.get(stage, np.inf), np.inf, time.process_time()
        with stopped_after(args.limit):
            found = call()
        seconds[stage] = min(before, time.process_time() - started)
        return found

    try:
        if limited:
            run = partial(run, memory_limit=timed("numbers", partial(least_limit, run)))
        for _ in range(args.repeats):
            result = timed("numbers", run)
            work = work_of(edges, kind, result)
            for stage, call in _later_stages(result, case.job):
                timed(stage, call)
    except OutOfTime:
        pass
    return seconds, work


def judge(case: Case, args: Any) -> tuple[list[dict[str, object]], list[str]]:
    rows, cliffs, within = [], [], np.inf
    for limited in False, True:
        (small, before), (large, after) = (
            measure(case, size, limited, args) for size in (args.edges, TIMES * args.edges)
        )
        name, allowed = f"{case}{' past the limit' * limited}", max(after / max(before, 1), TIMES)
        row: dict[str, object] = {"job": case.job, "graph": case.shape, "limit": "least" if limited else ""}
        row["work grows"] = figure(allowed)
        for stage, seconds in large.items():
            growth = seconds / max(small.get(stage, np.inf), TRIFLE / TIMES)
            row[stage] = f"{figure(seconds)} ({figure(growth)})" if seconds < np.inf else "stopped"
            if not growth <= SLACK * allowed:
                cliffs.append(f"{name}: {stage} {row[stage]}, where the work grows {figure(allowed)} times")
        if not limited:
            within = max(large.get("hierarchy", np.inf), TRIFLE)
        elif (ratio := large.get("hierarchy", 0) / within) > PAST_THE_LIMIT:
            cliffs.append(f"{name}: the hierarchy takes {figure(ratio)} times as long as within it")
        progress(" | ".join(map(str, row.values())))
        rows.append(row)
    return rows, cliffs


def main(argv: list[str] | None = None) -> int:
    parser = new_parser("bench.growth", __doc__, "wing|chain")
    add = parser.add_argument
    add("--edges", type=positive, default=20_000, help="about as many in the smaller graph (default 20000)")
    add("--method", default="auto", choices=["auto", "peel", "hindex"])
    add("--repeats", type=positive, default=2, metavar="N", help="the least time of N counts (default 2)")
    add("--limit", type=positive, default=20, metavar="SECONDS", help="for each stage (default 20)")
    args = parser.parse_args(argv)
    rows, cliffs = list[dict[str, object]](), list[str]()
    for case in select(parser, [Case(job, shape) for job in JOBS for shape in SHAPES], args.only):
        more, found = judge(case, args)
        rows, cliffs = rows + more, cliffs + found
    note = (
        f"{machine(1)} CPU seconds at {TIMES * args.edges:,} edges and, in brackets, over those at "
        f"{args.edges:,}. `least` is the least `memory_limit` that is accepted."
    )
    print(
        section("Growth", note, rows) + ("".join(f"- {cliff}\n" for cliff in cliffs) or "No cliffs.\n"),
        end="",
    )
    return int(bool(cliffs))


if __name__ == "__main__":
    sys.exit(main())
