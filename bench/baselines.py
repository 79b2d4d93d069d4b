"""Projections, (p, q)-cores, the densest subgraph and small graphs, beside other libraries. Prints Markdown."""

from __future__ import annotations

import subprocess
import sys
import time
from collections.abc import Callable
from importlib import import_module
from pathlib import Path
from timeit import repeat
from typing import Any

import numpy as np
from scipy.sparse import csr_array

import gpeel
from gpeel.arrays import Array
from gpeel.engine import Run

from .graphs import list_files, read_pairs, tidy
from .text import figure, machine, new_parser, positive, progress, section, select

LONG_SECONDS = 3  # A run that takes longer is not repeated.
NETWORKX_EDGES = 100_000  # It is not tried on more.


def timed(work: Callable[[], Any], repeats: int) -> tuple[float, Any]:
    """The least seconds, and the answer."""
    seconds, answer = list[float](), None
    while len(seconds) < repeats and sum(seconds[-1:]) < LONG_SECONDS:
        answer, started = None, time.perf_counter()
        answer = work()
        seconds.append(time.perf_counter() - started)
    return min(seconds), answer


def projection_row(name: str, edges: Array, repeats: int) -> dict[str, object]:
    """Of the side with fewer wedges, each program from its own graph in memory to its own."""
    side = int(np.argmin([(np.bincount(end) ** 2).sum() for end in edges.T[::-1]]))
    graph, title, left = gpeel.BipartiteGraph(edges), ("left", "right")[side], int(edges[:, 0].max()) + 1
    matrix = csr_array(
        (np.ones(len(edges), dtype=np.int32), tuple(edges.T[:: 1 - 2 * side].astype(np.int32)))
    )
    theirs = import_module("igraph").Graph(edges=edges + np.array([0, left]))
    types = (np.arange(theirs.vcount()) >= left).tolist()
    ours, made = timed(lambda: gpeel.project(graph, title), repeats)
    indexed, _ = timed(lambda: gpeel.project(graph, title).node_frame(), repeats)
    scipy, product = timed(lambda: matrix @ matrix.T, repeats)
    igraph, other = timed(lambda: theirs.bipartite_projection(types, which=side), repeats)
    agree = made.num_edges == other.ecount() and 2 * made.to_frame()["weight"].sum() == product.sum() - len(
        edges
    )
    seconds = {"gpeel s": ours, "with its CSR": indexed, "SciPy s": scipy, "igraph s": igraph}
    row: dict[str, object] = {"graph": f"{name} {title}", "edges": f"{made.num_edges:,}"}
    return row | {name: figure(each) for name, each in seconds.items()} | {"agree": "yes" if agree else "NO"}


def pq_row(name: str, edges: Array, repeats: int) -> dict[str, object]:
    graph = gpeel.BipartiteGraph(edges)
    calls = {
        "core s": lambda: gpeel.core(graph),
        "(2, 2) s": lambda: gpeel.pq_core(graph, min_left=2, min_right=2),
        "(5, 10) s": lambda: gpeel.pq_core(graph, min_left=5, min_right=10),
        "all s": lambda: gpeel.pq_cores(graph),
    }
    return {"graph": name, "edges": f"{len(edges):,}"} | {
        n: figure(timed(call, repeats)[0]) for n, call in calls.items()
    }


def densest_row(name: str, edges: Array, repeats: int) -> dict[str, object]:
    graph, row = gpeel.Graph(edges), dict[str, object](graph=name, edges=f"{len(edges):,}")
    row["core s"] = figure(timed(lambda: gpeel.core(graph), repeats)[0])
    calls = {
        "exact": lambda: gpeel.densest(graph).edges_per_node,
        "rough": lambda: gpeel.densest(graph, exact=False).edges_per_node,
    }
    if len(edges) <= NETWORKX_EDGES:
        nx = import_module("networkx")
        theirs = nx.Graph(edges.tolist())
        calls["NetworkX"] = lambda: nx.approximation.densest_subgraph(theirs, 10, method="greedy++")[0]
    for title, call in calls.items():
        seconds, density = timed(call, repeats)
        row |= {f"{title} s": figure(seconds), title: f"{density:.3f}"}
    return row


def small_rows(repeats: int) -> list[dict[str, object]]:
    nx = import_module("networkx")
    karate = nx.karate_club_graph()
    graph, command = gpeel.Graph(karate), [sys.executable, "-m", "gpeel", "core", "examples/ratings.csv"]
    calls: dict[str, Callable[[], object]] = {
        "`core` on karate": lambda: gpeel.core(graph),
        "the same from NetworkX's graph": lambda: gpeel.core(karate),
        "NetworkX's `core_number`": lambda: nx.core_number(karate),
        "`gpeel core` on 1,098 edges, the whole process": lambda: subprocess.run(
            command, check=True, capture_output=True
        ),
        "a process that only imports pandas": lambda: subprocess.run(
            [sys.executable, "-c", "import pandas"], check=True
        ),
    }
    return [
        {
            "call": name,
            "ms": figure(
                1000 * min(repeat(call, number=1, repeat=repeats * (2 if "process" in name else 200)))
            ),
        }
        for name, call in calls.items()
    ]


def main(argv: list[str] | None = None) -> int:
    parser = new_parser("bench.baselines", __doc__, "project|densest rmat")
    parser.add_argument("folder", type=Path, help="as for python -m bench")
    parser.add_argument("--repeats", type=positive, default=3, metavar="N", help="runs of each (default 3)")
    parser.add_argument("--edges", type=positive, default=5_000_000, help="of the generated graphs")
    args = parser.parse_args(argv)
    two_sided = list_files(args.folder, "bipartite")
    one_mode = list_files(args.folder, "undirected") | list_files(args.folder, "directed")
    studies = {
        "project": (projection_row, [*two_sided], "bipartite"),
        "pq": (pq_row, [*two_sided, "skewed"], "bipartite"),
        "densest": (densest_row, [*one_mode, "rmat"], "undirected"),
    }
    cases = [f"{study} {name}" for study, (_, names, _) in studies.items() for name in names]
    rows = {study: list[dict[str, object]]() for study in (*studies, "small")}
    for case in select(parser, [*cases, "small graphs"], args.only):
        progress(case)
        study, name = case.split(" ", 1)
        if study == "small":
            rows[study] = small_rows(args.repeats)
            continue
        measure, _, kind = studies[study]
        generate: Any = {"skewed": gpeel.generate.skewed_bipartite, "rmat": gpeel.generate.rmat}.get(name)
        edges = (
            generate(args.edges, seed=1).to_numpy() if generate else read_pairs((two_sided | one_mode)[name])
        )
        rows[study].append(measure(name, tidy(edges, kind), args.repeats))
    print(f"# Baselines\n\n{machine(Run({}).backend.threads)}\n")
    for study, found in rows.items():
        print(section(study, "The least of the runs.", found), end="")
    return int(any(row["agree"] != "yes" for row in rows["project"]))


if __name__ == "__main__":
    sys.exit(main())
