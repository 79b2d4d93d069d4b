"""Frames as Arrow tables, and Arrow columns as text, for the writers."""

from __future__ import annotations

from collections.abc import Iterator, Mapping, Sequence
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Frame
from ...arrays.frames import to_pandas
from ...graphs.columns import is_a
from ...interface.errors import InputError

_BATCH_ROWS = 2**16


def as_table(frame: Frame) -> Any:
    """A pandas or cuDF frame or Series, with its index if that is named. Mixed types become text."""
    import pandas as pd

    if is_a(frame, "polars", "DataFrame", "LazyFrame"):
        frame = frame.lazy().collect().to_arrow()
    if isinstance(frame, pa.Table | pa.RecordBatch):
        frame = frame.to_pandas(types_mapper=pd.ArrowDtype)
    frame = to_pandas(frame)
    if isinstance(frame, pd.Series):
        frame = frame.to_frame("value" if frame.name is None else frame.name)
    if not isinstance(frame, pd.DataFrame):
        advice = "pass its to_frame()" if hasattr(frame, "to_frame") else "pass a graph or a data frame"
        raise InputError(f"a {type(frame).__name__} cannot be written as a table; {advice}")
    if any(name is not None and name not in frame.columns for name in frame.index.names):
        frame = frame.reset_index(allow_duplicates=True)
    names = [str(name) for name in frame.columns]
    if len(set(names)) < len(names):
        raise InputError("two columns of the table have the same name; rename one")
    return pa.table([as_array(values) for _, values in frame.items()], names)


def as_array(values: Any) -> Any:
    """A pandas Series as an Arrow array of numbers, truth values, times or text."""
    try:
        array = pa.array(values, from_pandas=True)
        if pa.types.is_dictionary(array.type):
            array = array.cast(array.type.value_type)
        if array.type == pa.string_view():
            array = as_text(array)
        if _keeps_values(array.type, values):
            return array
    except (pa.ArrowException, OverflowError, TypeError, UnicodeError):
        pass
    texts = [str(value).encode(errors="backslashreplace").decode() for value in values]
    return pa.array(texts, pa.large_string(), mask=values.isna().to_numpy())


def _keeps_values(kind: Any, values: Any) -> bool:
    """Whether an Arrow type holds these values unchanged, and prints them as what they are."""
    types = pa.types
    if kind in (pa.string(), pa.large_string(), pa.bool_(), pa.null()) or types.is_integer(kind):
        return True
    if types.is_floating(kind) or types.is_decimal(kind) or types.is_timestamp(kind) or types.is_date(kind):
        # Among objects, Arrow rounds an integer that is beside floats, and cuts a time that is beside dates.
        return values.dtype != object or len(set(map(type, values.dropna()))) == 1
    return bool(types.is_time(kind))


def batches(table: Any) -> Iterator[Any]:
    for start in range(0, len(table), _BATCH_ROWS):
        yield from table.slice(start, _BATCH_ROWS).combine_chunks().to_batches()


def as_text(values: Any) -> Any:
    return values.cast(pa.large_string())


def escaped(text: Any, escapes: Mapping[str, str]) -> Any:
    """With each character replaced, in the order given."""
    special = "[" + "".join(f"\\x{{{ord(character):x}}}" for character in escapes) + "]"
    found = text.filter(pc.match_substring_regex(text, special))
    present = contents(pa.chunked_array([found]).combine_chunks()).to_pybytes()
    for character, replacement in escapes.items():
        if character.encode() in present:
            text = pc.replace_substring(text, character, replacement)
    return text


def joined(parts: Sequence[Any]) -> Any:
    """Strings and text columns side by side. A row is null where any part is."""
    columns = [pa.scalar(part, pa.large_string()) if isinstance(part, str) else part for part in (*parts, "")]
    return pc.binary_join_element_wise(*columns)


def contents(text: Any) -> Any:
    """The bytes of all the strings of one array, end to end."""
    if not len(text):
        return pa.py_buffer(b"")
    _, offsets, data = as_text(text).buffers()
    start, stop = np.frombuffer(offsets, np.int64)[[text.offset, text.offset + len(text)]].tolist()
    return data[start:stop]


def write_joined(file: IO[bytes], parts: Sequence[Any]) -> None:
    file.write(contents(joined(parts)))
