"""The user's labels for one set of nodes, and their translation to and from dense ids in label order."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import accumulate, pairwise
from typing import Any

import numpy as np

from ..arrays import Array, distinct, move, namespace, on_device, to_host
from ..errors import InputError
from ..frames import frame_library, is_cudf, to_pandas


@dataclass(frozen=True)
class Nodes:
    """`labels` is sorted: an integer array, or a pandas or cuDF Series. `names` is a pandas Series."""

    labels: Any
    names: Any = None

    def __len__(self) -> int:
        return len(self.labels)

    def labels_of(self, ids: Array) -> Any:
        return take(self.labels, ids)

    def names_of(self, ids: Array) -> Any:
        return take(self.names, ids)

    def display(self, ids: Array) -> list[str]:
        """What to call a few nodes in print: the display name where there is one, else the label."""
        shown = self.labels_of(ids) if self.names is None else self.names_of(ids)
        return [str(value) for value in to_pandas(to_host(shown)).tolist()]

    def find(self, labels: Sequence[Any]) -> Array:
        """The id of each label, or -1, on the host."""
        import pandas as pd

        index = pd.Index(to_pandas(to_host(self.labels)), tupleize_cols=False)
        return index.get_indexer(pd.Index(labels, tupleize_cols=False))

    def subset(self, ids: Array) -> Nodes:
        return Nodes(self.labels_of(ids), None if self.names is None else self.names_of(ids))


def take(values: Any, ids: Array) -> Any:
    """Rows of an array or Series. Whatever is on a device stays there."""
    if is_cudf(values):
        return values.take(ids).reset_index(drop=True)
    if hasattr(values, "iloc"):
        return values.take(to_host(ids)).reset_index(drop=True)
    xp = namespace(values if on_device(values) else ids)
    return move(values, xp)[move(ids, xp)]


def encode(columns: Sequence[Any]) -> tuple[Any, list[Array]]:
    """The sorted distinct labels of some columns, and each column as int32 ids.

    A column is an int64 or uint64 array (all of one type), or a Series with nothing missing.
    """
    if not any(hasattr(values, "iloc") for values in columns):
        return _encode_integers(columns)
    if any(map(is_cudf, columns)):
        cudf = frame_library(None)
        codes, uniques = cudf.concat([cudf.Series(c) for c in columns], ignore_index=True).factorize(sort=True)
        labels = cudf.Series(uniques)
    else:
        labels, codes = _encode_objects(columns)
    cuts = accumulate(map(len, columns), initial=0)
    return labels, [codes[start:stop].astype(np.int32) for start, stop in pairwise(cuts)]


def _encode_integers(columns: Sequence[Array]) -> tuple[Array, list[Array]]:
    xp = namespace(columns[0])
    filled = [values for values in columns if len(values)]
    if not filled:
        return columns[0], [values.astype(np.int32) for values in columns]
    low, high = min(int(values.min()) for values in filled), max(int(values.max()) for values in filled)
    if high - low > 4 * sum(map(len, filled)):
        labels = distinct(xp.concatenate(filled))
        return labels, [xp.searchsorted(labels, values).astype(np.int32) for values in columns]
    shifted = [values - low if low else values for values in columns]
    present = xp.zeros(high - low + 1, dtype=bool)
    for values in shifted:
        present[values] = True
    labels = xp.flatnonzero(present).astype(columns[0].dtype) + low
    ids = xp.cumsum(present, dtype=np.int32) - 1
    return labels, [ids[values] for values in shifted]


def _encode_objects(columns: Sequence[Any]) -> tuple[Any, Array]:
    import pandas as pd

    codes, uniques = pd.concat([pd.Series(to_host(c)) for c in columns if len(c)] or columns).factorize()
    if (codes < 0).any():
        raise InputError("a node is missing (None or NaN); drop those rows or give the node a label")
    labels = pd.Series(uniques)
    try:
        order = labels.argsort().to_numpy()
    except TypeError:
        order = np.array(sorted(range(len(labels)), key=lambda i: (type(uniques[i]).__name__, repr(uniques[i]))))
    return take(labels, order), np.argsort(order)[codes]
