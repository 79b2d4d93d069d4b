"""From the rows of a table to edges: those that `where` and `drop_missing` keep, for two or more columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Array
from ...interface.errors import InputError
from ...interface.wording import counted
from .cells import NO_VALUE, blank, is_text, joined, matches
from .comparing import meeting
from .conditions import Condition
from .notes import Column, option, show
from .sheet import Sheet


@dataclass
class Origin:
    """The table behind a graph, for a log. Its reader fills in all but `values`."""

    values: dict[str, Column]  # the columns of the time, rating and amount
    sheet: Sheet | None = None
    kept: list[Array] | None = None  # as `kept_rows` gives them
    labels: list[Any] = field(default_factory=list)  # the two ends in those rows

    @classmethod
    def asking(cls, **values: Any) -> Origin:
        for role, name in values.items():
            if isinstance(name, bool) or not isinstance(name, str | Integral | None):
                raise InputError(f"{option(role)} takes a column's name or position, not {show(name)}")
        return cls({role: name for role, name in values.items() if name is not None})

    def taken(self, sheet: Sheet, *roles: str) -> list[int]:
        """The columns that it asks for, or those in some roles."""
        return [sheet.find(name, role) for role, name in self.values.items() if role in (roles or [role])]


def note_ends(sheet: Sheet, ends: tuple[int, ...]) -> None:
    for at in ends:
        if ends.count(at) > 1:
            raise sheet.notes.error(
                f"{option('columns')} names column {sheet.title(at)} twice; name each column once"
            )
    sheet.notes.ends = ends
    among = f" of {sheet.width}" if sheet.width > len(ends) else ""
    indexed = [sheet.title(at) for at in ends if at in sheet.index]
    sheet.notes.facts.append(
        f"columns {sheet.titles(ends)}{among}" + f" ({' and '.join(indexed)} from the index)" * bool(indexed)
    )


def kept_rows(
    sheet: Sheet,
    ends: tuple[int, ...],
    where: Condition | None,
    drop_missing: bool,
    origin: Origin | None = None,
) -> list[Array] | None:
    """For each column after the first, the rows that link the two. None stands for every row of a plain pair."""
    if where is None and not drop_missing and len(ends) == 2:
        return None
    notes, keep = sheet.notes, np.ones(sheet.height, dtype=bool)

    def leave_out(mask: Array, noun: str, why: str) -> None:
        if count := int(mask.sum()):
            notes.dropped.append(f"{counted(count, noun)} {why}")

    if where is not None:
        keep = meeting(sheet, where)
        leave_out(~keep, "row", "not meeting the condition")
        if sheet.height and not keep.any():
            notes.doubts.append(f"no row meets {option('where')}: check its spelling and letter case")
    for at in origin.taken(sheet, "time") if origin and drop_missing else ():
        cells = sheet.column(at)
        untimed = keep & (matches(cells, NO_VALUE) | blank(cells) if is_text(cells) else blank(cells))
        leave_out(untimed, "row", "with no time")
        keep = keep & ~untimed
    masks = np.tile(keep, (len(ends) - 1, 1))
    if drop_missing:
        blanks = np.array([_is_blank(sheet.column(at)) for at in ends])
        lost = masks & (blanks[0] | blanks[1:])
        leave_out(lost, "row" if len(ends) == 2 else "link", "with a blank end")
        masks &= ~lost
    return [np.flatnonzero(mask) for mask in masks]


def _is_blank(values: Any) -> Array:
    return blank(
        pc.utf8_trim_whitespace(values) if values.type in (pa.string(), pa.large_string()) else values
    )


def kept_apart(sheet: Sheet, places: Sequence[int], columns: Sequence[Any]) -> Any:
    """Columns of text as one, each label after its column's name, as in `device:7` and `card:7`."""
    names = [(sheet.names[at] if sheet.names else "").replace(":", "_") or str(at) for at in places]
    if len(set(names)) < len(names):
        names = list(map(str, places))
    text = pa.large_string()
    return joined(
        [
            pc.binary_join_element_wise(pa.scalar(name, text), values.cast(text), pa.scalar(":", text))
            for name, values in zip(names, columns, strict=True)
        ]
    )
