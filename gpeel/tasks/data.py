"""What tasks hand to each other. It is all on the host, and no task changes what it is given."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

import numpy as np

from ..arrays import Array, largest, offsets_from


class Sized:
    """Dask spills and places a value by its size."""

    def __sizeof__(self) -> int:
        return _size(vars(self))


def _size(value: Any) -> int:
    if isinstance(value, dict | list | tuple):
        return sum(map(_size, value.values() if isinstance(value, dict) else value))
    return value.__sizeof__() if isinstance(value, Sized) else int(getattr(value, "nbytes", 0))


def narrowed(values: Array) -> Array:
    """Whole numbers from 0 up, in as few bytes as they need. They are never uint64, which mixes with no other."""
    most = largest(values)
    return values.astype(np.min_scalar_type(most) if most < 2**32 else np.int64, copy=False)


def aligned(values: Array) -> Array:
    """For a kernel. An array that has come from another worker may start at any byte."""
    return np.require(values, requirements=["A", "C"])


def split_by(places: Array, count: int) -> list[Array]:
    """The rows that go to each of `count` places, in their order. Those with a higher place go nowhere."""
    order = np.argsort(narrowed(places), kind="stable")  # a radix sort, for so few values
    cuts = offsets_from(np.bincount(places, minlength=count)[:count])
    return [order[start:stop] for start, stop in pairwise(cuts)]


def split_sorted(ids: Array, starts: Array) -> list[slice]:
    """The stretch of some sorted ids that lies in each of the ranges between `starts`."""
    return [slice(start, stop) for start, stop in pairwise(ids.searchsorted(starts).tolist())]
