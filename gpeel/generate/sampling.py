"""Draw edges from a distribution until enough of them are distinct."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np
import pandas as pd

from ..arrays import Array, run_starts
from ..interface.errors import InputError

CHUNK = 1 << 18  # edges drawn at a time; small enough to stay in cache
BYTES_PER_EDGE = 20  # at the peak of `distinct_edges` and `edge_frame`
_PATIENCE = 100  # draws allowed for each edge asked for


def distinct_edges(
    draw: Callable[[int], Array], num_edges: int, rng: np.random.Generator, advice: str
) -> Array:
    """`num_edges` distinct packed pairs, sorted. `draw(n)` gives up to n pairs, and may repeat itself.

    A round draws as many as are missing, so the result is the first distinct pairs of one stream. Only a
    small last round draws more, and then keeps a random part of what is new.
    """
    keys = np.empty(num_edges, dtype=np.int64)
    found = 0
    allowance = _PATIENCE * num_edges + 16 * CHUNK
    while found < num_edges:
        if allowance <= 0:
            raise InputError(
                f"found only {found:,} of {num_edges:,} distinct edges, as nearly every draw is a repeat: "
                f"ask for fewer edges, or {advice}"
            )
        missing = num_edges - found
        draws = max(missing, num_edges // 256, 1024)
        allowance -= draws
        fresh = _draw_distinct(draw, draws)
        if found:
            places = np.searchsorted(keys[: found - 1], fresh)
            fresh = fresh[keys[places] != fresh]
        if len(fresh) > missing:
            fresh = np.sort(rng.choice(fresh, missing, replace=False))
        keys[found : found + len(fresh)] = fresh
        found += len(fresh)
        keys[:found].sort(kind="stable")  # merges the two sorted runs in linear time
    return keys


def _draw_distinct(draw: Callable[[int], Array], draws: int) -> Array:
    keys = np.empty(draws, dtype=np.int64)
    filled = 0
    for start in range(0, draws, CHUNK):
        part = draw(min(CHUNK, draws - start))
        keys[filled : filled + len(part)] = part
        filled += len(part)
    keys = keys[:filled]
    keys.sort()
    return keys[run_starts(keys)]


def edge_frame(keys: Array, first: str, second: str) -> pd.DataFrame:
    """Packed pairs as two int32 columns. `keys` is used up."""
    low = keys.astype(np.int32)
    keys >>= 32
    return pd.DataFrame({first: keys.astype(np.int32), second: low}, copy=False)


def weighted_sampler(weights: Array, rng: np.random.Generator) -> Callable[[int], Array]:
    """A function that draws n indices in proportion to `weights`.

    How often each comes up is one multinomial draw, and a shuffle then makes them independent. That is
    several times faster than a binary search for each.
    """
    chances = weights / weights.sum()
    indices = np.arange(len(weights), dtype=np.int32)

    def pick(size: int) -> Array:
        picks = np.repeat(indices, rng.multinomial(size, chances))
        rng.shuffle(picks)
        return picks

    return pick
