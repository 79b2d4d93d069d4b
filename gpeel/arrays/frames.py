"""Frames from arrays and back: cuDF for arrays on a device (pandas if cuDF is missing), else pandas."""

from __future__ import annotations

import sys
from collections.abc import Iterator, Mapping
from functools import cache
from importlib import import_module
from typing import Any, Literal

import numpy as np

from . import Array, Frame, Namespace, move, namespace, on_device, to_host
from .allocator import import_rapids


def is_cudf(value: object) -> bool:
    cudf = sys.modules.get("cudf")
    return cudf is not None and any(
        isinstance(value, getattr(cudf, name, ())) for name in ("DataFrame", "Series", "Index")
    )


def is_dask(value: object) -> bool:
    """On a worker, another thread may be halfway through importing the module."""
    return isinstance(value, getattr(sys.modules.get("dask.dataframe"), "DataFrame", ()))


def frame_library(xp: Namespace) -> Any:
    if xp is not np:
        try:
            return import_rapids("cudf")
        except ImportError:
            pass
    return import_module("pandas")


@cache
def text_dtype() -> Any:
    """What pandas 3 calls `str`: text in Arrow, with NaN where it is missing."""
    pd = import_module("pandas")
    try:
        return pd.StringDtype("pyarrow", na_value=np.nan)
    except TypeError:  # pandas 2.2
        return pd.StringDtype("pyarrow_numpy")


def holds_objects(values: Any) -> bool:
    """In cuDF that dtype is only another name for text."""
    return getattr(values, "dtype", None) == np.dtype(object) and not is_cudf(values)


def make_frame(columns: Mapping[str, Any], xp: Namespace) -> Frame:
    """A frame of arrays and Series. Labels that cuDF cannot hold, such as tuples, make it a pandas one."""
    library = frame_library(np if any(map(holds_objects, columns.values())) else xp)
    if library.__name__ == "cudf":
        return library.DataFrame(
            {
                name: values if on_device(values) else library.Series(values)
                for name, values in columns.items()
            }
        )
    return library.DataFrame({name: to_pandas(to_host(values)) for name, values in columns.items()})


def to_array(series: Any) -> Array:
    """A Series of numbers or truth values, nullable and Arrow ones included, as an array where the Series is.

    Missing values become NaN. It may be a view: do not write to it.
    """
    plain = getattr(series.dtype, "numpy_dtype", series.dtype)
    if plain.kind != "f" and series.hasnans:
        plain = np.dtype(np.float64)
    if series.dtype != plain:
        series = series.astype(plain)
    return series.to_cupy() if is_cudf(series) else series.to_numpy()


def from_series(series: Any, xp: Namespace) -> Array:
    """A Series or Index of numbers as an array of `xp`, not to be written to."""
    return move(to_array(series), xp)


def column(frame: Frame, name: str, xp: Namespace) -> Array:
    return from_series(frame[name], xp)


def _client_of(lazy: Any) -> Any:
    """The client that holds a Dask collection's parts need not be Dask's default one."""
    distributed = sys.modules.get("distributed")
    held = distributed.futures_of(lazy) if distributed else []
    return held[0].client if held else None


def computed(lazy: Any) -> Any:
    """A Dask collection, or a list of them."""
    return sys.modules["dask"].compute(lazy, scheduler=_client_of(lazy))[0]


def one_by_one(frame: Frame) -> Iterator[Frame]:
    """A Dask frame's partitions, brought here in turn. What they have in common is computed once."""
    return map(computed, sys.modules["dask"].persist(*frame.to_delayed(), scheduler=_client_of(frame)))


def to_pandas(frame: Frame) -> Frame:
    if is_dask(frame):
        frame = computed(frame).reset_index(drop=True)
    return frame.to_pandas() if is_cudf(frame) else frame


def table(**columns: Array) -> Frame:
    """A frame to work in. It shares its columns with these arrays of numbers, and is where they are if it can be."""
    library = frame_library(namespace(next(iter(columns.values()))))
    if library.__name__ == "cudf":
        return library.DataFrame(columns)
    return library.DataFrame({name: to_host(values) for name, values in columns.items()}, copy=False)


def series(values: Array) -> Any:
    """The same for one column, which costs pandas much less than a frame does."""
    library = frame_library(namespace(values))
    return (
        library.Series(values) if library.__name__ == "cudf" else library.Series(to_host(values), copy=False)
    )


def stably_sorted(values: Array) -> Any:
    """A Series whose index says where each value came from. cuDF's sort is always stable, and warns if asked to be."""
    unsorted = series(values)
    return unsorted.sort_values() if is_cudf(unsorted) else unsorted.sort_values(kind="stable")


def by_id(grouped: Any, size: int, xp: Namespace, missing: int = 0) -> Array:
    """A Series that is indexed by ids, as an array with a place for each of range(size).

    A join on those ids is then a `take`, which needs no hashing and keeps the order of the rows.
    """
    values = xp.full(size, missing, dtype=grouped.dtype)
    values[from_series(grouped.index, xp)] = from_series(grouped, xp)
    return values


def count_by(ids: Array, size: int) -> Array:
    """How often each of range(size) occurs."""
    return by_id(series(ids).value_counts(sort=False), size, namespace(ids))


def aggregate(
    values: Array, how: Literal["min", "max", "sum"], ids: Array, size: int, missing: int = 0
) -> Array:
    """A group-by on ids in range(size), as an array.

    The values must be int64 for "sum", and else int32, because pandas gives floats if a group is empty.
    """
    xp, grouped = namespace(ids), series(values)
    if is_cudf(grouped):
        return by_id(grouped.groupby(series(ids), sort=False).agg(how), size, xp, missing)
    # As the codes of a Categorical the ids need no hashing, which is most of what a group-by costs pandas.
    pd = frame_library(np)
    groups = pd.Categorical.from_codes(to_host(ids), pd.RangeIndex(size), validate=False)
    return move(grouped.groupby(groups, observed=False).agg(how).to_numpy(values.dtype, na_value=missing), xp)
