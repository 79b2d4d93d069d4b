"""Labels from columns that have types, as Parquet's do. Values that are equal are one node."""

from __future__ import annotations

from contextlib import suppress
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ..request import option, show
from ..splitting.rows import first
from .table import Table

_UNITS = ("s", "ms", "us", "ns")


def stored_labels(table: Table, columns: list[Any]) -> list[Any]:
    """Integers if all are whole numbers, and otherwise text."""
    columns = [_whole(table, values) if pa.types.is_floating(values.type) else values for values in columns]
    if all(pa.types.is_integer(values.type) or pa.types.is_decimal(values.type) for values in columns):
        for kind in (pa.int64(), pa.uint64()):
            with suppress(pa.ArrowInvalid):
                return [values.cast(kind) for values in columns]
        if all(pa.types.is_integer(values.type) for values in columns):
            return columns  # negative ids beside those from 2**63: the graph holds both as Python's integers
    return [as_text(table, values) for values in in_one_type(columns)]


def in_one_type(columns: list[Any]) -> list[Any]:
    """Numbers at one scale, or times in one unit and zone. Columns with nothing in common stay as they are."""
    kinds = [values.type for values in columns if not pa.types.is_null(values.type)]
    with suppress(pa.ArrowException, ValueError):
        common = kinds[0] if len(set(kinds)) == 1 else _common_type(kinds, columns)
        return [values.cast(common) for values in columns]
    return columns


def _common_type(kinds: list[Any], columns: list[Any]) -> Any:
    if all(map(pa.types.is_integer, kinds)):
        return (
            pa.uint64() if any((pc.max(values).as_py() or 0) >= 2**63 for values in columns) else pa.int64()
        )
    if all(pa.types.is_integer(kind) or pa.types.is_decimal(kind) for kind in kinds):
        return pa.decimal256(76, max(getattr(kind, "scale", 0) for kind in kinds))
    if all(pa.types.is_timestamp(kind) or pa.types.is_date(kind) for kind in kinds):
        zones = {getattr(kind, "tz", None) for kind in kinds}
        unit = max((getattr(kind, "unit", "s") for kind in kinds), key=_UNITS.index)
        return pa.timestamp(unit, zones.pop() if len(zones) == 1 else "UTC")
    schemas = [pa.schema([("", kind)]) for kind in kinds]
    return pa.unify_schemas(schemas, promote_options="permissive").field(0).type


def _whole(table: Table, values: Any) -> Any:
    floats = values.to_numpy()
    if (row := first(floats != np.floor(floats))) is not None:
        raise table.error(f"{floats[row]} is no node id; choose the ends with {option('columns')}", row)
    if (row := first(np.abs(floats) >= 2.0 ** (np.finfo(floats.dtype).nmant + 1))) is not None:
        raise table.error(rounded(floats[row]), row)
    return pa.array(floats.astype(np.int64))


def rounded(value: object) -> str:
    return (
        f"the id {show(value)} was saved as a float and may have lost digits; export ids as integers or text"
    )


def as_text(table: Table, values: Any) -> Any:
    try:
        return values.cast(pa.large_string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        problem = f"a column of {values.type} cannot hold labels; choose others with {option('columns')}"
        problem += ", or a field of these after a dot" * ("struct" in str(values.type))
        raise table.request.error(problem) from None
