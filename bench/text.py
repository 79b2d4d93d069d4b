"""What the commands share: Markdown, number formats, progress lines and argument types."""

from __future__ import annotations

import argparse
import os
import platform
import re
import sys
from collections.abc import Iterable, Sequence
from pathlib import Path
from typing import TypeVar

import psutil

import gpeel

T = TypeVar("T")


def section(title: str, note: str, rows: Sequence[dict[str, object]]) -> str:
    """A heading, a paragraph and a table; nothing if there are no rows."""
    if not rows:
        return ""
    columns = list(dict.fromkeys(name for row in rows for name in row))

    def line(cells: Iterable[object]) -> str:
        return "| " + " | ".join(str(cell).replace("|", r"\|") for cell in cells) + " |\n"

    body = "".join(line(row.get(name, "") for name in columns) for row in rows)
    return f"## {title}\n\n{note}\n\n{line(columns)}{'|---' * len(columns)}|\n{body}\n"


def figure(value: float) -> str:
    """Three significant digits, never with an exponent."""
    return f"{value:,.0f}" if value >= 99.95 else f"{value:#.3g}" if value >= 0.001 else f"{value:.5f}"


def megabytes(size: float) -> str:
    return f"{size / 1e6:,.0f}"


def machine(threads: int) -> str:
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text() if info.exists() else "")
    return (
        f"gpeel {gpeel.__version__} with `threads={threads}`, Python {platform.python_version()}, "
        f"{platform.system()}; {model[1] if model else platform.machine()}, {os.cpu_count()} logical cores, "
        f"{psutil.virtual_memory().total / 1e9:.0f} GB."
    )


def progress(line: str) -> None:
    print(line, file=sys.stderr, flush=True)


def positive(text: str) -> int:
    if not text.isdecimal() or int(text) < 1:
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number of at least 1")
    return int(text)


def regex(text: str) -> re.Pattern[str]:
    try:
        return re.compile(text)
    except re.error as error:
        raise argparse.ArgumentTypeError(f"{text!r} is not a regular expression: {error}") from error


def new_parser(module: str, description: str | None, example: str) -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(prog=f"python -m {module}", description=description)
    parser.add_argument(
        "--only", type=regex, default="", metavar="REGEX", help=f"the cases to run, such as '{example}'"
    )
    return parser


def select(parser: argparse.ArgumentParser, cases: Sequence[T], only: re.Pattern[str]) -> list[T]:
    chosen = [case for case in cases if only.search(str(case))]
    if not chosen:
        parser.error(f"--only matches none of: {', '.join(map(str, cases))}")
    return chosen
