"""`gpeel selftest`: every decomposition on every backend, against known answers and against each other."""

from __future__ import annotations

import os
import sys
import tempfile
import traceback
from argparse import Namespace
from contextlib import closing

from ...backends import BACKENDS
from ...backends.choice import is_absent, open_host_backend, proven_backend
from ...engine.progress import Progress
from ...interface.errors import BackendError, GpeelError
from ...interface.wording import counted
from ...io.writing.atomic import atomic_write, check_destination
from .. import info
from ..terminal import Console
from . import speed
from .cases import CASES
from .checks import Problem, first_problem


class _Recording(Console):
    def __init__(self) -> None:
        super().__init__(sys.stdout)
        self.lines: list[str] = []
        self.shows = True

    def line(self, text: str = "") -> None:
        self.lines.append(text.rstrip())
        if self.shows:
            super().line(text)


def run(args: Namespace) -> None:
    if args.output:
        check_destination(args.output)
    console = _Recording()
    backends, failures = _backends(args.backend, console)
    try:
        failures += _check(backends, console)
        for failure in failures:
            console.sentence(failure.what, "FAILED ")
        if not failures:
            console.line(f"All {len(CASES) * len(backends)} checks passed, on {' and '.join(backends)}.")
        if args.speed and not failures:
            _time(backends[0], console)
    finally:
        _report(args.output, console, failures)
    if failures:
        raise GpeelError(f"the self-test had {counted(len(failures), 'failure')}; do not rely on what failed")


def _backends(only: str | None, console: Console) -> tuple[list[str], list[Problem]]:
    working, failures = [], []
    for name in [only] if only else BACKENDS:
        try:
            with closing(Progress(None)) as progress:
                working.append(proven_backend(name, waiting=progress.waiting).name)
        except BackendError as error:
            if only:
                raise
            broken = name == "cuda" and not is_absent(error)
            console.fact(name, f"{'FAILED' if broken else 'skipped'}: {error}")
            failures += [Problem(f"{name} does not start")] * broken
    return working, failures


def _row(title: str, cells: list[str]) -> str:
    return title.ljust(20) + "".join(cell.ljust(8) for cell in cells)


def _check(backends: list[str], console: Console) -> list[Problem]:
    failures = []
    console.line(_row("", backends))
    for title, case in CASES.items():
        problems = {name: first_problem(case, name) for name in backends}
        console.line(_row(title, ["FAILED" if found else "ok" for found in problems.values()]))
        failures += [
            Problem(f"{title} on {name}: {found.what}", found.traceback)
            for name, found in problems.items()
            if found
        ]
    console.line()
    return failures


def _time(backend: str, console: Console) -> None:
    found = dict(speed.timings([backend, open_host_backend().name] if backend == "cuda" else [backend]))
    programs = list(found["core"])
    console.line()
    console.sentence(
        speed.ABOUT.format(edges=speed.EDGES) + f" {speed.ABOUT_CUGRAPH}" * ("cuGraph" in programs)
    )
    console.line(_row("", programs))
    for job, seconds in found.items():
        console.line(_row(job, [f"{each:.3f}" for each in seconds.values()]))


def _report(path: str | None, console: _Recording, failures: list[Problem]) -> None:
    """What was printed, what `info` says, and where each crash was."""
    console.shows = False
    console.line()
    try:
        info.describe(console)
    except Exception:  # a machine that is this broken needs its report the most
        console.lines.append(traceback.format_exc())
    text = "\n".join(
        [*console.lines, *(f"\n{each.what}\n{each.traceback}" for each in failures if each.traceback)]
    )
    if path is None:
        handle, path = tempfile.mkstemp(".txt", "gpeel-selftest-")
        os.close(handle)
    with atomic_write(path) as file:
        file.write(f"{text}\n".encode(errors="backslashreplace"))
    console.shows = True
    console.sentence(f"Wrote {path}; send it with any bug report.")
