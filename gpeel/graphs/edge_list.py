"""Edges in memory, in the one form that graphs are built from."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

from ..arrays import Array
from ..interface.errors import InputError
from .columns import as_column, value_at
from .nodes import take

WEIGHT = "weight"  # the column or attribute that holds weights unless another is named


@dataclass(frozen=True)
class Table:
    """Named columns, fetched only when they are used."""

    names: Sequence[Any] = ()
    fetch: Callable[[int], Any] = ().__getitem__
    noun: str = "column"
    levels: int = 0  # how many of the last columns are a frame's index
    frame: Any = None  # a pandas or cuDF one, whose axes label a matrix
    judged: bool = True  # False for arrays and tuples, whose ends come first by convention

    def position(self, key: Any, option: str) -> int:
        names = list(self.names)
        if key in (own := names[: len(names) - self.levels]):
            names = own
        if names.count(key) > 1:
            raise InputError(f"{option}: several columns are named {key!r}; give a position instead")
        if key in names:
            return names.index(key)
        folded = [name.strip().casefold() if isinstance(name, str) else None for name in names]
        if self.noun == "column" and isinstance(key, str) and folded.count(key.strip().casefold()) == 1:
            return folded.index(key.strip().casefold())
        if self.noun == "column" and isinstance(key, Integral) and 0 <= int(key) < len(names):
            return int(key)
        choices = f"choose from {', '.join(map(repr, names[:20]))}" if names else "this input has none"
        raise InputError(f"{option}: there is no {self.noun} {key!r}; {choices}")

    def get(self, key: Any, option: str) -> Any:
        return self.fetch(self.position(key, option))


@dataclass(frozen=True)
class Pairs:
    """Two columns that a reader has already chosen and judged."""

    source: Any
    target: Any
    mirrored: bool


@dataclass(frozen=True)
class EdgeList:
    """Two columns of labels; or, where the input lists its `nodes`, of positions in that list."""

    ends: tuple[Any, Any]
    columns: Table
    nodes: tuple[Any, ...] = ()  # one column of labels, or left and right
    attributes: Table = field(default_factory=lambda: Table(noun="node attribute"))  # node -> value
    names: Any = None
    unlinked: Any = None  # labels to add, where `ends` holds labels
    has_weights: bool = False
    undirected: bool = False  # the input itself says so
    mirrored: bool = False  # a matrix, where (i, j) and (j, i) are no repeat
    rows: Array | None = None  # the row of the input that each edge is from, unless they are one to one
    height: int = 0  # of the input, where `rows` is given
    source: str | None = None
    dropped: tuple[str, ...] = ()
    chosen: tuple[int, ...] = ()  # the columns of a table that hold the ends

    def per_edge(self, given: Any, option: str) -> Any:
        """An option that is either a column's name or the values themselves."""
        values = self.columns.get(given, option) if isinstance(given, str | Integral) else given
        if isinstance(values, Mapping | Set):
            raise InputError(f"{option} must be a column name, or one value per edge in the edges' order")
        column = as_column(values, option)
        size = len(self.ends[0]) if self.rows is None else self.height
        if len(column) != size:
            raise InputError(f"{option} has {len(column):,} values for {size:,} edges; give one per edge")
        return column if self.rows is None else as_column(take(column, self.rows), option)

    def where(self, row: int) -> str:
        """A row as the user would look for it."""
        if not self.nodes:
            return f"row {row if self.rows is None else self.rows[row]}"
        return f"the edge {tuple(value_at(self.nodes[0], int(end[row])) for end in self.ends)!r}"

    def per_node(self, given: Any, option: str) -> Any:
        """An option that is either an attribute's name or a mapping."""
        return self.attributes.get(given, option) if isinstance(given, str) else given
