"""A hierarchy as the rest of the package knows it."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import Array, Frame, device_of, distinct, least_by, scalar, to_host, unpack, using_device
from ..arrays.blocks import gathered
from ..arrays.frames import make_frame, to_pandas
from ..engine import Run
from ..engine.forest import Components
from ..engine.items import Items
from ..engine.job import Job
from ..interface.errors import InputError
from .sizes import count_sizes, place_all, place_other_side, possible_edges
from .tree import Tree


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
    node_placements: Array = field(init=False)  # see Tree.placements
    sizes: dict[str, Array] = field(init=False)
    density: Array = field(init=False)

    @classmethod
    def of(
        cls, job: Job, run: Run, items: Items, nesting: Components, numbers: Array, exclusive: bool = False
    ) -> HierarchyRecord:
        xp, (parents, own) = run.xp, nesting
        tops = xp.flatnonzero(parents < 0)
        if len(tops) != 1 or bool((own < 0).any()):
            parents, own = xp.concatenate([xp.full(1, -1, dtype=parents.dtype), parents + 1]), own + 1
        first = xp.minimum(least_by(own, xp.arange(len(own), dtype=np.int32), len(parents)), len(own))
        tree = Tree(parents, first)
        k = xp.zeros(len(tree), dtype=np.int64)
        filled = xp.flatnonzero(first < len(own))
        k[tree.ids[filled]] = numbers[first[filled]]
        return cls(job, run.later(), items, tree, gathered(tree.ids, own), k, exclusive)

    def __post_init__(self) -> None:
        items, tree = self.items, self.tree
        self.places = place_other_side(items, tree, self.own) if self.placed_once else None
        self.node_placements, edges = place_all(items, tree, self.own, self.places)
        self.sizes = count_sizes(items, tree, self.own, self.places, self.node_placements, edges)
        self.density = self.sizes["edges"] / items.xp.maximum(possible_edges(self.sizes), 1)

    @property
    def device(self) -> int | None:
        return device_of(self.own)

    @property
    def exclusive(self) -> HierarchyRecord:
        """The same hierarchy with each node of the other side placed once."""
        return self if self.items.side is None or self.placed_once else self._twin

    @cached_property
    def _twin(self) -> HierarchyRecord:
        return replace(self, placed_once=True)

    def rows(self, ids: Array, **more: Array) -> Frame:
        return make_frame(self.columns(ids) | more, self.items.xp)

    def columns(self, ids: Array) -> dict[str, Array]:
        tree, sizes = self.tree, {name: values[ids] for name, values in self.sizes.items()}
        columns = {"id": ids.astype(np.int64), "parent": tree.parents[ids].astype(np.int64)}
        columns |= {
            "level": tree.levels[ids].astype(np.int64),
            "k": self.job.reported(self.k[ids] + self.job.shift),
        }
        return columns | sizes | {"density": self.density[ids], "leaf": tree.ends[ids] == ids + 1}

    def nodes(self, id: int) -> Array:
        (id,) = self.checked([id]).tolist()
        with using_device(self.device):
            if id == 0:
                return self.items.xp.arange(self.job.graph.num_nodes)
            nodes, homes = unpack(self.node_placements)
            return distinct(nodes[(homes >= id) & (homes < self.tree.ends[id])])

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
