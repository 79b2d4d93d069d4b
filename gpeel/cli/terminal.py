"""Text for a person. All of it passes through here, so no label or file name can control the terminal."""

from __future__ import annotations

import re
import shutil
import sys
import textwrap
from collections.abc import Container, Iterable, Sequence
from contextlib import suppress
from typing import TextIO

# Control characters, line separators, marks that reorder text, and the stand-ins for undecodable bytes.
_UNSAFE = re.compile("[\x00-\x1f\x7f-\x9f\u061c\u200e\u200f\u2028-\u202e\u2066-\u2069\ud800-\udfff]")
_VALUE = r"""(?:\([^()]*\)|'[^']*'|"[^"]*"|\w*)"""
_BOTH_SPELLINGS = re.compile(rf"\b(?:\w+={_VALUE}|[a-z]+_[a-z_]+) \((--[^()]+)\)")
_PYTHON_SPELLING = re.compile(rf"(?<![^ ])([a-z_]+)(={_VALUE})?(?![^ ,;:])")
_TITLE_WIDTH = 11
_WIDEST = 100


def printable(text: object) -> str:
    return _UNSAFE.sub(lambda match: match[0].encode("unicode_escape").decode(), str(text))


def complain(message: str) -> None:
    """One line on standard error, if that can be written to."""
    if sys.stderr is not None:
        with suppress(OSError):
            print(f"gpeel: {printable(message)}", file=sys.stderr, flush=True)


def flag(option: str) -> str:
    return "--" + option.replace("_", "-")


def in_flags(message: str, options: Container[str] = ()) -> str:
    """A message from the library, with its options spelled as the command line has them."""

    def respell(match: re.Match[str]) -> str:
        name, value = match[1], (match[2] or "")[1:].strip("'\"")
        if name not in options or not (match[2] or "_" in name):
            return match[0]
        return flag(name) if value in ("", "True") else f"{flag(name)} {value}"

    return _PYTHON_SPELLING.sub(respell, _BOTH_SPELLINGS.sub(r"\1", message))


def figure(value: float) -> str:
    """A whole number in full, and any other to six digits."""
    return f"{int(value):,}" if float(value).is_integer() else f"{value:,.6g}"


class Console:
    """The summary of a run. With no stream it is silent."""

    def __init__(self, stream: TextIO | None) -> None:
        self._stream = stream
        self._width = min(max(shutil.get_terminal_size((_WIDEST, 0)).columns, 40), _WIDEST)

    @property
    def silent(self) -> bool:
        return self._stream is None

    def line(self, text: str = "") -> None:
        if self._stream is not None:
            print(printable(text).rstrip(), file=self._stream)

    def fact(self, title: str, text: str) -> None:
        self.sentence(text, title.ljust(_TITLE_WIDTH - 1) + " ")

    def sentence(self, text: str, lead: str = "") -> None:
        """It is wrapped only on a terminal, so that a log can be searched line by line."""
        lines = [text]
        if self._stream is not None and self._stream.isatty():
            room = self._width - len(lead)
            lines = textwrap.wrap(printable(text), room, break_long_words=False, break_on_hyphens=False)
        self._hanging(lead, lines)

    def names(self, lead: str, names: Iterable[str]) -> None:
        """A list with commas, in which no name is split over lines."""
        lines: list[str] = []
        for name in map(printable, names):
            if lines and len(lead) + len(lines[-1]) + len(name) + 2 <= self._width:
                lines[-1] += f" {name},"
            else:
                lines.append(f"{name},")
        self._hanging(lead, [*lines[:-1], lines[-1][:-1]] if lines else ["none"])

    def table(self, rows: Sequence[Sequence[str]]) -> None:
        """The first column is flush left, and the others flush right."""
        cells = [[printable(cell) for cell in row] for row in rows]
        first, *widths = (max(map(len, column)) for column in zip(*cells, strict=True))
        self.line()
        for title, *values in cells:
            self.line("  ".join([title.ljust(first), *map(str.rjust, values, widths)]))

    def _hanging(self, lead: str, lines: Sequence[str]) -> None:
        for at, text in enumerate(lines):
            self.line((" " * len(lead) if at else lead) + text)
