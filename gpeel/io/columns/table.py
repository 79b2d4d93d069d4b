"""What the parsers hand on: a table of cells, and the edges that were picked from it."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np

from ...arrays import Array
from ...graphs.tables.cells import taken
from ...graphs.tables.selection import Links
from ...graphs.tables.sheet import HEAD_ROWS, Sheet
from ...interface.errors import InputError
from ..request import Request, show


@dataclass
class Table:
    """Columns are Arrow arrays, made when asked for. `lines` is None unless the table came from text."""

    request: Request
    width: int
    column: Callable[[int], Any]
    names: list[str] | None = None
    lines: Array | range | None = None
    separator: str | None = None
    integers: list[Any] | None = None  # the same columns as int64, if they were parsed as that
    head: Callable[[int], Any] | None = None  # a column's first rows, if they cost less than all of it
    index: tuple[int, ...] = ()  # the columns that were a frame's index
    size: int | None = None  # the number of rows, where there are no lines to count
    locate: Callable[[int], str] | None = None  # names a row that has no line of its own in this file
    pivoted: bool = False  # whether the columns were saved with a common name
    elements: Callable[[int], Any] | None = None  # these two as in Sheet
    unquoted: Callable[[int, str], Any] | None = None

    @property
    def height(self) -> int:
        if self.lines is not None:
            return len(self.lines)
        return len(self.column(0)) if self.size is None else self.size

    def sheet(self) -> Sheet:
        column = self.integers.__getitem__ if self.integers else cache(self.column)
        head = self.head or (lambda index: column(index)[:HEAD_ROWS])
        return Sheet(
            self.request,
            self.width,
            self.height,
            column,
            head,
            self.names,
            self.index,
            self.elements,
            self.unquoted,
        )

    @classmethod
    def of_integers(cls, request: Request, columns: list[Any], first_line: int) -> Table:
        lines = range(first_line, first_line + len(columns[0]))
        return cls(
            request, len(columns), lambda i: columns[i].cast("large_string"), lines=lines, integers=columns
        )

    def cell(self, row: int, index: int) -> str:
        return str((self.integers[index] if self.integers else self.column(index))[row].as_py())

    def title(self, index: int) -> str:
        """What to call a column in a message."""
        return show(self.names[index]) if self.names and self.names[index] else str(index)

    def rows(self, chosen: Array) -> Table:
        """Some of the rows, by position."""
        lines = None if self.lines is None else np.asarray(self.lines)[chosen]
        return replace(
            self,
            column=cache(lambda index: taken(self.column(index), chosen)),
            lines=lines,
            integers=self.integers and [values.take(chosen) for values in self.integers],
            head=None,
            elements=None,
            unquoted=None,
            size=len(chosen),
            locate=lambda row: self.place(int(chosen[row])),
        )

    def linked(self, links: Links) -> Table:
        some = self.rows(links.rows)
        return replace(some, column=lambda at: links.cells[at] if at in links.cells else some.column(at))

    def place(self, row: int) -> str:
        if self.locate:
            return self.locate(row)
        return f"row {row + 1}" if self.lines is None else f"line {self.lines[row]}"

    def error(self, problem: str, row: int) -> InputError:
        return InputError(f"{self.request.name}, {self.place(row)}: {problem}")


@dataclass
class Edges:
    """The arguments of a graph, with whatever the file says of its kind."""

    ends: list[Any]  # two Arrow arrays of labels
    values: dict[str, Any] = field(default_factory=dict)  # weights, signs, edge_labels
    nodes: tuple[Any, Any] = (None, None)  # all the labels declared for each end
    names: Any = None  # a Series from label to display name
    right_names: Any = None  # where they differ from `names`
    matrix: bool = False  # whether (i, j) and (j, i) are no repeat


# Settles the kind of graph, from what the file states and what it only suggests.
ChooseKind = Callable[[str | None, str | None], str]
