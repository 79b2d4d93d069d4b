"""From columns of labels to dense ids in label order."""

from __future__ import annotations

from collections.abc import Sequence
from datetime import date
from decimal import Decimal
from itertools import accumulate, pairwise
from numbers import Real
from typing import Any

import numpy as np

from ..arrays import Array, distinct, inverse, namespace
from ..errors import InputError
from ..frames import frame_library, is_cudf
from .columns import is_series, is_text, objects


def encode(columns: Sequence[Any]) -> tuple[Any, list[Array]]:
    """The sorted distinct labels of some columns that are `alike`, and each column as int32 ids."""
    if not is_series(columns[0]):
        return _encode_integers(columns)
    if any(map(is_cudf, columns)):
        cudf = frame_library(None)
        joined = cudf.concat([cudf.Series(column) for column in columns], ignore_index=True)
        codes, uniques = joined.factorize(sort=True)
        labels = cudf.Series(uniques)
    else:
        labels, codes = (_encode_text if is_text(columns[0]) else _encode_objects)(columns)
    cuts = accumulate(map(len, columns), initial=0)
    return labels, [codes[start:stop].astype(np.int32, copy=False) for start, stop in pairwise(cuts)]


def _encode_integers(columns: Sequence[Array]) -> tuple[Array, list[Array]]:
    xp = namespace(columns[0])
    filled = [values for values in columns if len(values)]
    if not filled:
        return columns[0].copy(), [values.astype(np.int32) for values in columns]
    low, high = min(int(values.min()) for values in filled), max(int(values.max()) for values in filled)
    if high - low > 4 * sum(map(len, filled)):
        labels = distinct(xp.concatenate(filled))
        return labels, [xp.searchsorted(labels, values).astype(np.int32) for values in columns]
    base = columns[0].dtype.type(low)
    shifted = [(values - base if low else values).view(np.int64) for values in columns]
    present = xp.zeros(high - low + 1, dtype=bool)
    for values in shifted:
        present[values] = True
    labels = xp.flatnonzero(present).astype(columns[0].dtype) + base
    ids = xp.cumsum(present, dtype=np.int32) - 1
    return labels, [ids[values] for values in shifted]


def _encode_text(columns: Sequence[Any]) -> tuple[Any, Array]:
    import pandas as pd

    codes, uniques = pd.concat(columns).factorize()
    order = uniques.argsort()
    return pd.Series(uniques[order]), inverse(order)[codes]


def _encode_objects(columns: Sequence[Any]) -> tuple[Any, Array]:
    seen: dict[Any, int] = {}
    try:
        codes = [seen.setdefault(label, len(seen)) for column in columns for label in column.tolist()]
    except TypeError as error:
        raise InputError(f"a label must be hashable ({error}); use tuples in place of lists") from None
    labels = list(seen)
    order = sorted(range(len(labels)), key=lambda i: _sort_key(labels[i]))
    return objects([labels[i] for i in order]), inverse(np.array(order))[np.array(codes, dtype=np.int32)]


def _sort_key(label: Any) -> tuple[Any, ...]:
    """One order over labels of any type: numbers, text, tuples, then the rest."""
    if isinstance(label, Real | Decimal):
        return 0, label
    if isinstance(label, str):
        return 1, label
    if isinstance(label, tuple):
        return 2, tuple(map(_sort_key, label))
    if isinstance(label, frozenset):
        return 3, sorted(map(_sort_key, label))
    return 4, type(label).__name__, label.isoformat() if isinstance(label, date) else repr(label)
