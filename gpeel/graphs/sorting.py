"""From columns of node ids to sorted distinct pairs and their CSR, on the host or on a device alike."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array, histogram, namespace, pack, run_starts, unpack
from ..arrays.blocks import mapped
from ..host.threads import sort
from ..interface.errors import InputError
from .adjacency import Adjacency
from .columns import as_list, value_at
from .deferred import Built
from .repeats import Repeats

_LOW_WORD = 0xFFFFFFFF


def sort_bipartite(left: int, right: int, columns: list[Array]) -> Built:
    keys = mapped(lambda a, b: pack(a, b + left), np.int64, *columns)
    columns.clear()
    low, high = unpack(_distinct_in_place(keys))
    repeats = len(keys) - len(low)
    del keys
    return Built(Adjacency.from_pairs(low, high, left + right), repeats)


@dataclass
class OneModeSorter:
    """Its steps each take a list of columns, and empty it. The first fills in the last three fields."""

    labels: Any  # of the nodes
    arcs: bool  # whether a row has a direction
    both_ways: bool  # whether a row is two arcs
    mirrored: bool
    loops: int
    rule: str
    weights_asked: bool  # else they came with the input, and a fault in them matters only if they are used
    signed: bool
    categories: tuple[Any, ...]  # what the rows' label ids stand for
    problem: str | None
    label_names: tuple[Any, ...] = ()
    dropped: int = 0

    def merge(self, columns: list[Array]) -> list[Array]:
        """From both ends, a mask of the rows that are no loops, weights and label ids, to keys, weights and codes."""
        u, v, proper, weights, ids = columns
        columns.clear()
        keys = mapped(_arc_keys if self.arcs else _pair_keys, np.int64, u, v)
        del u, v
        if self.loops:
            keys = keys[proper]
        given, codes = len(keys), None
        if weights is None and ids is None:
            keys = _distinct_in_place(keys)
        else:
            repeats = Repeats(keys, proper, self._name)
            keys, weights = repeats.keys, self._weights(repeats, weights)
            if ids is not None:
                codes = self._codes(repeats, ids)
                kept = codes != 0
                keys, codes, weights = keys[kept], codes[kept], None if weights is None else weights[kept]
                self.label_names = self.categories
                if not self.signed:
                    codes, self.label_names = _used(codes - 1, self.categories)
                    codes += 1
        self.dropped = 0 if self.mirrored else given - len(keys)
        return [keys, weights, codes]

    def pairs(self, columns: list[Array]) -> tuple[Array, Array, dict[str, Array | None]]:
        """From what `merge` gives, to the pairs and values of an Adjacency."""
        keys, weights, forward = columns
        columns.clear()
        backward = forward
        if self.both_ways and forward is None:
            forward = backward = namespace(keys).ones(len(keys), dtype=np.int32)
        elif self.arcs:
            keys, forward, backward = _fold_arcs(keys, forward)
        return *unpack(keys), {"forward": forward, "backward": backward, "weights": weights}

    def lay_out(self, columns: list[Array]) -> Built:
        low, high, values = self.pairs(columns)
        return Built(Adjacency.from_pairs(low, high, len(self.labels), **values), self.dropped, self.problem)

    def build(self, columns: list[Array]) -> Built:
        return self.lay_out(self.merge(columns))

    def _weights(self, repeats: Repeats, given: Array) -> Array:
        try:
            return None if given is None else repeats.weights(given, self.rule)
        except InputError as error:
            if self.weights_asked:
                raise
            self.problem = str(error)
            return None

    def _codes(self, repeats: Repeats, ids: Array) -> Array:
        if not self.signed:
            return repeats.codes(ids, self.rule, "labels", self.categories)
        rule = {"min": "max", "max": "min"}.get(
            self.rule, self.rule
        )  # "-" is the lesser, and the later label
        return repeats.codes(ids, rule, "signs", self.categories)

    def _name(self, key: int) -> str:
        ends = [key >> 32, key & _LOW_WORD]
        if self.arcs:
            ends = [ends[0], ends[1] >> 1][:: -1 if key & 1 else 1]
        return repr(tuple(map(self.label, ends)))

    def label(self, node: int) -> Any:
        return value_at(self.labels, node)


def _distinct_in_place(keys: Array) -> Array:
    """As `distinct`, without a copy to sort."""
    sort(keys)
    return keys[run_starts(keys)]


def _pair_keys(u: Array, v: Array) -> Array:
    xp = namespace(u)
    return pack(xp.minimum(u, v), xp.maximum(u, v))


def _arc_keys(u: Array, v: Array) -> Array:
    """A pair's key with one more bit, set for high -> low, so that opposite arcs sort side by side."""
    pairs = _pair_keys(u, v)
    return pairs + (pairs & _LOW_WORD) + (u > v)


def _fold_arcs(arcs: Array, codes: Array | None) -> tuple[Array, Array, Array]:
    """Sorted distinct arc keys as pair keys, with the code of each direction."""
    xp = namespace(arcs)
    downward = mapped(lambda part: (part & 1) == 1, bool, arcs)
    keys = mapped(lambda part: (part & ~_LOW_WORD) | ((part & _LOW_WORD) >> 1), np.int64, arcs)
    starts = run_starts(keys)
    ends = xp.ones(len(keys), dtype=bool)
    ends[:-1] = starts[1:]
    forward, backward = (~downward)[starts].astype(np.int32), downward[ends].astype(np.int32)
    if codes is not None:
        forward *= codes[starts]
        backward *= codes[ends]
    return keys[starts], forward, backward


def _used(ids: Array, names: tuple[Any, ...]) -> tuple[Array, tuple[Any, ...]]:
    """The same categories without the names that nothing has."""
    used = histogram(ids, len(names)) > 0
    renumbered = namespace(ids).cumsum(used, dtype=np.int32) - 1
    return renumbered[ids], tuple(name for name, kept in zip(names, as_list(used), strict=True) if kept)
