"""Listing the instances of many items at once, for every structure that can."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from ...arrays import Array, pack, row_ids, sum_by
from ..base import Struct
from . import common, intersection
from .common import Steps, batches, expand, locate, pairs_among, ranges, runs
from .search import cliques_of, search_work

__all__ = ["list_projection", "support", "trim_arcs"]


class Instances(NamedTuple):
    owners: Array  # rising indices into the items that were asked for
    others: list[Array]
    weights: Array | int


def work(s: Struct, items: Array) -> Array:
    if s.struct == "Projection":
        return s.wedges[items]
    if s.struct == "Arcs":
        return work(s.incoming, items) + work(s.outgoing, items)
    if s.struct in intersection.STRUCTS:
        return intersection.work(s, items)
    if s.struct == "CliqueSearch":
        return search_work(s, items)
    return (s.offsets[1:] if s.ends is None else s.ends)[items] - s.offsets[items]


def in_batches(s: Struct, items: Array) -> Iterator[Array]:
    if len(items) == 1:
        yield items
        return
    for part in batches(work(s, items)):
        yield items[part]


def neighbours(s: Struct, items: Array) -> Iterator[tuple[Array, Array | int]]:
    """Batches of the entries of stored neighbours, without their owners."""
    begin = s.offsets[items]
    sizes = (s.offsets[1:] if s.ends is None else s.ends)[items] - begin
    for part in batches(sizes):
        places = ranges(begin[part], sizes[part])
        yield s.others.take(places).astype(np.intp), 1 if s.weights is None else s.weights[places]


def instances(s: Struct, items: Array) -> Instances:
    if s.struct == "Projection":
        return _projected(s, items)
    if s.struct in intersection.STRUCTS:
        return Instances(*intersection.instances(s, items), 1)
    if s.struct == "CliqueSearch":
        return Instances(*cliques_of(s, items), 1)
    owners, places = expand(s.offsets[items], (s.offsets[1:] if s.ends is None else s.ends)[items])
    others = s.others.take(places, axis=0)
    columns = [column.astype(np.intp) for column in ([others] if others.ndim == 1 else others.T)]
    return Instances(owners, columns, 1 if s.weights is None else s.weights[places])


def _projected(s: Struct, items: Array) -> Instances:
    nodes, hubs = items + s.first, s.hubs[items]
    owners, places = expand(
        s.offsets[nodes], np.where(s.wedges[items] > 0, s.offsets[1:][nodes], s.offsets[nodes])
    )
    middles = s.neighbours[places]
    walked = middles != hubs[owners]
    owners, middles = owners[walked], middles[walked]
    through, places = expand(s.offsets[middles], s.offsets[1:][middles])
    keys = pack(owners[through], s.neighbours[places])
    keys.sort()
    starts, shared = runs(keys)
    owners, others = keys[starts] >> 32, keys[starts] & 0xFFFFFFFF
    skipped = (hubs[owners] >= 0).nonzero()[0]
    if len(skipped):
        if s.keys is None:
            s.__dict__["keys"] = pack(row_ids(s.offsets), s.neighbours)
        shared[skipped] += locate(s.keys, pack(hubs[owners[skipped]], others[skipped])) >= 0
    adjacent = ((shared > 1) & (others != nodes[owners])).nonzero()[0]
    return Instances(owners[adjacent], [others[adjacent] - s.first], pairs_among(shared[adjacent]))


def weight_by_owner(found: Instances, counted: Array | slice, size: int) -> Array:
    if isinstance(found.weights, int):
        return np.bincount(found.owners[counted], minlength=size)
    return sum_by(found.owners[counted], found.weights[counted], size)


def support(structure: Struct, items: int, owned: Array | None, support: Array) -> Steps:
    for part in in_batches(structure, np.arange(items) if owned is None else owned.nonzero()[0]):
        support[part] = weight_by_owner(instances(structure, part), slice(None), len(part))
        yield


def list_projection(
    projection: Struct,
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
