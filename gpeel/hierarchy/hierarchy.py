"""The hierarchy of dense subgraphs, and the questions that can be asked of it."""

from __future__ import annotations

from collections.abc import Iterable
from copy import copy
from functools import cached_property
from html import escape
from typing import Any

import numpy as np

from ..arrays import Array, Frame, distinct, least_by, move, scalar, to_host, unpack
from ..engine import Run, running
from ..engine.forest import Components
from ..engine.items import Items, node_columns
from ..engine.job import Job
from ..engine.options import check_choice, check_share, check_whole
from ..errors import InputError
from ..frames import make_frame, to_pandas
from ..graphs.base import BaseGraph, counted
from .measure import measure_sets
from .sizes import count_sizes, place_all, place_other_side, possible_edges
from .tree import Tree


class Hierarchy:
    """Nested dense subgraphs. Subgraph 0 is the root, the whole graph, and each is listed before its descendants."""

    alpha: float | None = None  # set by Weighted Linking

    def __init__(
        self, job: Job, run: Run, items: Items, nesting: Components, numbers: Array, exclusive: bool = False
    ) -> None:
        xp, (parents, own) = run.xp, nesting
        tops = xp.flatnonzero(parents < 0)
        if len(tops) != 1 or bool((own < 0).any()):
            parents, own = xp.concatenate([xp.full(1, -1, dtype=parents.dtype), parents + 1]), own + 1
        first = xp.minimum(least_by(own, xp.arange(len(own), dtype=np.int32), len(parents)), len(own))
        tree = Tree(parents, first)
        self.graph: BaseGraph = job.graph
        self._job, self._options, self._items, self._tree = job, run.later(), items, tree
        self._own = tree.ids.take(own)
        self._k = xp.zeros(len(tree), dtype=np.int64)
        self._k[tree.ids] = xp.concatenate([numbers, xp.zeros(1, dtype=numbers.dtype)])[first]
        self._place(exclusive)

    def _place(self, exclusive: bool) -> None:
        items, tree = self._items, self._tree
        self._places = place_other_side(items, tree, self._own) if exclusive else None
        self._node_placements, edges = place_all(items, tree, self._own, self._places)
        self._sizes = count_sizes(items, tree, self._own, self._places, self._node_placements, edges)
        self._density = self._sizes["edges"] / items.xp.maximum(possible_edges(self._sizes), 1)

    @cached_property
    def _exclusive(self) -> Hierarchy:
        """The same hierarchy with each node of the other side placed once."""
        if self._items.side is None or self._places is not None:
            return self
        twin = copy(self)
        twin._place(exclusive=True)
        return twin

    def __len__(self) -> int:
        return len(self._tree)

    @property
    def subgraphs(self) -> Frame:
        """A row per subgraph: id, parent, level, k, [left, right], nodes, edges, density, leaf."""
        return self._rows(self._items.xp.arange(len(self)))

    def _rows(self, ids: Array, **more: Array) -> Frame:
        return make_frame(self._columns(ids) | more, self._items.xp)

    def _columns(self, ids: Array) -> dict[str, Array]:
        tree, sizes = self._tree, {name: values[ids] for name, values in self._sizes.items()}
        columns = {"id": ids.astype(np.int64), "parent": tree.parents[ids].astype(np.int64)}
        columns |= {
            "level": tree.levels[ids].astype(np.int64),
            "k": self._job.reported(self._k[ids] + self._job.shift),
        }
        return columns | sizes | {"density": self._density[ids], "leaf": tree.ends[ids] == ids + 1}

    def top(self, n: int = 10) -> Frame:
        """The n best groups, none nested with a better one, with their `score`.

        That is edges / sqrt(left x right), or edges / nodes. The root and single nodes are left out.
        """
        xp, sizes, tree = self._items.xp, self._sizes, self._tree
        # One division of exact integers, so that equal scores tie and the lower id wins.
        edges = sizes["edges"].astype(float)
        if "left" in sizes:
            scores = xp.sqrt(edges * edges / xp.maximum(possible_edges(sizes), 1))
        else:
            scores = edges / xp.maximum(sizes["nodes"], 1)
        members = sizes["nodes"] if self._items.side is None else sizes[("left", "right")[self._items.side]]
        ids, picks = xp.arange(len(tree)), list[int]()
        left = xp.where((members > 1) & (ids > 0), scores, 0)
        for _ in range(check_whole("n", n, 0)):
            if float(left.max()) <= 0:
                break
            pick = int(left.argmax())
            left[xp.where(ids < pick, tree.ends > pick, ids < tree.ends[pick])] = 0
            picks.append(pick)
        chosen = xp.asarray(picks, dtype=np.int64)
        return self._rows(chosen, score=scores[chosen])

    def leaves(self, *, min_nodes: int = 0, max_nodes: int | None = None, min_density: float = 0) -> Frame:
        """The subgraphs that contain no other, within limits on size and density."""
        xp, nodes = self._items.xp, self._sizes["nodes"]
        wanted = (self._tree.ends == xp.arange(1, len(self) + 1)) & (
            nodes >= check_whole("min_nodes", min_nodes, 0)
        )
        wanted &= self._density >= check_share("min_density", min_density)
        if max_nodes is not None:
            wanted &= nodes <= check_whole("max_nodes", max_nodes, 0)
        return self._rows(xp.flatnonzero(wanted))

    def containing(self, node: Any, *, side: str | None = None) -> Frame:
        """Every subgraph that holds a node, given by label or display name. With larger items, these may overlap."""
        bipartite = self.graph.kind == "bipartite"
        check_choice("side", side, (None, "left", "right"))
        if side and not bipartite:
            raise InputError(f"side is for bipartite graphs, and this one is {self.graph.kind}; drop it")
        at = (self._items.side or 0) if side is None else ("left", "right").index(side)
        try:
            wanted = self.graph._locate(node, at)
        except InputError as error:
            other = ("right", "left")[at]
            hint = f' (for a {other} node, pass side="{other}")' if bipartite and side is None else ""
            raise InputError(f"{error}{hint}") from None
        nodes, homes = unpack(self._node_placements)
        holds = self._tree.count(homes[nodes == wanted]) > 0
        holds[0] = True
        return self._rows(self._items.xp.flatnonzero(holds))

    def members(self, id: int) -> Frame:
        """A subgraph's nodes, its descendants' included: [side], node, [name]."""
        xp = self._items.xp
        return make_frame(node_columns(self.graph, self._nodes(id), xp), xp)

    def _nodes(self, id: int) -> Array:
        (id,) = self._checked([id]).tolist()
        if id == 0:
            return self._items.xp.arange(self.graph.num_nodes)
        nodes, homes = unpack(self._node_placements)
        return distinct(nodes[(homes >= id) & (homes < self._tree.ends[id])])

    def subgraph(self, id: int) -> BaseGraph:
        """A subgraph as a graph of its own."""
        xp, nodes = self._items.xp, self._nodes(id)
        if id == 0:
            return self.graph
        inside = xp.flatnonzero((self._own >= id) & (self._own < self._tree.ends[id]))
        return self.graph._subgraph(*self._items.span(inside, nodes))

    def innermost(self) -> Frame:
        """Each item's smallest subgraph, in the column `subgraph`. With an exclusive other side, every node's."""
        xp = self._items.xp
        if self._places is None:
            return make_frame(self._items.columns() | {"subgraph": self._own.astype(np.int64)}, xp)
        columns = node_columns(self.graph, xp.arange(self.graph.num_nodes), xp)
        return make_frame(columns | {"subgraph": self._places.astype(np.int64)}, xp)

    def measure(self, ids: int | Iterable[int]) -> Frame:
        """For each subgraph's set of nodes: induced `edges` and `density`, the `motifs` inside it, `motif_degree`
        (those per node), `conductance` (motifs cut, over the smaller side's motif ends) and `share:LABEL`."""
        ids = scalar(ids)
        chosen = self._checked(ids if isinstance(ids, Iterable) else [ids])
        with running(self._options) as run:
            return measure_sets(self._job, run, self._tree, self._node_placements, move(chosen, run.xp))

    def _checked(self, ids: Any) -> Array:
        values = to_pandas(to_host(ids))
        values = np.asarray(values if hasattr(values, "shape") else list(map(scalar, values)))
        if values.ndim != 1 or (len(values) and values.dtype.kind not in "iu"):
            raise InputError(
                "subgraph ids must be whole numbers, such as those in the column `id` of `subgraphs`"
            )
        wrong = values[(values < 0) | (values >= len(self))]
        if len(wrong):
            raise InputError(f"there is no subgraph {wrong[0]}; the ids run from 0 to {len(self) - 1}")
        return values.astype(np.int64)

    def summary(self) -> dict[str, float]:
        """The counts of subgraphs and leaves, the height, and the total and mean height and density."""
        tree, count = self._tree, len(self)
        height, density = int(tree.levels.sum(dtype=np.int64)), float(self._density.sum())
        return {
            "subgraphs": count,
            "leaves": int((tree.ends == self._items.xp.arange(1, count + 1)).sum()),
            "height": int(tree.levels.max()),
            "total_height": height,
            "mean_height": height / count,
            "total_density": density,
            "mean_density": density / count,
        }

    def __repr__(self) -> str:
        sizes = {name: int(value) for name, value in self.summary().items()}
        leaves = "1 leaf" if sizes["leaves"] == 1 else f"{sizes['leaves']:,} leaves"
        return f"<Hierarchy: {counted(len(self), 'subgraph')}, {leaves}, {counted(sizes['height'], 'level')}>"

    def _repr_html_(self) -> str:
        return (
            f"<p>{escape(repr(self)[1:-1])}; the best groups:</p>{to_pandas(self.top()).to_html(index=False)}"
        )
