"""Groups in a partitioned graph. The workers find the seeds, and this process polishes the best of them.

For that it asks for the degrees and neighbours of the nodes that it comes to, and holds no others.
"""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np

from ..arrays import Array, distinct, grouped, offsets_from, spans
from ..cluster.jobs import worker_run
from ..engine import Run
from ..engine.structure import check_count
from ..graphs import graph_of
from ..graphs.encoding import encode_ids
from ..graphs.partitioned.lookups import look_up
from ..graphs.partitioned.record import Partitions
from ..graphs.partitioned.subgraph import Partition, Schema, Subgraph
from ..hierarchy.partitioned import Layout, PartitionedHierarchy
from ..tasks import Workers, narrowed, on_workers, split_by, split_sorted
from .layers import edge_layers
from .record import GroupsRecord
from .search import first_groups, in_batches
from .seeds import by_promise, layer_pieces, strongest_ties
from .sets import Network, Sets, Whole

# Each task gives this many seeds, which is five batches, or this many for each group that is wanted.
SEEDS, SEEDS_PER_GROUP = 4096, 64
# The peak of finding the pieces of layers.
BYTES_PER_EDGE = 200


class Degrees:
    """Like an array of all the nodes' degrees."""

    def __init__(self, workers: Workers, partitions: Partitions) -> None:
        self._workers, self._starts, self.table = workers, partitions.node_starts, partitions.degrees(workers)

    def __getitem__(self, nodes: Array) -> Array:
        ids, (places,) = encode_ids(nodes)
        return np.concatenate(look_up(self._workers, self.table, self._starts, ids), dtype=np.int64)[places]


class PartitionedNetwork(Network):
    def __init__(self, workers: Workers, partitions: Partitions) -> None:
        self._workers, self._starts = workers, partitions.node_starts
        self.xp, self.degrees = np, Degrees(workers, partitions)
        self.num_nodes = check_count(int(self._starts[-1]), "nodes to find groups among")
        self.bipartite, self.num_left = partitions.schema.kind == "bipartite", partitions.schema.num_left
        self.ends = int(partitions.edge_starts[-1]) * (1 if self.bipartite else 2)
        linked = partitions.by_side(workers.collect(np.count_nonzero, self.degrees.table))
        self.choices = [*(int(sum(side)) for side in linked), 0][:2]
        self.at_once, self._rows = 1 << 22, workers.map(_rows, partitions.parts)

    def neighbours(self, nodes: Array) -> Array:
        ids, (places,) = encode_ids(nodes)
        wanted = [
            ids[part] - start
            for part, start in zip(split_sorted(ids, self._starts), self._starts, strict=False)
        ]
        sizes, found = map(
            np.concatenate, zip(*self._workers.collect(_some_rows, self._rows, wanted), strict=True)
        )
        return found.take(spans(offsets_from(sizes)[places], sizes[places]))


def _rows(part: Partition) -> tuple[Array, Array]:
    """The CSR of its own nodes."""
    own, near, far = part.own_nodes, np.append(part.low, part.high), np.append(part.high, part.low)
    mine = (near >= own.start) & (near < own.stop)
    offsets, order = grouped(near[mine] - own.start, part.count)
    return offsets, part.nodes.astype(np.int32)[far[mine][order]]


def _some_rows(rows: tuple[Array, Array], wanted: Array) -> tuple[Array, Array]:
    offsets, neighbours = rows
    sizes = offsets[wanted + 1] - offsets[wanted]
    return sizes, neighbours.take(spans(offsets[wanted], sizes))


def partitioned_groups(
    hierarchy: PartitionedHierarchy, run: Run, n: int, known: Array | None, least: int
) -> GroupsRecord:
    """Its graph is that of the members alone."""
    partitions = hierarchy.partitions
    with on_workers(partitions.client, run.progress.tick) as workers:
        network = PartitionedNetwork(workers, partitions)
        # The pieces of one layer depend on no other layer.
        count = workers.enough_for(BYTES_PER_EDGE * int(partitions.edge_starts[-1]))
        columns = (
            partitions.parts,
            hierarchy.local(workers),
            partitions.routes.read(workers, network.degrees.table),
        )
        inboxes = workers.exchange(
            workers.map(_by_layer, *columns, layout=hierarchy.layout, count=count), count
        )
        shared = {
            "schema": partitions.schema,
            "ends": network.ends,
            "choices": network.choices,
            "known": known,
        }
        most = max(SEEDS, SEEDS_PER_GROUP * n)
        seeds = Sets.joined(
            workers.collect(_seeds, inboxes, most=most, options=hierarchy.for_workers, **shared)
        )
        del inboxes
        sets = first_groups(in_batches(network, seeds, known), network, n, least)
        ties = strongest_ties(network, sets.nodes[:0] if known is None else known, sets)
        nodes = distinct(sets.nodes if known is None else np.concatenate([sets.nodes, known, ties[:, 1]]))
        members, whole = (
            partitions.induced(workers, nodes),
            Whole(network.degrees[nodes], network.ends, network.choices),
        )
    job, sets = (
        replace(hierarchy.job, given=graph_of(members)),
        replace(sets, nodes=nodes.searchsorted(sets.nodes)),
    )
    known = None if known is None else nodes.searchsorted(known)
    ties[:, :2] = nodes.searchsorted(ties[:, :2])
    return GroupsRecord(
        job, run.later(), sets, known, n > 0, whole, hierarchy.job.given, ties=ties, least=least
    )


def _by_layer(part: Partition, own: Array, degrees: Array, layout: Layout, count: int) -> list[Subgraph]:
    edges, items, own = layout.view(part, own)
    layers = edge_layers(items, own, layout.k[own])
    edges = Subgraph(edges.nodes, edges.low, edges.high, {"layers": layers}, {"degrees": degrees})
    return [
        edges.only(rows).trimmed()
        for rows in split_by(narrowed(np.where(layers < 0, count, layers % count)), count)
    ]


def _seeds(
    messages: list[Subgraph],
    schema: Schema,
    ends: int,
    choices: list[int],
    known: Array | None,
    most: int,
    options: Any,
) -> Sets:
    edges = Subgraph.joined(messages)
    whole = Whole(edges.node_values["degrees"].astype(np.int64), ends, choices)
    with worker_run(options) as run:
        xp = run.xp
        run.require_free("the largest layer", BYTES_PER_EDGE * len(edges.low))
        network = Network(edges.record(schema, csr=False), xp, whole)
        pieces = layer_pieces(run, network, xp.asarray(edges.edge_values["layers"]))
        ids = by_promise(network, pieces)[0]
        wanted = xp.arange(len(ids)) < most
        if known is not None:
            wanted |= pieces.sums(xp.asarray(np.isin(edges.nodes, known))[pieces.nodes])[ids] > 0
        seeds = pieces.take(ids[wanted]).moved(np)
    return replace(seeds, nodes=edges.nodes[seeds.nodes])
