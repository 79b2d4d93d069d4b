"""The user's labels for one set of nodes, which are numbered in label order."""

from __future__ import annotations

from collections.abc import Hashable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ..arrays import Array, current_device, move, namespace, on_device, to_host, using_device
from ..arrays.frames import is_cudf, to_pandas
from ..interface.errors import InputError
from .columns import as_column, as_list, as_text, is_series, is_text, memory_of


@dataclass(frozen=True)
class Nodes:
    """`labels` is sorted: an integer array, or a pandas or cuDF Series. `names` is a pandas Series."""

    labels: Any
    names: Any = None
    _device: int | None = field(default=None, init=False)  # of a cuDF Series, which does not know its own

    def __post_init__(self) -> None:
        if is_cudf(self.labels):
            object.__setattr__(self, "_device", current_device(memory_of(self.labels)))

    def __len__(self) -> int:
        return len(self.labels)

    def labels_of(self, ids: Array) -> Any:
        away = self._device is not None and self._device != current_device(memory_of(self.labels))
        return take(self.on_host().labels if away else self.labels, ids)

    def names_of(self, ids: Array) -> Any:
        return take(self.names, ids)

    def display(self, ids: Array) -> list[str]:
        """What to call a few nodes in print: the display name where there is one, else the label."""
        shown = self.labels_of(ids) if self.names is None else self.names_of(ids)
        return [str(value) for value in to_pandas(to_host(shown)).tolist()]

    def find(self, labels: Sequence[Any]) -> Array:
        """The id of each label, or -1, on the host."""
        own = self.on_host().labels
        asked = to_pandas(to_host(as_column(labels, "nodes")))
        if is_text(own) and is_text(asked):
            import pandas as pd

            return pd.Index(own).get_indexer(pd.Index(asked))
        if not is_series(own) and not is_series(asked) and asked.dtype == own.dtype and len(own):
            places = np.minimum(np.searchsorted(own, asked), len(own) - 1)
            return np.where(own[places] == asked, places, -1)
        ids = {label: i for i, label in enumerate(own.tolist())}
        return np.array([ids.get(x, -1) if isinstance(x, Hashable) else -1 for x in as_list(asked)], np.int64)

    def locate(self, wanted: Any, noun: str) -> int:
        """The one node with this label; else with a label that prints so; else with this display name."""
        found = int(self.find([wanted])[0])
        if found >= 0:
            return found
        for column in (self.on_host().labels, self.names):
            if column is None:
                break
            ids = np.flatnonzero((as_text(column) == str(wanted)).to_numpy())
            if len(ids) == 1:
                return int(ids[0])
            if len(ids):
                labels = ", ".join(map(repr, as_list(self.labels_of(ids[:10]))))
                raise InputError(
                    f"{len(ids):,} {noun}s are called {wanted!r}; give one of the labels {labels}"
                )
        # Labels from several columns of identifiers start with their column's name.
        near = np.flatnonzero(as_text(self.on_host().labels).str.endswith(f":{wanted}").to_numpy())[:3]
        examples = ", ".join(map(repr, self.display(near if len(near) else np.arange(min(3, len(self))))))
        hint = f"give a label or display name, such as {examples}" if examples else "there are none"
        raise InputError(f"the graph has no {noun} {wanted!r}; {hint}")

    def on_host(self) -> Nodes:
        with using_device(self._device):
            return Nodes(to_pandas(to_host(self.labels)), self.names)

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
