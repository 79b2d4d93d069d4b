"""The hierarchy of a partitioned graph. The client has the tree, and the workers have each item's place in it.

A partition is a graph of its own to `placements.py` and `sizes.py`. What they count is added up, once each node's
placements have met in its own partition.
"""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array, Frame, distinct, inverse, sum_by
from ..arrays.frames import make_frame
from ..cluster.components import Nesting
from ..cluster.jobs import Recipe, item_starts
from ..engine import Run
from ..engine.items import Items, node_columns
from ..engine.job import Job
from ..graphs import BaseGraph, graph_of
from ..graphs.nodes import Nodes, take
from ..graphs.partitioned.frames import dask_frame
from ..graphs.partitioned.lookups import by_range, deliver, stacked
from ..graphs.partitioned.record import BYTES_PER_NODE, Partitions, check_fits
from ..graphs.partitioned.subgraph import Partition, Subgraph
from ..tasks import Sized, Workers, narrowed
from ..tasks.workers import Future
from .placements import Placements, deepest_placements, place_all, place_other_side
from .record import HierarchyRecord, subgraph_table
from .sizes import count_edges
from .tree import Tree


@dataclass
class Layout(Sized):
    """What every task needs of the hierarchy."""

    recipe: Recipe
    tree: Tree
    k: Array
    ranks: Array  # of each subgraph, by its least own item
    exclusive: bool

    def view(self, part: Partition, own: Array) -> tuple[Subgraph, Items, Array]:
        """The edges that a partition answers for, their items, and those items' subgraphs.

        For tip the edges are with the other side, whose nodes are placed by all their neighbours.
        """
        side = self.recipe.arguments.get("side")
        on_right = part.own_edges.start == len(part.low)
        edges = part.only(part.own_edges if side is None else slice(None) if on_right != side else slice(0))
        items = self.recipe.items(edges)
        own = own.ravel().astype(np.int32)
        return edges, items, own[items.first_node :][: len(items)]


class PartitionedHierarchy(HierarchyRecord):
    """Whatever asks for its arrays gathers them, if they fit."""

    def __init__(
        self,
        workers: Workers,
        run: Run,
        job: Job,
        partitions: Partitions,
        nesting: Nesting,
        *,
        whole: bool,
        exclusive: bool,
    ) -> None:
        """`whole` says whether every item has a number above 0."""
        self.job, self.options, self.partitions, self.placed_once = job, run.later(), partitions, exclusive
        self.for_workers = run.for_workers()
        self.items, parents, numbers, firsts = job.items(run), *nesting[:3]
        shift = int(not whole or int((parents < 0).sum()) != 1)
        if shift:  # the whole graph is the root
            parents, numbers, firsts = np.append(-1, parents + 1), np.append(0, numbers), np.append(0, firsts)
        self.tree = tree = Tree(parents, firsts)
        order = inverse(tree.ids)
        self.k = numbers[order]
        ranks = inverse(np.argsort(firsts[order], kind="stable"))
        self.layout = workers.share(Layout(Recipe.of(job, partitions.schema), tree, self.k, ranks, exclusive))

        ids = [tree.ids[components + shift] for components in nesting.of_classes]
        found = deliver(
            workers, workers.map(_subgraphs, nesting.classes, ids), item_starts(partitions, self.items)
        )
        self._tables = workers.pick(found, 0)
        placed = workers.map(
            _place, partitions.parts, self.local(workers), layout=self.layout, starts=partitions.node_starts
        )
        self._places = workers.pick(placed, 2)
        inboxes = workers.exchange(placed, len(partitions), 1)
        self._placements = workers.map(
            _deepest, inboxes, np.diff(partitions.node_starts).tolist(), layout=self.layout
        )
        edges = np.sum(workers.gather(workers.pick(placed, 0)), axis=0)
        counted = partitions.by_side(workers.collect(_count, self._placements, layout=self.layout))
        nodes = [np.sum(side, axis=0) for side in counted]
        for counts, size in zip(nodes, job.graph.sizes, strict=True):
            counts[0] = size
        edges[0] = partitions.edge_starts[-1]
        sizes = dict(zip(("left", "right"), nodes, strict=True)) if nodes[1:] else {}
        self.subgraphs = subgraph_table(job, tree, self.k, sizes | {"nodes": sum(nodes), "edges": edges})

    def local(self, workers: Workers) -> list[Future]:
        """For each partition, the innermost subgraphs of its own edges, or of all its nodes."""
        if self.items.order == 2:
            return self._tables
        return self.partitions.routes.read(
            workers, workers.map(_by_node, self._tables, orbits=self.items.orbits)
        )

    @property
    def device(self) -> int | None:
        return None

    @cached_property
    def own(self) -> Array:
        check_fits("every item", 8 * int(item_starts(self.partitions, self.items)[-1]))
        with self.partitions.workers() as workers:
            tables = [self._tables[at] for at in self.partitions.of_side(self.items.side)]
            return np.concatenate(workers.gather(tables), dtype=np.int32)

    @cached_property
    def _gathered(self) -> HierarchyRecord:
        return HierarchyRecord(
            self.job, self.options, self.items, self.tree, self.own, self.k, self.placed_once
        )

    @property
    def places(self) -> Array | None:  # type: ignore[override]
        return self._gathered.places

    @property
    def node_placements(self) -> Placements:  # type: ignore[override]
        return self._gathered.node_placements

    @property
    def exclusive(self) -> HierarchyRecord:
        return self._gathered.exclusive

    def nodes(self, id: int) -> Array:
        (id,) = self.checked([id]).tolist()
        check_fits("all the nodes of a subgraph", BYTES_PER_NODE * int(self.subgraphs["nodes"][id]))
        if id == 0:
            return np.arange(self.job.graph.num_nodes)
        with self.partitions.workers() as workers:
            firsts = self.partitions.node_starts[:-1].tolist()
            return np.concatenate(workers.collect(_nodes, self._placements, firsts, span=self._span(id)))

    def _span(self, id: int) -> range:
        return range(id, int(self.tree.ends[id]))

    def members(self, id: int) -> Frame:
        nodes, none = self.nodes(id), np.zeros(0, dtype=np.int32)
        with self.partitions.workers() as workers:
            labels = self.partitions.labels_of(workers, nodes)
        graph = Subgraph(nodes, none, none).record(self.partitions.schema, labels, csr=False)
        return make_frame(node_columns(graph, np.arange(len(nodes)), np), np)

    def subgraph(self, id: int) -> BaseGraph:
        with self.partitions.workers() as workers:
            return graph_of(self.partitions.gathered(workers, self._edges(workers, id)))

    def best_connected(self, id: int, most: int) -> list[tuple[list[str], int]]:
        """For each side, the names of the members that have most edges in a subgraph, and how many members it has."""
        partitions, found = self.partitions, []
        with partitions.workers() as workers:
            outboxes = workers.map(_degrees, self._edges(workers, id), starts=partitions.node_starts)
            columns = (
                workers.exchange(outboxes, len(partitions)),
                self._inside(workers, id),
                partitions.labels,
            )
            for side in partitions.by_side(workers.collect(_best_connected, *columns, most=most)):
                labels, degrees, sizes = zip(*side, strict=True)
                best = np.argsort(-np.concatenate(degrees), kind="stable")[:most]
                found.append((Nodes(stacked(labels)).display(best), sum(sizes)))
        return found

    def _inside(self, workers: Workers, id: int) -> list[Future]:
        """A table of nodes: whether each is in a subgraph."""
        sizes = np.diff(self.partitions.node_starts).tolist()
        return workers.map(_inside, self._placements, sizes, span=self._span(id))

    def _edges(self, workers: Workers, id: int) -> list[Future]:
        """A Subgraph of each partition's own edges in a subgraph."""
        parts, routes = self.partitions.parts, self.partitions.routes
        if self.items.order == 1:
            return workers.map(Partition.among, parts, routes.read(workers, self._inside(workers, id)))
        return workers.map(_edges_in, parts, self._tables, span=self._span(id), orbits=self.items.orbits)

    def innermost(self) -> Frame:
        partitions = self.partitions
        with partitions.workers() as workers:
            if not self.placed_once:
                return item_frame(workers, partitions, self.job, {"subgraph": self._tables})
            mine = partitions.of_side(self.items.side)
            tables = [(self._tables if at in mine else self._places)[at] for at in range(len(partitions))]
            # The two sides share a column, which can have only one type.
            types = {
                str(labels.dtype) for labels in partitions.labels_of(workers, np.zeros(0, dtype=np.int64))
            }
            sides = [("left", "right")[2 * at >= len(partitions)] for at in range(len(partitions))]
            columns = partitions.labels, tables, sides
            return dask_frame(workers, _node_rows, columns, partitions.node_starts, as_text=len(types) > 1)


def item_frame(workers: Workers, partitions: Partitions, job: Job, tables: dict[str, list[Future]]) -> Frame:
    """A Dask frame of the items by their labels, with a column from each table. `number` is as the user gets it."""
    items = job.items(Run({"backend": "numpy"}))
    starts, chosen = item_starts(partitions, items) // items.orbits, partitions.of_side(items.side)
    starts = np.clip(starts, starts[chosen.start], starts[chosen.stop])
    labels = partitions.local_labels(workers) if items.order == 2 else partitions.labels
    columns = partitions.parts, labels, list(map(list, zip(*tables.values(), strict=True)))
    shared = {"recipe": Recipe.of(job, partitions.schema), "names": list(tables), "order": items.order}
    return dask_frame(workers, _item_rows, columns, starts, orbits=items.orbits, side=items.side, **shared)


def _item_rows(
    part: Partition,
    labels: Any,
    tables: list[Array],
    rows: slice,
    recipe: Recipe,
    names: list[str],
    order: int,
    orbits: int,
    side: int | None,
) -> Frame:
    if order == 2:
        some = part.only(part.own_edges).only(rows)
    else:
        labels = labels[rows].reset_index(drop=True) if hasattr(labels, "iloc") else labels[rows]
        some = Subgraph(part.nodes[part.own_nodes][rows], part.low[:0], part.high[:0])
        labels = [labels] if side is None else [labels, labels[:0]][:: -1 if side else 1]
    columns = recipe.items(some, labels).columns()
    for name, table in zip(names, tables, strict=True):
        values = table[rows.start * orbits : rows.stop * orbits].astype(np.int64)
        columns[name] = values + recipe.kind.shift if name == "number" else values
    return make_frame(columns, np)


def _node_rows(labels: Any, subgraphs: Array, side: str, rows: slice, as_text: bool) -> Frame:
    frame = make_frame({"node": labels[rows], "subgraph": subgraphs[rows].astype(np.int64)}, np)
    frame.insert(0, "side", side)
    return frame.astype({"side": "str", "node": "str"} if as_text else {"side": "str"})


def _subgraphs(classes: tuple[Array, Array], subgraphs: Array) -> tuple[Array, Array]:
    return classes[0], subgraphs[classes[1]]


def _by_node(table: Array, orbits: int) -> Array:
    return table.reshape(-1, orbits)


def _place(
    part: Partition, own: Array, layout: Layout, starts: Array
) -> tuple[Array, list[Any], Array | None]:
    """The edges in each subgraph, the placements for each partition, and any places of its own nodes."""
    tree, (_, items, own) = layout.tree, layout.view(part, own)
    places = place_other_side(items, tree, own, layout.ranks) if layout.exclusive else None
    nodes, edges = place_all(items, tree, own, places)
    mail = by_range((part.nodes[nodes.members], nodes.subgraphs), starts)
    return (
        count_edges(items, tree, own, places, edges),
        mail,
        None if places is None else narrowed(places[part.own_nodes]),
    )


def _deepest(messages: list[list[Array]], size: int, layout: Layout) -> Placements:
    nodes, subgraphs = (np.concatenate(column).astype(np.int32) for column in zip(*messages, strict=True))
    return deepest_placements(layout.tree, [nodes], subgraphs, size)


def _count(placements: Placements, layout: Layout) -> Array:
    return layout.tree.count_distinct(*placements)


def _nodes(placements: Placements, first: int, span: range) -> Array:
    inside = (placements.subgraphs >= span.start) & (placements.subgraphs < span.stop)
    return first + distinct(placements.members[inside]).astype(np.int64)


def _edges_in(part: Partition, own: Array, span: range, orbits: int) -> Subgraph:
    inside = ((own >= span.start) & (own < span.stop)).reshape(-1, orbits).any(axis=1)
    return part.only(part.own_edges).only(inside).trimmed()


def _inside(placements: Placements, size: int, span: range) -> Array:
    inside = np.full(size, span.start == 0)  # the root has every node, placed or not
    inside[_nodes(placements, 0, span)] = True
    return inside


def _degrees(edges: Subgraph, starts: Array) -> list[list[Array]]:
    return by_range((edges.nodes, edges.degrees), starts)


def _best_connected(
    messages: list[list[Array]], inside: Array, labels: Any, most: int
) -> tuple[Any, Array, int]:
    """The labels and degrees of a partition's best members, and how many members it has."""
    nodes, counts = (np.concatenate(column, dtype=np.int64) for column in zip(*messages, strict=True))
    degrees, members = sum_by(nodes, counts, len(inside)), np.flatnonzero(inside)
    best = members[np.argsort(-degrees[members], kind="stable")[:most]]
    return take(labels, best), degrees[best], len(members)
