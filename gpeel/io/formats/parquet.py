"""Parquet tables of edges. Only the columns in use are decoded, and they keep their types."""

from __future__ import annotations

from functools import cache
from typing import Any

import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from .. import limits
from ..columns.ends import edges_of
from ..columns.table import ChooseKind, Edges, Table
from ..opening.unpack import damage_reported
from ..request import Request


def read_parquet(data: bytes, request: Request, choose: ChooseKind) -> Edges:
    return edges_of(parquet_table(data, request), choose)


def parquet_table(data: bytes, request: Request) -> Table:
    with damage_reported(request, "Parquet"):
        metadata = pq.read_metadata(pa.BufferReader(data))
        names = metadata.schema.to_arrow_schema().names
        flat = [name for name in names if name in metadata.schema.names]
        file = pq.ParquetFile(pa.BufferReader(data), metadata=metadata, read_dictionary=flat)
    limits.check_counts(request.name, edges=metadata.num_rows)
    unpacked = 0

    @cache
    def column(index: int) -> Any:
        nonlocal unpacked
        if names.count(names[index]) > 1:
            raise request.error("two columns have the same name; rename one")
        with damage_reported(request, "Parquet"):
            chunks = []
            for batch in file.iter_batches(2**20, columns=[names[index]], use_threads=False):
                values = batch.column(names[index])
                values.validate(full=True)
                unpacked += _decoded_size(values)
                limits.check_expansion(request.name, len(data), unpacked)
                chunks.append(values.dictionary_decode() if pa.types.is_dictionary(values.type) else values)
            if sum(map(len, chunks)) != metadata.num_rows:
                raise ValueError("rows are missing")
            return pa.chunked_array(chunks, None if chunks else pa.int64())

    return Table(request, len(names), column, names)


def _decoded_size(values: Any) -> int:
    """Known before decoding, since one long label in a dictionary can stand for every row."""
    if pa.types.is_dictionary(values.type) and values.type.value_type in (pa.string(), pa.binary()):
        return pc.sum(pc.binary_length(values.dictionary).take(values.indices), min_count=0).as_py()
    return values.nbytes
