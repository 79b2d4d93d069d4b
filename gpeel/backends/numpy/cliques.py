"""Triangles and 4-cliques over a degree-ordered CSR, as in cliques.h."""

from __future__ import annotations

from collections.abc import Iterator
from math import comb
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, pack, row_ids, row_sums
from ..base import Tally
from ..structs import Forest, FourCliques, Motif, Triangles
from .common import Steps, batches, claim, expand, ranges, write_rows
from .forest import join
from .motif import arrangements, role_items, triangle_keys

__all__ = ["census", "connect_cliques", "find_hyperedges", "list_triangles"]

# The most cells in the table that looks up the third side of a batch of wedges.
TABLE_CELLS = 1 << 22


class Cliques(NamedTuple):
    nodes: list[Array]
    edges: list[Array]
    triangles: list[Array]


def _closed(
    offsets: Array, values: Array, leads: Array, keys: int, first: int, last: int
) -> Iterator[list[Array]]:
    """Each (row, i, j, k) with i and j in one row, k in row leads[i], and values[j] == values[k]; by rising i, k.

    A batch's rows are spread into one table, whose columns are the values that the batch uses.
    """
    sizes = np.diff(offsets)
    work = row_sums(sizes[leads[offsets[first] : offsets[last]]], offsets[first : last + 1] - offsets[first])
    columns, table = np.zeros(keys, dtype=np.int32), np.zeros(TABLE_CELLS, dtype=np.int32)
    wanted = first + ((work > 0) & (sizes[first:last] > 1)).nonzero()[0]
    pending = [wanted[part] for part in batches(work[wanted - first] + 16 * sizes[wanted])][::-1]
    while pending:
        rows = pending.pop()
        owners, places = expand(offsets[rows], offsets[1:][rows])
        used = values[places].astype(np.intp)
        columns[used] = marks = np.arange(1, len(used) + 1, dtype=np.int32)
        different = used[columns[used] == marks]
        width = len(different) + 1
        if len(rows) * width > TABLE_CELLS and len(rows) > 1:
            columns[used] = 0
            pending += [rows[len(rows) // 2 :], rows[: len(rows) // 2]]
            continue
        if width > len(table):
            table = np.zeros(width, dtype=np.int32)
        columns[different] = np.arange(1, width, dtype=np.int32)
        cells = owners * width + columns[used]
        table[cells] = marks
        led = leads.take(places)
        counts = sizes.take(led)
        k = ranges(offsets.take(led), counts)
        probes = (owners * width).repeat(counts)
        probes += columns.take(values.take(k))
        j = table.take(probes)
        hits = (j > 0).nonzero()[0]
        table[cells], columns[used] = 0, 0
        found = np.diff(hits.searchsorted(counts.cumsum()), prepend=0)
        yield [
            rows.take(owners).repeat(found),
            places.repeat(found),
            places.take(j.take(hits) - 1),
            k.take(hits),
        ]


def _cliques(f: Triangles) -> Iterator[Cliques]:
    if not isinstance(f, FourCliques):
        for u, uv, uw, vw in _closed(f.offsets, f.targets, f.targets, f.tables.keys, f.first, f.last):
            yield Cliques([u, f.targets.take(uv), f.targets.take(uw)], [uv, uw, vw], [])
        return
    keys = pack(row_ids(f.offsets), f.thirds)
    for uv, uvw, uvx, uwx in _closed(f.offsets, f.thirds, f.sides[:, 0], f.tables.keys, f.first, f.last):
        (uw, vw), (ux, wx), x = f.sides[uvw].T, f.sides[uwx].T, f.thirds[uwx]
        yield Cliques(
            [f.sources[uv], f.targets[uv], f.thirds[uvw], x],
            [uv, uw, vw, ux, f.sides[:, 1][uvx], wx],
            [uvw, uvx, uwx, keys.searchsorted(pack(vw, x))],
        )


def list_triangles(
    graph: Triangles,
    places: Array,
    thirds: Array | None = None,
    sides: Array = None,
    pairs: Array = None,
    num_pairs: int = 0,
    keys: Array | None = None,
) -> Steps:
    for nodes, edges, _ in _cliques(graph):
        if thirds is None:
            np.add.at(places, edges[0], 1)
        elif len(edges[0]):
            at = slice(places[edges[0][0]], places[edges[0][-1] + 1])
            thirds[at], sides[at, 0], sides[at, 1] = nodes[2], edges[1], edges[2]
            if keys is not None:
                keys[at] = triangle_keys([pairs[side] for side in edges], num_pairs)
        yield


def _matches(finder: Triangles, motif: Motif, r: int) -> Iterator[list[Array]]:
    """Batches of the cliques that are the motif, with a column for each of their items."""
    for cliques in _cliques(finder):
        ids = cliques[r - 1]
        if motif.kinds is not None:
            fits = arrangements(motif, cliques.edges)
            matched = (fits >= 0).nonzero()[0]
            ids = role_items(motif, [values[matched] for values in ids], fits[matched])
        elif motif.roles is not None:
            ids = role_items(motif, ids, np.zeros(len(ids[0]), dtype=np.intp))
        yield ids


def connect_cliques(
    finder: Triangles, motif: Motif, r: int, forest: Forest, hints: Array, ranks: Array
) -> Steps:
    for ids in _matches(finder, motif, r):
        levels = np.minimum.reduce([ranks[column] for column in ids])
        kept = levels.nonzero()[0]
        for column in ids[1:]:
            join(forest, ids[0][kept], column[kept], levels[kept], len(kept))
        yield


def find_hyperedges(
    finder: Triangles,
    motif: Motif,
    r: int,
    cursors: Tally,
    owned: Array | None = None,
    around: Array | None = None,
    others: Array | None = None,
) -> Steps:
    for ids in _matches(finder, motif, r):
        if around is not None:
            kept = np.logical_or.reduce([around[column] for column in ids])
            ids = [column[kept] for column in ids]
        items = np.concatenate(ids)
        at = slice(None) if owned is None else owned[items]
        if others is None:
            np.add.at(cursors.counts[0], items[at], 1)
        else:
            order, places = claim(cursors.counts[0], items[at])
            columns = [np.concatenate(ids[j:] + ids[:j], dtype=np.int32)[at] for j in range(1, len(ids))]
            write_rows(others, places, columns, order)
        yield


def census(
    finder: Triangles, kinds: int, r: int, counts: Tally, slots: Array | None = None, **how: Any
) -> Steps:
    used = np.zeros(0, dtype=np.int64)
    for cliques in _cliques(finder):
        kind = _kinds(cliques, how.get("codes"), how.get("by_code"), how.get("labels"))
        known = kind >= 0
        index = (
            np.concatenate([ids[known].astype(np.int64) * kinds + kind[known] for ids in cliques[r - 1]])
            if r
            else kind[known]
        )
        if slots is not None:
            used = np.append(used, np.setdiff1d(index, used))
            if len(used) > len(slots):
                counts.counts[0, len(slots)] = 1
                return
            slots[: len(used)], order = used + 1, used.argsort()
            index = order[used.searchsorted(index, sorter=order)]
        np.add.at(counts.counts[0], index, 1)
        yield


def _kinds(cliques: Cliques, codes: Array | None, by_code: Array, labels: Array | None) -> Array:
    if codes is not None:
        a, b, c = (codes[ids] for ids in cliques.edges)
        return by_code[a, b, c]
    if labels is None:
        return np.zeros(len(cliques.nodes[0]), dtype=np.int64)
    ordered = np.sort([labels[ids] for ids in cliques.nodes], axis=0)
    kind = np.zeros(ordered.shape[1], dtype=np.int64)
    for place, label in enumerate(ordered):
        values, which = np.unique(np.maximum(label, 0), return_inverse=True)
        kind += np.array([comb(value + place, place + 1) for value in values.tolist()], dtype=np.int64)[which]
    return np.where(ordered[0] < 0, -1, kind)
