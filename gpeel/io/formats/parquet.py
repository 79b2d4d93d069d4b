"""Parquet tables of edges. Only the columns in use are decoded, and they keep their types."""

from __future__ import annotations

import json
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from ...graphs.tables.cells import flags
from ...graphs.tables.lists import reached
from ...graphs.tables.sheet import HEAD_ROWS
from .. import limits
from ..columns.ends import edges_of
from ..columns.table import ChooseKind, Edges, Table
from ..opening.unpack import damage_reported
from ..request import Request, show


def read_parquet(data: bytes, request: Request, choose: ChooseKind) -> Edges:
    return edges_of(parquet_table(data, request), choose)


def parquet_table(data: bytes, request: Request) -> Table:
    with damage_reported(request, "Parquet"):
        metadata = pq.read_metadata(pa.BufferReader(data))
        schema = metadata.schema.to_arrow_schema()
        leaves = [metadata.schema.column(index) for index in range(metadata.num_columns)]
        groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
        # Arrow cannot give text in the delta encodings as a dictionary.
        delta = {
            leaf.path
            for index, leaf in enumerate(leaves)
            if any(name.startswith("DELTA") for group in groups for name in group.column(index).encodings)
        }
        uuids = {leaf.path for leaf in leaves if leaf.logical_type.type == "UUID"}
        names = schema.names
        flat = [name for name in names if name in metadata.schema.names and name not in delta]
        # In nanoseconds, the year 9999 that Spark gives an open end would wrap round to 1816.
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=flat, coerce_int96_timestamp_unit="us")
    inner = [name for name in request.named() if name not in names and _owner(name, names)]
    limits.check_counts(request.name, edges=metadata.num_rows)
    unpacked = 0

    @cache
    def column(index: int, rows: int = metadata.num_rows) -> Any:
        nonlocal unpacked
        if index >= len(names):
            path = inner[index - len(names)]
            owner = _owner(path, names)
            if (cells := reached(column(names.index(owner), rows), path[len(owner) + 1 :])) is None:
                raise request.error(
                    f"no column is named {show(path)}; {show(owner)} is a {schema.field(owner).type}"
                )
            return cells
        if names.count(name := names[index]) > 1:
            raise request.error("two columns have the same name; rename one")
        with damage_reported(request, "Parquet"):
            chunks, size, read = [], 0, 0
            step = min(max(rows, 1), 2**10 if name in delta else 2**20)
            for batch in file.iter_batches(step, columns=[name], use_threads=False):
                values = batch.column(name)
                values.validate(full=True)
                size += _decoded_size(values)
                limits.check_expansion(request.name, len(data), unpacked + size)
                chunks.append(_plain(values, name in uuids))
                if (read := read + len(values)) >= rows and rows < metadata.num_rows:
                    return pa.chunked_array(chunks)
            if read != metadata.num_rows:
                raise ValueError("rows are missing")
            unpacked += size
            return pa.chunked_array(chunks, None if chunks else pa.int64())

    def head(index: int) -> Any:
        return column(index, HEAD_ROWS)[:HEAD_ROWS] if metadata.num_rows > HEAD_ROWS else column(index)

    levels, pivoted = _pandas_axes(metadata.metadata or {})
    index = tuple(names.index(level) for level in levels if level in names)
    shown = ["" if name.startswith("__index_level_") else name for name in names + inner]
    return Table(
        request, len(shown), column, shown, head=head, index=index, size=metadata.num_rows, pivoted=pivoted
    )


def _owner(path: str, names: list[str]) -> str:
    return next((name for name in names if path.startswith(f"{name}.")), "")


def _pandas_axes(metadata: dict[bytes, bytes]) -> tuple[list[Any], bool]:
    """The columns in which pandas stored its index, and whether the others have a common name."""
    try:
        said = json.loads(metadata[b"pandas"])
        return list(said["index_columns"]), any(axis["name"] is not None for axis in said["column_indexes"])
    except (LookupError, TypeError, ValueError, RecursionError):
        return [], False


def _plain(values: Any, uuid: bool) -> Any:
    if pa.types.is_dictionary(values.type):
        values = values.dictionary_decode()
    if isinstance(values.type, pa.BaseExtensionType):
        values, uuid = values.storage, uuid or values.type.extension_name == "arrow.uuid"
    if uuid and values.type == pa.binary(16) and len(values):
        raw = np.frombuffer(values.buffers()[1], np.uint8, 16 * len(values), 16 * values.offset)
        digits = np.frombuffer(raw.tobytes().hex().encode(), np.uint8).reshape(-1, 32)
        text = np.ascontiguousarray(np.insert(digits, [8, 12, 16, 20], ord("-"), axis=1)).view("S36").ravel()
        return pa.array(text, mask=flags(values.is_null())).cast(pa.large_binary()).cast(pa.large_string())
    return values.cast(pa.large_string()) if values.type in (pa.string(), pa.string_view()) else values


def _decoded_size(values: Any) -> int:
    """Known before decoding, since one long label in a dictionary can stand for every row."""
    if pa.types.is_dictionary(values.type) and values.type.value_type in (pa.string(), pa.binary()):
        return pc.sum(pc.binary_length(values.dictionary).take(values.indices), min_count=0).as_py()
    return values.nbytes
