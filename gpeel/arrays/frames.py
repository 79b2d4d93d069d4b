"""Frames from arrays and back: cuDF for arrays on a device (pandas if cuDF is missing), else pandas."""

from __future__ import annotations

import sys
from collections.abc import Mapping
from functools import cache
from importlib import import_module
from typing import Any

import numpy as np

from . import Array, Frame, Namespace, move, on_device, to_host
from .allocator import import_rapids


def is_cudf(value: object) -> bool:
    cudf = sys.modules.get("cudf")
    return cudf is not None and isinstance(value, (cudf.DataFrame, cudf.Series, cudf.Index))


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


def make_frame(columns: Mapping[str, Any], xp: Namespace) -> Frame:
    """A frame of arrays and Series. Labels that cuDF cannot hold, such as tuples, make it a pandas one."""
    objects = any(getattr(values, "dtype", None) == np.dtype(object) for values in columns.values())
    library = frame_library(np if objects else xp)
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


def column(frame: Frame, name: str, xp: Namespace) -> Array:
    """A numeric column as an array, not to be written to."""
    return move(to_array(frame[name]), xp)


def to_pandas(frame: Frame) -> Frame:
    return frame.to_pandas() if is_cudf(frame) else frame
