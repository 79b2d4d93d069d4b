"""What GraphML, GEXF, GML and node-link JSON share: declared nodes and edges, each with attributes."""

from __future__ import annotations

from dataclasses import dataclass, field, replace
from functools import cache
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...graphs.columns import objects
from ...graphs.tables import selection
from ...graphs.tables.cells import flags, matches
from ...graphs.tables.sheet import HEAD_ROWS
from .. import limits
from ..columns import cell_values
from ..columns.ends import mirrored, values_of
from ..columns.sides import two_sided
from ..columns.table import ChooseKind, Edges, Table
from ..request import Request, option, show
from ..splitting.rows import first

Record = dict[str, Any]
BOTH_WAYS = "\0undirected"  # the attribute of an edge that says otherwise than its graph
_SIDES = {"side": ("left", "right"), "bipartite": ("0", "1"), "type": ("false", "true")}


@dataclass
class Network:
    nodes: list[Record] = field(default_factory=list)  # each has an "id"
    edges: list[Record] = field(default_factory=list)  # each has a "source" and a "target"
    directed: bool | None = None


def text_column(values: list[Any]) -> Any:
    """Values as they print, so that 7 and "7" are one node. Missing ones are empty."""
    try:
        if set(map(type, values)) <= {str, int, type(None)}:
            return pa.array(values).cast(pa.large_string()).fill_null("")
    except (pa.ArrowException, OverflowError, UnicodeError):
        pass
    cells = (
        "" if value is None else str(value).lower() if isinstance(value, bool) else str(value)
        for value in values
    )
    return pa.array([cell.encode(errors="replace") for cell in cells], pa.large_string())


def records_table(records: list[Record], request: Request, noun: str, leading: tuple[str, ...] = ()) -> Table:
    names = list(dict.fromkeys([*leading, *(name for record in records for name in record)]))
    limits.check_columns(request, len(names))
    column = cache(lambda at: text_column([record.get(names[at]) for record in records]))

    def head(at: int) -> Any:
        return text_column([record.get(names[at]) for record in records[:HEAD_ROWS]])

    def elements(at: int) -> Any:
        if not pc.any(pc.starts_with(column(at), "[")).as_py():
            return None
        cells = [record.get(names[at]) for record in records]
        flat = objects(cells).explode().dropna()
        return (flat.index.to_numpy(), text_column(flat.tolist())) if list in map(type, cells) else None

    table = Table(
        request, len(names), column, names, range(len(records)), head=cache(head), elements=elements
    )
    return replace(table, locate=lambda row: f"{noun} {row + 1}")


def network_edges(network: Network, request: Request, choose: ChooseKind) -> Edges:
    request.refuse_options(
        "a file that declares its nodes and edges", "columns", "header", "separator", "skip_rows", "comments"
    )
    nodes = records_table(network.nodes, request, "node", ("id",))
    table = records_table(network.edges, request, "edge", ("source", "target"))
    if links := selection.links_of(table.sheet(), (0, 1), plain=True):
        table = table.linked(links[0])
    both_ways = np.full(table.height, network.directed is False)
    if BOTH_WAYS in (table.names or ()):
        own = _named(table, BOTH_WAYS)
        both_ways = np.where(matches(own, "^$"), both_ways, matches(own, "true"))
    undirected = both_ways.all() if table.height else not network.directed
    said = None if network.directed is None else "undirected" if undirected else "directed"
    ids = cell_values.filled(nodes, 0, "the id")
    ends = [cell_values.filled(table, index, cell_values.END) for index in (0, 1)]
    right, prefixed = _right_side(nodes, ends)
    kind = choose("bipartite" if right is not None and (prefixed or not request.one_mode) else said, None)
    if kind == "bipartite" and right is not None:
        ids_shown = (
            pc.replace_substring_regex(ids, "^(left|right):", "", max_replacements=1) if prefixed else ids
        )
        u, v = (flags(pc.index_in(end, ids)) for end in ends)
        sides = [_labels([ids_shown.filter(mask)])[0] for mask in (~right, right)]
        places = np.where(right, np.cumsum(right), np.cumsum(~right)) - 1
        picked = places[np.where(right[u], v, u)], places[np.where(right[u], u, v)]
        edges = Edges(
            [side.take(at) for side, at in zip(sides, picked, strict=True)], nodes=(sides[0], sides[1])
        )
        edges.names, edges.right_names = (
            _names(nodes, side, mask) for side, mask in zip(sides, (~right, right), strict=True)
        )
        return edges
    labels, *ends = _labels([ids, *ends])
    if "weights" in request.values and "weight" in (table.names or ()):
        table = _with_unit_weights(table)
    edges = Edges(
        ends, values_of(table, (0, 1)), (labels, labels), _names(nodes, labels, np.ones(len(labels), bool))
    )
    if kind == "undirected" or (kind == "bipartite" and two_sided(edges, kind, request)):
        return edges
    return mirrored(edges, both_ways)


def _named(table: Table, name: str) -> Any:
    return table.column((table.names or []).index(name))


def _labels(columns: list[Any]) -> list[Any]:
    whole = [cell_values.integers(values) for values in columns]
    return columns if any(values is None for values in whole) else whole


def _with_unit_weights(table: Table) -> Table:
    """Writers leave out a weight of 1."""
    column, weights = table.column, _named(table, "weight")
    filled = pc.if_else(pc.equal(weights, ""), "1", weights)
    return replace(table, column=lambda at: filled if (table.names or [])[at] == "weight" else column(at))


def _right_side(nodes: Table, ends: list[Any]) -> tuple[Any, bool]:
    """A mask of the right nodes, if an attribute gives sides that every edge joins; and whether gpeel wrote it."""
    ids = nodes.column(0)
    if len(pc.unique(ids)) < len(ids):
        row = int(first(flags(pc.index_in(ids, ids)) != np.arange(len(ids))) or 0)
        raise nodes.error(f"the id {show(ids[row].as_py())} is declared twice; give each node its own", row)
    places = [pc.index_in(end, ids) for end in ends]
    for name, (left, right) in _SIDES.items():
        if name in (nodes.names or ()) and not any(at.null_count for at in places):
            cells = _named(nodes, name)
            mask = matches(cells, f"(?i)^{right}(\\.0)?$")
            if (mask | matches(cells, f"(?i)^{left}(\\.0)?$")).all() and (
                mask[flags(places[0])] != mask[flags(places[1])]
            ).all():
                return mask, name == "side" and bool(matches(ids, "^(left|right):").all())
    return None, False


def _names(nodes: Table, labels: Any, mask: Any) -> Any:
    """Display names, unless they only repeat the labels."""
    for name in ("name", "label"):
        if name in (nodes.names or ()):
            names = _named(nodes, name).filter(mask)
            if (
                shown := flags(pc.not_equal(names, "")) & flags(pc.not_equal(names, labels.cast(names.type)))
            ).any():
                return names.filter(shown).to_pandas().set_axis(labels.filter(shown).to_pandas())
    return None


def only_graph(count: int, request: Request) -> None:
    if count != 1:
        advice = "save each by itself" if count else f"check the file, or set {option('format')}"
        raise request.error(f"it holds {count} graphs, and gpeel reads one; {advice}")
