"""Frames as CSV, TSV, JSON and Parquet files."""

from __future__ import annotations

import bz2
import gzip
import json
import lzma
import os
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from io import BytesIO
from itertools import chain
from typing import IO, Any

import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Frame
from ...arrays.frames import is_dask, one_by_one
from ..columns.cell_values import is_text, needs_shield
from ..splitting.rows import PADDING
from .atomic import Destination, atomic_write, check_destination
from .folder import is_for_folder, write_folder
from .rendering import as_array, as_table, as_text, batches, contents, escaped, joined, write_joined

_COMPRESSIONS = (".gz", ".bz2", ".xz", ".zst")
TABLE_SUFFIXES = (
    *(form + end for form in (".csv", ".tsv", ".json") for end in ("", *_COMPRESSIONS)),
    ".parquet",
)

# Quoted: what any common separator would cut, and what a reader would trim or take for a comment.
_NEEDS_QUOTES = rf'[",;|\t\r\n]|^[#%{PADDING}]|[{PADDING}]$|^$'
_JSON_ESCAPES = {mark: json.dumps(mark)[1:-1] for mark in ("\\", '"', *map(chr, range(32)))}


def write_table(frame: Frame, path: Destination, inputs: Iterable[Any] = ()) -> None:
    """Write a pandas or cuDF frame in the format that the suffix names; CSV for a stream without one.

    A Dask frame becomes a Parquet folder, or else passes through this process a partition at a time.
    """
    if is_dask(frame) and is_for_folder(path):
        write_folder(frame, path, inputs)
        return
    check_destination(path, inputs, TABLE_SUFFIXES)
    suffix = next((end for end in TABLE_SUFFIXES if os.fspath(path).lower().endswith(end)), ".csv")
    tables = map(
        _with_sides if suffix == ".parquet" else as_table, one_by_one(frame) if is_dask(frame) else [frame]
    )
    first = next(tables)
    while not len(first) and (following := next(tables, None)) is not None:  # an empty one may lack types
        first = following
    parts = chain([first], tables)
    with atomic_write(path) as raw, _compressed(raw, suffix) as file:
        if suffix == ".parquet":
            import pyarrow.parquet as pq

            with pq.ParquetWriter(file, first.schema) as writer:
                for part in parts:
                    writer.write_table(part.cast(first.schema))
        elif suffix.startswith(".json"):
            _write_json(first.column_names, parts, file)
        else:
            _write_delimited(first.column_names, parts, file, "\t" if suffix.startswith(".tsv") else ",")


def _with_sides(frame: Frame) -> Any:
    """A column of nodes whose sides have different types must be text, so each side also gets one in its own type."""
    import pandas as pd

    table = as_table(frame)
    names = {"side", "node", "left", "right"}.intersection(table.column_names)
    if not isinstance(frame, pd.DataFrame) or names != {"side", "node"} or not names <= {*frame}:
        return table
    if frame["node"].dtype != object or not pd.api.types.infer_dtype(frame["node"]).startswith("mixed"):
        return table
    if not frame["side"].isin(["left", "right"]).all():
        return table
    nodes, marks = (frame[name].reset_index(drop=True) for name in ("node", "side"))
    typed = {side: nodes[marks == side].convert_dtypes() for side in ("left", "right")}
    sides = pd.DataFrame({side: values.reindex(nodes.index) for side, values in typed.items()})
    for side, values in sides.items():
        table = table.append_column(side, as_array(values))
    # Without this, pandas reads whole numbers with gaps as floats.
    whole = pa.Schema.from_pandas(sides.select_dtypes("integer"), preserve_index=False)
    return table.replace_schema_metadata(whole.metadata)


def as_csv(frame: Frame) -> bytes:
    table, file = as_table(frame), BytesIO()
    _write_delimited(table.column_names, [table], file, ",")
    return file.getvalue()


class _ZstdWriter:
    """One frame per write: Arrow's own stream would close the file beneath it."""

    def __init__(self, raw: IO[bytes]) -> None:
        self._raw = raw

    def write(self, data: Any) -> None:
        self._raw.write(pa.compress(data, "zstd"))


@contextmanager
def _compressed(raw: IO[bytes], suffix: str) -> Iterator[Any]:
    file: Any
    if suffix.endswith(".gz"):
        file = gzip.GzipFile("", "wb", 3, raw, mtime=0)
    elif suffix.endswith(".bz2"):
        file = bz2.BZ2File(raw, "wb")
    elif suffix.endswith(".xz"):
        file = lzma.LZMAFile(raw, "wb", preset=1)  # noqa: SIM115
    else:
        yield _ZstdWriter(raw) if suffix.endswith(".zst") else raw
        return
    with file:
        yield file


def _write_delimited(names: list[str], tables: Iterable[Any], file: IO[bytes], separator: str) -> None:
    file.write(separator.join(_cells(pa.array(names, pa.large_string())).to_pylist()).encode() + b"\n")
    missing = '""' if len(names) == 1 else ""  # or the row would be an empty line
    for batch in chain.from_iterable(map(batches, tables)):
        parts = [part for values in batch.columns for part in (_cells(values).fill_null(missing), separator)]
        write_joined(file, [*parts[:-1], "\n"])


def _cells(values: Any) -> Any:
    text = as_text(values)
    if not is_text(values):
        return text
    if (risky := needs_shield(text)).any():
        text = pc.if_else(risky, joined(["'", text]), text)
    if pc.any(quote := pc.match_substring_regex(text, _NEEDS_QUOTES)).as_py():
        text = pc.if_else(quote, joined(['"', pc.replace_substring(text, '"', '""'), '"']), text)
    return text


def _write_json(names: list[str], tables: Iterable[Any], file: IO[bytes]) -> None:
    """An array with one object per row and line."""
    keys = [json.dumps(name, ensure_ascii=False) + ":" for name in names]
    file.write(b"[")
    for number, batch in enumerate(chain.from_iterable(map(batches, tables))):
        parts = [
            part
            for key, values in zip(keys, batch.columns, strict=True)
            for part in (key, _json(values), ",")
        ]
        file.write(contents(joined([",\n{", *parts[:-1], "}"]))[0 if number else 1 :])
    file.write(b"\n]\n")


def _json(values: Any) -> Any:
    text = as_text(values)
    if pa.types.is_floating(values.type):
        text = pc.if_else(pc.is_finite(values), text, None)
    elif not (pa.types.is_integer(values.type) or pa.types.is_boolean(values.type)):
        text = joined(['"', escaped(text, _JSON_ESCAPES), '"'])
    return text.fill_null("null")
