"""From the rows of a table to edges: those that are kept, for two or more columns, and for lists in cells."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cache
from numbers import Integral
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Array, offsets_from, spans
from ...interface.errors import InputError
from ...interface.wording import counted
from .cells import NO_VALUE, blank, is_text, joined, matches, taken, text_of
from .comparing import meeting
from .lists import Elements, elements_of
from .missing import marked_cells
from .notes import Column, option, show
from .sheet import Sheet


@dataclass
class Origin:
    """The table behind a graph, for a log. Its reader fills in all but `values`."""

    values: dict[str, Column]  # the columns of the time, rating and amount
    sheet: Sheet | None = None
    kept: list[Array] | None = None  # the rows of each of `links_of`
    labels: list[Any] = field(default_factory=list)  # the two ends in those rows

    @classmethod
    def asking(cls, **values: Any) -> Origin:
        for role, name in values.items():
            if isinstance(name, bool) or not isinstance(name, str | Integral | None):
                raise InputError(f"{option(role)} takes a column's name or position, not {show(name)}")
        return cls({role: name for role, name in values.items() if name is not None})

    def columns(self, sheet: Sheet, *roles: str) -> list[int]:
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


class Links(NamedTuple):
    rows: Array  # one for each edge
    cells: dict[int, Any]  # by column, the element of that row's list, where it holds lists

    def of_first(self, others: Sequence[Links], at: int) -> Links:
        """These and the others, end to end, for the column that they share."""
        rows = np.concatenate([each.rows for each in (self, *others)]) if others else self.rows
        cells = {at: joined([each.cells[at] for each in (self, *others)])} if at in self.cells else {}
        return Links(rows, cells if others else self.cells)

    def exploded(self, at: int, lists: dict[int, Elements], height: int) -> Links:
        if at in self.cells:  # with the column that it pairs up with
            return self
        sizes = np.bincount(lists[at][0], minlength=height)
        again = np.repeat(np.arange(len(self.rows)), sizes[self.rows])
        places = spans(offsets_from(sizes)[self.rows], sizes[self.rows])
        cells = {other: taken(values, again) for other, values in self.cells.items()}
        cells |= {end: taken(values, places) for end, (rows, values) in lists.items() if rows is lists[at][0]}
        return Links(self.rows[again], cells)


def links_of(sheet: Sheet, ends: tuple[int, ...], *, plain: bool = False) -> list[Links] | None:
    """For each column after the first, its links with that. None stands for every row of a pair.

    The ends are `plain` if they need no look for lists and marks, as where the nodes are declared.
    """
    request = sheet.notes
    lists = {} if plain else elements_of(sheet, ends)
    looked = () if plain or request.missing is not None else (at for at in ends if at not in lists)
    marked = {at: marked_cells(sheet, at) for at in looked}
    if not (request.selects or lists or ends[2:]):
        return None
    sheet, keep = without_marks(sheet), np.ones(sheet.height, dtype=bool)

    def leave_out(mask: Array, noun: str, why: str) -> None:
        if count := int(mask.sum()):
            request.dropped.append(f"{counted(count, noun)} {why}")

    if request.where is not None:
        keep = meeting(sheet, request.where)
        leave_out(~keep, "row", "not meeting the condition")
        if sheet.height and not keep.any():
            request.doubts.append(f"no row meets {option('where')}: check its spelling and letter case")
    for at in request.origin.columns(sheet, "time") if request.origin and request.drop_missing else ():
        cells = sheet.column(at)
        untimed = keep & (matches(cells, NO_VALUE) | blank(cells) if is_text(cells) else blank(cells))
        leave_out(untimed, "row", "with no time")
        keep = keep & ~untimed
    masks, noun = np.tile(keep, (len(ends) - 1, 1)), "link" if ends[2:] else "row"
    blanks = np.zeros((3, len(ends), sheet.height), dtype=bool)
    for place, at in enumerate(ends):
        if at in lists:
            blanks[0, place] = np.bincount(lists[at][0], minlength=sheet.height) == 0
        elif request.drop_missing:
            blanks[1, place], blanks[2, place] = _is_blank(sheet.column(at)), marked.get(at)
    for lacks, why in zip(blanks, ("an empty list", "a blank end", "a mark for a missing end"), strict=True):
        leave_out(lost := masks & (lacks[0] | lacks[1:]), noun, f"with {why}")
        masks &= ~lost
    found = [Links(np.flatnonzero(mask), {}) for mask in masks]
    for at in lists:
        request.facts.append(f"an edge for each element in column {sheet.title(at)}")
        for place in range(len(found)) if at == ends[0] else [ends.index(at) - 1]:
            found[place] = found[place].exploded(at, lists, sheet.height)
    return found


def without_marks(sheet: Sheet) -> Sheet:
    """With nulls for the texts that the user says are missing values."""

    def blanked(cells: Any) -> Any:
        text, marks = text_of(cells), pa.array(sheet.notes.missing, pa.large_string())
        return cells if text is None else pc.if_else(pc.is_in(text, marks), None, cells)

    column, head = cache(lambda at: blanked(sheet.column(at))), lambda at: blanked(sheet.head(at))
    return replace(sheet, column=column, head=head) if sheet.notes.missing else sheet


def _is_blank(values: Any) -> Array:
    return blank(pc.utf8_trim_whitespace(values) if is_text(values) else values)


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
