"""Cells that hold several nodes, as real lists or as text, and the fields that dotted names reach."""

from __future__ import annotations

from dataclasses import replace
from typing import Any, TypeAlias

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Array, offsets_from
from ...interface.wording import counted
from .cells import flags, floats_of, is_text, joined, matches, text_of
from .missing import marked_cells
from .notes import option, show
from .sheet import HEAD_ROWS, Sheet

Elements: TypeAlias = tuple[Array, Any]  # the row that each came from, rising, and their values

# As Python, JSON, PostgreSQL and R print a list.
_PRINTED = r"(?s)^(?:\[(.*)\]|\{([^:]*)\}|c\((.*)\)|character\(0\))$"
_TAGS = r"^([#@]\S+|https?://\S+)$"


def is_list(values: Any) -> bool:
    return isinstance(values.type, pa.ListType | pa.LargeListType | pa.FixedSizeListType)


def flattened(lists: Any) -> Elements:
    rows = np.repeat(np.arange(len(lists)), flags(pc.list_value_length(lists).fill_null(0)))
    values = pc.list_flatten(lists)
    if is_list(values):
        inner, values = flattened(values)
        rows = rows[inner]
    return rows, values.cast(values.type.value_type) if pa.types.is_dictionary(values.type) else values


def reached(values: Any, path: str) -> Any | None:
    """The field of a column of records that a dotted path names. Through a list of records, it is a list."""
    if is_list(values):
        rows, elements = flattened(values)
        if (inner := reached(elements, path)) is None:
            return None
        offsets = offsets_from(np.bincount(rows, minlength=len(values)))
        return pa.LargeListArray.from_arrays(offsets, pa.chunked_array([inner]).combine_chunks())
    for at, name in enumerate(values.type.names if pa.types.is_struct(values.type) else ()):
        if f"{path}.".startswith(f"{name}."):
            field = pc.struct_field(values, at)
            return field if name == path else reached(field, path[len(name) + 1 :])
    return None


def elements_of(sheet: Sheet, ends: tuple[int, ...]) -> dict[int, Elements]:
    """For each end that holds lists, or text that is to be split. Text that only looks like lists is a doubt."""
    asked, found, looks = sheet.notes.split, {}, {}
    for at in ends:
        if elements := sheet.elements(at) if sheet.elements else None:
            found[at] = elements
        elif is_list(sheet.head(at)):
            found[at] = flattened(sheet.column(at))
        elif is_text(sheet.head(at)) and asked is not False:
            nodes = [sheet[end].labels for end in ends]
            looks[at] = _separator(sheet[at].labels[:1000], nodes, asked if isinstance(asked, str) else None)
    if asked is not False and len(found) == len(ends) == 2 and (paired := _of_one_list(sheet, found)):
        return paired
    if asked is False or (len(found) > 1 and not asked and _are_tuples(sheet, found)):
        return {}
    if isinstance(asked, str) and not (asked in " ," and any(looks.values())):  # names hold those two as well
        looks = dict.fromkeys(looks, asked)
    for at, separator in looks.items():
        if separator and asked:
            found[at] = _pieces(sheet.column(at), separator)
        elif separator:
            cell = max(sheet[at].labels[:20].to_pylist(), key=lambda cell: cell.count(separator))
            fix = f"{option('split', separator)} gives an edge for each element"
            sheet.notes.doubts.append(
                f"column {sheet.title(at)} holds lists such as {show(cell)}, each read as one node: "
                + ("save its records as JSON or Parquet, and name a field" if cell[:2] == "[{" else fix)
            )
    if asked and not found and sheet.height:
        raise sheet.notes.error(
            f"neither end looks like lists; name the separator, as in {option('split', ';')}"
        )
    masks = {at: _filled(sheet, at, values) for at, (_, values) in found.items()}
    return {at: (rows[masks[at]], values.filter(masks[at])) for at, (rows, values) in found.items()}


def _of_one_list(sheet: Sheet, found: dict[int, Elements]) -> dict[int, Elements] | None:
    """Two fields of one list of records pair up, which their sharing one array of rows says."""
    names, ((rows, _), (others, _)) = sheet.names or [], found.values()
    for at, name in enumerate(names):
        owns = all(names[end].startswith(f"{name}.") for end in found)
        if owns and (is_list(sheet.head(at)) or (sheet.elements and sheet.elements(at))):
            if not np.array_equal(rows, others):
                raise sheet.notes.error(
                    f"the records in {show(name)} do not each have one value of {sheet.titles(tuple(found))}; "
                    "give each record a row of its own, as pandas' explode does"
                )
            keep = np.logical_and(*(_filled(sheet, end, values) for end, (_, values) in found.items()))
            rows = rows[keep]
            return {end: (rows, values.filter(keep)) for end, (_, values) in found.items()}
    return None


def _are_tuples(sheet: Sheet, found: dict[int, Elements]) -> bool:
    """Lists of one length at both ends, which hold coordinates or come again as a whole."""
    sizes = np.unique([np.bincount(rows, minlength=sheet.height) for rows, _ in found.values()])
    numbers = not any(floats_of(values[:1000])[1].any() for _, values in found.values())
    first, second, *_ = map(sheet.__getitem__, found)
    return len(sizes) == 1 and sizes[0] > 1 and (numbers or first.overlap(second) > 0)


def _filled(sheet: Sheet, at: int, values: Any) -> Array:
    """A mask of the elements that are neither blank nor a mark."""
    if (text := text_of(values)) is None:
        return np.ones(len(values), dtype=bool)
    if matches(text[:1], r"^\{'").any():
        sheet.notes.doubts.append(
            f"column {sheet.title(at)} holds lists of records: name a field after a dot"
        )
    keep = ~flags(pc.is_in(text, pa.array(["", *(sheet.notes.missing or ())], text.type)))
    own = replace(
        sheet, height=len(text), column=lambda _: text, head=lambda _: text[:HEAD_ROWS], unquoted=None
    )
    if sheet.notes.missing is None and (marked := marked_cells(own, at)) is not None:
        sheet.notes.dropped.append(f"{counted(int(marked.sum()), 'mark')} for a missing element")
        keep &= ~marked
    return keep


def _pieces(cells: Any, separator: str) -> Elements:
    cells = cells.cast(pa.large_string())
    if not (printed := matches(cells, _PRINTED)).any():
        rows, pieces = flattened(pc.split_pattern(cells, separator))
        return rows, pc.utf8_trim_whitespace(pieces)
    # A separator within quotes is part of its element. NUL is in no text.
    cells = pc.replace_substring_regex(cells, _PRINTED, r"\1\2\3")
    element = rf"""(?s)\s*(?:'([^']*)'|"([^"]*)"|(.*?))\s*(?:\Q{separator}\E|$)"""
    cut = pc.replace_substring_regex(cells, element, "\\1\\2\\3\0")
    rows, pieces = flattened(
        pc.split_pattern(pc.if_else(printed, cut, pc.replace_substring(cells, separator, "\0")), "\0")
    )
    return rows, pc.utf8_trim_whitespace(pieces)


def _separator(labels: Any, nodes: list[Any], only: str | None) -> str | None:
    """What parts the elements, if these distinct cells look like lists. Unlike words, elements are `nodes` too."""
    if len(labels) < 2 or not matches(labels, r"[;|, \[{]" if only is None else rf"\Q{only}\E").any():
        return None
    if matches(labels, _PRINTED).mean() > 0.5 and (matches(labels, "[,'\"]").mean() > 0.2):
        return only or ("," if matches(labels, ",").any() else " ")
    for separator in [only] if only else ";|, ":
        several = labels.filter(pc.match_substring(labels, separator))
        if len(several) < max(2, len(labels) / 20):
            continue
        pieces = (pieces := _pieces(several, separator)[1]).filter(matches(pieces, r"\pL|\pN"))
        alone = flags(pc.is_in(pieces, joined(nodes))).sum() > (0.6 if separator == " " else 0.25) * len(
            pieces
        )
        uneven = len(several) < len(labels) or len(pc.unique(pc.count_substring(several, separator))) > 1
        recur = separator in ";|" and uneven and len(pc.unique(pieces)) < 0.9 * len(pieces)
        if len(pieces) > 1.5 * len(several) and (alone or recur or matches(pieces, _TAGS).mean() > 0.9):
            return separator
    return None
