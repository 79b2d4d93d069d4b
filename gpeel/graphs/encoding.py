"""From columns of labels to dense ids in label order."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from datetime import date
from decimal import Decimal
from functools import reduce
from itertools import accumulate, pairwise
from numbers import Real
from typing import Any

import numpy as np

from ..arrays import Array, distinct, inverse, namespace
from ..arrays.blocks import gathered, mapped
from ..arrays.frames import frame_library, is_cudf
from ..host.threads import blocks_of, together
from ..interface.errors import InputError
from .columns import as_column, is_series, is_text, objects

_MULTIPLIERS = (0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB)  # odd, with well-mixed bits


def encode(columns: Sequence[Any]) -> tuple[Any, list[Array]]:
    """The sorted distinct labels of some columns that are `alike`, and each column as int32 ids."""
    if not is_series(columns[0]):
        return _encode_integers(columns)
    if any(map(is_cudf, columns)):
        cudf = frame_library(None)
        joined = cudf.concat([cudf.Series(column) for column in columns], ignore_index=True)
        codes, uniques = joined.factorize(sort=True)
        return cudf.Series(uniques), _split(codes, columns)
    return _encode_text(columns) if is_text(columns[0]) else _encode_objects(columns)


def _split(codes: Array, columns: Sequence[Any]) -> list[Array]:
    cuts = accumulate(map(len, columns), initial=0)
    return [codes[start:stop].astype(np.int32, copy=False) for start, stop in pairwise(cuts)]


def _encode_integers(columns: Sequence[Array], slots_per_value: int = 2) -> tuple[Array, list[Array]]:
    xp = namespace(columns[0])
    filled = [values for values in columns if len(values)]
    if not filled:
        return columns[0].copy(), [values.astype(np.int32) for values in columns]
    size = sum(map(len, filled))
    lows, highs = zip(*together(lambda c: (int(c.min()), int(c.max())), filled, size, xp), strict=True)
    span = max(highs) - min(lows) + 1
    if span <= slots_per_value * size:
        return _encode_dense(columns, columns[0].dtype.type(min(lows)), span)
    labels = distinct(xp.concatenate(together(distinct, filled, size, xp)))
    if xp is not np:
        return labels, [xp.searchsorted(labels, values).astype(np.int32) for values in columns]
    find = _finder(labels, np.arange(len(labels), dtype=np.int32))
    return labels, [mapped(find, np.int32, values) for values in columns]


def encode_ids(*columns: Array) -> tuple[Array, list[Array]]:
    """`encode` for ids on the host, which are left as narrow as they come. The distinct ones are int64."""
    dtype = np.result_type(*columns)
    labels, ids = _encode_integers([column.astype(dtype, copy=False) for column in columns], 4)
    return labels.astype(np.int64), ids


def _wide(values: Array) -> Array:
    return values if values.dtype.itemsize == 8 else values.astype(np.int64)


def _finder(labels: Array, ids: Array, level: int = 0) -> Callable[[Array], Array]:
    """A function from values that are all among the sorted `labels` to their `ids`.

    A binary search misses the cache at every step. Here most values take one read of a hash table, and
    need no comparison; labels that share a slot go to a smaller table with another hash.
    """
    if len(labels) < 2 or level == len(_MULTIPLIERS):
        return lambda values: ids.take(np.searchsorted(labels, values))
    bits = (3 * len(labels)).bit_length()

    def slots(values: Array) -> Array:
        return (_wide(values).view(np.uint64) * _MULTIPLIERS[level] >> (64 - bits)).view(np.int64)

    table, homes = np.empty(1 << bits, dtype=np.int32), slots(labels)
    table[homes] = ids
    table[homes[table[homes] != ids]] = -1
    shared = table[homes] < 0
    find_shared = _finder(labels[shared], ids[shared], level + 1)

    def find(values: Array) -> Array:
        found: Array = table.take(slots(values))
        rest = np.flatnonzero(found < 0)
        found[rest] = find_shared(values[rest])
        return found

    return find


def _encode_dense(columns: Sequence[Array], base: Any, span: int) -> tuple[Array, list[Array]]:
    """Integers in range(base, base + span), through a table with a slot for each."""
    xp = namespace(columns[0])

    def slots(values: Array) -> Array:
        return _wide(values - base).view(np.int64)

    def mark(values: Array) -> Array:
        # A table for each column, since threads that wrote to one would fight over its cache lines.
        seen = xp.zeros(span, dtype=bool)
        for part in blocks_of(len(values), xp):
            seen[slots(values[part])] = True
        return seen

    present = reduce(xp.logical_or, together(mark, columns, len(columns[0]), xp))
    labels = xp.flatnonzero(present).astype(columns[0].dtype) + base
    if len(labels) == span:
        return labels, [mapped(slots, np.int32, values) for values in columns]
    ids = xp.cumsum(present, dtype=np.int32) - 1
    return labels, [mapped(lambda part: ids.take(slots(part)), np.int32, values) for values in columns]


def _encode_text(columns: Sequence[Any]) -> tuple[Any, list[Array]]:
    """Hash each column, then sort only the distinct labels."""
    import pyarrow as pa
    import pyarrow.compute as pc

    def hashed(column: Any) -> Any:
        if not len(column):  # older Arrow cannot combine no chunks
            return pa.array([], pa.large_string()).dictionary_encode()
        return pa.table({"labels": column}).column(0).dictionary_encode().combine_chunks()

    parts = together(hashed, columns, sum(map(len, columns)), np)
    found = [part.dictionary for part in parts]
    union = pa.concat_arrays(found).dictionary_encode() if len(found) > 1 else None
    labels = found[0] if union is None else union.dictionary
    order = pc.sort_indices(labels)
    ranks = inverse(order.to_numpy())
    ids = _split(ranks if union is None else ranks[union.indices.to_numpy()], found)
    labels = as_column(labels.take(order), "labels")
    return labels, [gathered(table, part.indices.to_numpy()) for table, part in zip(ids, parts, strict=True)]


def _encode_objects(columns: Sequence[Any]) -> tuple[Any, list[Array]]:
    seen: dict[Any, int] = {}
    try:
        codes = [seen.setdefault(label, len(seen)) for column in columns for label in column.tolist()]
    except TypeError as error:
        raise InputError(f"a label must be hashable ({error}); use tuples in place of lists") from None
    labels = list(seen)
    order = sorted(range(len(labels)), key=lambda i: _sort_key(labels[i]))
    ids = inverse(np.array(order, dtype=np.int32))[np.array(codes, dtype=np.int32)]
    return objects([labels[i] for i in order]), _split(ids, columns)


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
