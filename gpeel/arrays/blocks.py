"""Long array passes, cut into blocks that fit the cache and shared among threads.

On the host, most of the cost of a whole-array expression is fresh memory for its temporaries. A device
gets the whole array as one block.
"""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from ..host.threads import LONG, blocks_of, in_blocks, sort, together
from . import Array, as_index, namespace


def mapped(function: Callable[..., Array], dtype: Any, *columns: Array) -> Array:
    """An element-wise function of equally long arrays."""
    xp = namespace(columns[0])
    result = xp.empty(len(columns[0]), dtype=dtype)

    def fill(part: slice) -> None:
        result[part] = function(*(column[part] for column in columns))

    in_blocks(fill, len(result), xp)
    return result


def selected(test: Callable[..., Array], *columns: Array) -> Array:
    """The places where an element-wise test of equally long arrays holds."""
    xp, size = namespace(columns[0]), len(columns[0])
    if xp is not np or size < LONG:
        return xp.flatnonzero(test(*columns))

    def find(part: slice) -> Array:
        return np.flatnonzero(test(*(column[part] for column in columns))) + part.start

    return np.concatenate(together(find, blocks_of(size, np), size, np))


def gathered(table: Array, places: Array) -> Array:
    return mapped(table.take, table.dtype, places)


def scattered(values: Array, places: Array, size: int, missing: int = 0) -> Array:
    """An array of that size with the values at their distinct places."""
    xp = namespace(values)
    spread = xp.zeros(size, dtype=values.dtype)
    if missing:
        spread.fill(missing)

    def place(part: slice) -> None:
        spread[as_index(places[part])] = values[part]

    in_blocks(place, len(places), xp)
    return spread


def sorted_with_order(keys: Array) -> tuple[Array, Array]:
    """Packed keys, stably sorted, and where each came from.

    On the host a plain sort of each key's leading bits and position does nearly all the work. The stable
    sort that finishes it is several times faster on keys that are almost in order.
    """
    xp = namespace(keys)
    if xp is not np or not len(keys):
        order = xp.argsort(keys, kind="stable")
        return keys[order], order
    bits = len(keys).bit_length()
    width = int(np.bitwise_or.reduce(keys) & 0xFFFFFFFF).bit_length()
    excess = max(0, int(keys.max() >> 32).bit_length() + width + bits - 63)
    order = np.arange(len(keys))

    def prefix(part: slice) -> None:
        order[part] |= ((keys[part] >> 32 << width) | (keys[part] & 0xFFFFFFFF)) >> excess << bits

    in_blocks(prefix, len(keys), np)
    sort(order)
    order &= (1 << bits) - 1
    keys = gathered(keys, order)
    if excess and (keys[1:] < keys[:-1]).any():
        rest = np.argsort(keys, kind="stable")
        return gathered(keys, rest), gathered(order, rest)
    return keys, order
