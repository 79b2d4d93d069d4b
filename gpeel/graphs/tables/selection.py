"""From the rows of a table to edges: those that `where` and `drop_missing` keep, for two or more columns."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Array
from ...interface.wording import counted
from .cells import blank, joined
from .comparing import meeting
from .conditions import Condition
from .notes import option
from .sheet import Sheet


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
    sheet: Sheet, ends: tuple[int, ...], where: Condition | None, drop_missing: bool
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
