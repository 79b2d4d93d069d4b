"""Timings of everyday calls that have no peer. Prints Markdown."""

from __future__ import annotations

import statistics
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path

import numpy as np

import gpeel
from gpeel import generate
from gpeel.host.machine import usable_cores

from .graphs import list_files, read_pairs, write_edges
from .text import figure, machine, new_parser, positive, progress, section


def _command(*words: str | Path) -> None:
    subprocess.run([sys.executable, "-m", "gpeel", *words], check=True, capture_output=True)


def _sweep(graph: gpeel.BipartiteGraph) -> None:
    gpeel.sweep_alpha(gpeel.tip(graph))


def calls(folder: Path, scratch: Path) -> Iterator[tuple[str, Callable[[], object]]]:
    bipartite, directed = list_files(folder, "bipartite"), list_files(folder, "directed")
    yield "`gpeel --help`, the whole process", partial(_command, "--help")
    if "marvel" in bipartite:
        yield "`gpeel wing` on marvel, the whole process", partial(_command, "wing", bipartite["marvel"])
    for name in sorted(bipartite.keys() & {"marvel", "youtube"}):
        graph = gpeel.BipartiteGraph(read_pairs(bipartite[name]))
        yield f"`tip` and a twelve-value `sweep_alpha` on {name}", partial(_sweep, graph)
    if "slashdot" in directed:
        yield "`dcore` on slashdot", partial(gpeel.dcore, gpeel.DiGraph(read_pairs(directed["slashdot"])))
    if "web-nd" in directed:
        nested = gpeel.truss(gpeel.Graph(read_pairs(directed["web-nd"]))).hierarchy()
        yield (
            f"`measure` on all {len(nested):,} truss subgraphs of web-nd",
            partial(nested.measure, range(len(nested))),
        )
    yield "`generate.scale_free`, a million edges", partial(generate.scale_free, 10**6)
    write_edges(np.random.default_rng(1).integers(10**6, size=(10**7, 2)), scratch / "random.txt")
    yield (
        "`read`, 10 million random edges on a million nodes",
        partial(gpeel.read, scratch / "random.txt", "undirected"),
    )


def main(argv: list[str] | None = None) -> int:
    parser = new_parser("bench.everyday", __doc__, "marvel")
    parser.add_argument("folder", type=Path, help="as for python -m bench")
    parser.add_argument("--repeats", type=positive, default=3, metavar="N", help="runs of each (default 3)")
    args = parser.parse_args(argv)
    rows: list[dict[str, object]] = []
    with tempfile.TemporaryDirectory() as scratch:
        for title, call in calls(args.folder, Path(scratch)):
            if not args.only.search(title):
                continue
            progress(title)
            seconds = []
            for _ in range(args.repeats):
                started = time.perf_counter()
                call()
                seconds.append(time.perf_counter() - started)
            rows.append(
                {
                    "call": title,
                    "median s": figure(statistics.median(seconds)),
                    "slowest": figure(max(seconds)),
                }
            )
    print(
        section("Everyday calls", f"{machine(usable_cores())} Each ran {args.repeats} times.", rows), end=""
    )
    return 0


if __name__ == "__main__":
    sys.exit(main())
