"""One reading of one file: what the user asked for, and what was found and assumed on the way."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import TypeAlias

from ..errors import InputError

Column: TypeAlias = str | int


@dataclass
class Request:
    name: str  # of the file, as messages show it
    columns: tuple[Column, Column] | None = None
    # The columns of weights, signs and edge_labels; True for the usual one.
    values: dict[str, Column] = field(default_factory=dict)
    header: bool | None = None
    separator: str | None = None
    encoding: str | None = None
    skip_rows: int | None = None
    comments: bool | None = None
    member: str | None = None
    facts: list[str] = field(default_factory=list)  # how the file was read
    doubts: list[str] = field(default_factory=list)  # guesses that the user should check

    def error(self, problem: str, line: int | None = None) -> InputError:
        return InputError(f"{self.name}{'' if line is None else f', line {line}'}: {problem}")

    def guess_header(self, header: bool, row: list[str]) -> bool:
        """Note what the first row was taken for, and pass that on."""
        taken, other = ("a header", "an edge") if header else ("an edge", "a header")
        self.doubts.append(
            f"the first row ({show_all(row)}) was taken for {taken}: if it is {other}, "
            f"set {option('header', not header)}"
        )
        return header

    def refuse_options(self, form: str, *names: str) -> None:
        """Options that a format has no use for are errors, so that none is silently ignored."""
        for name in names:
            if getattr(self, name) is not None:
                raise self.error(f"{option(name)} does not apply to {form}; leave it out")

    def require_own_values(self, form: str) -> None:
        """For formats with one value per edge and no columns."""
        for role, wanted in self.values.items():
            if wanted is not True and wanted not in (2, "2", "weight", "value"):
                raise self.error(f"{form} has one value per edge, so set {option(role, 2)} or {role}=True")


def option(name: str, value: object = ...) -> str:
    """An option as Python and the command line spell it."""
    flag = name.replace("_", "-")
    if value is ...:
        return f"{name}= (--{flag})"
    if isinstance(value, bool):
        return f"{name}={value} (--{'' if value else 'no-'}{flag})"
    typed = ",".join(map(str, value)) if isinstance(value, tuple) else value
    return f"{name}={value!r} (--{flag} {typed})"


def show(value: object) -> str:
    """Text from a file, short and safe to print."""
    text = value.decode(errors="replace") if isinstance(value, bytes) else str(value)
    return repr(text if len(text) <= 60 else text[:57] + "...")


def show_all(values: list[str]) -> str:
    return ", ".join(map(show, values[:12])) + (", ..." if len(values) > 12 else "")
