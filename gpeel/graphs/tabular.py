"""The edges of a table in memory, by the rules that files are read by."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from numbers import Integral
from typing import Any

import numpy as np

from ..arrays import Array, namespace, to_host
from ..arrays.frames import to_pandas
from ..interface.errors import InputError
from .columns import alike, as_column, as_labels, as_list, as_text, check_count, is_a, is_series, is_text
from .edge_list import WEIGHT, EdgeList, Table
from .encoding import encode
from .nodes import take
from .tables import conditions
from .tables.notes import Notes, warn_caller


def from_table(
    table: Table,
    columns: Any,
    bipartite: bool,
    picked: Sequence[Any],
    where: Any,
    drop_missing: bool,
    origin: Any = None,
) -> EdgeList:
    """`picked` are the options that may name further columns. `origin` is filled in, for a log."""
    if len(table.names) < 2:
        raise InputError(f"a table of edges needs two columns of nodes, and this has {len(table.names)}")
    if columns is not None and not (isinstance(columns, tuple | list) and len(columns) >= 2):
        raise InputError(f"columns must be two names or positions, such as (0, 1), or more, not {columns!r}")
    ends = tuple(table.position(key, "columns") for key in columns or ())
    if len(set(ends)) < len(ends):
        raise InputError(f"columns={columns!r} names one column twice; name one for each end of an edge")
    if not table.judged and len(ends) <= 2 and where is None and not drop_missing and not origin:
        return _edges(table, ends or (0, 1), None, bipartite)

    from .tables import selection, words
    from .tables.ends import choose_ends
    from .tables.matrix import find_matrix
    from .tables.shapes import check_labels

    notes = Notes("the table", lenient=True)
    sheet = _sheet(table, notes, ends[0] if ends else 0)
    taken = [table.position(key, "columns") for key in picked if _names_a_column(table, key)]
    taken += origin.taken(sheet) if origin else []
    pivoted = table.frame is not None and any(name is not None for name in table.frame.columns.names)
    guessed = not ends and where is None and not (origin and origin.values)
    if table.judged and guessed and (matrix := find_matrix(sheet, pivoted=pivoted)):
        edges = _from_matrix(table, sheet, matrix, bipartite)
    else:
        ends = ends or (choose_ends(sheet, taken, one_mode=not bipartite) if table.judged else (0, 1))
        selection.note_ends(sheet, ends)
        if columns is None and not words.end_pair(sheet.names or []):  # so a device keeps its labels
            check_labels(sheet, [at for at in ends if _holds_words(table, at)], chosen=False)
        _doubt_zeros(sheet, ends)
        rows = selection.kept_rows(
            sheet, ends, None if where is None else conditions.parse(where), drop_missing, origin
        )
        edges = (
            _edges(table, ends, rows, bipartite)
            if len(ends) == 2
            else _linked(table, sheet, ends, rows, bipartite)
        )
        if origin:
            origin.sheet, origin.kept, origin.labels = sheet, rows, list(edges.ends)
    for doubt in notes.doubts:
        warn_caller(f"{notes.name}: {doubt}")
    source = notes.source("a table in memory")
    return replace(edges, height=sheet.height, source=source, dropped=tuple(notes.dropped), chosen=notes.ends)


def _names_a_column(table: Table, key: Any) -> bool:
    return isinstance(key, str | Integral) and (key in table.names or key in range(len(table.names)))


def _holds_words(table: Table, at: int) -> bool:
    return getattr(getattr(table.fetch(at), "dtype", None), "kind", "O") not in "biuf"


def _sheet(table: Table, notes: Notes, first: int) -> Any:
    from .tables.sheet import HEAD_ROWS, Sheet

    def cells(at: int, stop: int | None) -> Any:
        values = table.fetch(at)
        if stop is not None and hasattr(values, "__getitem__") and getattr(values, "ndim", None) != 0:
            values = values.iloc[:stop] if is_series(values) else values[:stop]
        return _as_arrow(values, f"column {table.names[at]!r}")

    width, values = len(table.names), table.fetch(first)
    height = len(
        values
        if hasattr(values, "__len__") and getattr(values, "ndim", None) != 0
        else as_column(values, "a column")
    )
    check_count(height, "edges")
    unnamed = not table.levels and list(table.names) == list(range(width))
    return Sheet(
        notes,
        width,
        height,
        cache(lambda at: cells(at, None)),
        cache(lambda at: cells(at, HEAD_ROWS)),
        None if unnamed else [str(name) for name in table.names],
        tuple(range(width - table.levels, width)),
    )


def _as_arrow(values: Any, what: str) -> Any:
    """A column on the host, to be judged or compared. Python objects stand as they print."""
    import pyarrow as pa

    values = to_pandas(to_host(values))
    if not (isinstance(values, pa.Array | pa.ChunkedArray) or is_a(values, "pandas", "Series")):
        values = as_column(values, what)
    if isinstance(values, np.ndarray) and not values.dtype.isnative:
        values = values.astype(values.dtype.newbyteorder("="))
    try:
        cells = (
            values if isinstance(values, pa.Array | pa.ChunkedArray) else pa.array(values, from_pandas=True)
        )
        if pa.types.is_dictionary(cells.type):
            cells = cells.cast(cells.type.value_type)
        if not (
            is_series(values)
            and (pa.types.is_nested(cells.type) or isinstance(cells.type, pa.BaseExtensionType))
        ):
            return cells.cast(pa.large_string()) if cells.type == pa.string_view() else cells
    except (pa.ArrowException, OverflowError, UnicodeError):
        values = as_column(values, what)
    return pa.array(
        as_text(values).to_numpy(),
        pa.large_string(),
        mask=values.isna().to_numpy() if is_series(values) else None,
    )


def _labels(table: Table, at: int, rows: Array | None) -> Any:
    values, title = table.fetch(at), f"column {table.names[at]!r}"
    if hasattr(values, "shape") and values.shape:
        check_count(values.shape[0], "edges")
    return as_labels(values if rows is None else take(as_column(values, title), rows), title, rows=rows)


def _edges(table: Table, ends: tuple[int, ...], kept: list[Array] | None, bipartite: bool) -> EdgeList:
    rows = kept[0] if kept else None
    titles = [f"column {table.names[at]!r}" for at in ends]
    u, v = (_labels(table, at, rows) for at in ends)
    if len(u) != len(v):
        raise InputError(f"{titles[0]} has {len(u):,} rows and {titles[1]} has {len(v):,}; make them equal")
    if not bipartite:
        _refuse_numbers_as_text(u, v, *titles)
        _refuse_numbers_as_text(v, u, *reversed(titles))
    weighted = list(table.names).count(WEIGHT) == 1 and list(table.names).index(WEIGHT) not in ends
    return EdgeList((u, v), table, has_weights=weighted, rows=rows)


def _linked(table: Table, sheet: Any, ends: tuple[int, ...], kept: Any, bipartite: bool) -> EdgeList:
    """The first column linked to each of the others."""
    from .tables.selection import kept_apart

    rows = np.concatenate(kept)
    others = [
        _as_arrow(as_text(_labels(table, at, some)), "") for at, some in zip(ends[1:], kept, strict=True)
    ]
    first = _labels(table, ends[0], rows)
    second = as_column(kept_apart(sheet, ends[1:], others), "labels")
    return EdgeList((first if bipartite else as_text(first), second), table, rows=rows)


def _doubt_zeros(sheet: Any, ends: tuple[int, ...]) -> None:
    """`stack` lists every cell of a matrix, the empty ones too."""
    if sheet.width == 3 and ends == sheet.index and sheet[0].share(r"^(0|false)$"):
        sheet.notes.doubts.append(
            "rows whose value is 0 were read as edges: if they are none, leave them out"
        )


def _from_matrix(table: Table, sheet: Any, matrix: Any, bipartite: bool) -> EdgeList:
    from .tables.matrix import entries_of

    u, v, values = entries_of(sheet, matrix)
    across = as_labels([table.names[at] for at in matrix.columns], "the names of the columns", fractions=True)
    if matrix.labels is not None:
        down = to_pandas(to_host(_labels(table, matrix.labels, None)))
    elif len(across) == sheet.height and is_series(across):
        down = across
    else:
        down = (
            np.arange(sheet.height)
            if table.frame is None
            else as_labels(to_pandas(table.frame.index), "the index")
        )
    if not bipartite and is_series(down) != is_series(across):  # a CSV's header is text, whatever it spells
        spelled = {str(label): label for label in as_list(across if is_series(down) else down)}
        down, across = (as_labels([spelled.get(x, x) for x in as_list(c)], "labels") for c in (down, across))
    nodes = (down, across)
    if not bipartite:
        if len(down) != len(across) and not sheet.names:
            raise InputError(
                f"a {len(down):,} x {len(across):,} matrix is not square; use gpeel.BipartiteGraph"
            )
        labels, (first, second) = encode(alike(nodes))
        u, v = first[u], second[v]
    return EdgeList(
        (u, v),
        Table([WEIGHT], lambda _: values, "edge attribute"),
        nodes=nodes if bipartite else (labels,),
        has_weights=bool((values != 1).any()),
        mirrored=True,
    )


def _refuse_numbers_as_text(numbers: Any, text: Any, numbers_title: str, text_title: str) -> None:
    """A reader that guesses each column's type turns one node into 7 here and "7" there."""
    if is_series(numbers) or not is_text(text):
        return
    shared = set(map(str, as_list(namespace(numbers).unique(numbers)))).intersection(as_list(text))
    if shared:
        raise InputError(
            f"{numbers_title} has the number {min(shared)} and {text_title} has the text {min(shared)!r}, "
            "which would be two nodes; give both columns one type"
        )
