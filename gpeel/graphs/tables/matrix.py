"""Adjacency and incidence matrices: telling one from a list of edges, and listing its entries."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow.compute as pc

from ...arrays import Array
from . import words
from .cells import floats_of, is_text, matches
from .notes import option, show
from .sheet import Sheet

_MOST_JUDGED = 64  # columns
YES, NO = r"(?i)^(x|y|yes|true|✓)$", r"(?i)^(n|no|false|-)$"


@dataclass(frozen=True)
class Matrix:
    labels: int | None  # the column that names the rows
    columns: list[int]


def _numbers(cells: Any) -> tuple[Array, Array]:
    """Entries, with 0 for a blank, and a mask of the cells that are none."""
    numbers, wrong = floats_of(cells)
    if wrong.any() and is_text(cells):
        yes = matches(cells, YES)
        numbers, wrong = np.where(yes, 1, numbers), wrong & ~yes & ~matches(cells, NO)
    return np.where(np.isnan(numbers), 0, numbers), wrong | np.isinf(numbers)


def find_matrix(sheet: Sheet, *, certain: bool = False, pivoted: bool = False) -> Matrix | None:
    """`certain` is the user's word that it is a matrix, and `pivoted` says that the columns have a common name."""
    own = [at for at in range(sheet.width) if at not in sheet.index]
    if len(sheet.index) > 1 or not own or not sheet.height:
        return None
    if not certain and (words.end_pair(sheet.names or []) or (sheet.width < 3 and not pivoted)):
        return None
    used = [at for at in own if at >= _MOST_JUDGED or not _is_unused(sheet, at)]
    own = used if used[1:] else own
    shapes = [Matrix(at, own) for at in sheet.index] + [Matrix(own[0], own[1:]), Matrix(None, own)]
    for shape in shapes:
        if shape.columns and _is_matrix(sheet, shape, pivoted):
            break
    else:
        if not certain:
            return None
        labelled = sheet[0].is_words or (sheet.names and sheet.width != sheet.height)
        shape = shapes[0] if sheet.index or (labelled and len(own) > 1) else shapes[-1]
    sheet.notes.facts.append(f"a matrix of {sheet.height:,} rows and {len(shape.columns):,} columns")
    if not certain and not sheet.names:
        numbered = "nodes" if shape.labels is None else "columns"
        sheet.notes.doubts.append(
            f"it was taken for a matrix, with {numbered} numbered from 0: if it lists edges, set {option('columns')}"
        )
    return shape


def _is_unused(sheet: Sheet, at: int) -> bool:
    return bool(sheet.names and not sheet.names[at] and sheet[at].has_at_most(0))


def _is_matrix(sheet: Sheet, shape: Matrix, pivoted: bool) -> bool:
    rows = None if shape.labels is None else sheet[shape.labels]
    size, square = len(shape.columns), len(shape.columns) == sheet.height
    if rows and (
        rows.repeats or not len(rows.labels) or not (sheet.names or rows.is_words or rows.at in sheet.index)
    ):
        return False
    names = [sheet.names[at] for at in shape.columns] if sheet.names else []
    if rows and rows.is_words and len(set(names) & set(rows.labels.to_pylist())) > max(2, size / 2):
        return True  # whatever its cells hold, which are then checked
    parts = []
    for at in shape.columns[:_MOST_JUDGED]:
        numbers, wrong = _numbers(sheet.head(at)[:2000])
        if wrong.any():
            return False
        parts.append(numbers)
    entries = np.stack(parts, axis=1)
    numbered = not names or names == list(map(str, range(size)))
    if (
        rows
        and size > 1
        and set(names) == set(rows.labels.to_pylist())
        and not (numbered and rows.counts_rows)
    ):
        return True
    if (
        pivoted
        and rows
        and rows.at in sheet.index
        and not any(sheet[at].is_named_as_nodes for at in shape.columns)
    ):
        return True
    binary = np.isin(entries, (0, 1)).all(axis=0)
    if square and size > 2 and not entries.diagonal().any():
        corner = entries[: len(parts)]
        if binary.all() or (corner == corner.T).all() or (size > 4 and not (rows and rows.counts_rows)):
            return True
    # Ids are seldom 0, so the columns that would be the ends tell a list of edges.
    sparse = binary | ((entries == 0).mean(axis=0) >= 0.25)
    if rows and (rows.is_words or not rows.counts_rows or size > 3):
        if not sheet.names and not (size > 2 and sparse.all()):
            return False
        if binary.all() and size > 1:
            return size > 2 or (sheet.height > 2 and not sheet[shape.columns[0]].is_named_as_nodes)
        if sheet[shape.columns[0]].is_named_as_nodes or size < 3:
            return False
        if rows.name == "" and rows.is_words and size > 3 and sheet.height > 2:
            return True
        return bool(sparse[:2].all() and sparse.mean() > 0.5) or (
            size > 5 and (entries == 0).mean() > 0.5 and entries[:, 0].min() == 0
        )
    if size < 3 or sheet.height < 3:
        return False
    return bool(binary.all() and (size > 3 or square or not numbered)) or (
        size > 3 and sheet.height > 3 and bool(sparse.all()) and (entries[:, :2] == 0).mean() > 0.4
    )


def entries_of(sheet: Sheet, matrix: Matrix) -> tuple[Array, Array, Array]:
    """The row, the place among `matrix.columns` and the value of each entry that is not 0 or blank."""
    rows, values = [], []
    for at in matrix.columns:
        cells = sheet.column(at)
        numbers, wrong = _numbers(cells)
        if wrong.any():
            row = int(wrong.argmax())
            raise sheet.notes.error(
                f"row {row + 1} of the matrix has {show(cells[row].as_py())} in column {sheet.title(at)}, which is "
                f"no number; correct it, or if this is a list of edges, choose its ends with {option('columns')}"
            )
        rows.append(np.flatnonzero(numbers))
        values.append(numbers[rows[-1]])
    u, v = np.concatenate(rows), np.repeat(np.arange(len(rows)), list(map(len, rows)))
    if matrix.labels is not None and sheet.names:
        _doubt_names(
            sheet, sheet[matrix.labels].cells.to_pylist(), [sheet.names[at] for at in matrix.columns]
        )
    if matrix.labels is not None and pc.any(pc.equal(sheet[matrix.labels].cells, "")).as_py():
        raise sheet.notes.error("a row of the matrix has no name; name it or remove it")
    return u, v, np.concatenate(values)


def _doubt_names(sheet: Sheet, down: list[str], across: list[str]) -> None:
    for last in (down[-1], across[-1]):
        if last.casefold() in ("all", "total", "totals", "sum", "grand total"):
            sheet.notes.doubts.append(f"{show(last)} was read as a node: if it holds totals, remove it")
            return
    alike = sum(a.casefold() == b.casefold() for a, b in zip(down, across, strict=False))
    if len(down) == len(across) < 2 * alike and set(down) != set(across):
        row, column = next((a, b) for a, b in zip(down, across, strict=True) if a != b)
        sheet.notes.doubts.append(
            f"the row {show(row)} and the column {show(column)} were read as two nodes: "
            "if they are one, spell them alike"
        )
