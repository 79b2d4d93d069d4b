"""The hierarchy of dense subgraphs, and the questions that can be asked of it."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from html import escape
from typing import Any

from ..arrays import NONE, Frame, device_of, move, namespace, scalar, using_device
from ..arrays.frames import column, from_series, series, to_pandas
from ..engine import running
from ..engine.annotating import Annotating
from ..engine.answers import answers
from ..engine.items import Items
from ..engine.options import check_choice, check_share, check_whole
from ..graphs.base import BaseGraph
from ..interface.errors import InputError
from ..interface.records import Shown, inner
from ..interface.wording import counted
from .measure import measure_sets
from .record import HierarchyRecord
from .sizes import possible_edges
from .tree import Tree


class Hierarchy(Annotating[HierarchyRecord]):
    """Nested dense subgraphs. Subgraph 0 is the root, the whole graph, and each is listed before its descendants.

    Attributes:
        alpha: That of Weighted Linking, or None.
    """

    alpha = Shown[float | None]()

    def __init__(self, record: HierarchyRecord) -> None:
        self._record = record

    @cached_property
    def graph(self) -> BaseGraph:
        """The graph that was decomposed."""
        return self._record.job.given

    def __len__(self) -> int:
        return len(self._record.tree)

    @property
    @answers
    def subgraphs(self) -> Frame:
        """A row per subgraph: id, parent, level, k, [left, right], nodes, edges, density, leaf."""
        return self._record.subgraphs.copy()

    @answers
    def top(self, n: int = 10) -> Frame:
        """The n best groups, none nested with a better one, with their `score`.

        That is edges / sqrt(left x right), or edges / nodes. The root and single nodes are left out.
        """
        record = self._record
        xp, rows, ends = record.items.xp, record.subgraphs, record.tree.ends
        # One division of exact integers, so that equal scores tie and the lower id wins.
        edges = rows["edges"].astype(float)
        score = edges * edges / possible_edges(rows) if "left" in rows else edges / rows["nodes"]
        if "left" in rows:  # cuDF's power is not correctly rounded, and a square root is
            score = series(xp.sqrt(from_series(score, xp)))
        members = rows["nodes" if record.items.side is None else ("left", "right")[record.items.side]]
        rows = rows.assign(score=score)[(members > 1) & (rows["id"] > 0) & (edges > 0)]
        rows = rows.sort_values(["score", "id"], ascending=[False, True])
        # Each pick rules out its ancestors and descendants, so the picks must be made one after another.
        ids, picks = column(rows, "id", xp), list[int]()
        for _ in range(check_whole("n", n, 0)):
            if not len(ids):
                break
            picks.append(pick := int(ids[0]))
            ids = ids[(ends[ids] <= pick) | (ids >= ends[pick])]
        return rows[rows["id"].isin(picks)].reset_index(drop=True)

    @answers
    def leaves(self, *, min_nodes: int = 0, max_nodes: int | None = None, min_density: float = 0) -> Frame:
        """The subgraphs that contain no other, within limits on size and density."""
        rows = self._record.subgraphs
        wanted = rows["leaf"] & (rows["nodes"] >= min(check_whole("min_nodes", min_nodes, 0), NONE))
        wanted = wanted & (rows["density"] >= check_share("min_density", min_density))
        if max_nodes is not None:
            wanted = wanted & (rows["nodes"] <= min(check_whole("max_nodes", max_nodes, 0), NONE))
        return rows[wanted].reset_index(drop=True)

    @answers
    def containing(self, node: Any, *, side: str | None = None) -> Frame:
        """Every subgraph that holds a node, given by label or display name. With larger items, these may overlap."""
        record = self._record
        bipartite = self.graph.kind == "bipartite"
        check_choice("side", side, (None, "left", "right"))
        if side and not bipartite:
            raise InputError(f"side is for bipartite graphs, and this one is {self.graph.kind}; drop it")
        at = (record.items.side or 0) if side is None else ("left", "right").index(side)
        try:
            wanted = inner(self.graph).locate(node, at)
        except InputError as error:
            other = ("right", "left")[at]
            hint = f' (for a {other} node, pass side="{other}")' if bipartite and side is None else ""
            raise InputError(f"{error}{hint}") from None
        rows = record.placements
        holds = record.tree.count(column(rows[rows["node"] == wanted], "subgraph", record.items.xp)) > 0
        holds[0] = True
        return record.rows(record.items.xp.flatnonzero(holds))

    @answers
    def members(self, id: int) -> Frame:
        """A subgraph's nodes, its descendants' included: [side], node, [name]."""
        return self._record.members(id)

    @answers
    def subgraph(self, id: int) -> BaseGraph:
        """A subgraph as a graph of its own."""
        (id,) = self._record.checked([id]).tolist()
        return self._record.subgraph(id) if id else self.graph

    @answers
    def innermost(self) -> Frame:
        """Each item's smallest subgraph, in the column `subgraph`. With an exclusive other side, every node's.

        For a partitioned graph it is a Dask frame.
        """
        return self._record.innermost()

    @answers
    def measure(self, ids: int | Iterable[int]) -> Frame:
        """For each subgraph's set of nodes: induced `edges` and `density`, the `motifs` inside it, `motif_degree`
        (those per node), `conductance` (motifs cut, over the smaller side's motif ends) and `share:LABEL`."""
        record = self._record
        ids = scalar(ids)
        chosen = record.checked(ids if isinstance(ids, Iterable) else [ids])
        with running(record.options) as run:
            return measure_sets(record.job, run, record.tree, record.node_placements, move(chosen, run.xp))

    @answers
    def summary(self) -> dict[str, float]:
        """`subgraphs`, `leaves`, `height`, `total_height`, `mean_height`, `total_density` and `mean_density`."""
        rows, count = self._record.subgraphs, len(self)
        height, density = int(rows["level"].sum()), float(rows["density"].sum())
        return {
            "subgraphs": count,
            "leaves": int(rows["leaf"].sum()),
            "height": int(rows["level"].max()),
            "total_height": height,
            "mean_height": height / count,
            "total_density": density,
            "mean_density": density / count,
        }

    def _form(self) -> dict[str, Any]:
        record = self._record
        form = {name: getattr(record, name) for name in ("job", "options", "own", "k", "alpha")}
        items = {name: getattr(record.items, name) for name in ("order", "side", "triangles", "roles")}
        return form | {"parents": record.tree.parents, "exclusive": record.placed_once, "items": items}

    def _from_form(self, form: dict[str, Any]) -> HierarchyRecord:
        job, parents, xp = form["job"], form["parents"], namespace(form["parents"])
        rest = (form[name] for name in ("own", "k", "exclusive", "alpha"))
        with using_device(device_of(parents)):
            items, tree = Items(job.graph, xp, **form["items"]), Tree(parents, xp.arange(len(parents)))
            return HierarchyRecord(job, form["options"], items, tree, *rest)

    def __repr__(self) -> str:
        sizes = {name: int(value) for name, value in self.summary().items()}
        leaves = "1 leaf" if sizes["leaves"] == 1 else f"{sizes['leaves']:,} leaves"
        return f"<Hierarchy: {counted(len(self), 'subgraph')}, {leaves}, {counted(sizes['height'], 'level')}>"

    @answers
    def _repr_html_(self) -> str:
        return (
            f"<p>{escape(repr(self)[1:-1])}; the best groups:</p>{to_pandas(self.top()).to_html(index=False)}"
        )
