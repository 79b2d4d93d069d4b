"""Whether a size is unusual among its kind: the accounts on each card, say, or the nodes in each component."""

from __future__ import annotations

from math import isqrt, sqrt

import numpy as np

from ..arrays import Array

# Up to so many accounts may be a household.
HOUSEHOLD = 7
# If sizes above that hold this share of the accounts, without the largest, they are what is usual.
USUAL_SHARE = 0.15
# A size is unusual if the smaller ones lead one to expect this share of the number that there are.
UNEXPECTED = 0.1
_BANDS = np.array([1, 2, 3, 4, 6, *np.ceil(8 * 2 ** (np.arange(60) / 2))])
_ENOUGH = 10


def hub_size(accounts: int) -> int:
    """What more accounts than this share is a carrier's address, an exchange or a bestseller."""
    return max(100, isqrt(accounts))


def are_mostly_small(sizes: Array) -> bool:
    large = sizes[sizes > HOUSEHOLD]
    return bool(large.sum() - large.max(initial=0) <= USUAL_SHARE * sizes.sum())


def surprises(sizes: Array) -> Array:
    """Above 0 for the unusual ones: how many times more there are than expected, in nats.

    Sizes are counted in half octaves. The counts are expected to go on falling as they last did, where there were
    enough to tell, so a heavy tail explains its own largest.
    """
    bands: Array = np.searchsorted(_BANDS, sizes, "right") - 1
    counts = np.bincount(bands[bands >= 0], minlength=1).tolist()
    found, before, fall, odd = np.zeros(len(counts) + 1), counts[0], 1.0, False
    for band, count in enumerate(counts[1:], 1):
        expected, most = before * fall, count + 2 * sqrt(count) + 2
        odd = odd or (_BANDS[band] > HOUSEHOLD and expected < UNEXPECTED * count)
        if odd:
            found[band], before = np.log(max(count, 1) / max(expected, 1e-100)), expected
            continue
        if counts[band - 1] >= _ENOUGH:
            fall = min(most / counts[band - 1], 1)
        fall = max(fall, min((count - sqrt(count)) / max(counts[band - 1], 1), 1))
        before = max(count, min(expected, most))
    return np.rint(found[bands] * 1024) / 1024
