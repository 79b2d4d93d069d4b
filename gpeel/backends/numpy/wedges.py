"""Butterflies by vertex priority, as in wedges.h. Sorting the wedges by their two ends stands in for the table."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Array, row_ids, row_sums, sort_with_order
from ..base import Tally
from ..structs import Wedges
from .common import Steps, batches, expand, pairs_among, runs

__all__ = ["count_butterflies", "find_blooms", "lay_wedges"]


class Found(NamedTuple):
    """Some blooms, by rising start vertex, and their wedges."""

    start_nodes: Array
    ends: Array
    sizes: Array
    edges: Array  # start - middle
    onward: Array  # middle - end


def lay_wedges(
    offsets: Array,
    middles: Array,
    middle_offsets: Array,
    places: Array,
    nodes: int,
    firsts: Array,
    lasts: Array,
    ends: Array,
    onward: Array,
    work: Array,
) -> None:
    start_nodes, edges = row_ids(offsets), np.arange(len(middles))
    there, here = offsets[middles] + places, middle_offsets[1:][start_nodes] + edges
    ends[there], ends[here], onward[there], onward[here] = start_nodes, middles, edges, edges
    firsts[:], lasts[:] = there + 1, (offsets + middle_offsets)[1:][middles]
    work[:] = row_sums(lasts - firsts, offsets)


def _blooms(w: Wedges, first: int, last: int) -> Iterator[Found]:
    nodes = w.tables.keys
    for part in batches(w.work[first:last]):
        low, high = first + part.start, first + part.stop
        edges = slice(w.offsets[low], w.offsets[high])
        owners, places = expand(w.firsts[edges], w.lasts[edges])
        keys = (row_ids(w.offsets[low : high + 1]).astype(np.int64) * nodes)[owners] + w.ends[places]
        keys, order = sort_with_order(keys, (high - low) * nodes)
        starts, sizes = runs(keys)
        several = sizes > 1
        order = order[several.repeat(sizes)]
        start_nodes, ends = np.divmod(keys[starts[several]], nodes)
        yield Found(
            start_nodes + low, ends, sizes[several], owners[order] + edges.start, w.onward[places[order]]
        )


def count_butterflies(
    wedges: Wedges,
    first: int,
    last: int,
    total: Tally,
    per_node: Tally | None = None,
    per_edge: Tally | None = None,
) -> Steps:
    for found in _blooms(wedges, first, last):
        butterflies, others = pairs_among(found.sizes), (found.sizes - 1).repeat(found.sizes)
        total.counts[0, 0] += butterflies.sum()
        if per_node is not None:
            np.add.at(per_node.counts[0], found.start_nodes, butterflies)
            np.add.at(per_node.counts[0], found.ends, butterflies)
            np.add.at(per_node.counts[0], wedges.middles[found.edges], others)
        if per_edge is not None:
            np.add.at(per_edge.counts[0], found.edges, others)
            np.add.at(per_edge.counts[0], found.onward, others)
        yield


def find_blooms(
    wedges: Wedges,
    first: int,
    last: int,
    bloom_counts: Array,
    member_counts: Array,
    node_items: Array | None = None,
    owned: Array | None = None,
    pair_counts: Array = None,
    starts: Array = None,
    members: Array | None = None,
    weights: Array = None,
) -> Steps:
    for start_nodes, ends, sizes, edges, onward in _blooms(wedges, first, last):
        if owned is not None and len(sizes):
            kept = np.logical_or.reduceat(owned[edges] | owned[onward], sizes.cumsum() - sizes)
            edges, onward = edges[kept.repeat(sizes)], onward[kept.repeat(sizes)]
            start_nodes, ends, sizes = start_nodes[kept], ends[kept], sizes[kept]
        if len(sizes) == 0:
            continue
        ends_only = np.zeros(len(sizes), dtype=bool) if node_items is None else node_items[start_nodes] >= 0
        counts = np.where(ends_only, 2, sizes)
        if members is None:
            np.add.at(bloom_counts, start_nodes, 1)
            np.add.at(member_counts, start_nodes, counts)
            np.add.at(pair_counts, start_nodes, pairs_among(counts))
            yield
            continue
        blooms = slice(*bloom_counts[[start_nodes[0], start_nodes[-1] + 1]] - bloom_counts[first])
        starts[blooms] = at = member_counts[start_nodes[0]] - member_counts[first] + counts.cumsum() - counts
        if node_items is None:
            members[at[0] : at[0] + len(edges)] = np.stack([edges, onward], axis=1)
        else:
            weights[blooms] = np.where(ends_only, pairs_among(sizes), 1)
            members[at[ends_only], 0] = node_items[start_nodes[ends_only]]
            members[at[ends_only] + 1, 0] = node_items[ends[ends_only]]
            middles = wedges.middles[edges[(~ends_only).repeat(sizes)]]
            members[expand(at[~ends_only], (at + sizes)[~ends_only])[1], 0] = node_items[middles]
        yield
