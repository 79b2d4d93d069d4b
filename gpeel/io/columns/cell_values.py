"""Columns of cells as node labels, weights, signs and categories."""

from __future__ import annotations

import unicodedata
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...graphs.tables.amounts import amounts_of, why_no_number
from ...graphs.tables.cells import NUMBER as NUMBER
from ...graphs.tables.cells import blank, encoded, first_bytes, is_ascii
from ...graphs.tables.cells import is_text as is_text
from ...graphs.tables.cells import matches as matches
from ...host.threads import together
from ..request import option, show
from ..splitting.rows import first
from .stored_labels import as_text, rounded, stored_labels
from .table import Table

FORMULA = r"'*[\s]*[=+\-@]|'*[\t\r]"  # how a cell that a spreadsheet would run starts, escaped or not
END = "an end of the edge"
_INTEGER = r"^(0|-?[1-9][0-9]*)$"
_WHOLE_FLOAT = r"^-?(0|[1-9][0-9]*)(\.0+|\.[0-9]*[eE][+-]?[0-9]+|[eE][+-][0-9]+)?$"
_SIGN_WORDS = {"+": "1", "positive": "1", "pos": "1", "-": "-1", "negative": "-1", "neg": "-1"}


def labels(table: Table, indices: list[int]) -> list[Any]:
    """Columns that share a set of nodes: int64 if that loses nothing in any of them, else text."""
    if table.integers:
        return [table.integers[index] for index in indices]
    columns = [filled(table, index, END) for index in indices]
    if table.lines is None:
        return stored_labels(table, columns)
    if indices[0] in table.request.as_text:
        return tidy(table, columns)
    numbers = []
    for values in columns:
        if (whole := integers(values)) is None and (whole := _whole_floats(table, values)) is None:
            _doubt_stray_text(table, columns)
            return tidy(table, columns)
        numbers.append(whole)
    return numbers


def filled(table: Table, index: int, meaning: str) -> Any:
    values = table.column(index)
    if (row := first(blank(values))) is not None:
        advice = (
            f"skip such rows with {option('drop_missing', True)}, " * (meaning == END)
            + "fill it in or remove it"
        )
        if "columns" not in table.request.refused:
            advice += f", or choose other columns with {option('columns')}"
        if table.lines is not None and row < 3 and "skip_rows" not in table.request.refused:
            advice += f"; {option('skip_rows')} skips lines above the table"
        raise table.error(f"{meaning} is missing from column {table.title(index)}; {advice}", row)
    return values


def integers(values: Any) -> Any | None:
    """Text as int64, if every cell is an integer as Python would print it: 007, +7 and 0x7 are not."""
    if _chunk_integers(pa.array(values[:16].to_pylist(), values.type)) is None:  # a cast fails slowly
        return None
    chunks = getattr(values, "chunks", [values])
    chunks = together(_chunk_integers, chunks, len(values), np)
    return None if any(chunk is None for chunk in chunks) else pa.chunked_array(chunks, pa.int64())


def _chunk_integers(chunk: Any) -> Any | None:
    try:
        numbers = chunk.cast(pa.int64())
    except pa.ArrowInvalid:
        return None
    starts, lengths = first_bytes(chunk)
    unusual = (starts <= ord("0")) & (lengths > 1)
    return None if unusual.any() and not matches(chunk.filter(unusual), _INTEGER).all() else numbers


def _whole_floats(table: Table, values: Any) -> Any | None:
    """Ids that were saved as floats: 7.0, 7e+00."""
    if not (matches(values[:16], _WHOLE_FLOAT).all() and matches(values, _WHOLE_FLOAT).all()):
        return None
    plain = matches(values, "^-?[0-9]+$")
    if plain.all() or (plain.any() and matches(values, r"^-?[1-9][0-9]{0,2}\.000$").any()):
        return None  # -0 or too large for int64; or 4.000, which may be four thousand
    floats = values.cast(pa.float64()).to_numpy()
    if (floats != np.floor(floats)).any():
        return None
    inexact = (np.abs(floats) >= 2**53) | (np.abs(floats) >= 1e11) & matches(values, r"^-?[0-9.]{1,10}[eE]")
    if (row := first(inexact)) is not None:
        raise table.error(rounded(values[row].as_py()), row)
    return pa.array(floats.astype(np.int64))


def _doubt_stray_text(table: Table, columns: list[Any]) -> None:
    """A few odd cells in a column of numbers are more often damage than names."""
    if any(not len(values) or matches(values[:1000], NUMBER).mean() < 0.5 for values in columns):
        return
    for values in columns:
        if (row := first(~matches(values, r"^(-?[0-9]+|0|[0-9]+\.0)$"))) is not None:
            table.request.doubts.append(
                f"{table.place(row)} has {show(values[row].as_py())} among numeric ids, "
                "so all were kept as text: "
                f"if it is no node, correct it or set {option('columns')}"
            )
            return


def tidy(table: Table, columns: list[Any]) -> list[Any]:
    """Text with accents and spaces in one form, and without the apostrophe that shields a formula."""
    columns = [_composed(table, values) for values in columns]
    if table.names and any(pc.any(pc.starts_with(values, "'")).as_py() for values in columns):
        shielded = any(matches(values, f"^'({FORMULA})").any() for values in columns)
        if shielded and not any((needs_shield(v) & ~matches(v, "^'")).any() for v in columns):
            table.request.facts.append("the apostrophe before formula-like labels removed")
            return [
                pc.if_else(matches(values, f"^'({FORMULA})"), pc.utf8_slice_codeunits(values, 1), values)
                for values in columns
            ]
    return columns


def needs_shield(values: Any) -> Any:
    """Cells that a spreadsheet would run, and those that would read back as such a cell, shielded."""
    risky = matches(values, f"^({FORMULA})")
    return risky & ~matches(values, r"^-[0-9]+(\.[0-9]+)?$") if risky.any() else risky


def _composed(table: Table, values: Any) -> Any:
    if is_ascii(values):
        return values
    distinct, places = encoded(values)
    text = "\0".join(distinct.to_pylist())
    composed = unicodedata.normalize("NFC", text)
    plain = composed.replace("\xa0", " ")
    for fact, changed in (
        ("accents composed (NFC)", composed != text),
        ("no-break spaces made plain", plain != composed),
    ):
        if changed and fact not in table.request.facts:
            table.request.facts.append(fact)
    return values if plain == text else pa.array(plain.split("\0"), values.type).take(places)


def numbers(table: Table, index: int, meaning: str) -> Any:
    """Finite numbers as a NumPy array: int64 where all are written as integers."""
    cells = table.integers[index] if table.integers else filled(table, index, f"the {meaning}")
    return _numbers(table, cells, meaning)


def _numbers(table: Table, cells: Any, meaning: str) -> Any:
    if pa.types.is_integer(cells.type) or pa.types.is_floating(cells.type):
        result = cells.to_numpy()
    elif (whole := integers(text := as_text(table, cells))) is not None:
        result = whole.to_numpy()
    else:
        result, wrong = amounts_of(text)
        if (row := first(wrong)) is not None:
            raise table.error(why_no_number(cells[row].as_py(), f"the {meaning}"), row)
    if (row := first(~np.isfinite(result))) is not None:
        raise table.error(f"the {meaning} {show(cells[row].as_py())} is not a finite number", row)
    return result


def edge_values(table: Table, role: str, index: int) -> Any:
    """The `weights`, `signs` or `edge_labels` in a column, as an Arrow array."""
    if role == "edge_labels":
        return categories(table, filled(table, index, "the edge label"))
    if role == "weights":
        result = numbers(table, index, "weight")
        if (row := first(result <= 0)) is not None:
            raise table.error(f"the weight {result[row]} is not positive; correct or remove the edge", row)
        return pa.array(result)
    cells = table.integers[index] if table.integers else filled(table, index, "the sign")
    if is_text(cells):
        words = pc.index_in(pc.ascii_lower(cells), pa.array(list(_SIGN_WORDS), cells.type))
        cells = pc.coalesce(pa.array(list(_SIGN_WORDS.values()), cells.type).take(words), cells)
    result = _numbers(table, cells, "sign")
    if (row := first(result == 0)) is not None:
        raise table.error("the sign 0 is neither positive nor negative; correct or remove the edge", row)
    return pa.array(np.where(result > 0, 1, -1))


def categories(table: Table, values: Any) -> Any:
    if table.lines is None:
        return values if pa.types.is_integer(values.type) else as_text(table, values)
    whole = integers(values)
    return tidy(table, [values])[0] if whole is None else whole
