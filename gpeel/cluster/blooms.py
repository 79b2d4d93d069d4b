"""Subproblems for tip and wing: each has the blooms of the items that it owns.

An item's butterflies reach two steps out, which beside hubs is most of the graph. So the blooms are found first, each
once, at its start vertex (see kernels/counting/wedges.h). The partition of each middle sends it the ends that lie
beyond. That goes in waves, since there are many more wedges than edges, and most are in no bloom.
"""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from heapq import heapreplace
from itertools import pairwise
from typing import Any

import numpy as np

from ..arrays import (
    Array,
    grouped,
    histogram,
    inverse,
    largest,
    move,
    offsets_from,
    row_ids,
    row_sums,
    run_starts,
    sort_with_order,
    spans,
    to_host,
)
from ..backends import structs
from ..engine import BloomStructure
from ..graphs.encoding import encode_ids
from ..graphs.partitioned.record import Partitions
from ..graphs.partitioned.subgraph import Partition
from ..structures.wedges import find_blooms, size_blooms
from ..tasks import Sized, Workers, narrowed
from ..tasks.workers import Future
from .jobs import worker_run
from .subproblems import OwnedBlooms, OwnedRows, fitted, too_large

# A task finds the blooms among about as many wedges as a partition has edges, and no fewer than this.
LEAST_WEDGES = 1 << 21
# The peaks of finding blooms, for each end that is sent, and of iterating on them, for each item of each member.
BYTES_PER_END, BYTES_PER_ENTRY = 60, 48
# How many subproblems are expected to need a bloom.
COPIES = 2
# For tip, blooms are multiplied out if that fits, and gives no more than this many ordered pairs for each member.
PAIRS_PER_MEMBER, BYTES_PER_PAIR = 32, 12
# Nodes are hashed to this many keys, and a subproblem owns the items of some keys.
KEYS = 1 << 16


def _hashed(ids: Array) -> Array:
    return (ids.astype(np.uint64) * np.uint64(0x9E3779B97F4A7C15) >> np.uint64(33)).astype(np.int32)


@dataclass
class Lists(Sized):
    """The neighbours of a partition's own nodes, by falling priority. A start vertex's ends are those after it."""

    nodes: Array
    edges: Array | None  # for wing
    offsets: Array
    first: int  # the id of the first row's node
    starts: Array  # the entries that outrank their row's node, and are not its last
    wedges: int


@dataclass
class Found(Sized):
    sizes: Array
    members: Array  # ids across the cluster
    keys: Array  # of the same shape, from which the owners follow
    weights: Array | None


def owned_blooms(workers: Workers, partitions: Partitions, side: int | None, options: Any) -> list[Future]:
    """Of one side's nodes, or else of edges."""
    degrees = partitions.routes.read(workers, partitions.degrees(workers))
    edges = partitions.edge_ids(workers) if side is None else [None] * len(partitions)
    lists = workers.map(_lists, partitions.parts, degrees, edges)
    del degrees, edges
    through_left, through_right = map(sum, partitions.by_side(workers.gather(workers.pick(lists, "wedges"))))
    # An edge goes with its node on the side where most wedges end, so that most blooms have two owners at most.
    how = {"left": partitions.schema.num_left, "side": side, "by_right": through_left > through_right}
    count, pairs = len(partitions) // 2, int(partitions.edge_starts[-1])
    at_once = max(pairs // count, min(LEAST_WEDGES, workers.room // (4 * BYTES_PER_END)))
    # A task gets each neighbour list at most once, so one wave will do if all the lists fit together.
    waves = 1 if 2 * pairs <= at_once else (through_left + through_right) // (count * at_once) + 1
    found: list[Future] = []
    for wave in range(waves):
        outboxes = workers.map(_ends, lists, wave=wave, waves=waves, count=count)
        needed = BYTES_PER_END * largest(np.sum(workers.collect(_lengths, outboxes), axis=0))
        if needed > workers.room:
            raise too_large(workers, partitions, "finding the butterflies of some nodes", needed)
        found += workers.map(_find, workers.exchange(outboxes, count), options=options, **how)
        del outboxes
        workers.wait(found[-count:])
    del lists
    found = workers.map(_joined, [found[at::count] for at in range(count)])

    loads, pairs = map(sum, zip(*workers.collect(_totals, found), strict=True))

    def plan(count: int, found: list[Future] = found) -> tuple[int, tuple[int, Array]]:
        owners = _balanced(loads, count)
        sizes = workers.collect(_entries, found, count=count, owners=owners)
        return BYTES_PER_ENTRY * largest(np.sum(sizes, axis=0)), (count, owners)

    entries = int(np.sum(loads))
    count, owners = fitted(workers, partitions, workers.enough_for(BYTES_PER_ENTRY * COPIES * entries), plan)
    rows = side is not None and count > 1 and pairs <= PAIRS_PER_MEMBER * entries
    rows = rows and workers.enough_for(BYTES_PER_PAIR * pairs) <= count and "memory_limit" not in options
    inboxes = workers.exchange(workers.map(_by_owner, found, count=count, owners=owners), count)
    del found, plan
    return workers.map(_owned, inboxes, range(count), owners=owners, kind=OwnedRows if rows else OwnedBlooms)


def _lists(part: Partition, degrees: Array, edge_ids: Array | None) -> Lists:
    own, top = part.own_nodes, largest(degrees)
    # By falling degree and then by id, as everywhere in the cluster. Leaves are in no butterfly.
    ranks = inverse(sort_with_order(top - degrees.astype(np.int64), top + 1)[1])
    middles, others = (
        (part.low, part.high) if own.start == 0 and part.own_edges.start == 0 else (part.high, part.low)
    )
    pairs = np.flatnonzero((degrees.take(middles) > 1) & (degrees.take(others) > 1))
    keys = (middles[pairs] - own.start).astype(np.int64) * len(ranks) + ranks.take(others[pairs])
    pairs = pairs[sort_with_order(keys, part.count * len(ranks))[1]]
    middles, others = middles[pairs], others[pairs]
    offsets = offsets_from(np.bincount(middles - own.start, minlength=part.count))
    beyond = offsets[1:].take(middles - own.start) - np.arange(1, len(pairs) + 1)
    starts = np.flatnonzero((ranks.take(others) < ranks.take(middles)) & (beyond > 0))
    edges = None if edge_ids is None else edge_ids[pairs]
    return Lists(
        narrowed(part.nodes)[others], edges, offsets, part.first, narrowed(starts), int(beyond[starts].sum())
    )


def _ends(lists: Lists, wave: int, waves: int, count: int) -> list[dict[str, Array]]:
    """For each task of a wave, the stretches of the lists from its first start vertex in each."""
    batches = _hashed(lists.nodes[lists.starts]) % (waves * count) - wave * count
    chosen = np.flatnonzero((batches >= 0) & (batches < count))
    cuts, order = grouped(batches[chosen], count)
    entries, messages = lists.starts[chosen[order]].astype(np.int64), []
    for starts in (entries[first:last] for first, last in pairwise(cuts)):
        rows = np.searchsorted(lists.offsets, starts, side="right") - 1
        leads = run_starts(rows)
        sizes, stretch = lists.offsets[rows[leads] + 1] - starts[leads], np.cumsum(leads) - 1
        sent, offsets = spans(starts[leads], sizes), offsets_from(sizes)
        message = {
            "nodes": lists.nodes.take(sent),
            "starts": narrowed(starts + (offsets[:-1] - starts[leads])[stretch]),
            "lasts": narrowed(offsets[1:][stretch]),
            "middles": narrowed(lists.first + rows),
        }
        messages.append(message if lists.edges is None else message | {"edges": lists.edges.take(sent)})
    return messages


def _lengths(outbox: list[dict[str, Array]]) -> list[int]:
    return [len(message["nodes"]) for message in outbox]


def _find(
    messages: list[dict[str, Array]], left: int, side: int | None, by_right: bool, options: Any
) -> Found:
    def column(name: str) -> Array:
        return np.concatenate([message[name] for message in messages])

    before = offsets_from(np.array([len(message["nodes"]) for message in messages]))[:-1]
    shifts = np.repeat(before, [len(message["starts"]) for message in messages])
    nodes, (ends, middles) = encode_ids(column("nodes"), column("middles"))
    starts, lasts = column("starts") + shifts, column("lasts") + shifts
    offsets, order = grouped(ends[starts], len(nodes))
    starts, lasts, middles = starts[order], lasts[order], middles[order]
    work, on_right = row_sums(lasts - starts - 1, offsets), nodes >= left
    with worker_run(options) as run:
        xp = run.xp
        arrays = {"offsets": offsets, "middles": middles, "firsts": starts + 1, "lasts": lasts, "ends": ends}
        arrays |= {"onward": np.arange(len(ends), dtype=np.int32), "work": work}
        tables = structs.Tables(len(nodes), min(len(nodes), largest(work)))
        wedges = structs.Wedges(**{name: move(array, xp) for name, array in arrays.items()}, tables=tables)
        which = {}
        if side is not None:
            which["node_items"] = move(
                np.where(on_right == side, np.arange(len(nodes), dtype=np.int32), -1), xp
            )
        sizes = size_blooms(run, wedges, **which)
        needed = BloomStructure.estimate(run, int(sizes.blooms[-1]), int(sizes.members[-1]), 2 - len(which))
        run.require_free("the blooms of some nodes", needed)
        blooms = find_blooms(run, wedges, sizes, **which)
    members, counts = to_host(blooms.members), narrowed(np.diff(to_host(blooms.starts)))
    hashes = (_hashed(nodes) % KEYS).astype(np.uint16)
    if side is not None:
        return Found(counts, narrowed(nodes)[members], hashes[members], narrowed(to_host(blooms.weights)))
    rows = members[:, 0]
    entries = np.stack([starts[rows], members[:, 1]], axis=1)
    owning = ends[entries]
    by_middle = on_right[middles[rows]] == by_right
    owning[by_middle] = middles[rows[by_middle], None]
    return Found(counts, column("edges")[entries], hashes[owning], None)


def _joined(parts: list[Found]) -> Found:
    columns = zip(*(vars(part).values() for part in parts), strict=True)
    return Found(*(None if column[0] is None else np.concatenate(column) for column in columns))


def _balanced(loads: Array, count: int) -> Array:
    """Each key's owner. The heaviest goes first, always to the one that has least, which makes up for hubs."""
    owners, totals = np.zeros(KEYS, dtype=np.int64), [(0, at) for at in range(count)]
    keys = np.argsort(-loads, kind="stable")[: np.count_nonzero(loads)]
    for key, load in zip(keys.tolist(), loads[keys].tolist(), strict=True):
        total, owners[key] = totals[0]
        heapreplace(totals, (total + load, totals[0][1]))
    return narrowed(owners)


def _needed_by(found: Found, count: int, owners: Array) -> Iterator[Array]:
    """For each subproblem in turn, a mask of the blooms that have one of its items."""
    owners, blooms = owners[found.keys], row_ids(offsets_from(found.sizes))
    for at in range(count):
        needed = np.zeros(len(found.sizes), dtype=bool)
        needed[blooms[(owners[:, 0] == at) | (owners[:, -1] == at)]] = True
        yield needed


def _totals(found: Found) -> tuple[Array, int]:
    """The entries of each key, and the ordered pairs of members."""
    sizes = found.sizes.astype(np.int64)
    return histogram(found.keys.ravel(), KEYS), int(sizes @ (sizes - 1))


def _entries(found: Found, count: int, owners: Array) -> list[int]:
    return [
        int(found.sizes[needed].sum()) * found.members.shape[1] for needed in _needed_by(found, count, owners)
    ]


def _by_owner(found: Found, count: int, owners: Array) -> list[Found]:
    messages = []
    for needed in _needed_by(found, count, owners):
        rows = np.flatnonzero(needed.repeat(found.sizes))
        weights = None if found.weights is None else found.weights[needed]
        messages.append(
            Found(
                found.sizes[needed], found.members.take(rows, axis=0), found.keys.take(rows, axis=0), weights
            )
        )
    return messages


def _owned(messages: list[Found], index: int, owners: Array, kind: type[OwnedBlooms]) -> OwnedBlooms:
    found = _joined(messages)
    ids, (members,) = encode_ids(found.members.ravel())
    keys = np.empty(len(ids), dtype=np.uint16)
    keys[members] = found.keys.ravel()
    return kind(
        index, narrowed(ids), owners[keys], found.sizes, members.reshape(found.members.shape), found.weights
    )
