"""The three kinds of graph, and the conversion of whatever a user passes to the kind a job takes."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from ..arrays import on_default_stream
from ..arrays.frames import is_dask
from ..interface.errors import InputError
from ..interface.records import wrap
from .base import BaseGraph, G
from .build import build_bipartite, build_one_mode
from .columnar import as_table
from .hubs import check_max_degree, without_hubs
from .partitioned.from_dask import from_dask
from .record import GraphRecord
from .sources import VALUES, edge_list, is_matrix, own_kinds
from .tables.notes import warn_caller


class Graph(BaseGraph):
    """An undirected graph. Self-loops and repeated edges are dropped, and counted.

    Args:
        edges: An (m, 2) array, pairs, a dict of columns, a pandas, cuDF, Dask, Polars or Arrow table, a square
            sparse matrix, or a NetworkX, igraph or cuGraph graph. It is never changed.
        weights, edge_labels: One value per edge, or the name of a column or edge attribute. Weights are positive.
        node_labels: A mapping or Series from node to category, or the name of a node attribute.
        nodes: Nodes to include even if they have no edge.
        names: A mapping or Series from node to display name. Names need not be unique.
        columns: The names or positions of the two columns that hold nodes. With more, the first is linked to each
            other.
        where: The rows to keep, such as "stars >= 4 and day < 2024-06-01". It is never run as code.
        drop_missing: Whether to skip rows with a blank end, which are otherwise an error, or with a sure mark for one.
        missing: The texts, such as "NA", that count as blank. Rows with a blank end are then skipped.
        split: The separator of the nodes within a cell, or True to tell it. Real lists need none.
        max_degree: Nodes with more neighbours than this are left out.
        duplicates: What an edge given with different values gets: "error", "min", "max", "first" or "last"; "sum" or
            "mean" of its weights; or "drop" if its labels differ.
        client: The Dask client over whose workers a Dask frame is partitioned, if not the default one.

    Attributes:
        kind: "undirected", "directed" or "bipartite".
        source: Which file, format and columns it was read from, if any.
        dropped_loops, dropped_repeats: How many edges were left out as either.

    >>> gpeel.Graph([("a", "b"), ("b", "c"), ("b", "a")])
    <Graph: 3 nodes, 2 edges, 1 repeat dropped>
    """

    kind = "undirected"

    def __init__(
        self,
        edges: Any,
        weights: Any = None,
        node_labels: Any = None,
        *,
        edge_labels: Any = None,
        nodes: Any = None,
        names: Any = None,
        columns: Any = None,
        duplicates: str = "error",
        where: str | None = None,
        drop_missing: bool = False,
        missing: str | Sequence[str] | None = None,
        split: str | bool | None = None,
        max_degree: int | None = None,
        client: Any = None,
    ) -> None:
        self._record = _build(self.kind, locals())


class DiGraph(BaseGraph):
    """A directed graph. It takes what `Graph` takes, with signs in place of weights.

    Args:
        signs: Numbers other than 0, or "+" and "-": one per edge, or the name of a column or edge attribute.
        duplicates: What an arc given with different signs or labels gets: "error", "min", "max", "first", "last", or
            "drop" to leave it out.

    >>> gpeel.DiGraph([(1, 2), (2, 1), (2, 3)], signs=[1, -1, 5])
    <DiGraph: 3 nodes, 3 edges, signed>
    """

    kind = "directed"

    def __init__(
        self,
        edges: Any,
        signs: Any = None,
        node_labels: Any = None,
        *,
        edge_labels: Any = None,
        nodes: Any = None,
        names: Any = None,
        columns: Any = None,
        duplicates: str = "error",
        where: str | None = None,
        drop_missing: bool = False,
        missing: str | Sequence[str] | None = None,
        split: str | bool | None = None,
        max_degree: int | None = None,
        client: Any = None,
    ) -> None:
        self._record = _build(self.kind, locals())

    def to_undirected(self) -> Graph:
        """The graph without directions, signs or edge labels. It shares this one's memory."""
        return wrap(Graph, self._record.undirected())


class BipartiteGraph(BaseGraph):
    """A graph with two separate sets of nodes: the same label on both sides is two nodes.

    Args:
        edges: As for `Graph`, with the left node first. A matrix has left nodes as rows. NetworkX nodes need the
            attribute "bipartite", and igraph nodes "type": 0 for left and 1 for right.
        left, right: Nodes to include even if they have no edge.
        left_names, right_names: Mappings or Series from node to display name.
        columns, where, drop_missing, missing, split, max_degree, client: As for `Graph`. The left nodes come first.

    >>> gpeel.BipartiteGraph([(1, 1), (1, 2), (2, 2)])
    <BipartiteGraph: 2 left and 2 right nodes, 3 edges>
    """

    kind = "bipartite"

    def __init__(
        self,
        edges: Any,
        *,
        left: Any = None,
        right: Any = None,
        left_names: Any = None,
        right_names: Any = None,
        columns: Any = None,
        where: str | None = None,
        drop_missing: bool = False,
        missing: str | Sequence[str] | None = None,
        split: str | bool | None = None,
        max_degree: int | None = None,
        client: Any = None,
    ) -> None:
        self._record = _build(self.kind, locals())

    @property
    def num_left(self) -> int:
        """The nodes on the left."""
        return self._record.sizes[0]

    @property
    def num_right(self) -> int:
        """The nodes on the right."""
        return self._record.sizes[1]


def from_rows(data: Any, kind: str, options: dict[str, Any]) -> tuple[BaseGraph, Any]:
    """The graph of a log in memory, and the frame that this is, if any."""
    if isinstance(data, BaseGraph) or own_kinds(data) or is_matrix(data):
        raise InputError("a log is a table with a row for each event; give a graph to find_groups itself")
    table = as_table(data, wide=True)
    return graph_of(_build(kind, options | {"edges": table})), table.frame


@on_default_stream()
def _build(kind: str, options: dict[str, Any]) -> GraphRecord:
    """From a constructor's arguments."""
    edges, given = options["edges"], options.get
    check_max_degree(given("max_degree"))
    if not is_dask(edges) and given("client") is not None:
        raise InputError("client= is for a Dask frame; for edges in memory, give it to the method instead")
    record = from_dask(edges, kind, given("client"), options) if is_dask(edges) else None
    if record is None:
        listed = edge_list(edges, kind == "bipartite", options)
        if kind == "bipartite":
            nodes, names = (given("left"), given("right")), (given("left_names"), given("right_names"))
            record = build_bipartite(listed, nodes, names)
        else:
            listed = replace(listed, has_weights=False) if given("origin") else listed
            values = {name: given(name) for name in (*VALUES, "node_labels", "nodes", "names")}
            record = build_one_mode(
                listed, directed=kind == "directed", rule=given("duplicates", "error"), **values
            )
        record.source, record.dropped = listed.source, listed.dropped
        for doubt in label_doubts(record, listed.chosen) if listed.source else ():
            warn_caller(f"the table: {doubt}")
    return without_hubs(record, given("max_degree"))


def label_doubts(record: GraphRecord, ends: tuple[int, ...]) -> list[str]:
    from .tables.damage import doubt_labels

    return [
        doubt
        for side in record.sides
        for doubt in doubt_labels(side.labels, bool(ends[2:]) and side is record.sides[-1])
    ]


_ARTICLES = {"undirected": "an undirected", "directed": "a directed", "bipartite": "a bipartite"}


def graph_of(record: GraphRecord) -> BaseGraph:
    kinds: dict[str, type[BaseGraph]] = {kind.kind: kind for kind in (Graph, DiGraph, BipartiteGraph)}
    return wrap(kinds[record.kind], record)


def as_graph(data: Any, kinds: tuple[type[G], ...], job: str) -> G:
    """`data` as one of the kinds of graph that `job` takes."""
    if isinstance(data, kinds):
        return data
    allowed: dict[str, Any] = {kind.kind: kind for kind in kinds}
    own = (data.kind,) if isinstance(data, BaseGraph) else own_kinds(data)
    for kind in own:
        if kind in allowed:
            return allowed[kind](data)
    if own:
        needed = " or ".join(_ARTICLES[kind] for kind in allowed)
        fix = _fix(data, own[-1], allowed)
        raise InputError(f"{job} needs {needed} graph, and this one is {own[-1]}; {fix}")
    if len(allowed) == 1:
        return allowed[kinds[0].kind](data)
    edge_list(data, bipartite=True)  # what is no list of edges at all has a better message
    choices = " or ".join(f"gpeel.{kind.__name__}(edges)" for kind in kinds)
    raise InputError(f"{job} cannot tell what kind of graph these edges are; pass {choices}")


def _fix(data: Any, own: str, allowed: dict[str, Any]) -> str:
    wanted = next(iter(allowed))
    if isinstance(data, DiGraph) and "undirected" in allowed:
        return "pass graph.to_undirected() to ignore directions"
    if isinstance(data, BaseGraph):
        return f"use gpeel.read(path, kind={wanted!r}) or gpeel.{allowed[wanted].__name__}(edges)"
    if own == "bipartite":
        return "a matrix over one set of nodes must be square"
    if wanted == "bipartite":
        return (
            "mark each node's side with the attribute 'bipartite' (NetworkX) or 'type' (igraph), "
            "or pass gpeel.BipartiteGraph(edges)"
        )
    if "undirected" in allowed:
        return "pass gpeel.Graph(graph) to ignore directions"
    return "pass gpeel.DiGraph(graph) to take each edge in both directions"
