"""A hierarchy on the host, arranged for showing. The plots and the report share it; it needs no Matplotlib."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Array, inverse, offsets_from, to_host, using_device
from ..arrays.frames import to_pandas
from ..graphs.base import BaseGraph
from ..hierarchy import Hierarchy
from ..hierarchy.tree import Tree
from ..interface.errors import InputError
from ..interface.records import inner
from ..interface.wording import counted
from ..methods.dcore import DCore
from ..methods.linking import Sweep
from ..methods.quark import Quark
from ..results.decomposition import Decomposition

# From sparse to dense, evenly spaced over the cube root of the density.
DENSITY_COLOURS = ("#eef1e4", "#c7e6b4", "#7fcdbb", "#41b0c4", "#1d85b8", "#22509f", "#131f63")
DENSITY_POWER = 1 / 3
# With more levels than this, the first and the last get more room than the long middle.
EVEN_LEVELS = 30


class Layout:
    """The subgraphs in preorder with the largest sibling first. Arrays are indexed by that order, called rows.

    Attributes:
        table: The hierarchy's `subgraphs`.
        rows: The row of each subgraph id.
        offsets, shares: Where a subgraph starts in its parent's width, and how much of it it takes. Siblings are
            to scale, by their items. Together they take the square root of their share of the parent's items,
            which keeps the small dense end of a long chain visible. The root's children take 0.9 or more.
    """

    def __init__(self, hierarchy: Hierarchy) -> None:
        table = to_pandas(hierarchy.subgraphs)
        with using_device(inner(hierarchy).device):
            items = to_host(inner(hierarchy).tree.count(inner(hierarchy).own))
        self.hierarchy = hierarchy
        self.tree = tree = Tree(table["parent"].to_numpy(), items.max() - items)
        self.rows = tree.ids
        order = inverse(self.rows)
        self.table = table.take(order).reset_index(drop=True)

        items, own = items[order], np.bincount(to_host(inner(hierarchy).own), minlength=len(tree))[order]
        parents, before = np.maximum(tree.parents, 0), offsets_from(own)
        below = np.maximum(items - own, 1)
        together = np.sqrt(below / np.maximum(items, 1))
        together[0] = max(together[0], 0.9)
        scale = (together / below)[parents]
        self.offsets, self.shares = (before[:-1] - before[parents + 1]) * scale, items * scale
        self.offsets[0], self.shares[0] = 0, 1

    def __len__(self) -> int:
        return len(self.tree)

    def __getitem__(self, column: str) -> Array:
        return self.table[column].to_numpy()

    def spans(self) -> tuple[Array, Array]:
        """Each subgraph's left edge and width, the root's being 0 and 1."""
        widths = np.exp(self._path_sums(np.log(self.shares)))
        return self._path_sums(self.offsets * widths[self.tree.parents]), widths

    def _path_sums(self, values: Array) -> Array:
        return np.cumsum(values - np.bincount(self.tree.ends, values, len(self) + 1)[:-1])

    def best(self, count: int) -> Array:
        """The rows of the best groups."""
        return self.rows[to_pandas(self.hierarchy.top(count))["id"].to_numpy()]

    def placements(self) -> tuple[Array, Array]:
        """Each node, and its deepest row on each branch below the root, sorted by node."""
        nodes, subgraphs = map(to_host, inner(self.hierarchy).node_placements)
        return nodes, self.rows[subgraphs]

    def size(self, row: int) -> str:
        if "left" in self.table:
            return f"{self['left'][row]:,} \N{MULTIPLICATION SIGN} {self['right'][row]:,}"
        return counted(self["nodes"][row], "node")


def as_hierarchy(result: Any) -> Hierarchy:
    """The hierarchy that a result stands for."""
    if isinstance(result, Decomposition):
        return result.hierarchy()
    if isinstance(result, DCore):
        return result.forest()
    if isinstance(result, Sweep):
        return result.best
    return expect(result, Hierarchy, "a hierarchy or a result, such as gpeel.core(graph)")


def expect(value: Any, kind: Any, what: str) -> Any:
    if not isinstance(value, kind):
        raise InputError(f"cannot show this {type(value).__name__}; pass {what}")
    return value


def describe(hierarchy: Hierarchy) -> str:
    if hierarchy.alpha is not None:
        return f"Weighted Linking, alpha {hierarchy.alpha:g}"
    job = inner(hierarchy).job
    if isinstance(job, Quark) and job.name != "truss":
        detail = f"{job.order}, {inner(job.motif).size}" if job.name == "nucleus" else inner(job.motif).title
        return f"{job.name.capitalize()} hierarchy" + (f" ({detail})" if detail else "")
    return "D-core forest" if job.name == "dcore" else f"{job.name.capitalize()} hierarchy"


def degrees(graph: BaseGraph) -> Array:
    """Each node's number of neighbours."""
    return np.diff(to_host(inner(graph).adjacency.offsets))


def display_names(graph: BaseGraph, nodes: Array) -> list[str]:
    """What to call some nodes, which are all on one side."""
    left = len(inner(graph).sides[0])
    side = int(len(nodes) > 0 and nodes[0] >= left)
    return inner(graph).sides[side].display(nodes - side * left)
