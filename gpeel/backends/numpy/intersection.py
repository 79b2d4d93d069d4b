"""Finding items' instances in sorted lists, as intersection.h does."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, pack
from ..structs import (
    ButterflyIntersection,
    EdgeIntersection,
    Intersection,
    SortedLists,
    TriangleIntersection,
)
from .common import batches, expand, locate
from .motif import arrangements


def _sizes(lists: SortedLists, list_ids: Array) -> Array:
    return lists.ends[list_ids] - lists.offsets[list_ids]


def _list_ids(s: Intersection, items: Array) -> list[Array]:
    return list(s.edges[items].T) if isinstance(s, TriangleIntersection) else [s.low[items], s.high[items]]


def _shortest(lists: SortedLists, list_ids: list[Array]) -> Array:
    best = list_ids[0]
    for other in list_ids[1:]:
        best = np.where(_sizes(lists, other) < _sizes(lists, best), other, best)
    return best


def _common(lists: SortedLists, list_ids: list[Array]) -> list[Array]:
    """Per node on all the lists of a row of list ids: the row, and the node's place in each list."""
    walked = _shortest(lists, list_ids)
    found = [[np.zeros(0, dtype=np.int64)] * (1 + len(list_ids))]
    for part in batches(_sizes(lists, walked)):
        rows, places = expand(lists.offsets[walked[part]], lists.ends[walked[part]])
        columns = [lists.nodes[places], rows + part.start]
        for ids in list_ids:
            places = locate(lists.keys, pack(ids[columns[1]], columns[0]))
            columns = [values[places >= 0] for values in (*columns, places)]
        found.append(columns[1:])
    return [np.concatenate(parts) for parts in zip(*found, strict=True)]


def work(s: Intersection, items: Array) -> Array:
    shortest = _sizes(s.lists, _shortest(s.lists, _list_ids(s, items)))
    return shortest + s.counts[items] if isinstance(s, ButterflyIntersection) else shortest


def instances(s: Intersection, items: Array) -> tuple[Array, list[Array]]:
    if isinstance(s, ButterflyIntersection):
        return _butterflies(s, items)
    list_ids = _list_ids(s, items)
    owners, *places = _common(s.lists, list_ids)
    others = [s.lists.items[at].astype(np.intp) for at in places]
    if not isinstance(s, EdgeIntersection) or s.motif.kinds is None:
        return owners, others
    thirds = s.lists.nodes[places[0]]
    sides = [2 * other + (ids[owners] > thirds) for ids, other in zip(list_ids, others, strict=True)]
    fits = arrangements(s.motif, [2 * items[owners].astype(np.intp), *sides]) >= 0
    return owners[fits], [other[fits] for other in others]


def _butterflies(s: ButterflyIntersection, items: Array) -> tuple[Array, list[Array]]:
    lists, u = s.lists, _shortest(s.lists, _list_ids(s, items))
    v = s.low[items] - u + s.high[items]
    owners, first = expand(lists.offsets[u], np.where(s.counts[items] > 0, lists.ends[u], lists.offsets[u]))
    apart = lists.nodes[first] != v[owners]
    owners, first = owners[apart], first[apart]
    rows, second, third = _common(lists, [lists.nodes[first], v[owners]])
    apart = lists.items[third] != items[owners[rows]]
    return owners[rows[apart]], [lists.items[at[apart]] for at in (first[rows], second, third)]
