"""Dask frames of what the partitions hold."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from functools import partial
from importlib import import_module
from itertools import pairwise
from typing import Any

from ...arrays import Array, Frame
from ...tasks import Workers
from ...tasks.workers import Future

# In a partition of a frame, so that whatever the user does with one takes little memory.
MOST_ROWS = 1 << 20


def dask_frame(
    workers: Workers,
    rows_of: Callable[..., Frame],
    columns: Sequence[Sequence[Future]],
    starts: Array,
    **shared: Any,
) -> Frame:
    """Partition i has the rows from starts[i] on, of which rows_of(*its futures, a slice, **shared) makes some.

    They are made only when the frame is computed.
    """
    delayed, make = import_module("dask").delayed, partial(rows_of, **shared)
    spans = list(pairwise(starts.tolist()))
    chunks = [
        (at, start, min(start + MOST_ROWS, stop - first))
        for at, (first, stop) in enumerate(spans)
        for start in range(0, stop - first, MOST_ROWS)
    ] or [(0, 0, 0)]
    (meta,) = workers.gather(
        [workers.submit(chunks[0][0], _chunk, make, 0, 0, *(column[chunks[0][0]] for column in columns))]
    )

    def linked(value: Any) -> Any:
        """A future that is itself a task's argument would be kept alive by a local scheduler's logs."""
        if isinstance(value, list):  # within which Dask would not keep them alive at all
            return delayed(_listed)(*map(linked, value))
        return delayed(value) if hasattr(value, "key") else value

    given = [list(map(linked, row)) for row in zip(*columns, strict=True)]
    frames = [delayed(_chunk)(make, start, stop, *given[at]) for at, start, stop in chunks]
    return import_module("dask.dataframe").from_delayed(frames, meta=meta, verify_meta=False)


def _listed(*values: Any) -> list[Any]:
    return list(values)


def _chunk(make: Callable[..., Frame], start: int, stop: int, *values: Any) -> Frame:
    return make(*values, slice(start, stop))
