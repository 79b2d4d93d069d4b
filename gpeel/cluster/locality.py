"""Placing neighbours in the same subproblem, so that few triangles are cut.

Everything works on a few sampled neighbours of each node.

1. Cells grow from random seeds, by label propagation.
2. The graph of the cells, which is small, is clustered in one task, and the clusters are packed into places. Where
   that cuts hardly any more edges, a place is divided into smaller ones, whose arrays stay in cache.
3. A node moves to where most of its neighbours are.

No number depends on the outcome, only time and memory.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np

from ..arrays import Array, histogram, run_starts
from ..graphs.partitioned.record import Partitions
from ..graphs.partitioned.subgraph import Partition
from ..tasks import Sized, Workers, narrowed
from ..tasks.workers import Future

NEIGHBOURS, CELLS, GROWTH_ROUNDS, VOTING_ROUNDS = 8, 2048, 4, 2
# Two clusters are apart if they have under this share of the edges that chance would put between them.
APART = 0.5
# Beyond this many times chance, cells are simply together.
TOGETHER = 16
# A place is divided up to so many ways, into parts of at least so many edges, if that cuts no more than this share.
MOST_WAYS, LEAST_EDGES, MOST_CUT = 4, 1_000_000, 0.01


@dataclass
class Sample(Sized):
    own: slice
    degrees: Array  # of the own nodes
    rows: Array  # own nodes, counted from the first
    others: Array  # a neighbour of each


def place_nodes(workers: Workers, partitions: Partitions, count: int) -> tuple[list[Future], int]:
    """A table of each node's place, and the number of places: `count`, or a multiple of it."""
    if count == 1:
        return workers.map(_together, partitions.parts), 1
    read, seeds = partitions.routes.read, max(CELLS // len(partitions), 1)
    cells = seeds * len(partitions)
    samples = workers.map(_sample, partitions.parts)
    firsts = partitions.node_starts[:-1].tolist()
    labels = workers.map(_seed, samples, firsts, range(0, cells, seeds), seeds=seeds, cells=cells)
    for _ in range(GROWTH_ROUNDS):
        labels = workers.map(_grow, samples, read(workers, labels), cells=cells)
    between = workers.map(_between_cells, samples, read(workers, labels), cells=cells)
    packed, count = workers.gather([workers.submit(0, _pack, between, cells=cells, count=count)])[0]
    places = workers.map(_places, labels, packed=packed, count=count)
    for turn in range(VOTING_ROUNDS):
        places = workers.map(_vote, samples, read(workers, places), turn=turn)
    return places, count


def _together(part: Partition) -> Array:
    return np.zeros(part.count, dtype=np.uint8)


def _sample(part: Partition) -> Sample:
    own, random = part.own_nodes, np.random.default_rng(part.first)
    degrees, chances = part.own_degrees.astype(np.int64), np.zeros(len(part.nodes), dtype=np.float32)
    chances[own] = NEIGHBOURS / np.maximum(degrees, 1)
    rows, others = [], []
    for near, far in (part.low, part.high), (part.high, part.low):
        kept = np.flatnonzero(random.random(len(near), dtype=np.float32) < chances.take(near))
        rows.append(near[kept] - np.int32(own.start))
        others.append(far[kept])
    # Where a node hears several labels it keeps the last, so the order must favour none.
    order = random.permutation(sum(map(len, rows)))
    return Sample(own, degrees, np.concatenate(rows)[order], np.concatenate(others)[order])


def _seed(sample: Sample, first_node: int, first_cell: int, seeds: int, cells: int) -> Array:
    """A node that is in no cell has a label above all of theirs."""
    labels = cells + first_node + np.arange(len(sample.degrees))
    if total := sample.degrees.sum():
        chosen = np.random.default_rng(first_node).choice(len(labels), seeds, p=sample.degrees / total)
        labels[chosen] = first_cell + np.arange(seeds)
    return narrowed(labels)


def _grow(sample: Sample, labels: Array, cells: int) -> Array:
    """A node joins the cell of any neighbour. Until then it takes the least label, so small components agree."""
    own = labels[sample.own].copy()
    waiting = np.flatnonzero(own[sample.rows] >= cells)
    rows, heard = sample.rows[waiting], labels[sample.others[waiting]]
    np.minimum.at(own, rows, heard)
    own[rows[heard < cells]] = heard[heard < cells]
    return own


def _between_cells(sample: Sample, labels: Array, cells: int) -> tuple[Array, Array, Array]:
    """Pairs of cells, their sampled edges, and each cell's degrees."""
    own = labels[sample.own].astype(np.int64)
    a, b = own[sample.rows], labels[sample.others]
    keys = np.sort((a * cells + b)[(a < cells) & (b < cells)])
    firsts = np.flatnonzero(run_starts(keys))
    volumes = np.bincount(own[own < cells], sample.degrees[own < cells], cells)
    return keys[firsts], np.diff(firsts, append=len(keys)), volumes


def _pack(between: list[tuple[Array, Array, Array]], cells: int, count: int) -> tuple[Array, int]:
    """Each cell's place, and the number of places. The parts of a place differ by `count`, and so share a worker."""
    edges: Array = np.zeros(cells * cells, dtype=np.float32)
    volumes = np.sum([part[2] for part in between], axis=0)
    for keys, counts, _ in between:
        edges[keys] += counts
    edges = edges.reshape(cells, cells)
    clusters = sorted(_clusters(edges, volumes, count), key=lambda cluster: -volumes[cluster].sum())

    def packed(ways: int) -> Array:
        """The largest cluster goes first, always to the place that has least."""
        places, loads = np.zeros(cells, dtype=np.int64), np.zeros((count, ways))
        for cluster in clusters:
            place = loads.sum(axis=1).argmin()
            way = loads[place].argmin()
            places[cluster] = place + count * way
            loads[place, way] += volumes[cluster].sum()
        return places

    ways = int(np.clip(volumes.sum() // (2 * LEAST_EDGES * count), 1, MOST_WAYS))
    coarse, fine = packed(1), packed(ways)
    newly_cut = edges[(coarse[:, None] == coarse) & (fine[:, None] != fine)].sum()
    return (fine, count * ways) if newly_cut <= MOST_CUT * edges.sum() else (coarse, count)


def _clusters(edges: Array, volumes: Any, count: int) -> list[Array]:
    """By average linkage, but with no cluster larger than a place."""
    from scipy.cluster.hierarchy import linkage
    from scipy.spatial.distance import squareform

    used = np.flatnonzero(volumes)
    clusters = dict(enumerate(used[:, None]))
    if len(used) < 2:
        return list(clusters.values())
    edges = (edges + edges.T)[np.ix_(used, used)]
    ends = np.maximum(edges.sum(axis=1), 1)
    edges *= ends.sum() / ends[:, None] / ends
    merges = linkage(TOGETHER - np.minimum(squareform(edges, checks=False), TOGETHER), "average")
    room = volumes.sum() / count
    for made, (a, b, distance, _) in enumerate(merges.tolist(), len(used)):
        if a in clusters and b in clusters and TOGETHER - distance >= APART:
            both = np.concatenate([clusters[a], clusters[b]])
            if volumes[both].sum() <= room:
                clusters[made] = both
                del clusters[a], clusters[b]
    return list(clusters.values())


def _places(labels: Array, packed: Array, count: int) -> Array:
    labels = labels.astype(np.int64)
    return narrowed(np.where(labels < len(packed), packed.take(labels, mode="clip"), labels % count))


def _vote(sample: Sample, places: Array, turn: int) -> Array:
    """The place of one neighbour is proposed, and wins if most agree."""
    own, heard = places[sample.own], places[sample.others]
    proposed, order = own.copy(), slice(None, None, -1 if turn % 2 else 1)
    proposed[sample.rows[order]] = heard[order]
    votes = histogram(sample.rows[heard == proposed[sample.rows]], len(own))
    return np.where(2 * votes > histogram(sample.rows, len(own)), proposed, own)
