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

    Sizes are counted in half octaves. The counts are expected to go on falling as they have since there were last
    enough to tell, so a heavy tail explains its own largest.
    """
    bands: Array = np.searchsorted(_BANDS, sizes, "right") - 1
    counts = np.bincount(bands[bands >= 0], minlength=1).tolist()
    found, last, fall, odd = np.zeros(len(counts) + 1), 0, 1.0, False
    for band, count in enumerate(counts[1:], 1):
        if not odd:
            since = sum(counts[last + 1 : band])
            fall = min((since + sqrt(since) + 1) / (counts[last] + since + 1), 1)
        expected = counts[last] * fall ** (band - last)
        if last + 1 < band and _BANDS[band] > HOUSEHOLD and counts[last] >= _ENOUGH:
            odd = odd or expected < UNEXPECTED * count
        if odd and count:
            found[band] = np.log(count / max(expected, 1e-100))
        elif count >= _ENOUGH:
            last = band
    return np.rint(found[bands] * 1024) / 1024
