"""Many sets of nodes at once, and the one pass over the graph that all the work on them is made of."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from ..arrays import (
    Array,
    Namespace,
    chunks,
    histogram,
    move,
    namespace,
    offsets_from,
    pack,
    run_starts,
    spans,
    sum_by,
)
from ..graphs import GraphRecord
from ..host.threads import sort

# Neighbours listed at a time. A device wants few large steps, and a CPU wants them in its cache.
_HOST_CHUNK, _DEVICE_CHUNK = 1 << 18, 1 << 25


class Whole(NamedTuple):
    """What a part of a graph must know of all of it: see Network."""

    degrees: Array
    ends: int
    choices: list[int]


class Network:
    """A graph's arrays in one place. Directions, signs and weights play no part."""

    def __init__(self, graph: GraphRecord, xp: Namespace, whole: Whole | None = None) -> None:
        self.xp, self.adjacency = xp, graph.on(xp)
        self.degrees, self.num_nodes = self.adjacency.degrees, graph.num_nodes
        self.bipartite, self.num_left = graph.kind == "bipartite", len(graph.sides[0])
        self.at_once = _HOST_CHUNK if xp is np else _DEVICE_CHUNK
        # The ends of edges that one side has. With one set of nodes, that set is both sides.
        self.ends = self.adjacency.num_pairs * (1 if self.bipartite else 2)
        # A node with no edge could not have been chosen.
        self.choices = [
            int(xp.count_nonzero(part))
            for part in (self.degrees[: self.num_left], self.degrees[self.num_left :])
        ]
        if whole is not None:
            self.degrees, self.ends, self.choices = move(whole.degrees, xp), whole.ends, whole.choices

    @property
    def num_pairs(self) -> int:
        return self.ends // (1 if self.bipartite else 2)

    def neighbours(self, nodes: Array) -> Array:
        """Those of each node in turn."""
        return self.adjacency.neighbours.take(spans(self.adjacency.offsets[nodes], self.degrees[nodes]))


@dataclass(frozen=True)
class Sets:
    """A row for each member of each of `count` sets, sorted by set and then by node."""

    count: int
    owners: Array
    nodes: Array
    inner_degrees: Array  # each member's edges inside its set

    @classmethod
    def joined(cls, parts: Sequence[Sets]) -> Sets:
        xp, count, owners = namespace(parts[0].nodes), 0, []
        for part in parts:
            owners.append(part.owners + count)
            count += part.count
        nodes, counts = [part.nodes for part in parts], [part.inner_degrees for part in parts]
        return cls(count, *map(xp.concatenate, (owners, nodes, counts)))

    @classmethod
    def singles(cls, nodes: Array) -> Sets:
        xp = namespace(nodes)
        return cls(len(nodes), xp.arange(len(nodes)), nodes, xp.zeros_like(nodes))

    @cached_property
    def sizes(self) -> Array:
        return histogram(self.owners, self.count)

    @cached_property
    def offsets(self) -> Array:
        return offsets_from(self.sizes)

    def moved(self, xp: Namespace) -> Sets:
        return Sets(self.count, *(move(array, xp) for array in (self.owners, self.nodes, self.inner_degrees)))

    def sums(self, values: Array) -> Array:
        """Of whole numbers, so that they are the same in any order."""
        return sum_by(self.owners, values, self.count)

    def where(self, kept: Array) -> Sets:
        """The same sets, with only some of their members."""
        return self.at(namespace(kept).flatnonzero(kept))

    def at(self, rows: Array) -> Sets:
        return Sets(self.count, self.owners[rows], self.nodes[rows], self.inner_degrees[rows])

    def take(self, ids: Array) -> Sets:
        """Some of the sets, numbered in that order."""
        xp, sizes = namespace(ids), self.sizes[ids]
        rows = spans(self.offsets[ids], sizes)
        return Sets(
            len(ids), xp.repeat(xp.arange(len(ids)), sizes), self.nodes[rows], self.inner_degrees[rows]
        )

    def standings(self, merits: Array) -> Array:
        """For each member, how many of its set have a greater merit, to 1 / 1024."""
        xp = namespace(merits)
        keys = pack(
            self.owners, (1 << 30) - xp.clip(xp.rint(merits * 1024), -(1 << 30), 1 << 30).astype(np.int64)
        )
        return xp.searchsorted(xp.sort(keys), keys) - self.offsets[self.owners]

    def union(self, other: Sets) -> Sets:
        """With the members of the other's set of the same number, which must be different ones."""
        xp = namespace(self.nodes)
        columns = (
            (self.owners, other.owners),
            (self.nodes, other.nodes),
            (self.inner_degrees, other.inner_degrees),
        )
        owners, nodes, counts = map(xp.concatenate, columns)
        order = xp.argsort(pack(owners, nodes), kind="stable")
        return Sets(self.count, owners[order], nodes[order], counts[order])

    def places(self, other: Sets) -> tuple[Array, Array]:
        """Which members are in the other's set of the same number too, and their rows there."""
        xp, keys, wanted = (
            namespace(self.nodes),
            pack(other.owners, other.nodes),
            pack(self.owners, self.nodes),
        )
        rows = xp.searchsorted(keys, wanted)
        return xp.concatenate([keys, xp.full(1, -1, dtype=np.int64)])[rows] == wanted, rows


class Runs(NamedTuple):
    values: Array
    sizes: Array


def runs(ordered: Array) -> Runs:
    xp = namespace(ordered)
    starts = xp.flatnonzero(run_starts(ordered))
    return Runs(ordered[starts], xp.diff(xp.concatenate([starts, xp.full(1, len(ordered))])))


def neighbourhoods(network: Network, sets: Sets, least: int = 2) -> Sets:
    """For each set, the nodes with at least that many edges into it: 1 or 2."""
    return Sets.joined(list(_neighbourhoods(network, sets, least)) or [sets])


def _neighbourhoods(network: Network, sets: Sets, least: int) -> Iterator[Sets]:
    xp, degrees = network.xp, network.degrees[sets.nodes]
    bits = network.num_nodes.bit_length()
    for part in chunks(sets.sums(degrees), network.at_once):
        count, rows = (
            part.stop - part.start,
            slice(int(sets.offsets[part.start]), int(sets.offsets[part.stop])),
        )
        narrow = np.int32 if count.bit_length() + bits < 32 else np.int64  # which sorts twice as fast
        keys = xp.repeat(((sets.owners[rows] - part.start) << bits).astype(narrow), degrees[rows])
        keys |= network.neighbours(sets.nodes[rows])
        sort(keys)
        found, counts = runs(keys if least == 1 else keys[1:][keys[1:] == keys[:-1]])
        found = found.astype(np.int64)
        yield Sets(count, found >> bits, found & ((1 << bits) - 1), counts + (least - 1))
