"""Counts on the emulator what the kernels would do on a GPU, or times them where there is one. Prints Markdown."""

from __future__ import annotations

import argparse
import sys
from importlib import import_module
from pathlib import Path

import gpeel

from ..graphs import list_cases
from ..text import new_parser, positive, progress, select
from . import probes
from .cases import Trial, list_trials
from .emulated import Measured, measure
from .targets import Report
from .timing import has_gpu, time_cases


def count(parser: argparse.ArgumentParser, args: argparse.Namespace) -> Report:
    if not import_module("tests.gpu.emulator").AVAILABLE:
        parser.error("counting needs g++ on x86-64 Linux")
    report, trials = Report(), list_trials(args.folder, args.shrink, args.all_graphs)
    rounds = {f"rounds {job}": job for job in probes.ROUND_JOBS}
    for case in select(parser, [*trials, *rounds, "scratch"], args.only):
        progress(str(case))
        if isinstance(case, Trial):
            for found in measure(case, args.shrink):
                report.add(found)
                if args.lines:
                    show_lines(found, args.lines)
        elif case == "scratch":
            report.add_scratch(probes.scratch(args.shrink))
        else:
            report.add_rounds(probes.round_cost(rounds[str(case)], args.shrink))
    return report


def show_lines(found: Measured, most: int) -> None:
    for program in sorted(found.programs, key=lambda program: program.name):
        for lines, requests, lanes in program.idlest(most):
            progress(f"{program.name}: {requests:,} requests with {lanes / requests:.1f} lanes at\n{lines}")


def main(argv: list[str] | None = None) -> int:
    parser = new_parser("bench.gpu", __doc__, "scaled (tip|wing)")
    parser.add_argument("folder", type=Path, help="as for python -m bench")
    parser.add_argument(
        "--check", action="store_true", help="count even beside a GPU; fail on a missed target"
    )
    parser.add_argument(
        "--all-graphs", action="store_true", help="count on all of each job's standard graphs"
    )
    parser.add_argument(
        "--shrink", type=positive, default=1, metavar="N", help="divide the graphs and the full device by N"
    )
    parser.add_argument(
        "--lines", type=positive, metavar="N", help="show each kernel's N idlest source lines"
    )
    args = parser.parse_args(argv)
    good, timed = True, has_gpu()
    try:
        if timed:
            table, good = time_cases(select(parser, list_cases(args.folder, larger=True), args.only))
            print(table, end="")
        if args.check or not timed:
            report = count(parser, args)
            print(report, end="")
            good &= not (args.check and report.misses)
    except gpeel.InputError as error:
        parser.error(str(error))
    return int(not good)


if __name__ == "__main__":
    sys.exit(main())
