"""Time and peak memory, from file to hierarchy, on graphs that are large or awkward. Prints Markdown."""

from __future__ import annotations

import itertools
import sys
import tempfile
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np

from gpeel import generate
from gpeel.arrays import Array

from .graphs import list_files, read_pairs, write_edges
from .jobs import KINDS
from .process import Failed, Run, run_worker
from .text import figure, machine, megabytes, new_parser, positive, progress, section, select

MEMORY_LIMIT = 200_000_000  # what the awkward graphs are given, besides a run with the default


@dataclass(frozen=True)
class Trial:
    job: str  # tip is always of the left side
    graph: str
    make: Callable[[], Array]
    memory_limit: int | None = None
    family: str = ""  # the same for two sizes of one kind of graph

    def __str__(self) -> str:
        return f"{self.job} {self.graph}{' limited' if self.memory_limit else ''}"


@dataclass(frozen=True)
class Outcome:
    trial: Trial
    num_edges: int
    wedges: float
    run: Run

    @property
    def seconds(self) -> float:
        return self.run.read_seconds + self.run.seconds + self.run.hierarchy_seconds

    @property
    def growth(self) -> int:
        return max(self.run.hierarchy_peak - self.run.idle_peak, 1)


def biclique(size: int) -> Array:
    return np.column_stack(np.divmod(np.arange(2 * size), 2))


def hub(size: int) -> Array:
    """Right node 0 joined to every left node. Each has two more neighbours, so pruning removes none."""
    others = np.random.default_rng(1).integers(size // 8, size=(size, 2)) * 2 + [1, 2]
    return np.column_stack([np.arange(size).repeat(3), np.insert(others, 0, 0, axis=1).ravel()])


def _generated(family: str, size: int) -> Array:
    return (generate.rmat if family == "rmat" else generate.skewed_bipartite)(size, seed=1).to_numpy()


def list_trials(folder: Path | None, shrink: int) -> list[Trial]:
    genre = list_files(folder, "bipartite").get("genre") if folder else None
    awkward: list[tuple[str, Callable[[], Array], list[str]]] = [
        (f"K({30_000 // shrink}, 2)", partial(biclique, 30_000 // shrink), ["tip", "wing"]),
        (f"hub {200_000 // shrink}", partial(hub, 200_000 // shrink), ["tip", "wing"]),
    ]
    if genre:
        awkward.insert(0, ("genre", partial(read_pairs, genre), ["tip"]))
    trials = [
        Trial(job, graph, make, limit)
        for graph, make, jobs in awkward
        for job in jobs
        for limit in (None, MEMORY_LIMIT)
    ]
    for family, full, jobs in [
        ("rmat", 50_000_000, ["core"]),
        ("rmat", 15_000_000, ["truss"]),
        ("skewed", 10_000_000, ["tip", "wing"]),
    ]:
        for name, size in (("tenth", full // shrink // 10), ("full", full // shrink)):
            make = partial(_generated, family, size)
            trials += [Trial(job, f"{family} {name}", make, family=family) for job in jobs]
    return trials


def count_wedges(edges: Array, job: str) -> float:
    """For tip, the paths of two edges between left nodes; otherwise all of them."""
    columns = {"tip": [edges[:, 1]], "wing": list(edges.T)}.get(job) or [edges.ravel()]
    return sum(float((degrees * (degrees - 1.0)).sum()) / 2 for degrees in map(np.bincount, columns))


def _row(outcome: Outcome) -> dict[str, object]:
    trial, run = outcome.trial, outcome.run
    return {
        "job": trial.job,
        "graph": trial.graph,
        "edges": f"{outcome.num_edges:,}",
        "memory_limit": f"{megabytes(trial.memory_limit)} MB" if trial.memory_limit else "default",
        "read": figure(run.read_seconds),
        "numbers": figure(run.seconds),
        "hierarchy": figure(run.hierarchy_seconds),
        "in all": figure(outcome.seconds),
        "MB to numbers": megabytes(run.peak),
        "MB to hierarchy": megabytes(run.hierarchy_peak),
        "MB idle": megabytes(run.idle_peak),
    }


def _scaling(small: Outcome, large: Outcome) -> dict[str, object]:
    return {
        "job": small.trial.job,
        "graph": small.trial.family,
        "edges": figure(large.num_edges / small.num_edges),
        "wedges": figure(large.wedges / small.wedges),
        "motifs": figure(large.run.motifs / max(small.run.motifs, 1)),
        "time": figure(large.seconds / small.seconds),
        "memory": figure(large.growth / small.growth),
    }


def report(outcomes: list[Outcome]) -> tuple[str, list[str]]:
    """The tables, and the cases whose answer changed with the memory limit."""
    scaling, problems = [], []
    for a, b in itertools.combinations(outcomes, 2):
        if a.trial.job != b.trial.job:
            continue
        if a.trial.family and a.trial.family == b.trial.family:
            scaling.append(_scaling(a, b))
        if a.trial.graph == b.trial.graph and (a.run.answer, a.run.subgraphs) != (
            b.run.answer,
            b.run.subgraphs,
        ):
            problems.append(f"{b.trial}: the answer differs from that of {a.trial}")
    tables = section(
        "From file to hierarchy",
        "Seconds and peak resident memory of one process each. Idle is Python and the imports. "
        "Tip is of the left side.",
        [_row(outcome) for outcome in outcomes],
    ) + section("At ten times the size", "By how many times each grows; memory is that above idle.", scaling)
    return tables, problems


def run_trials(trials: list[Trial], threads: int, backend: str) -> tuple[str, list[str]]:
    outcomes, problems = [], []
    with tempfile.TemporaryDirectory(prefix="gpeel-bench-") as scratch:
        for make, group in itertools.groupby(trials, key=lambda trial: trial.make):
            edges = make()
            graph = write_edges(edges, Path(scratch).absolute() / "graph.txt")
            wedges = {trial: count_wedges(edges, trial.job) for trial in group}
            del edges  # the default memory limit follows what is free
            for trial in wedges:
                options = {"backend": backend, "memory_limit": trial.memory_limit}
                side = "left" if KINDS[trial.job] == "bipartite" else ""
                try:
                    run = run_worker(
                        job=trial.job,
                        side=side,
                        path=str(graph.path),
                        threads=threads,
                        options=options,
                        hierarchy=True,
                    )
                except Failed as error:
                    problems.append(f"{trial}: failed: {error}")
                    progress(problems[-1])
                    continue
                outcomes.append(Outcome(trial, graph.num_edges, wedges[trial], run))
                progress(f"{trial}: {figure(outcomes[-1].seconds)} s, {megabytes(run.hierarchy_peak)} MB")
    tables, changed = report(outcomes)
    return tables, problems + changed


def truss_of_file(path: Path, threads: int, backend: str) -> tuple[str, list[str]]:
    """Only the measured process reads the file, which may be too large to hold twice."""
    trial = Trial("truss", path.name, partial(read_pairs, path))
    try:
        run = run_worker(
            job=trial.job,
            path=str(path.absolute()),
            threads=threads,
            options={"backend": backend},
            hierarchy=True,
            answer=False,
        )
    except Failed as error:
        return "", [f"{trial}: failed: {error}"]
    return report([Outcome(trial, run.num_edges, 0, run)])


def main(argv: list[str] | None = None) -> int:
    parser = new_parser("bench.memory", __doc__, "hub|K")
    add = parser.add_argument
    add("folder", type=Path, nargs="?", help="holds bipartite/genre.txt.gz; without it that case is left out")
    add("--threads", type=positive, default=2, metavar="N", help="default 2")
    add("--backend", default="cpu", choices=["cpu", "numpy", "cuda"], help="default cpu")
    add("--shrink", type=positive, default=1, metavar="N", help="make the synthetic graphs N times smaller")
    add("--truss", type=Path, metavar="FILE", help="run only truss and its hierarchy, on this edge list")
    args = parser.parse_args(argv)
    if args.truss and not args.truss.is_file():
        parser.error(f"{args.truss} is not a file")
    if args.folder and "genre" not in list_files(args.folder, "bipartite"):
        parser.error(f"{args.folder} has no bipartite/genre.txt.gz: give another folder, or none")
    if args.shrink > 10_000:
        parser.error("--shrink must be at most 10000")

    if args.truss:
        tables, problems = truss_of_file(args.truss, args.threads, args.backend)
    else:
        trials = select(parser, list_trials(args.folder, args.shrink), args.only)
        tables, problems = run_trials(trials, args.threads, args.backend)
    print(f"# Memory\n\n{machine(args.threads)} Backend `{args.backend}`.\n\n{tables}", end="")
    print("".join(f"- {line}\n" for line in problems), end="")
    return int(bool(problems))


if __name__ == "__main__":
    sys.exit(main())
