"""Frames, arrays, dicts and rows from any library as named columns."""

from __future__ import annotations

from collections.abc import Hashable, Iterator, Mapping, Set
from itertools import islice
from typing import Any

import numpy as np

from ..arrays import move, namespace, on_device
from ..arrays.frames import computed, is_dask
from ..interface.errors import InputError
from .columns import as_list, describe, is_a
from .edge_list import Table
from .tables.notes import warn_caller
from .tables.words import is_known


def as_table(data: Any, wide: bool) -> Table:
    if isinstance(data, Table):
        return data
    if is_a(data, "polars", "LazyFrame"):
        data = data.collect()
    if is_dask(data):
        data = computed(data)
    if (is_a(data, "pandas", "Series") or is_a(data, "cudf", "Series")) and data.dtype.kind in "biuf":
        data = data.to_frame("value" if data.name is None else data.name)
    if is_a(data, "pandas", "DataFrame") or is_a(data, "cudf", "DataFrame"):
        return _from_frame(data)
    if is_a(data, "polars", "DataFrame"):
        return Table(list(data.columns), lambda i: data[data.columns[i]])
    if is_a(data, "pyarrow", "Table", "RecordBatch"):
        return Table(data.column_names, data.column)
    if isinstance(data, Mapping) and not isinstance(data, Set):
        return _from_mapping(data, wide)
    if isinstance(data, np.ndarray) and data.dtype.names:
        return Table(data.dtype.names, lambda i: data[data.dtype.names[i]])
    if isinstance(data, str | bytes) or hasattr(data, "__fspath__"):
        raise InputError(f"to load a file, use gpeel.read({str(data)[:200]!r})")
    if is_a(data, "gpeel.graphs.base", "BaseGraph"):
        raise InputError("this is a gpeel graph already; to build another kind, pass its to_frame()")
    if not hasattr(data, "__iter__"):
        raise InputError(f"edges must be pairs, a table, a sparse matrix or a graph, not {describe(data)}")
    if not (isinstance(data, np.ndarray) or on_device(data)):
        return _from_rows(list(data), wide)
    if data.shape == (0,):
        data = data.reshape(0, 2)
    if data.ndim != 2 or not (data.shape[1] == 2 or wide):
        raise InputError(
            f"an array of edges must have shape (m, 2), not {data.shape}. Transpose a (2, m) array, pick "
            "from a wider one with columns=(0, 1), and pass an adjacency matrix as a SciPy sparse matrix"
        )
    array = np.asarray(data) if isinstance(data, np.matrix) else move(data, namespace(data))
    return Table(range(array.shape[1]), lambda i: array[:, i], judged=False)


def _from_rows(rows: list[Any], wide: bool) -> Table:
    def width(row: Any) -> int:
        return len(row) if isinstance(row, tuple | list | np.ndarray) else -1

    expected = max(2, width(rows[0])) if wide and rows else 2
    if not set(map(type, rows)) <= {tuple, list} or set(map(len, rows)) - {expected}:
        for number, row in enumerate(rows):
            if width(row) != expected:
                raise InputError(
                    f"edge {number} is {row!r:.80}, but each edge must be a tuple of {expected} values; "
                    "for longer rows, say which values are the nodes with columns=(0, 1)"
                )
    return Table(range(expected), lambda i: [row[i] for row in rows], judged=False)


def _from_frame(frame: Any) -> Table:
    """The index comes last, so that positions count the columns as the frame does."""
    index, names = frame.index, list(frame.columns)
    plain = index.nlevels == 1 and index.name is None and index.dtype.kind in "iu"
    if plain and 2 < len(names) == len(index) and names != list(range(len(names))):
        plain = set(as_list(index)) != set(names)  # else it numbers the nodes of a matrix
    levels = [] if plain else ["" if name is None else name for name in index.names]

    def fetch(at: int) -> Any:
        if at >= len(names):
            return (index.get_level_values(at - len(names)) if levels[1:] else index).to_series()
        return frame.iloc[:, at] if is_a(frame, "pandas", "DataFrame") else frame[names[at]]

    return Table(names + levels, fetch, levels=len(levels), frame=frame)


def _from_mapping(data: Mapping[Any, Any], wide: bool) -> Table:
    """Columns by name, unless the keys are nodes and the values their neighbours."""
    values = [list(each) if isinstance(each, Iterator) else each for each in data.values()]
    if not wide and values and all(isinstance(each, list | tuple | Set | Mapping) for each in values):
        some = [node for each in values[:100] for node in islice(each, 100) if isinstance(node, Hashable)]
        among = sum(node in data for node in some)
        uneven = len(data) > 2 and len(set(map(len, values))) > 1
        named = len(data) > 2 and 2 * among > len(some)
        if uneven or named or any(isinstance(each, Set | Mapping) for each in values):
            raise InputError(
                "this dict looks like an adjacency list, from each node to its neighbours, and a dict is read as "
                "columns; pass [(u, v) for u in data for v in data[u]], or if it holds columns, make them "
                "equal lists and name two with columns="
            )
        words = all(isinstance(node, str) for node in some) and not any(is_known(str(key)) for key in data)
        if words and len(data) > max(2, len(values[0])) and len(set(some)) < 0.7 * len(some):
            warn_caller(
                "the dict was read as columns: if it is an adjacency list, from each node to its neighbours, "
                "pass [(u, v) for u in data for v in data[u]]"
            )
    return Table(list(data), values.__getitem__)
