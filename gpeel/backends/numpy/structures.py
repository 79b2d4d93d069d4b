"""Listing the instances of many items at once, for every structure that can."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Array, pack, sum_by
from ..structs import (
    Arcs,
    Blooms,
    CliqueSearch,
    Hyperedges,
    Intersection,
    LiveArcs,
    Neighbours,
    Projection,
    Struct,
)
from . import common, intersection
from .common import Steps, batches, expand, locate, pairs_among, ranges, runs
from .search import cliques_of, search_work

__all__ = ["list_projection", "project", "support", "trim_arcs"]


class Instances(NamedTuple):
    owners: Array  # rising indices into the items that were asked for
    others: list[Array]
    weights: Array | int


def work(s: Struct, items: Array) -> Array:
    if isinstance(s, Projection):
        return s.wedges[items]
    if isinstance(s, Arcs):
        return work(s.incoming, items) + work(s.outgoing, items)
    if isinstance(s, Intersection):
        return intersection.work(s, items)
    if isinstance(s, CliqueSearch):
        return search_work(s, items)
    begin, end = _rows(s, items)
    return end - begin


def _rows(s: Struct, items: Array) -> tuple[Array, Array]:
    """Where the items' rows begin and end, in a structure that stores them."""
    assert isinstance(s, Neighbours | Hyperedges | LiveArcs | Blooms)
    return s.offsets[items], (s.ends if isinstance(s, LiveArcs) else s.offsets[1:])[items]


def _weights(s: Struct, places: Array) -> Array | int:
    return s.weights[places] if isinstance(s, Neighbours) and s.weights is not None else 1


def in_batches(s: Struct, items: Array) -> Iterator[Array]:
    if len(items) == 1:
        yield items
        return
    for part in batches(work(s, items)):
        yield items[part]


def neighbours(s: Neighbours | LiveArcs, items: Array) -> Iterator[tuple[Array, Array | int]]:
    """Batches of the entries of stored neighbours, without their owners."""
    begin, end = _rows(s, items)
    sizes = end - begin
    for part in batches(sizes):
        places = ranges(begin[part], sizes[part])
        yield s.others.take(places).astype(np.intp), _weights(s, places)


def instances(s: Struct, items: Array) -> Instances:
    if isinstance(s, Projection):
        return _projected(s, items)
    if isinstance(s, Intersection):
        return Instances(*intersection.instances(s, items), 1)
    if isinstance(s, CliqueSearch):
        return Instances(*cliques_of(s, items), 1)
    assert isinstance(s, Neighbours | Hyperedges | LiveArcs)
    owners, places = expand(*_rows(s, items))
    others = s.others.take(places, axis=0)
    columns = [column.astype(np.intp) for column in ([others] if others.ndim == 1 else others.T)]
    return Instances(owners, columns, _weights(s, places))


def _wedges(s: Projection, items: Array) -> tuple[Array, Array, Array]:
    """Those that are not through an item's hub: each one's index into the items, middle and other node."""
    nodes = items + s.first
    owners, places = expand(
        s.offsets[nodes], np.where(s.wedges[items] > 0, s.offsets[1:][nodes], s.offsets[nodes])
    )
    middles = s.neighbours[places]
    walked = middles != s.hubs[items][owners]
    owners, middles = owners[walked], middles[walked]
    through, places = expand(s.offsets[middles], s.offsets[1:][middles])
    return owners[through], middles[through], s.neighbours[places]


def _sums(s: Projection, items: Array, shares: Array = None) -> tuple[Array, Array, Array]:
    """Sorted pairs of an index into the items and another node, and their common neighbours or those's shares."""
    (owners, middles, others), hubs = _wedges(s, items), s.hubs[items]
    keys = pack(owners, others)
    order = slice(None) if shares is None else keys.argsort()
    keys.sort()
    starts, shared = runs(keys)
    if shares is not None and len(keys):
        shared = np.add.reduceat(shares[middles[order]], starts)
    owners, others = keys[starts] >> 32, keys[starts] & 0xFFFFFFFF
    skipped = (hubs[owners] >= 0).nonzero()[0]
    if len(skipped):
        through = hubs[owners[skipped]]
        shared[skipped] += (locate(s.keys, pack(through, others[skipped])) >= 0) * (
            1 if shares is None else shares[through]
        )
    return owners, others, shared


def _projected(s: Projection, items: Array) -> Instances:
    owners, others, shared = _sums(s, items)
    adjacent = ((shared > 1) & (others != (items + s.first)[owners])).nonzero()[0]
    return Instances(owners[adjacent], [others[adjacent] - s.first], pairs_among(shared[adjacent]))


def project(
    projection: Projection,
    least: int,
    start: int,
    count: int,
    places: Array,
    words: Array = None,
    node_bits: int = 0,
    count_bits: int = 0,
    others: Array = None,
    shares: Array = None,
) -> Steps:
    for part in batches(projection.wedges[start : start + count]):
        items = start + np.arange(part.start, part.stop)
        owners, ends, shared = _sums(projection, items)
        kept = (shared >= least) & (ends - projection.first > items[owners])
        if words is None:
            places[part] = np.bincount(owners[kept], minlength=len(items))
        elif others is None:
            pairs = (owners[kept] + part.start) << node_bits | ends[kept] - projection.first
            words[places[0] :][: len(pairs)] = pairs << count_bits | shared[kept]
            places += len(pairs)
        else:
            words[places[part.start] : places[part.stop]] = _sums(projection, items, shares)[2][kept]
        yield


def weight_by_owner(found: Instances, counted: Array | slice, size: int) -> Array:
    if isinstance(found.weights, int):
        return np.bincount(found.owners[counted], minlength=size)
    return sum_by(found.owners[counted], found.weights[counted], size)


def support(structure: Struct, items: int, owned: Array | None, support: Array) -> Steps:
    for part in in_batches(structure, np.arange(items) if owned is None else owned.nonzero()[0]):
        support[part] = weight_by_owner(instances(structure, part), slice(None), len(part))
        yield


def list_projection(
    projection: Projection,
    items: Array,
    count: int,
    places: Array,
    others: Array | None = None,
    weights: Array = None,
) -> Steps:
    for part in batches(projection.wedges[items]):
        batch = items[part]
        owners, (ends,), shared = _projected(projection, batch)
        shared = np.asarray(shared)
        sizes = np.bincount(owners, minlength=len(batch))
        if others is None:
            places[part] = sizes
        else:
            at = expand(places[part], places[part] + sizes)[1]
            others[at], weights[at] = ends, shared
        yield


def trim_arcs(offsets: Array, others: Array, ends: Array, alive: int) -> None:
    nodes = (ends[:alive] > offsets[:alive]).nonzero()[0]
    nodes = nodes[others[ends[nodes] - 1] >= alive]
    ends[nodes] = common.partition_point(offsets[nodes], ends[nodes], lambda _, j: others[j] < alive)
