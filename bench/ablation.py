"""Turn off each host-only path and each alternative structure in turn, and print what it gains."""

from __future__ import annotations

import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import contextmanager, nullcontext
from functools import partial
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import gpeel
from gpeel.host.threads import limited

from .graphs import Case, list_cases, write_edges
from .jobs import KINDS, decompose, least_limit
from .launch import peak_bytes
from .paths import PATHS, SpecialPath
from .text import figure, machine, new_parser, positive, progress, section, select

WORTH_KEEPING = 1.3
THREADS = (1, 2)
# Runs are repeated for at least LEAST_SECONDS, since short ones scatter. No repeat starts after MOST_SECONDS.
LEAST_SECONDS, MOST_SECONDS = 0.7, 10


class Trial(NamedTuple):
    path: SpecialPath
    case: Case

    def __str__(self) -> str:
        return f"{self.path.name}: {self.case}"


class Gain(NamedTuple):
    """How many times more a stage takes without the path."""

    times: float
    what: str  # a stage, or "memory"
    threads: int


def build(flags: str, folder: Path) -> Path:
    """The host's kernels, compiled with more flags."""
    command = [sys.executable, "setup.py", "-q", "build_ext", "-b", str(folder), "-t", str(folder)]
    environment = os.environ | {"CPPFLAGS": flags}
    done = subprocess.run(
        command, cwd=Path(__file__).parent.parent, env=environment, capture_output=True, text=True
    )
    for built in folder.rglob("_host*.so"):
        return built
    raise RuntimeError(f"the kernels did not compile with {flags}:\n{done.stderr}")


@contextmanager
def without(path: SpecialPath, kernels: Path | None) -> Iterator[None]:
    with path.turned_off(), patch.dict(sys.modules) if kernels else nullcontext():
        if kernels and (spec := spec_from_file_location("gpeel.backends._host", kernels)):
            sys.modules[spec.name] = module_from_spec(spec)
        yield


def run(
    trial: Trial, read: Callable[[], Any], graph: Any, **options: Any
) -> tuple[dict[str, float], list[Any]]:
    """The seconds of each stage, and what the stages gave."""
    path, case, seconds = trial.path, trial.case, {}

    def timed(stage: str, work: Callable[[], Any]) -> Any:
        start, found = time.perf_counter(), work()
        seconds[stage] = time.perf_counter() - start
        return found

    if "reading" in path.stages:
        with limited(options["threads"]):
            graph = timed("reading", read)
    if case.job == "count":
        counts = timed("numbers", lambda: gpeel.count_butterflies(graph, case.side, **options))
        return seconds, [counts["motifs"].to_numpy()]
    result = timed("numbers", lambda: decompose(case.job, graph, case.side, **path.options, **options))
    answers = [result.matrix if case.job == "dcore" else result.numbers]
    if "hierarchy" in path.stages:
        answers.append(timed("hierarchy", lambda: result.hierarchy().subgraphs).to_numpy(float))
    return seconds, answers


def peak_of(work: Callable[[], Any]) -> int:
    """The peak memory of a copy of this process that does the work."""
    context = multiprocessing.get_context("fork")
    peak = context.Value("q")

    def child() -> None:
        work()
        peak.value = peak_bytes(resource.getrusage(resource.RUSAGE_SELF))

    process = context.Process(target=child)
    process.start()
    process.join()
    if process.exitcode:
        raise RuntimeError(f"the run ended with status {process.exitcode}")
    return int(peak.value)


def measure(name: str, case: Case, file: Path, kernels: Path | None, repeats: int) -> list[Gain]:
    """Runs with and without the path take turns, since a machine's speed drifts. The median ratio counts."""
    path = next(path for path in PATHS if path.name == name)
    read = partial(gpeel.read, file, kind=KINDS[case.job], columns=(0, 1))
    graph, gains = read(), []
    limit = least_limit(partial(decompose, case.job, graph, case.side)) if path.recomputed else None

    def attempt(on: bool, threads: int) -> tuple[dict[str, float], list[Any]]:
        with nullcontext() if on else without(path, kernels):
            return run(Trial(path, case), read, graph, threads=threads, memory_limit=limit)

    # Memory comes first, while this process holds little but the graph.
    for threads in THREADS:
        with_it, without_it = (peak_of(partial(attempt, on, threads)) for on in (True, False))
        gains.append(Gain(without_it / with_it, "memory", threads))
    for threads in THREADS:
        ratios, start = list[list[float]](), time.perf_counter()
        while time.perf_counter() - start < (MOST_SECONDS if len(ratios) < repeats else LEAST_SECONDS):
            # The second of two runs finds the allocator warm, so each goes first in turn.
            runs = {on: attempt(on, threads) for on in ((True, False), (False, True))[len(ratios) % 2]}
            (on, answers), (off, others) = runs[True], runs[False]
            if not all(map(np.array_equal, answers, others)):
                raise RuntimeError(f"the answer to {case} changes without {name}")
            ratios.append([off[stage] / on[stage] for stage in path.stages])
        gains += [Gain(*gain, threads) for gain in zip(np.median(ratios, axis=0), path.stages, strict=True)]
    return gains


def list_trials(folder: Path, everything: bool) -> list[Trial]:
    """Every path on the real graphs of its jobs."""
    cases = [case for case in list_cases(folder, everything, larger=True) if case.source]
    return [Trial(path, case) for path in PATHS for case in cases if case.job in path.jobs]


def summary(name: str, found: list[tuple[Case, Gain]]) -> dict[str, object]:
    row: dict[str, object] = {"path": name}
    columns = {f"{count} thread{'s' * (count > 1)}": count for count in THREADS} | {"memory": None}
    for title, threads in columns.items():
        mine = [pair for pair in found if (None if pair[1].what == "memory" else pair[1].threads) == threads]
        case, best = max(mine, key=lambda pair: pair[1].times)
        row[title] = (
            f"{figure(best.times)} ({case}{'' if best.what in ('numbers', 'memory') else ', ' + best.what})"
        )
    return row | {"verdict": "keep" if max(gain.times for _, gain in found) >= WORTH_KEEPING else "delete"}


def main(argv: list[str] | None = None) -> int:
    parser = new_parser("bench.ablation", __doc__, "bit matrix: wing")
    add = parser.add_argument
    add("folder", type=Path, help="holds bipartite/, directed/ and undirected/: see bench/README.md")
    add("--repeats", type=positive, default=4, metavar="N", help="runs of each, or more if short (default 4)")
    add("--all-graphs", action="store_true", help="every graph in the folder, not only the standard ones")
    args = parser.parse_args(argv)
    try:
        trials = select(parser, list_trials(args.folder, args.all_graphs), args.only)
    except gpeel.InputError as error:
        parser.error(str(error))

    found: dict[str, list[tuple[Case, Gain]]] = {}
    fresh = ProcessPoolExecutor(1, multiprocessing.get_context("spawn"), max_tasks_per_child=1)
    with tempfile.TemporaryDirectory(prefix="gpeel-bench-") as scratch, fresh:
        flag_sets = {path.flags for path, _ in trials} - {""}
        builds = {flags: build(flags, Path(tempfile.mkdtemp(dir=scratch))) for flags in flag_sets}
        for path, case in trials:
            file = Path(scratch, f"{case.job} {case.name}.txt")
            if not file.exists():
                write_edges(case.edges(), file)
            gains = fresh.submit(
                measure, path.name, case, file, builds.get(path.flags), args.repeats
            ).result()
            found.setdefault(path.name, []).extend((case, gain) for gain in gains)
            progress(
                f"{Trial(path, case)}: " + ", ".join(f"{what} on {n} {times:.2f}" for times, what, n in gains)
            )
    note = (
        "How many times longer the stage takes without the path, or how many times higher the peak memory is, in the "
        f"case that gains most. The stage is the numbers unless another is named. A path must gain {WORTH_KEEPING}."
    )
    rows = [summary(name, gains) for name, gains in found.items()]
    print(f"# Ablation\n\n{machine(max(THREADS))}\n\n{section('Gains', note, rows)}", end="")
    return 0


if __name__ == "__main__":
    sys.exit(main())
