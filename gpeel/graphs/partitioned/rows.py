"""One file or one partition of a frame, as the first step of building a partitioned graph leaves it."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ...arrays import Array, to_host
from ...arrays.frames import to_pandas
from ...tasks import Sized
from ..build import edge_values
from ..columns import alike, as_text, is_series, is_text, value_at
from ..edge_list import EdgeList
from ..encoding import encode
from ..nodes import take

# Labels from each input, from which the partitions' ranges are chosen.
SAMPLE = 2048


class UnpartitionableError(Exception):
    """The input must be read in one process. The message ends a warning: the cause, and how to avoid it."""


@dataclass
class Summary:
    """What the client is told of some Rows."""

    count: int
    loops: int
    samples: list[Any]  # for each side, the labels at evenly spaced rows
    lowest: list[Any]
    categories: tuple[Any, ...]
    weighted: bool
    problem: str | None  # with weights that were not asked for
    notes: Any  # from the reader


@dataclass
class Rows(Sized):
    labels: list[Any]  # for each side, sorted
    ends: list[Array]  # as places in those
    weights: Array | None
    codes: Array | None  # signs or edge labels, as places in `categories`
    categories: tuple[Any, ...]
    problem: str | None
    notes: Any = None

    @classmethod
    def of(cls, edges: EdgeList, kind: str, weights: Any = None, **labels: Any) -> Rows:
        """`labels` are the options signs and edge_labels."""
        ends = [to_pandas(to_host(end)) for end in edges.ends]
        if kind == "bipartite":
            sides = [encode(alike([end])) for end in ends]
            rows = cls([side for side, _ in sides], [ids for _, (ids,) in sides], None, None, (), None)
        else:
            side, (u, v) = encode(alike(ends))
            rows = cls([side], [u, v], *edge_values(edges, u != v, kind == "directed", weights, **labels))
        for side in rows.labels:
            if is_series(side) and not is_text(side):
                raise UnpartitionableError(
                    f"its labels, such as {value_at(side, 0)!r:.80}, are neither all text nor all whole numbers "
                    "of one 64-bit type: to partition the graph, make them text"
                )
        return rows

    @property
    def summary(self) -> Summary:
        u, v = self.ends
        step = len(u) // SAMPLE + 1
        places = [u[::step], v[::step]] if self.labels[1:] else [np.concatenate([u[::step], v[::step]])]
        return Summary(
            len(u),
            0 if self.labels[1:] else int(np.count_nonzero(u == v)),
            [take(side, ids) for side, ids in zip(self.labels, places, strict=True)],
            [value_at(side, 0) if len(side) else None for side in self.labels],
            self.categories,
            self.weights is not None,
            self.problem,
            self.notes,
        )

    def typed(self, types: list[Any]) -> Rows:
        """With each side's labels as text, for `str`, or else in that NumPy type."""
        labels, ends = list(self.labels), list(self.ends)
        for side, wanted in enumerate(types):
            if wanted is not str:
                labels[side] = np.asarray(labels[side]).astype(wanted, copy=False)
            elif not is_series(labels[side]):
                labels[side], (places,) = encode([as_text(labels[side])])
                for end in (side,) if types[1:] else (0, 1):
                    ends[end] = places.take(ends[end])
        return replace(self, labels=labels, ends=ends)
