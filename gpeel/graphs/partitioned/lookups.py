"""Reading from a table that is spread over the workers.

Such a table is a list of futures, each with the rows of one range of ids. `starts` has where each range begins, and
where the last one ends.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from ...arrays import Array
from ...tasks import Workers, narrowed, split_sorted
from ...tasks.workers import Future
from ..columns import is_series
from ..nodes import take


class Routes:
    """Which rows each of some tasks wants, kept with those rows. `wanted` has futures of their sorted ids."""

    def __init__(self, workers: Workers, wanted: Sequence[Future], starts: Array) -> None:
        self._readers = len(wanted)
        requests = workers.exchange(workers.map(_requests, wanted, starts=starts), len(starts) - 1)
        self._rows = workers.map(list, requests)

    def pieces(self, workers: Workers, table: Sequence[Future]) -> list[list[Future]]:
        """For each task, its rows from each range."""
        return workers.exchange(workers.map(_answers, table, self._rows), self._readers)

    def read(self, workers: Workers, table: Sequence[Future]) -> list[Future]:
        return workers.map(stacked, self.pieces(workers, table))


def _requests(ids: Array, starts: Array) -> list[Array]:
    return [
        narrowed(ids[part] - start) for part, start in zip(split_sorted(ids, starts), starts, strict=False)
    ]


def _answers(values: Any, requests: list[Array]) -> list[Any]:
    return [take(values, rows) for rows in requests]


def stacked(pieces: Sequence[Any]) -> Any:
    """Arrays, or Series of text, end to end."""
    if not is_series(pieces[0]):
        return np.concatenate(pieces)
    import pandas as pd

    return pd.concat(pieces, ignore_index=True)


def look_up(workers: Workers, table: Sequence[Future], starts: Array, ids: Array) -> list[Any]:
    """The rows of some sorted ids from each range, brought here."""
    return workers.collect(take, table, _requests(ids, starts))


def spread(workers: Workers, values: Array, starts: Array) -> list[Future]:
    """An array from here as such a table."""
    return workers.map(np.asarray, [values[start:stop] for start, stop in pairwise(starts)])


def deliver(workers: Workers, rows: Sequence[Future], starts: Array) -> list[Future]:
    """Tables, from tasks that each give sorted ids and then columns. An id that none gives has zeros."""
    inboxes = workers.exchange(workers.map(by_range, rows, starts=starts), len(starts) - 1)
    return workers.map(_filled, inboxes, np.diff(starts).tolist())


def by_range(rows: Sequence[Array], starts: Array) -> list[list[Array]]:
    """Sorted ids and their columns, as a message for each range, in which ids count from its start."""
    ids, *columns = rows
    return [
        [narrowed(ids[part] - start), *(narrowed(column[part]) for column in columns)]
        for part, start in zip(split_sorted(ids, starts), starts, strict=False)
    ]


def _filled(messages: list[list[Array]], size: int) -> list[Array]:
    places, *columns = map(np.concatenate, zip(*messages, strict=True))
    tables = [np.zeros(size, dtype=column.dtype) for column in columns]
    for table, column in zip(tables, columns, strict=True):
        table[places] = column
    return tables
