"""Choosing groups from a hierarchy, naming their members, and the tables that come from it."""

from __future__ import annotations

from argparse import Namespace
from collections.abc import Callable
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from ..arrays import Frame, to_host
from ..arrays.frames import to_pandas
from ..graphs import BaseGraph
from ..hierarchy import Hierarchy
from ..hierarchy.partitioned import PartitionedHierarchy
from ..interface.errors import InputError
from ..interface.records import inner
from ..interface.wording import counted
from ..methods.tip import SIDES
from .flags import DEFAULT_TOP
from .session import Session, given
from .terminal import figure, flag

_LEAF_LIMITS = ("min_nodes", "max_nodes", "min_density")
_LONGEST_NAME = 200


def _wants_leaves(args: Namespace) -> bool:
    return bool(args.leaves or given(args, _LEAF_LIMITS))


def check_choice_of_groups(args: Namespace) -> None:
    if bool(args.node) + bool(args.group) + _wants_leaves(args) > 1:
        raise InputError("--node, --group and --leaves each choose the groups; give only one of them")


def find_node(graph: BaseGraph, name: str, side: str | None) -> str | None:
    """The side that has the node, trying `side` first; None if the graph has no sides."""
    if graph.kind != "bipartite":
        inner(graph).locate(name)
        return None
    first = SIDES.index(side or "left")
    try:
        inner(graph).locate(name, first)
    except InputError as error:
        try:
            inner(graph).locate(name, 1 - first)
        except InputError as other:
            raise InputError(f"{error}; and {other}") from None
        return SIDES[1 - first]
    return SIDES[first]


class Subgraphs:
    """A hierarchy, which is built when something first needs it, and the groups chosen from it."""

    def __init__(self, session: Session, build: Callable[[], Hierarchy], side: str | None = None) -> None:
        self._session, self._args, self._build, self._side = session, session.args, build, side
        self._count = DEFAULT_TOP if self._args.top is None else self._args.top

    @property
    def printed(self) -> bool:
        return not self._session.console.silent and self._count > 0

    @cached_property
    def hierarchy(self) -> Hierarchy:
        with self._session.timed("hierarchy"):
            return self._build()

    @cached_property
    def _choice(self) -> tuple[str, list[int]]:
        """A heading, and the ids."""
        args, hierarchy = self._args, self.hierarchy
        if args.group:
            return "Chosen groups", inner(hierarchy).checked([min(id, 2**62) for id in args.group]).tolist()
        if args.node:
            ids = dict.fromkeys(id for name in args.node for id in self._innermost_with(name))
            return f"Innermost groups with {' or '.join(args.node)}", list(ids)
        if _wants_leaves(args):
            leaves = to_pandas(hierarchy.leaves(**given(args, _LEAF_LIMITS)))
            leaves = leaves.sort_values(["density", "nodes", "id"], ascending=[False, False, True])
            return f"Densest leaves, of {len(leaves):,}", leaves["id"].tolist()[: self._count]
        ids = to_pandas(hierarchy.top(self._count))["id"].tolist()
        if ids or not self._count or inner(hierarchy).k[0] == 0:
            return "Best groups", list(ids)
        return "No smaller group stands out: the whole graph is one group", [0]

    def _innermost_with(self, name: str) -> list[int]:
        side = find_node(self.hierarchy.graph, name, self._side)
        holding = to_pandas(self.hierarchy.containing(name, side=side))
        holding = holding[~holding["id"].isin(holding["parent"])]
        return holding.sort_values("k", ascending=False, kind="stable")["id"].tolist()[: self._count]

    def tables(self) -> dict[str, Callable[[], Frame]]:
        return {
            "hierarchy": lambda: self.hierarchy.subgraphs,
            "innermost": lambda: self.hierarchy.innermost(),
            "members": self._members,
            "measure": lambda: self.hierarchy.measure(self._choice[1]),
        }

    def _members(self) -> Frame:
        ids = self._choice[1]
        parts = [to_pandas(self.hierarchy.members(id)) for id in ids or [0]]
        members = pd.concat(parts, ignore_index=True) if ids else parts[0].iloc[:0].copy()
        sizes = [len(part) for part in parts[: len(ids)]]
        members.insert(0, "subgraph", np.repeat(np.array(ids, dtype=np.int64), sizes))
        members.insert(0, "rank", np.repeat(np.arange(1, len(ids) + 1), sizes))
        return members

    def describe_hierarchy(self) -> None:
        if self.printed:
            summary = self.hierarchy.summary()
            nouns = {"subgraphs": "subgraph", "leaves": "leaf", "height": "level"}
            facts = [counted(int(summary[name]), noun) for name, noun in nouns.items()]
            self._session.console.fact("Hierarchy", ", ".join(facts))

    def describe(self, otherwise: str) -> None:
        """`otherwise` says why there is no group at all."""
        if not self.printed:
            return
        console, (heading, ids) = self._session.console, self._choice
        console.line()
        if not ids:
            console.sentence("No leaf is within these limits." if _wants_leaves(self._args) else otherwise)
            return
        console.line(heading)
        cut = False
        for rank, row in enumerate(self._rows(ids), 1):
            place = f"subgraph {row.id}" if row.id else "the whole graph"
            lead = f"{rank}. ".rjust(len(str(len(ids))) + 2)
            console.sentence(f"{_facts(row)} ({place})", lead)
            cut |= self._name_members(row.id, " " * len(lead))
        cut |= self._describe_peak(ids)
        if cut:
            console.sentence("The best connected members come first; --names all prints them all.")
        console.sentence("To find rings and communities, with the evidence for each, use gpeel groups.")

    def _describe_peak(self, shown: list[int]) -> bool:
        """In a noisy graph the best groups are large and loose, and the one that is sought has the highest k.

        Returns whether any members were left out.
        """
        ks, args, console = inner(self.hierarchy).k, self._args, self._session.console
        peak = int(ks.argmax())
        if args.node or args.group or _wants_leaves(args) or any(ks[id] == ks[peak] for id in shown):
            return False
        (row,) = self._rows([peak])
        ends = inner(self.hierarchy).tree.ends
        around = [f", inside group {rank}" for rank, id in enumerate(shown, 1) if id < peak < int(ends[id])]
        console.line()
        console.line(f"Tightest group, with the highest k{''.join(around)}")
        console.sentence(f"{_facts(row)} (subgraph {peak})", "   ")
        cut = self._name_members(peak, "   ")
        if files := [flag(name) for name in given(args, ("members", "measure"))]:
            console.sentence(f"To choose it for {' and '.join(files)}, add --group {peak}.", "   ")
        return cut

    def _rows(self, ids: list[int]) -> list[Any]:
        return list(
            to_pandas(inner(self.hierarchy).rows(inner(self.hierarchy).items.xp.asarray(ids))).itertuples()
        )

    def _name_members(self, id: int, indent: str) -> bool:
        """Returns whether any were left out."""
        if not self._args.names:
            return False
        titles, cut = ("left:  ", "right: ") if self.hierarchy.graph.kind == "bipartite" else ("",), False
        for title, (best, size) in zip(
            titles, _best_connected(self.hierarchy, id, self._args.names), strict=True
        ):
            names = list(map(quoted, best))
            if size > len(names):
                names, cut = [*names, f"and {size - len(names):,} more"], True
            self._session.console.names(indent + title, names)
        return cut


def _best_connected(hierarchy: Hierarchy, id: int, most: int) -> list[tuple[list[str], int]]:
    """For each side of a subgraph, the names of the members with most edges in it, and how many members it has."""
    if isinstance(record := inner(hierarchy), PartitionedHierarchy):
        return record.best_connected(id, most)
    group = inner(hierarchy.subgraph(id))
    degrees = np.split(to_host(group.adjacency.degrees), [len(group.sides[0])])
    return [
        (side.display(np.argsort(-own, kind="stable")[:most]), len(side))
        for side, own in zip(group.sides, degrees, strict=False)
    ]


def _facts(row: Any) -> str:
    size = f"{row.left:,} x {row.right:,} nodes" if "left" in row._fields else counted(row.nodes, "node")
    return f"{size}, {counted(row.edges, 'edge')}, density {row.density:.3g}, k = {figure(row.k)}"


def quoted(name: str) -> str:
    name = name.strip() or name
    name = name if len(name) <= _LONGEST_NAME else f"{name[:_LONGEST_NAME]}..."
    return f'"{name}"' if "," in name or not name.strip() else name
