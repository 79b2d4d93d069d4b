"""A partitioned graph as the rest of the package knows it."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import AbstractContextManager
from copy import copy
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

import numpy as np

from ...arrays import Array, Frame, Namespace
from ...host.machine import format_bytes, free_host_memory
from ...interface.errors import BackendError, MemoryLimitError
from ...interface.wording import counted
from ...tasks import Workers, narrowed, on_workers, split_by
from ...tasks.workers import Future
from .. import export
from ..adjacency import Adjacency
from ..columns import as_list, is_series
from ..nodes import Nodes
from ..record import GraphRecord
from .frames import dask_frame
from .lookups import Routes, look_up, stacked
from .subgraph import Partition, Schema, Subgraph

# The peak of gathering a graph and building its CSR.
BYTES_PER_EDGE, BYTES_PER_NODE = 64, 48


def check_fits(what: str, needed: int) -> None:
    if needed > (free := free_host_memory()):
        raise MemoryLimitError(
            f"this needs {what} in one process, which takes about {format_bytes(needed)}, and "
            f"{format_bytes(free)} is free; use a larger machine for it, or work on to_frame() with Dask",
            needed,
        )


@dataclass
class Partitions:
    """Each list has a future for each partition. A bipartite graph has those of its left nodes first."""

    client: Any
    schema: Schema
    parts: list[Future]  # of Partition
    labels: list[Future]  # of each one's own nodes
    node_starts: Array
    edge_starts: Array
    num_edges: int
    hub: tuple[int, int]  # the highest degree, and a node that has it
    values: tuple[str, ...]  # the names of the edge values
    routes: Routes  # for a table of nodes, to the partitions that have an edge to each

    def __len__(self) -> int:
        return len(self.parts)

    def check_open(self) -> None:
        if self.client.status != "running":
            raise BackendError(
                "the cluster that held this graph is closed; do this while its client is open, or save the result"
            )

    def workers(self) -> AbstractContextManager[Workers]:
        self.check_open()
        return on_workers(self.client)

    def of_side(self, side: int | None) -> range:
        half = len(self) // 2
        return range(len(self)) if side is None else range(side * half, (side + 1) * half)

    def by_side(self, pieces: Sequence[Any]) -> list[Any]:
        """Something from each partition, in a list for each side."""
        sides = (0, 1) if self.schema.kind == "bipartite" else (None,)
        return [[pieces[at] for at in self.of_side(side)] for side in sides]

    def degrees(self, workers: Workers) -> list[Future]:
        """A table of nodes."""
        return workers.pick(self.parts, "own_degrees")

    def edge_ids(self, workers: Workers) -> list[Future]:
        """For all the edges of each partition, its own and the others."""
        outboxes = workers.map(
            _ids_by_high, self.parts, self.edge_starts[:-1].tolist(), starts=self.node_starts
        )
        return workers.map(stacked, workers.exchange(outboxes, len(self)))

    def local_labels(self, workers: Workers) -> list[Future]:
        """For each partition, the labels of all its nodes on each side."""
        return workers.map(_by_side, list(map(self.by_side, self.routes.pieces(workers, self.labels))))

    def labels_of(self, workers: Workers, nodes: Array) -> list[Any]:
        """The labels of some sorted nodes on each side, brought here."""
        return _by_side(self.by_side(look_up(workers, self.labels, self.node_starts, nodes)))

    def name(self, workers: Workers, node: int) -> str:
        (label,) = (label for side in self.labels_of(workers, np.array([node])) for label in as_list(side))
        return repr(label)

    def share_on_both_sides(self) -> float:
        """Of a sample of the smaller side's labels, the share that the other has too. It is 0 unless both are text."""
        sides = range(self.schema.num_left), range(self.schema.num_left, int(self.node_starts[-1]))
        side = int(len(sides[1]) < len(sides[0]))
        with self.workers() as workers:
            found = self.labels_of(
                workers, np.array(sides[side][:: len(sides[side]) // 100 + 1], dtype=np.int64)
            )
            if not (len(found[side]) and all(map(is_series, found))):
                return 0
            others = self.by_side(self.labels)[1 - side]
            return float(sum(workers.collect(_count_among, others, sample=found[side])) / len(found[side]))

    def gathered(self, workers: Workers, parts: Sequence[Future]) -> GraphRecord:
        """From a Subgraph of each partition's own edges."""
        edges, nodes = np.sum(workers.collect(_sizes, parts), axis=0).tolist()
        needed = BYTES_PER_EDGE * edges + BYTES_PER_NODE * min(nodes, int(self.node_starts[-1]))
        check_fits(f"a graph of {counted(edges, 'edge')}", needed)
        whole = Subgraph.joined(workers.gather(parts))
        return whole.record(self.schema, self.labels_of(workers, whole.nodes))

    def induced(self, workers: Workers, nodes: Array) -> GraphRecord:
        """Some sorted nodes and all the edges among them, brought here."""
        return self.gathered(workers, workers.map(_induced, self.parts, nodes=workers.share(nodes)))


def _ids_by_high(part: Partition, first: int, starts: Array) -> list[Array]:
    """An edge's two partitions have the edges between them in the same order."""
    high, homes = part.high[part.own_edges], starts.searchsorted(part.nodes, side="right") - 1
    ids = narrowed(first + np.arange(len(high)))
    messages = [ids[rows] for rows in split_by(narrowed(homes)[high], len(starts) - 1)]
    if part.count:
        messages[homes[part.own_nodes.start]] = ids
    return messages


def _by_side(pieces: list[list[Any]]) -> list[Any]:
    return list(map(stacked, pieces))


def _count_among(labels: Any, sample: Any) -> int:
    return int(labels.isin(sample).sum())


def _sizes(part: Subgraph) -> tuple[int, int]:
    return len(part.low), len(part.nodes)


def _own(part: Partition) -> Subgraph:
    return part.only(part.own_edges).trimmed(part.own_nodes)


def _induced(part: Partition, nodes: Array) -> Subgraph:
    return part.among(np.isin(part.nodes, nodes))


def _undirected(part: Partition) -> Partition:
    return replace(part, edge_values={})


def _edge_rows(part: Partition, labels: list[Any], rows: slice, schema: Schema) -> Frame:
    return export.edge_frame(part.only(part.own_edges).only(rows).record(schema, labels, csr=False))


class PartitionedRecord(GraphRecord):
    """Whatever asks for its arrays gathers the graph, once, if that fits."""

    def __init__(self, partitions: Partitions, loops: int, repeats: int, problem: str | None) -> None:
        self.partitions, schema = partitions, partitions.schema
        self.kind, self.node_label_names = schema.kind, schema.node_label_names
        self.edge_label_names = schema.edge_label_names
        self.dropped_loops, self.dropped_repeats, self.weights_problem = loops, repeats, problem

    @cached_property
    def _gathered(self) -> GraphRecord:
        check_fits("the whole graph", BYTES_PER_EDGE * self.num_pairs + BYTES_PER_NODE * self.num_nodes)
        with self.partitions.workers() as workers:
            return self.partitions.gathered(workers, workers.map(_own, self.partitions.parts))

    @property
    def adjacency(self) -> Adjacency:  # type: ignore[override]
        return self._gathered.adjacency

    @cached_property
    def sides(self) -> tuple[Nodes, ...]:  # type: ignore[override]
        if "_gathered" in vars(self):
            return self._gathered.sides
        check_fits("every node", BYTES_PER_NODE * self.num_nodes)
        with self.partitions.workers() as workers:
            return tuple(
                map(Nodes, _by_side(self.partitions.by_side(workers.gather(self.partitions.labels))))
            )

    @property
    def node_classes(self) -> Array | None:  # type: ignore[override]
        return self._gathered.node_classes if self.node_label_names else None

    def whole(self) -> GraphRecord:
        """The same graph in this process."""
        gathered = self._gathered
        names = (field.name for field in fields(GraphRecord) if field.init)
        return replace(gathered, **{name: getattr(self, name) for name in names})

    @property
    def is_built(self) -> bool:
        return True

    @property
    def is_small(self) -> bool:
        return False

    def build(self, xp: Namespace) -> None:
        """The workers have sorted the edges."""

    def on(self, xp: Namespace) -> Adjacency:
        return self._gathered.on(xp)

    @property
    def sizes(self) -> list[int]:
        left, nodes = self.partitions.schema.num_left, int(self.partitions.node_starts[-1])
        return [left, nodes - left] if self.kind == "bipartite" else [nodes]

    @property
    def num_pairs(self) -> int:
        return int(self.partitions.edge_starts[-1])

    @property
    def num_edges(self) -> int:
        return self.partitions.num_edges

    @property
    def is_weighted(self) -> bool:
        return "weights" in self.partitions.values

    @property
    def has_node_labels(self) -> bool:
        return bool(self.node_label_names)

    def undirected(self) -> GraphRecord:
        partitions = copy(self.partitions)
        partitions.schema = replace(partitions.schema, kind="undirected", edge_label_names=())
        partitions.values, partitions.num_edges = (), self.num_pairs
        with partitions.workers() as workers:
            partitions.parts = workers.map(_undirected, partitions.parts)
        plain = PartitionedRecord(partitions, 0, 0, None)
        plain.source, plain.path, plain.inputs = self.source, self.path, self.inputs
        return plain

    def edge_frame(self) -> Frame:
        partitions = self.partitions
        with partitions.workers() as workers:
            columns = partitions.parts, partitions.local_labels(workers)
            return dask_frame(workers, _edge_rows, columns, partitions.edge_starts, schema=partitions.schema)
