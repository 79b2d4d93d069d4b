"""A hierarchy as the rest of the package knows it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array, Frame, device_of, namespace, scalar, to_host, using_device
from ..arrays.blocks import gathered
from ..arrays.frames import column, make_frame, series, table, to_pandas
from ..engine import Run
from ..engine.forest import Components
from ..engine.items import Items, node_columns
from ..engine.job import Job
from ..graphs import BaseGraph, subgraph_of
from ..graphs.attributes import Attributes
from ..interface.errors import InputError
from .placements import Placements, first_items, place_all, place_other_side
from .sizes import count_sizes, possible_edges
from .tree import Tree


def subgraph_table(job: Job, tree: Tree, k: Array, sizes: dict[str, Array]) -> Frame:
    ids = namespace(k).arange(len(tree))
    return table(
        id=ids,
        parent=tree.parents.astype(np.int64),
        level=tree.depths.astype(np.int64),
        k=job.reported(k + job.shift),
        **sizes,
        density=sizes["edges"] / possible_edges(sizes),
        leaf=tree.ends == ids + 1,
    )


@dataclass(eq=False)
class HierarchyRecord:
    job: Job
    options: dict[str, Any]  # for the work that follows
    items: Items
    tree: Tree
    own: Array  # each item's innermost subgraph
    k: Array  # of each subgraph
    placed_once: bool = False  # whether the other side is exclusive
    alpha: float | None = None  # of Weighted Linking
    places: Array | None = field(init=False)  # with an exclusive other side, each node's subgraph
    node_placements: Placements = field(init=False)
    subgraphs: Frame = field(init=False)  # row i is subgraph i; users get copies

    @classmethod
    def of(
        cls, job: Job, run: Run, items: Items, components: Components, numbers: Array, exclusive: bool = False
    ) -> HierarchyRecord:
        xp, (parents, own) = run.xp, components
        # The whole graph is the root, unless one component has every item and so is the root already.
        if int((parents < 0).sum()) != 1 or bool((own < 0).any()):
            parents, own = xp.concatenate([xp.full(1, -1, dtype=parents.dtype), parents + 1]), own + 1
        first = first_items(own, len(parents))
        tree = Tree(parents, first)
        k = xp.zeros(len(tree), dtype=np.int64)
        filled = xp.flatnonzero(first < len(own))
        k[tree.ids[filled]] = numbers[first[filled]]
        return cls(job, run.later(), items, tree, gathered(tree.ids, own), k, exclusive)

    def __post_init__(self) -> None:
        items, tree = self.items, self.tree
        self.places = place_other_side(items, tree, self.own) if self.placed_once else None
        self.node_placements, edges = place_all(items, tree, self.own, self.places)
        sizes = count_sizes(items, tree, self.own, self.places, self.node_placements, edges)
        self.subgraphs = subgraph_table(self.job, tree, self.k, sizes)

    @property
    def device(self) -> int | None:
        return device_of(self.own)

    @property
    def placements(self) -> Frame:
        """A row of `node` and `subgraph` for each of the node's deepest subgraphs."""
        return table(node=self.node_placements.members, subgraph=self.node_placements.subgraphs)

    @property
    def exclusive(self) -> HierarchyRecord:
        """The same hierarchy with each node of the other side placed once."""
        return self if self.items.side is None or self.placed_once else self._exclusive_copy

    @cached_property
    def _exclusive_copy(self) -> HierarchyRecord:
        return replace(self, placed_once=True)

    def rows(self, ids: Array) -> Frame:
        """Those rows of `subgraphs`, in that order."""
        return self.subgraphs.take(series(ids)).reset_index(drop=True)

    def nodes(self, id: int) -> Array:
        """A subgraph's nodes, sorted: those that are placed in its subtree."""
        (id,) = self.checked([id]).tolist()
        with using_device(self.device):
            if id == 0:
                return self.items.xp.arange(self.job.graph.num_nodes)
            rows = self.placements
            inside = rows[(rows["subgraph"] >= id) & (rows["subgraph"] < int(self.tree.ends[id]))]
            return column(inside.drop_duplicates("node"), "node", self.items.xp)

    def members(self, id: int) -> Frame:
        return make_frame(node_columns(self.job.graph, self.nodes(id), self.items.xp), self.items.xp)

    def subgraph(self, id: int) -> BaseGraph:
        inside = self.items.xp.flatnonzero((self.own >= id) & (self.own < self.tree.ends[id]))
        return subgraph_of(self.job.given, *self.items.span(inside, self.nodes(id)))

    def innermost(self) -> Frame:
        xp, graph = self.items.xp, self.job.graph
        if self.places is None:
            return make_frame(self.items.columns() | {"subgraph": self.own.astype(np.int64)}, xp)
        columns = node_columns(graph, xp.arange(graph.num_nodes), xp)
        return make_frame(columns | {"subgraph": self.places.astype(np.int64)}, xp)

    def attributes(self) -> Attributes:
        side = None if self.items.side is None or self.placed_once else ("left", "right")[self.items.side]
        return Attributes(self.job.given, self.innermost(), "subgraph", side)

    def checked(self, ids: Any) -> Array:
        values = to_pandas(to_host(ids))
        values = np.asarray(values if hasattr(values, "shape") else list(map(scalar, values)))
        if values.ndim != 1 or (len(values) and values.dtype.kind not in "iu"):
            raise InputError(
                "subgraph ids must be whole numbers, such as those in the column `id` of `subgraphs`"
            )
        wrong = values[(values < 0) | (values >= len(self.tree))]
        if len(wrong):
            raise InputError(f"there is no subgraph {wrong[0]}; the ids run from 0 to {len(self.tree) - 1}")
        return values.astype(np.int64)
