"""Time gpeel against other programs, check that the answers agree, and print Markdown tables."""

from __future__ import annotations

import argparse
import shutil
import sys
import tempfile
import time
from importlib.util import find_spec
from pathlib import Path

import gpeel

from .compare import LIMIT_TIMES, Result, Settings, compare
from .graphs import list_cases, write_edges
from .jobs import as_graph, decompose
from .programs import PROGRAMS
from .report import report
from .text import figure, machine, new_parser, positive, progress, select


def program(text: str) -> Path:
    found = shutil.which(text) or shutil.which(Path(text).absolute())
    if found is None:
        raise argparse.ArgumentTypeError(f"{text} is not an executable file")
    return Path(found).absolute()


def checkout(text: str) -> Path:
    if not Path(text, "gpeel", "__init__.py").is_file():
        raise argparse.ArgumentTypeError(f"{text} is not a checkout of gpeel: it has no gpeel/__init__.py")
    return Path(text).absolute()


def make_parser() -> argparse.ArgumentParser:
    parser = new_parser("bench", __doc__, "tip marvel")
    add = parser.add_argument
    add("folder", type=Path, help="holds bipartite/, directed/ and undirected/, with *.txt or *.txt.gz lists")
    for option in dict(PROGRAMS.values()):
        add(f"--{option}", dest=option, type=program, metavar="PATH", help="a peer; see bench/README.md")
    add("--repeats", type=positive, default=3, metavar="N", help="processes per median (default 3)")
    add("--threads", type=positive, default=2, metavar="N", help="for gpeel and the peers (default 2)")
    add("--pbng-partitions", type=positive, default=10, metavar="N", help="PBNG's -p (default 10)")
    add(
        "--baseline",
        type=checkout,
        metavar="FOLDER",
        help="another checkout of gpeel, built, to time in turn",
    )
    add("--limit", type=positive, default=6, metavar="SECONDS", help="the least for a slow run (default 6)")
    add(
        "--limit-times",
        type=positive,
        default=LIMIT_TIMES,
        metavar="N",
        help=f"a slow run may also take N times as long as the case's usual one (default {LIMIT_TIMES})",
    )
    add("--all-graphs", action="store_true", help="every graph in the folder, not only the standard ones")
    python = parser.add_mutually_exclusive_group().add_argument
    python(
        "--all-numpy", action="store_true", help="numpy and NetworkX on every case, not only each job's first"
    )
    python("--no-numpy", action="store_true", help="leave out the numpy backend and NetworkX")
    return parser


def has_gpu() -> bool:
    if find_spec("cupy") is None:
        return False
    return decompose("core", as_graph("undirected", [(0, 1)])).backend == "cuda"


def main(argv: list[str] | None = None) -> int:
    parser = make_parser()
    args = parser.parse_args(argv)
    try:
        cases = select(parser, list_cases(args.folder, args.all_graphs, larger=True), args.only)
    except gpeel.InputError as error:
        parser.error(str(error))
    programs = {job: path for job, (option, _) in PROGRAMS.items() if (path := getattr(args, option))}
    settings = Settings(
        programs,
        args.threads,
        args.repeats,
        args.pbng_partitions,
        args.limit,
        has_gpu(),
        args.limit_times,
        args.baseline,
    )

    start = time.perf_counter()
    results: list[Result] = []
    with tempfile.TemporaryDirectory(prefix="gpeel-bench-") as scratch:
        for case in cases:
            try:
                graph = write_edges(case.edges(), Path(scratch).absolute() / "graph.txt")
            except gpeel.InputError as error:
                result = Result(case, 0, failures={"reading": str(error)})
            else:
                first = all(earlier.case.job != case.job for earlier in results)
                with_python = args.all_numpy or (first and not args.no_numpy)
                result = compare(case, graph, settings, with_python)
            results.append(result)
            times = ", ".join(f"{name} {figure(result.median(name))}" for name in result.runs)
            progress("\n".join([f"[{time.perf_counter() - start:3.0f} s] {case}: {times}", *result.problems]))
    print(f"# Speed\n\n{machine(args.threads)}\n\n{report(results, settings)}", end="")
    return int(any(result.problems for result in results))


if __name__ == "__main__":
    sys.exit(main())
