"""Edge weights: what they must be, and their exact form as 64-bit fixed point."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from decimal import Decimal
from numbers import Real
from typing import Any

import numpy as np

from ..arrays import Array, move, namespace
from ..arrays.frames import to_pandas
from ..interface.errors import InputError
from .columns import as_list, first, is_series, is_text, value_at

MAX_SUM = 2**60
_DIGITS = 15  # a decimal of this many digits survives float64 and one multiplication


def _as_numbers(column: Any, where: Callable[[int], str]) -> Array:
    if not is_series(column):
        return column
    if is_text(column):
        import pyarrow as pa

        from .tables.amounts import amounts_of

        numbers, wrong = amounts_of(pa.array(to_pandas(column)))
        if not wrong.any():
            return numbers
    values = as_list(column)
    for row, value in enumerate(values):
        if not isinstance(value, Real | Decimal):
            raise InputError(
                f"weights must be numbers, and {where(row)} has {value!r:.80}; correct or drop it"
            )
    try:
        return np.array(values, dtype=np.float64)
    except OverflowError:
        raise InputError("weights are too large for 64 bits; divide them by a power of ten") from None


def as_weights(column: Any, used: Array, where: Callable[[int], str]) -> Array:
    """Checked weights, in the same memory as `used`: a mask of the rows that are not self-loops."""
    xp = namespace(used)
    weights = move(_as_numbers(column, where), xp)
    usable = (weights > 0) & xp.isfinite(weights)
    if (row := first(used & ~usable)) is not None:
        raise InputError(
            f"weights must be positive and finite, and {where(row)} has {value_at(weights, row)!r}; "
            "correct it or drop that edge"
        )
    return narrowed(xp.where(usable, weights, 1))


def narrowed(weights: Array) -> Array:
    """int64 if all are whole numbers that fit, else float64."""
    whole = weights.dtype.kind != "f" or bool((weights == namespace(weights).floor(weights)).all())
    fits = not len(weights) or weights.max().item() < 2**63
    return weights.astype(np.int64 if whole and fits else np.float64, copy=False)


def fixed_point(weights: Array, groupings: Sequence[Array], size: int) -> tuple[Array, int]:
    """`weights * scale` as int64, and that power of ten.

    Each grouping sends every weight to one of `size` sums, and all sums stay under `MAX_SUM`.
    """
    xp = namespace(weights)
    weights = narrowed(weights)
    if not len(weights):
        return weights, 1
    floats = weights.astype(np.float64, copy=False)
    top = float(floats.max())
    heaviest = top
    if top < MAX_SUM:
        sums = [xp.bincount(ids, weights=floats, minlength=size) for ids in groupings]
        heaviest = float(sum(sums[1:], sums[0]).max())
    if heaviest >= MAX_SUM:
        raise InputError("weights add up to 2**60 or more at one node; divide them by a power of ten")
    if weights.dtype == np.int64:
        return weights, 1
    room = math.log10(0.99 * MAX_SUM) - math.log10(heaviest)
    scale: int = 10 ** max(0, math.floor(min(room, _DIGITS - math.log10(top), 300)))
    fixed = xp.rint(floats * float(scale)).astype(np.int64)
    if not fixed.all():
        raise InputError(
            f"the weight {float(floats.min())!r} is too small beside {top!r} to be summed exactly in "
            "64 bits; drop the lightest edges or raise their weights"
        )
    return fixed, scale
