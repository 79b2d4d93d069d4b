"""Marks for a missing value, such as NA and NULL, in a column of nodes. NA is also Namibia."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Array
from .cells import first_bytes, flags, is_text, matches
from .notes import option, show
from .sheet import Sheet

# Each mark, and what the labels look like among which it could be one too.
_MARKS = {"NA": "^[A-Z]{2}$", "NULL": "^[A-Z]{3,}$", "N/A": "^[A-Z]/[A-Z]$", "n/a": "^[a-z]/[a-z]$"}
_MARKS |= dict.fromkeys(("null", "nan", "none", "undefined"), "^[a-z]+$")
_MARKS |= dict.fromkeys(("None", "NaN", "Null"), r"^\p{Lu}\p{Ll}")
_MARKS |= dict.fromkeys(("-", "--", "\N{EM DASH}", "?"), r"^[^\pL\pN]+$")
_MARKS |= dict.fromkeys(("\\N", "#N/A", "#NULL!", "<NA>", "<null>", "[NULL]", "(null)", "(blank)"), "^$")
_SHAPES = np.isin(np.arange(256 * 16), [16 * mark.encode()[0] + len(mark.encode()) for mark in _MARKS])
_LEAST_OTHERS = 3  # labels to judge by


def marked_cells(sheet: Sheet, at: int) -> Array | None:
    """A mask of the cells that surely stand for no value. A mark that may, or that will not be dropped, is a doubt."""
    if not is_text(sheet.head(at)):
        return None
    cells, masks = sheet.column(at), []
    for mark, count in _marks_in(cells):
        others = sheet[at].labels if len(sheet[at].labels) > 10 else sheet[at].all_labels
        others = others.filter(pc.invert(pc.is_in(others, pa.array(list(_MARKS), others.type))))
        alike = matches(others, _MARKS[mark]).sum() / max(len(others), 1)
        found = flags(pc.equal(cells, mark).fill_null(False))
        bare = sheet.unquoted(at, mark) if sheet.unquoted else None
        if bare is not None and (bare.any() or mark == "NA"):
            sure, found, count = True, bare, int(bare.sum())
        elif mark == "NA" and alike > 0.5 and (len(others) < 20 or count < len(cells) / 5):
            continue  # among codes, and no hub
        else:
            sure = not alike and (len(others) >= _LEAST_OTHERS or _MARKS[mark] == "^$")
        if sure and sheet.notes.drop_missing:
            masks.append(found)
        elif count > 1:
            fix = option("drop_missing", True) if sure else option("missing", mark)
            sheet.notes.doubts.append(
                f"{show(mark)} in {count:,} rows of column {sheet.title(at)} was read as one node, yet "
                f"{'looks like' if sure else 'may be'} a mark for a missing value: {fix} skips those rows, "
                f"and {option('missing', '')} says that it is a node"
            )
    return np.logical_or.reduce(masks) if masks else None


def _marks_in(cells: Any) -> list[tuple[str, int]]:
    """Lengths and first bytes rule out nearly every cell, for far less than hashing it."""
    suspects = []
    for chunk in getattr(cells, "chunks", [cells]):
        starts, lengths = first_bytes(chunk)
        if (mask := _SHAPES.take(starts * np.int32(16) + np.minimum(lengths, 15))).any():
            suspects.append(chunk.filter(mask))
    some = pa.chunked_array(suspects, cells.type)
    counts = pc.value_counts(some.filter(pc.is_in(some, pa.array(list(_MARKS), cells.type))))
    return [(each["values"], each["counts"]) for each in counts.to_pylist()]
