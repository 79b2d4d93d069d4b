"""What was found and assumed while reading, and the wording of options and cells in messages."""

from __future__ import annotations

import inspect
import shlex
import warnings
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import TypeAlias

from ...interface.errors import InputError

Column: TypeAlias = str | int


@dataclass
class Notes:
    name: str  # of the input, as messages show it
    facts: list[str] = field(default_factory=list, kw_only=True)  # how it was read
    doubts: list[str] = field(default_factory=list, kw_only=True)  # guesses that the user should check
    dropped: list[str] = field(default_factory=list, kw_only=True)  # what was left out on request, counted
    ends: tuple[int, ...] = field(default=(), kw_only=True)  # the columns that were read as those
    lenient: bool = field(default=False, kw_only=True)  # whether a pair that can be read always is

    def error(self, problem: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {problem}")

    def source(self, title: str) -> str:
        return "; ".join([", ".join([title, *self.facts]), *dict.fromkeys(self.doubts)])


def warn_caller(message: str) -> None:
    """A warning that points at the first line outside gpeel."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").partition(".")[0] in ("gpeel", "contextlib"):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, stacklevel=level)


def option(name: str, value: object = ...) -> str:
    """An option as Python and the command line spell it."""
    flag = name.replace("_", "-")
    if value is ...:
        return f"{name}= (--{flag})"
    if isinstance(value, bool):
        return f"{name}={value} (--{'' if value else 'no-'}{flag})"
    typed = ",".join(map(str, value)) if isinstance(value, tuple) else str(value)
    return f"{name}={value!r} (--{flag}{'=' if typed.startswith('-') else ' '}{shlex.quote(typed)})"


def choose_them() -> str:
    return f"{option('columns')} chooses the ends"


def show(value: object) -> str:
    """Text from a file, short and safe to print."""
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def show_all(values: Sequence[object]) -> str:
    return ", ".join(map(show, values[:12])) + (", ..." if len(values) > 12 else "")
