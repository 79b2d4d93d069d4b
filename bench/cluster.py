"""A cluster against one thread: seconds, rounds, bytes sent and each worker's share. Prints Markdown."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from statistics import median
from typing import Any

import numpy as np

import gpeel
from gpeel.cluster import connect
from gpeel.cluster.peeling import SharedRounds
from gpeel.engine import running
from gpeel.interface.records import inner

from .graphs import list_files, read_pairs
from .jobs import as_graph
from .text import figure, new_parser, positive, progress, section, select

JOBS: dict[str, tuple[str, Callable[..., Any]]] = {
    "tip left": ("bipartite", gpeel.tip),
    "tip right": ("bipartite", partial(gpeel.tip, side="right")),
    "wing": ("bipartite", gpeel.wing),
    "core": ("undirected", gpeel.core),
    "truss": ("undirected", gpeel.truss),
    "nucleus (3, 4)": ("undirected", partial(gpeel.nucleus, r=3, s=4)),
    "quark acyclic": ("directed", partial(gpeel.quark, motif="acyclic")),
    "dcore": ("directed", gpeel.dcore),
}
STANDARD = ("youtube", "web-nd", "eat")
LARGER = ("truss fb100",)
TOO_LARGE = ("nucleus (3, 4) web-nd",)  # for one machine to hold both alone and in shares
OPTIONS = {"backend": "cpu", "method": "hindex", "threads": 1}  # of the process alone, and of each worker
_TINY = np.argwhere(np.tri(6, k=-1))


@dataclass(frozen=True)
class Case:
    job: str
    name: str
    path: Path

    def __str__(self) -> str:
        return f"{self.job} {self.name}"


def list_cases(folder: Path) -> list[Case]:
    """Every job on the standard graphs or, if the folder has none of them, on all."""
    cases = [
        Case(job, name, path)
        for job, (kind, _) in JOBS.items()
        for name, path in list_files(folder, kind).items()
    ]
    standard = [case for case in cases if case.name in STANDARD and str(case) not in TOO_LARGE]
    return standard + [case for case in cases if str(case) in LARGER] if standard else cases


def same(ours: Any, theirs: Any, hierarchy: bool) -> bool:
    """Whether two results have the same numbers and, if asked, the same hierarchy."""
    dcore = isinstance(ours, gpeel.DCore)
    if not (dcore or hierarchy):
        return np.array_equal(ours.numbers, theirs.numbers)
    if not ours.to_frame().equals(theirs.to_frame()):
        return False
    if not hierarchy:
        return True
    a, b = (result.forest() if dcore else result.hierarchy() for result in (ours, theirs))
    return a.subgraphs.equals(b.subgraphs) and a.innermost().equals(b.innermost())


def structure_bytes(result: Any, client: Any) -> tuple[int, list[int]]:
    """What one process stores, and what each worker does."""
    with running({"client": client, **OPTIONS}) as run:
        shared = SharedRounds(inner(result).job, run, len(result))
        with shared.workers:
            shared.begin()
        return inner(result).job.build(run).nbytes, shared.held


def timed(decompose: Callable[..., Any], graph: Any, client: Any) -> tuple[Any, float]:
    start = time.perf_counter()
    result = decompose(graph, client=client, **OPTIONS)
    if not isinstance(result, gpeel.DCore):
        len(result.numbers)
    return result, time.perf_counter() - start


def measure(case: Case, client: Any, repeats: int, shares: bool, hierarchy: bool) -> dict[str, object]:
    kind, decompose = JOBS[case.job]
    for where in (None, client):  # so that imports are not timed
        timed(decompose, as_graph(kind, _TINY), where)
    graph = as_graph(kind, read_pairs(case.path))
    times = []
    for _ in range(repeats):
        alone = shared = None  # a result holds on to its structure
        shared, together = timed(decompose, graph, client)
        alone, single = timed(decompose, graph, None)
        times.append((single, together))
    assert alone is not None and shared is not None
    single, together = map(median, zip(*times, strict=True))
    row: dict[str, object] = {
        "job": case.job,
        "graph": case.name,
        "equal": "yes" if same(alone, shared, hierarchy) else "NO",
        "alone s": figure(single),
        "cluster s": figure(together),
        "cluster / alone": figure(together / single),
    }
    if case.job == "dcore":
        return row
    whole, held = structure_bytes(shared, client) if shares else (0, [])
    sent = shared.trace["bytes_sent"].to_numpy() / 1e3
    if whole:
        row |= {
            "alone, MB": figure(whole / 1e6),
            "per worker, MB": f"{figure(min(held) / 1e6)} to {figure(max(held) / 1e6)}",
            "largest share": f"{max(held) / whole:.0%}",
        }
    row |= {"rounds alone": len(alone.trace), "rounds": len(sent)}
    if len(sent):
        row |= {"kB a round, mean": f"{sent.mean():,.0f}", "most": f"{sent.max():,.0f}"}
    return row


def main(argv: list[str] | None = None) -> int:
    parser = new_parser("bench.cluster", __doc__, "wing|truss")
    add = parser.add_argument
    add("folder", type=Path, help="as for python -m bench")
    add("--workers", type=positive, default=4, metavar="N", help="processes of one thread (default 4)")
    add("--repeats", type=positive, default=3, metavar="N", help="runs per median (default 3)")
    add("--shares", action="store_true", help="also measure the bytes of structure that each worker holds")
    add("--hierarchy", action="store_true", help="also compare the hierarchies")
    args = parser.parse_args(argv)
    cases, rows = select(parser, list_cases(args.folder), args.only), []
    try:
        with connect(workers=args.workers, backend="cpu") as client:
            for case in cases:
                rows.append(measure(case, client, args.repeats, args.shares, args.hierarchy))
                progress(" ".join(map(str, rows[-1].values())))
    except gpeel.GpeelError as error:
        parser.error(str(error))
    note = (
        f"{args.workers} worker processes of one thread against one thread alone, both under `hindex`. Seconds are "
        f"the median of {args.repeats}, from the graph in memory to the numbers, with the cluster up. `equal` "
        f"compares every number{' and the hierarchy' if args.hierarchy else ''}. Bytes are the changed values sent."
        f"{' Sizes are of the stored structure, beyond the graph.' if args.shares else ''}"
    )
    print(section("On a cluster", note, rows), end="")
    return int(any(row["equal"] != "yes" for row in rows))


if __name__ == "__main__":
    sys.exit(main())
