"""Subproblems for core and for cliques: each is a subgraph, of some nodes and what lies around them.

A node is owned where it is placed, and an edge with its end of lower degree. All of an item's cliques are then among
the neighbours of a node that is placed with it.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from ..arrays import Array, largest
from ..graphs.partitioned.record import Partitions
from ..graphs.partitioned.subgraph import Partition, Subgraph
from ..tasks import Sized, Workers, narrowed
from ..tasks.workers import Future
from .jobs import Recipe
from .locality import place_nodes
from .subproblems import BYTES_PER_EDGE, Halo, fitted

# Subproblems are laid out this many at a time, each with a bit of a word.
WAVE = 64


def node_halos(workers: Workers, partitions: Partitions, recipe: Recipe) -> list[Future]:
    """For core. A partition has every edge of its own nodes already."""
    return workers.map(
        _node_halo, partitions.parts, range(len(partitions)), starts=partitions.node_starts, recipe=recipe
    )


def _node_halo(part: Partition, index: int, starts: Array, recipe: Recipe) -> Halo:
    return Halo(
        index, part.nodes, narrowed(np.searchsorted(starts, part.nodes, side="right") - 1), recipe, part
    )


@dataclass(frozen=True)
class Shape:
    order: int  # nodes in an item: 1 or 2
    size: int  # of the cliques
    orbits: int = 1


@dataclass
class Placed(Sized):
    places: Array  # of all a partition's nodes
    owners: Array  # of all its edges


def clique_halos(workers: Workers, partitions: Partitions, recipe: Recipe, shape: Shape) -> list[Future]:
    parts, read = partitions.parts, partitions.routes.read
    degrees = read(workers, partitions.degrees(workers))

    def plan(count: int) -> tuple[int, tuple[list[Future], list[tuple[range, list[Future]]]]]:
        places, count = place_nodes(workers, partitions, count)
        placed = workers.map(_place, parts, read(workers, places), degrees)
        waves, most = [], 0
        for wave in (range(first, min(first + WAVE, count)) for first in range(0, count, WAVE)):
            masks = read(workers, workers.map(_reached, parts, placed, wave=wave, shape=shape))
            wanted = workers.map(_wanted, parts, masks)
            most = max(most, largest(np.sum(workers.collect(_counts, wanted, wave=wave), axis=0)))
            waves.append((wave, wanted))
        return BYTES_PER_EDGE * most, (placed, waves)

    count = workers.enough_for(BYTES_PER_EDGE * int(partitions.edge_starts[-1]))
    placed, waves = fitted(workers, partitions, count, plan)
    halos: list[Future] = []
    for wave, wanted in waves:
        firsts = partitions.edge_starts[:-1].tolist()
        outboxes = workers.map(_cut, parts, placed, wanted, firsts, wave=wave, order=shape.order)
        inboxes = zip(wave, workers.exchange(outboxes, len(wave)), strict=True)
        halos += [workers.submit(at, _halo, inbox, at, recipe, shape) for at, inbox in inboxes]
    return halos


def _place(part: Partition, places: Array, degrees: Array) -> Placed:
    owners, others = places.take(part.low), places.take(part.high)
    cut = np.flatnonzero(owners != others)
    cut = cut[degrees[part.high[cut]] < degrees[part.low[cut]]]
    owners[cut] = others[cut]
    return Placed(places, owners)


def _reached(part: Partition, placed: Placed, wave: range, shape: Shape) -> Array:
    """Two masks for each own node: the subproblems that own it or an edge of it, and those that it is next to."""
    word = np.min_scalar_type((1 << len(wave)) - 1)
    bits = np.zeros(max(largest(placed.places) + 1, wave.stop), dtype=word)
    bits[wave.start : wave.stop] = [1 << at for at in range(len(wave))]
    own = bits[placed.places]
    ends, near = own.copy(), own.copy()
    cut = np.flatnonzero(placed.places.take(part.low) != placed.places.take(part.high))
    low, high, owners = part.low[cut], part.high[cut], bits[placed.owners[cut]]
    for here, there in (low, high), (high, low):
        np.bitwise_or.at(ends, here, owners)
        np.bitwise_or.at(near, here, own[there])
    # Each side of an edge's triangle touches the edge. Other items need all the edges among the neighbours.
    return np.stack([ends if (shape.order, shape.size) == (2, 3) else near, near], axis=1)[part.own_nodes]


def _wanted(part: Partition, masks: Array) -> Array:
    """For each own edge, the subproblems that need it."""
    (ends, near), low, high = masks.T.copy(), part.low[part.own_edges], part.high[part.own_edges]
    return ends.take(low) & near.take(high) | ends.take(high) & near.take(low)


def _counts(wanted: Array, wave: range) -> list[int]:
    return [int(np.count_nonzero(wanted & (1 << at) != 0)) for at in range(len(wave))]


def _cut(
    part: Partition, placed: Placed, wanted: Array, first: int, wave: range, order: int
) -> list[Subgraph]:
    own = part.only(part.own_edges)
    own.edge_values.pop("weights", None)
    if order == 1:
        own = own.with_nodes(owners=placed.places)
    else:
        own = own.with_edges(
            owners=placed.owners[part.own_edges], ids=narrowed(first + np.arange(len(wanted)))
        )
    return [own.only(np.flatnonzero(wanted & (1 << at) != 0)).trimmed() for at in range(len(wave))]


def _halo(messages: list[Subgraph], index: int, recipe: Recipe, shape: Shape) -> Halo:
    graph = Subgraph.joined(messages)
    if shape.order == 1:
        ids, owners = graph.nodes, graph.node_values.pop("owners")
    else:
        ids, owners = graph.edge_values.pop("ids").astype(np.int64), graph.edge_values.pop("owners")
    if shape.orbits > 1:
        ids, owners = (
            (ids[:, None] * shape.orbits + np.arange(shape.orbits)).ravel(),
            owners.repeat(shape.orbits),
        )
    return Halo(index, ids, owners, recipe, graph)
