"""Each worker's share of the structure, and the rounds and bytes that a cluster needs. Prints Markdown."""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import gpeel
from gpeel.cluster import connect
from gpeel.cluster.peeling import SharedRounds
from gpeel.engine import running
from gpeel.records import inner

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
TOO_LARGE = ("nucleus (3, 4) web-nd",)  # for one machine to hold both alone and in shares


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
    return [case for case in cases if case.name in STANDARD and str(case) not in TOO_LARGE] or cases


def same(ours: Any, theirs: Any) -> bool:
    """Whether two results have the same numbers and the same hierarchy."""
    frames = []
    for result in (ours, theirs):
        tree = result.forest() if isinstance(result, gpeel.DCore) else result.hierarchy()
        frames.append((result.to_frame(), tree.subgraphs, tree.innermost()))
    return all(a.equals(b) for a, b in zip(*frames, strict=True))


def structure_bytes(result: Any, client: Any) -> tuple[int, list[int]]:
    """What one process stores, and what each worker does."""
    with running({"client": client, "method": "hindex"}) as run:
        shared = SharedRounds(inner(result).job, run, len(result))
        with shared.crew:
            shared.begin()
        return inner(result).job.build(run).nbytes, shared.held


def measure(case: Case, client: Any) -> dict[str, object]:
    kind, decompose = JOBS[case.job]
    graph = as_graph(kind, read_pairs(case.path))
    alone, shared = decompose(graph, backend="cpu", method="hindex"), decompose(graph, client=client)
    row: dict[str, object] = {
        "job": case.job,
        "graph": case.name,
        "equal": "yes" if same(alone, shared) else "NO",
    }
    if case.job == "dcore":
        return row
    whole, held = structure_bytes(shared, client)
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
    parser.add_argument("folder", type=Path, help="as for python -m bench")
    parser.add_argument("--workers", type=positive, default=4, metavar="N", help="processes (default 4)")
    args = parser.parse_args(argv)
    cases, rows = select(parser, list_cases(args.folder), args.only), []
    try:
        with connect(workers=args.workers) as client:
            for case in cases:
                rows.append(measure(case, client))
                progress(" ".join(map(str, rows[-1].values())))
    except gpeel.GpeelError as error:
        parser.error(str(error))
    note = (
        f"{args.workers} worker processes against one process alone. `equal` compares every number and the "
        "hierarchy. Sizes are of the stored structure, beyond the graph; bytes are the changed values sent."
    )
    print(section("On a cluster", note, rows), end="")
    return int(any(row["equal"] != "yes" for row in rows))


if __name__ == "__main__":
    sys.exit(main())
