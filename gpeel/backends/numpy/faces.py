"""Finding items' instances in sorted lists, as faces.h does."""

from __future__ import annotations

import numpy as np

from ...arrays import Array, pack, row_ids
from ..base import Struct
from .common import batches, expand, locate
from .motif import arrangements

STRUCTS = ("EdgeFaces", "TriangleFaces", "ButterflySearch")


def _sizes(lists: Struct, faces: Array) -> Array:
    return lists.ends[faces] - lists.offsets[faces]


def _faces(s: Struct, items: Array) -> list[Array]:
    return list(s.faces[items].T) if s.struct == "TriangleFaces" else [s.low[items], s.high[items]]


def _shortest(lists: Struct, faces: list[Array]) -> Array:
    best = faces[0]
    for other in faces[1:]:
        best = np.where(_sizes(lists, other) < _sizes(lists, best), other, best)
    return best


def _common(lists: Struct, faces: list[Array]) -> list[Array]:
    """Per node on all the lists of a row of faces: the row, and the node's place in each list."""
    if lists.keys is None:
        lists.__dict__["keys"] = pack(row_ids(lists.offsets), lists.nodes)
    walked = _shortest(lists, faces)
    found = [[np.zeros(0, dtype=np.int64)] * (1 + len(faces))]
    for part in batches(_sizes(lists, walked)):
        rows, places = expand(lists.offsets[walked[part]], lists.ends[walked[part]])
        columns = [lists.nodes[places], rows + part.start]
        for face in faces:
            places = locate(lists.keys, pack(face[columns[1]], columns[0]))
            columns = [values[places >= 0] for values in (*columns, places)]
        found.append(columns[1:])
    return [np.concatenate(parts) for parts in zip(*found, strict=True)]


def work(s: Struct, items: Array) -> Array:
    shortest = _sizes(s.lists, _shortest(s.lists, _faces(s, items)))
    return shortest if s.counts is None else shortest + s.counts[items]


def instances(s: Struct, items: Array) -> tuple[Array, list[Array]]:
    if s.struct == "ButterflySearch":
        return _butterflies(s, items)
    faces = _faces(s, items)
    owners, *places = _common(s.lists, faces)
    others = [s.lists.items[at].astype(np.intp) for at in places]
    if s.motif is None or s.motif.kinds is None:
        return owners, others
    tips = s.lists.nodes[places[0]]
    sides = [2 * other + (face[owners] > tips) for face, other in zip(faces, others, strict=True)]
    fits = arrangements(s.motif, [2 * items[owners].astype(np.intp), *sides]) >= 0
    return owners[fits], [other[fits] for other in others]


def _butterflies(s: Struct, items: Array) -> tuple[Array, list[Array]]:
    lists, u = s.lists, _shortest(s.lists, _faces(s, items))
    v = s.low[items] - u + s.high[items]
    owners, first = expand(lists.offsets[u], np.where(s.counts[items] > 0, lists.ends[u], lists.offsets[u]))
    apart = lists.nodes[first] != v[owners]
    owners, first = owners[apart], first[apart]
    rows, second, third = _common(lists, [lists.nodes[first], v[owners]])
    apart = lists.items[third] != items[owners[rows]]
    return owners[rows[apart]], [lists.items[at[apart]] for at in (first[rows], second, third)]
