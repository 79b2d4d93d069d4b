"""The edges of a table in memory, by the rules that files are read by."""

from __future__ import annotations

from collections.abc import Callable
from contextlib import suppress
from dataclasses import replace
from functools import cache, partial
from numbers import Integral
from typing import Any

import numpy as np

from ..arrays import namespace, to_host
from ..arrays.frames import holds_objects, is_cudf, to_pandas
from ..interface.errors import InputError
from .columns import alike, as_column, as_labels, as_list, as_text, check_count, is_a, is_series, is_text
from .edge_list import WEIGHT, EdgeList, Table
from .encoding import encode
from .nodes import take
from .tables.notes import warn_caller
from .tables.request import TableRequest


def from_table(table: Table, request: TableRequest, bipartite: bool) -> EdgeList:
    columns, origin = request.columns, request.origin
    if columns is not None and not (isinstance(columns, tuple | list) and len(columns) >= 2):
        raise InputError(f"columns must be two names or positions, such as (0, 1), or more, not {columns!r}")
    table = _with_inner_fields(table, request)
    if len(table.names) < 2:
        raise InputError(f"a table of edges needs two columns of nodes, and this has {len(table.names)}")
    ends = tuple(table.position(key, "columns") for key in columns or ())
    if len(set(ends)) < len(ends):
        raise InputError(f"columns={columns!r} names one column twice; name one for each end of an edge")
    if not table.judged and len(ends) <= 2 and not request.selects and not origin:
        return _edges(table, ends or (0, 1), None, bipartite)

    from .tables import selection, words
    from .tables.ends import choose_ends
    from .tables.matrix import find_matrix
    from .tables.shapes import check_labels

    table = replace(table, fetch=cache(partial(_without_objects, table.fetch)))
    sheet = _sheet(table, request, ends[0] if ends else 0)
    taken = [table.position(key, "columns") for key in request.values.values() if _names_a_column(table, key)]
    taken += origin.columns(sheet) if origin else []
    pivoted = table.frame is not None and any(name is not None for name in table.frame.columns.names)
    guessed = not ends and request.where is None and not (origin and origin.values)
    if table.judged and guessed and (matrix := find_matrix(sheet, pivoted=pivoted)):
        edges = _from_matrix(table, sheet, matrix, bipartite)
    else:
        ends = ends or (choose_ends(sheet, taken, one_mode=not bipartite) if table.judged else (0, 1))
        selection.note_ends(sheet, ends)
        kinds = [getattr(table.fetch(at), "dtype", np.dtype(object)) for at in ends]
        worded = [
            at for at, kind in zip(ends, kinds, strict=True) if getattr(kind, "kind", "O") not in "biuf"
        ]
        if columns is None and not words.end_pair(sheet.names or []):  # so a device keeps its labels
            check_labels(sheet, worded, chosen=False)
        _doubt_zeros(sheet, ends)
        stays = is_cudf(table.frame) and "list" not in map(str, kinds)
        links = selection.links_of(sheet, ends, plain=not request.selects and (stays or not worded))
        edges = (
            _linked(table, sheet, ends, links, bipartite)
            if links and ends[2:]
            else _edges(table, ends, links, bipartite)
        )
        if origin:
            origin.sheet, origin.labels = selection.without_marks(sheet), list(edges.ends)
            origin.kept = links and [each.rows for each in links]
    for doubt in request.doubts:
        warn_caller(f"{request.name}: {doubt}")
    source = request.source("a table in memory")
    return replace(
        edges, height=sheet.height, source=source, dropped=tuple(request.dropped), chosen=request.ends
    )


def _with_inner_fields(table: Table, request: TableRequest) -> Table:
    """With a column for each dotted name that reaches into a column of records. They come before the index."""
    own, found = len(table.names) - table.levels, dict[str, Any]()
    for name in (name for name in request.named() if "." in name and name not in table.names):
        import pyarrow as pa

        from .tables.lists import reached

        for at in (at for at in range(own) if name.startswith(f"{table.names[at]}.")):
            records = to_pandas(table.fetch(at))
            with suppress(pa.ArrowException, TypeError):
                records = records.to_arrow() if hasattr(records, "to_arrow") else records
                records = (
                    records if isinstance(records, pa.ChunkedArray) else pa.array(records, from_pandas=True)
                )
                if (cells := reached(records, name[len(str(table.names[at])) + 1 :])) is not None:
                    found[name] = cells
    sources = [*range(own), *found.values(), *range(own, len(table.names))]
    return replace(
        table,
        names=[*table.names[:own], *found, *table.names[own:]],
        fetch=lambda at: table.fetch(sources[at]) if isinstance(sources[at], int) else sources[at],
    )


def _without_objects(fetch: Callable[[int], Any], at: int) -> Any:
    """Python's strings are converted once, however often they are looked at."""
    values = fetch(at)
    return as_column(values, "a column") if isinstance(values, list) or holds_objects(values) else values


def _names_a_column(table: Table, key: Any) -> bool:
    return isinstance(key, str | Integral) and (key in table.names or key in range(len(table.names)))


def _sheet(table: Table, notes: TableRequest, first: int) -> Any:
    import pyarrow as pa

    from .tables.lists import flattened, is_list
    from .tables.sheet import HEAD_ROWS, Sheet

    def cells(at: int, stop: int | None) -> Any:
        values = table.fetch(at)
        if stop is not None and hasattr(values, "__getitem__") and getattr(values, "ndim", None) != 0:
            values = values.iloc[:stop] if is_series(values) else values[:stop]
        return _as_arrow(values, f"column {table.names[at]!r}")

    def elements(at: int) -> Any:
        """Tuples are labels, and no lists."""
        values = table.fetch(at)
        values = values.to_pandas() if is_cudf(values) and str(values.dtype) == "list" else values
        if is_a(values, "pandas", "Series") and isinstance(
            getattr(values.dtype, "pyarrow_dtype", None), pa.DataType
        ):
            return flattened(lists) if is_list(lists := pa.chunked_array(pa.array(values))) else None
        if not holds_objects(values) or {list, set, np.ndarray}.isdisjoint(map(type, values)):
            return None
        flat = values.reset_index(drop=True).explode().dropna()
        return flat.index.to_numpy(), _as_arrow(flat, f"column {table.names[at]!r}")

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
        elements,
    )


def _as_arrow(values: Any, what: str) -> Any:
    """A column on the host, to be judged or compared. Python objects stand as they print."""
    import pyarrow as pa

    values = values.to_arrow() if is_a(values, "polars", "Series") and values.dtype.is_nested() else values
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


def _labels(table: Table, at: int, links: Any) -> Any:
    values, title, rows = table.fetch(at), f"column {table.names[at]!r}", links.rows if links else None
    if links and at in links.cells:
        return as_labels(links.cells[at], title, rows=rows)
    if hasattr(values, "shape") and values.shape:
        check_count(values.shape[0], "edges")
    return as_labels(values if rows is None else take(as_column(values, title), rows), title, rows=rows)


def _edges(table: Table, ends: tuple[int, ...], links: Any, bipartite: bool) -> EdgeList:
    rows = links[0].rows if links else None
    titles = [f"column {table.names[at]!r}" for at in ends]
    u, v = (_labels(table, at, links and links[0]) for at in ends)
    if len(u) != len(v):
        raise InputError(f"{titles[0]} has {len(u):,} rows and {titles[1]} has {len(v):,}; make them equal")
    if links and links[0].cells and not bipartite and is_series(u) != is_series(v):
        u, v = as_text(u), as_text(v)  # the pieces of a text are text
    if not bipartite:
        _refuse_numbers_as_text(u, v, *titles)
        _refuse_numbers_as_text(v, u, *reversed(titles))
    weighted = list(table.names).count(WEIGHT) == 1 and list(table.names).index(WEIGHT) not in ends
    return EdgeList((u, v), table, has_weights=weighted, rows=rows)


def _linked(table: Table, sheet: Any, ends: tuple[int, ...], links: Any, bipartite: bool) -> EdgeList:
    """The first column linked to each of the others."""
    from .tables.selection import kept_apart

    whole = links[0].of_first(links[1:], ends[0])
    others = [
        _as_arrow(as_text(_labels(table, at, some)), "") for at, some in zip(ends[1:], links, strict=True)
    ]
    first = _labels(table, ends[0], whole)
    second = as_column(kept_apart(sheet, ends[1:], others), "labels")
    return EdgeList((first if bipartite else as_text(first), second), table, rows=whole.rows)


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
