"""Columns from any library in two plain forms: numbers as an array, anything else as a Series."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np

from ..arrays import Array, move, namespace, on_device, to_host
from ..arrays.frames import is_cudf, text_dtype, to_array, to_pandas
from ..interface.errors import InputError

MAX_COUNT = 2**31 - 1  # of nodes, and of edges: ids are int32


def check_count(count: int, what: str) -> None:
    if count > MAX_COUNT:
        raise InputError(f"{count:,} {what} are past the limit of {MAX_COUNT:,}; use a part of the graph")


def is_a(value: object, module: str, *classes: str) -> bool:
    """`isinstance` for a library that need not be installed, and is never imported here."""
    library = sys.modules.get(module)
    return library is not None and isinstance(value, tuple(getattr(library, name, ()) for name in classes))


def is_series(column: Any) -> bool:
    return hasattr(column, "iloc")


def is_text(column: Any) -> bool:
    return is_cudf(column) or is_a(column.dtype, "pandas", "StringDtype")


def memory_of(*columns: Any) -> Any:
    """CuPy if any of the columns is on a device, else NumPy."""
    return sys.modules["cupy"] if any(on_device(c) or is_cudf(c) for c in columns) else np


def as_list(column: Any) -> list[Any]:
    return to_pandas(to_host(column)).tolist()


def value_at(column: Any, row: int) -> Any:
    return as_list(column.iloc[row : row + 1] if is_series(column) else column[row : row + 1])[0]


def first(mask: Array) -> int | None:
    """The position of the first true element, if there is one."""
    return int(mask.argmax()) if mask.any() else None


def missing(column: Any) -> Array:
    if not is_series(column):
        return column != column
    return to_array(column.isna())


def objects(values: Sequence[Any]) -> Any:
    """A Series of exactly these Python objects, tuples included."""
    import pandas as pd

    return pd.Series(np.fromiter(values, dtype=object, count=len(values)), dtype=object)


def as_column(values: Any, what: str) -> Any:
    """An integer or float array, or else a pandas or cuDF Series. It may be a view: do not write to it."""
    if is_a(values, "polars", "Series"):
        values = values.to_list() if values.dtype.is_object() else values.to_arrow()
    if is_a(values, "pyarrow", "Array", "ChunkedArray"):
        return _from_arrow(values)
    if is_a(values, "cudf", "Series", "Index"):
        return _from_cudf(values)
    if isinstance(values, range):
        check_count(max(0, (values.stop - values.start) // values.step), what)
        if max(abs(values.start), abs(values.stop)) < 2**62:
            return np.arange(values.start, values.stop, values.step, dtype=np.int64)
    if is_a(values, "pandas", "MultiIndex"):
        values = list(values)
    if isinstance(values, str | bytes) or getattr(values, "ndim", 1) != 1 or not isinstance(values, Iterable):
        raise InputError(f"{what} must be a list or a one-dimensional array, not {describe(values)}")
    if is_a(values, "numpy.ma", "MaskedArray"):
        values = as_list(values)
    if on_device(values):
        return move(values, namespace(values))
    if isinstance(values, np.ndarray) and values.dtype.kind in "iuf":
        return values
    if not hasattr(values, "dtype"):
        values = list(values)
        if values and set(map(type, values)) == {int} and min(values) >= -(2**63) and max(values) < 2**63:
            return np.array(values, dtype=np.int64)
        return _from_objects(objects(values))
    return _from_pandas(values)


def describe(value: Any) -> str:
    shape = getattr(value, "shape", None)
    return f"a value of type {type(value).__name__}" + (f" and shape {tuple(shape)}" if shape else "")


def _from_arrow(values: Any) -> Any:
    import pyarrow as pa

    if pa.types.is_dictionary(values.type):
        inner = pa.large_string() if values.type.value_type == pa.string_view() else values.type.value_type
        values = values.cast(pa.dictionary(values.type.index_type, inner)).cast(inner)
    if (pa.types.is_integer(values.type) or pa.types.is_floating(values.type)) and not values.null_count:
        parts = [part.to_numpy(zero_copy_only=False) for part in getattr(values, "chunks", ())]
        return np.concatenate(parts) if len(parts) > 1 else values.to_numpy(zero_copy_only=False)
    if values.type in (pa.string(), pa.large_string(), pa.string_view()):
        import pandas as pd

        return pd.Series(pd.array(values.cast(pa.large_string()), dtype=text_dtype()), copy=False)
    return _from_objects(objects(values.to_pylist()))


def _from_cudf(values: Any) -> Any:
    series = sys.modules["cudf"].Series(values).reset_index(drop=True)
    if str(series.dtype) == "category":
        series = series.astype(series.cat.categories.dtype)
    if series.dtype.kind in "iuf" and not series.isna().any():
        return to_array(series)
    # cuDF has several dtypes for text, `object` among them, and two sides make one column only if theirs agree.
    is_other_text = series.dtype == object or ("string" in str(series.dtype) and series.dtype.type is str)
    return series.astype("str") if is_other_text else series


def _from_pandas(values: Any) -> Any:
    import pandas as pd

    kept = object if values.dtype == object else None
    series = pd.Series(values, dtype=kept, copy=False).reset_index(drop=True)
    if isinstance(series.dtype, pd.ArrowDtype):
        return _from_arrow(series.array.__arrow_array__())
    if isinstance(series.dtype, pd.CategoricalDtype):
        series = series.astype(object if series.hasnans else series.dtype.categories.dtype)
    if series.dtype.kind in "iuf" and not series.hasnans:
        return series.to_numpy()
    if series.dtype == text_dtype():
        return series
    return _from_objects(series.astype(object))


def _from_objects(series: Any) -> Any:
    """The narrowest form that keeps every object as it is."""
    import pandas as pd

    kind = pd.api.types.infer_dtype(series, skipna=False)
    if kind == "empty":
        return np.zeros(0, dtype=np.int64)
    if kind == "floating":
        return series.to_numpy(dtype=np.float64)
    if kind == "integer" and series.min() >= -(2**63) and series.max() < 2**63:
        return series.to_numpy(dtype=np.int64)
    if kind == "integer" and series.min() >= 0 and series.max() < 2**64:
        return series.to_numpy(dtype=np.uint64)
    try:
        return series.astype(text_dtype()) if kind == "string" else series
    except UnicodeEncodeError:  # a lone surrogate, as in some file names
        return series


def as_labels(values: Any, what: str, *, fractions: bool = False, rows: Array | None = None) -> Any:
    """A column with nothing missing, in which whole numbers stored as floats are integers again.

    Other floats are a sign of the wrong column or of rounded ids, so they pass only with `fractions`.
    `rows` are the user's numbers for the rows, if these are only some of them.
    """
    column = as_column(values, what)
    if not is_series(column) and column.dtype.kind in "iu":
        return column
    if (row := first(missing(column))) is not None:
        raise InputError(
            f"{what} has a missing value (None or NaN) in row {row if rows is None else rows[row]}; fill it in, or "
            "skip such rows of edges with drop_missing=True. If the text there was NA, null or nan, "
            "read the file with keep_default_na=False"
        )
    if is_series(column):
        return column
    exact_below = 2.0 ** (np.finfo(column.dtype).nmant + 1)
    row = first((column != namespace(column).floor(column)) | (abs(column) >= exact_below))
    if row is None:
        return column.astype(np.int64)
    if fractions:
        return objects(as_list(column))
    raise InputError(
        f"{what} has {value_at(column, row)!r} in row {row}, which {column.dtype} does not hold as an "
        "exact whole number; check that this is the right column, and store ids as integers or text"
    )


def alike(columns: Sequence[Any]) -> list[Any]:
    """Label columns in one type and one memory, with no value changed."""
    filled = [column for column in columns if len(column)] or columns[:1]
    xp = memory_of(*columns)
    if not any(map(is_series, filled)):
        big = any(c.dtype == np.uint64 and len(c) and int(c.max()) >= 2**63 for c in filled)
        if not (big and any(int(c.min()) < 0 for c in filled)):
            dtype = np.uint64 if big else np.int64
            return [move(c, xp).astype(dtype, copy=False) if len(c) else xp.zeros(0, dtype) for c in columns]
    elif all(map(is_text, filled)) and len({c.dtype.kind for c in filled}) == 1:
        return [column if len(column) else filled[0].iloc[:0] for column in columns]
    return [objects(as_list(column)) for column in columns]


def keys_and_values(mapping: Any, what: str) -> tuple[Any, Any]:
    """The two columns of a mapping or Series."""
    if is_a(mapping, "pandas", "Series") or is_a(mapping, "cudf", "Series"):
        return as_column(mapping.index, what), as_column(mapping, what)
    if isinstance(mapping, Mapping):
        return as_column(mapping.keys(), what), as_column(mapping.values(), what)
    raise InputError(f"{what} must be a dict or a Series indexed by node, not {describe(mapping)}")


def as_text(column: Any) -> Any:
    """Each value as it prints, in a pandas Series."""
    import pandas as pd

    column = to_pandas(to_host(column))
    if is_text(column) or column.dtype.kind in "iu":
        return pd.Series(column).astype(text_dtype())
    return pd.Series(
        [str(v).encode(errors="backslashreplace").decode() for v in column.tolist()], dtype=text_dtype()
    )
