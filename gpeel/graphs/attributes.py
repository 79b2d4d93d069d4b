"""A result as values on its graph's nodes or edges: for a dict, a NetworkX or igraph graph, or a graph file."""

from __future__ import annotations

from collections.abc import Hashable
from dataclasses import dataclass
from typing import Any

from ..arrays import Frame
from ..arrays.frames import to_pandas
from ..interface.errors import InputError
from ..interface.records import inner
from .base import BaseGraph
from .columns import describe, is_a
from .sources import igraph_nodes

_ENDS = (("node",), ("source", "target"), ("left", "right"), ("node_1", "node_2", "node_3"))


@dataclass
class Attributes:
    graph: BaseGraph
    frame: Frame  # a row for each item in label order, and for each of its roles
    value: str  # the column that stands for the result
    side: str | None = None  # if the items are one side's nodes

    def __post_init__(self) -> None:
        self.frame = to_pandas(self.frame)
        self.ends = list(next(ends for ends in _ENDS if ends[0] in self.frame))

    def as_dict(self) -> dict[Hashable, Any]:
        frame = self.frame[self.frame[self.value].notna()]
        names = self.ends + ["role"] * ("role" in frame)
        if "side" in frame and self.frame["node"].duplicated().any():
            names = ["side", "node"]
        columns = [frame[name].tolist() for name in names]
        return dict(
            zip(
                zip(*columns, strict=True) if names[1:] else columns[0],
                frame[self.value].tolist(),
                strict=True,
            )
        )

    def annotate(self, target: Any, name: str) -> None:
        if not (is_a(target, "networkx", "Graph") or is_a(target, "igraph", "Graph")):
            raise InputError(
                f"annotate takes a NetworkX or igraph graph, not {describe(target)}; or use to_dict()"
            )
        if not isinstance(name, str):
            raise InputError(f"an attribute's name is text, such as 'k', not {name!r:.80}")
        self._refuse_triangles("a graph")
        keys, rows = self._keys(target), self.frame[self.frame[self.value].notna()]
        columns = {}
        for role, part in rows.groupby("role", sort=False) if "role" in rows else [(None, rows)]:
            values, ends = part[self.value].tolist(), self._labels(part, target)
            found = dict(zip(zip(*ends[::-1], strict=True), values, strict=True))
            found |= dict(zip(zip(*ends, strict=True), values, strict=True))
            columns[name if role is None else f"{name}:{role}"] = [found.get(key) for key in keys]
        if len(rows) and all(value is None for values in columns.values() for value in values):
            raise InputError(
                "that graph has none of this result's nodes or edges; give the one that it came from"
            )
        for title, values in columns.items():
            _set(target, len(self.ends) == 1, title, values)

    def _labels(self, rows: Frame, target: Any) -> list[list[Any]]:
        """Where both sides have a label, `to_networkx` puts its side before every node."""
        ends, graph = [rows[end].tolist() for end in self.ends], inner(self.graph)
        if graph.kind != "bipartite" or not len(rows) or is_a(target, "igraph", "Graph"):
            return ends
        sides = (
            [rows["side"].tolist()]
            if "side" in rows
            else [[self.side or end] * len(rows) for end in self.ends]
        )
        marked = [list(zip(*pair, strict=True)) for pair in zip(sides, ends, strict=True)]
        return marked if marked[0][0] in target else ends

    def _keys(self, target: Any) -> list[tuple[Hashable, ...]]:
        """Its nodes or edges, in its own order."""
        if is_a(target, "igraph", "Graph"):
            nodes = igraph_nodes(target)
            edges = ((nodes[u], nodes[v]) for u, v in target.get_edgelist())
        else:
            nodes, edges = target, target.edges()
        return list(edges) if self.ends[1:] else [(node,) for node in nodes]

    def _refuse_triangles(self, what: str) -> None:
        if self.ends[2:]:
            raise InputError(f"{what} has no place for the numbers of triangles; use to_dict() or to_frame()")

    def tables(self) -> tuple[Frame, Frame]:
        """The graph's nodes and edges, with all the frame's other columns."""
        self._refuse_triangles("a graph file")
        nodes, edges, ends = to_pandas(self.graph.node_frame()), to_pandas(self.graph.to_frame()), self.ends
        frame = self.frame.drop(columns=["name", "side", *(f"{end}_name" for end in ends)], errors="ignore")
        if "role" in frame.columns:
            frame = _role_columns(frame, ends)
        values = frame.drop(columns=ends)
        if ends == ["node"]:
            first = len(nodes) - len(values) if self.side == "right" else 0
            # The other side gets no values, and whole numbers must stay whole beside the gaps.
            return nodes.join(
                (values.astype("Int64") if self.side else values).set_axis(values.index + first)
            ), edges
        if self.graph.kind != "directed":
            return nodes, edges.join(values)
        import pandas as pd

        # A reciprocal pair is one item and two arcs.
        turned = frame.rename(columns={"source": "target", "target": "source"})
        return nodes, edges.merge(pd.concat([frame, turned]), on=ends, how="left")


def _set(target: Any, on_nodes: bool, name: str, values: list[Any]) -> None:
    """What has no value is left without the attribute, or in igraph with None."""
    if is_a(target, "igraph", "Graph"):
        (target.vs if on_nodes else target.es)[name] = values
        return
    for (*_, record), value in zip(
        (target.nodes if on_nodes else target.edges)(data=True), values, strict=True
    ):
        record.pop(name, None)
        record.update({} if value is None else {name: value})


def _role_columns(frame: Frame, ends: list[str]) -> Frame:
    """One row for each item, whose rows for its roles are adjacent."""
    roles = frame["role"].unique().tolist()
    step = max(len(roles), 1)
    columns = {
        f"{name}:{role}": frame[name].to_numpy()[at::step]
        for at, role in enumerate(roles)
        for name in frame.columns.drop([*ends, "role"])
    }
    return frame[ends].iloc[::step].reset_index(drop=True).assign(**columns)
