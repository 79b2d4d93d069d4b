"""The edges in a table: which columns hold the ends, and which the values."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...graphs.tables import selection, words
from ...graphs.tables.cells import joined
from ...graphs.tables.ends import choose_ends
from ...graphs.tables.matrix import Matrix, entries_of, find_matrix
from ...graphs.tables.shapes import check_labels
from ...graphs.tables.sheet import Sheet
from ..request import option
from . import cell_values
from .stored_labels import as_text
from .table import ChooseKind, Edges, Table

_DIRECTION = "(?i)^(un)?directed$"  # in the Type column of a Gephi edge table


def mirrored(edges: Edges, rows: Any = None) -> Edges:
    """Undirected edges as arcs: with the reverse of every edge, or of those in the mask `rows`."""

    source, target = edges.ends
    proper = np.asarray(pc.not_equal(source, target))
    rows = proper if rows is None else rows & proper
    values = {role: joined([column, column.filter(rows)]) for role, column in edges.values.items()}
    ends = [joined([source, target.filter(rows)]), joined([target, source.filter(rows)])]
    return replace(edges, ends=ends, values=values)


def edges_of(table: Table, choose: ChooseKind, said: str | None = None) -> Edges:
    request, sheet = table.request, table.sheet()
    origin = request.origin
    guessed = not request.columns and request.where is None and not (origin and origin.values)
    if (request.matrix or guessed) and (
        matrix := find_matrix(sheet, certain=request.matrix, pivoted=table.pivoted)
    ):
        return _matrix_edges(table, sheet, matrix, choose)
    ends = ends_of(sheet, table)
    if table.lines is not None or not request.columns:
        check_labels(sheet, () if table.integers else ends, chosen=bool(request.columns))
    names = [words.plain(name) for name in table.names or ()]
    if names and [names[index] for index in ends] == ["left", "right"]:
        said = said or "bipartite"
    types = (
        names.index("type") if "type" in names and sheet[names.index("type")].share(_DIRECTION) == 1 else None
    )
    if types is not None and cell_values.matches(table.column(types), _DIRECTION).all():
        said = "undirected" if cell_values.matches(table.column(types), "(?i)^un").all() else "directed"
    kind = choose(said, "bipartite" if len(ends) > 2 else None)
    links = selection.links_of(sheet, ends)
    linked = table.linked(links[0].of_first(links[1:], ends[0])) if links else table
    if links and ends[2:]:
        others = [
            cell_values.labels(table.linked(some), [at])[0] for at, some in zip(ends[1:], links, strict=True)
        ]
        labels = [cell_values.labels(linked, [ends[0]])[0], selection.kept_apart(sheet, ends[1:], others)]
        labels[0] = labels[0] if kind == "bipartite" else labels[0].cast(pa.large_string())
    elif kind == "bipartite":
        labels = [cell_values.labels(linked, [index])[0] for index in ends]
    else:
        labels = cell_values.labels(linked, list(ends))
    if table.separator == "," and not table.names and request.header is None:
        _doubt_numbered_header(table, labels, ends, kind)
    if origin:
        origin.sheet, origin.labels = selection.without_marks(sheet), labels
        origin.kept = links and [each.rows for each in links]
    edges = Edges(labels, values_of(linked, ends))
    if kind == "directed" and types is not None:
        return mirrored(edges, cell_values.matches(linked.column(types), "(?i)^un"))
    return mirrored(edges) if kind == "directed" and said == "undirected" else edges


def ends_of(sheet: Sheet, table: Table) -> tuple[int, ...]:
    request = table.request
    if table.width < 2:
        raise request.error(f"it has one column, and an edge needs two; check {option('separator')}")
    if request.columns:
        ends = tuple(sheet.find(wanted, "columns") for wanted in request.columns)
    else:
        taken = {sheet.find(wanted, role) for role, wanted in request.values.items() if wanted is not True}
        taken.update(request.origin.columns(sheet) if request.origin else ())
        if request.values and not taken and table.width == 3 and not table.names:
            taken = {2}
        ends = choose_ends(sheet, taken, one_mode=request.one_mode)
    selection.note_ends(sheet, ends)
    return ends


def _matrix_edges(table: Table, sheet: Sheet, matrix: Matrix, choose: ChooseKind) -> Edges:
    request, size = table.request, len(matrix.columns)
    request.refuse_options("a matrix", "columns", "where")
    request.require_own_values("a matrix")
    u, v, values = entries_of(sheet, matrix)
    across = pa.array([table.names[at] for at in matrix.columns] if table.names else np.arange(size))
    if matrix.labels is not None:
        down = cell_values.filled(table, matrix.labels, "the name of the row")
    else:
        down = across if size == table.height else pa.array(np.arange(table.height))
    axes = [as_text(table, axis) for axis in (down, across)]
    both = Table(request, 2, axes.__getitem__, table.names, range(1, table.height + size + 1))
    places = pc.index_in(axes[1], axes[0])
    if size == table.height and not places.null_count:
        w = places.to_numpy()[v].astype(np.int64)
        symmetric = np.array_equal(np.sort(u * size + w), np.sort(w * size + u))
        kind = choose(None, "undirected" if symmetric else "directed")
    elif (kind := choose("bipartite", None)) != "bipartite" and not table.names:
        raise request.error(
            f"a {table.height:,} x {size:,} matrix is not square; use {option('kind', 'bipartite')}"
        )
    down, across = (
        cell_values.labels(both, [0, 1])
        if kind != "bipartite"
        else (cell_values.labels(both, [at])[0] for at in (0, 1))
    )
    whole = (values == np.floor(values)).all() and np.abs(values).max(initial=0) < 2**53
    cells = pa.array(values.astype(np.int64) if whole else values)
    entries = Table(request, 1, lambda _: cells, locate=lambda at: table.place(int(u[at])))
    asked = {role: cell_values.edge_values(entries, role, 0) for role in request.values}
    return Edges([down.take(u), across.take(v)], asked, (down, across), matrix=True)


def _doubt_numbered_header(table: Table, labels: list[Any], ends: tuple[int, ...], kind: str) -> None:
    """pandas heads columns that have no names with 0,1. Many lists do start with that edge, but use 0 again."""
    if len(labels[0]) <= 5 or [str(values[0].as_py()) for values in labels] != list(map(str, ends)):
        return
    row = [table.cell(0, index) for index in range(table.width)]
    others = labels[: 1 if kind == "bipartite" else 2]
    if row == list(map(str, range(table.width))) and not any(
        pc.index(values, labels[0][0], start=1).as_py() >= 0 for values in others
    ):
        table.request.guess_header(False, row)


def values_of(table: Table, ends: tuple[int, ...]) -> dict[str, Any]:
    values = {}
    for role, wanted in table.request.values.items():
        index = _usual_column(table, role, ends) if wanted is True else table.sheet().find(wanted, role)
        if index in ends:
            raise table.request.error(
                f"column {table.title(index)} holds an end of the edges; give {option(role)} another, "
                "counting from 0"
            )
        table.request.facts.append(f"{role.replace('_', ' ')} from column {table.title(index)}")
        values[role] = cell_values.edge_values(table, role, index)
    return values


def _usual_column(table: Table, role: str, ends: tuple[int, ...]) -> int:
    names = [words.plain(name) for name in table.names or ()]
    for word in words.USUAL[role]:
        if word in names:
            return names.index(word)
    if sorted(ends) == [0, 1] and (table.width == 3 or (table.width > 3 and not names)):
        return 2
    problem = "it has no third column" if table.width < 3 else "no column has the usual name"
    raise table.request.error(f"{problem} for {option(role)}; name the column, or leave the option out")
