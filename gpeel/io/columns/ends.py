"""The edges in a table: which columns hold the ends, and which the values."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from .. import limits
from ..request import Column, option, show, show_all
from ..splitting.delimited import is_row_numbers
from . import cell_values, header_words
from .table import ChooseKind, Edges, Table

# In fewer rows, the integers of a column of nodes often differ by chance.
_ROWS_TO_DOUBT, _ROWS_TO_PASS_OVER = 10, 20
_SERIAL_NUMBER = r"^[0-9]+(([,.']|\pZ)[0-9]{3})*([.,]0+)?$"  # a spreadsheet may write 7001 as 7,001 or 7001.0


def mirrored(edges: Edges, rows: Any = None) -> Edges:
    """Undirected edges as arcs: with the reverse of every edge, or of those in the mask `rows`."""

    def joined(values: Any, more: Any) -> Any:
        parts = values, more if rows is None else more.filter(rows)
        return pa.chunked_array(
            [chunk for part in parts for chunk in getattr(part, "chunks", [part])], values.type
        )

    source, target = edges.ends
    proper = np.asarray(pc.not_equal(source, target))
    rows = proper if rows is None else rows & proper
    values = {role: joined(column, column) for role, column in edges.values.items()}
    return Edges([joined(source, target), joined(target, source)], values, edges.nodes, edges.names)


def edges_of(table: Table, choose: ChooseKind, said: str | None = None) -> Edges:
    ends = choose_ends(table)
    words = [header_words.plain(name) for name in table.names or ()]
    both_ways = None
    if words and [words[index] for index in ends] == ["left", "right"]:
        said = said or "bipartite"
    if "type" in words and _holds_directions(types := table.column(words.index("type"))):
        both_ways = cell_values.matches(types, "(?i)^un")
        said = "undirected" if both_ways.all() else "directed"
    kind = choose(said, None)
    if kind == "bipartite":
        labels = [cell_values.labels(table, [index])[0] for index in ends]
    else:
        labels = cell_values.labels(table, list(ends))
    if table.width > 2 and not table.request.columns:
        _refuse_unlikely_ends(table, ends, labels)
    if table.width == 2 and table.lines is not None and not table.names and table.request.skip_rows is None:
        _doubt_counts_row(table, labels)
    if table.separator == "," and not table.names and table.request.header is None:
        _doubt_numbered_header(table, labels, ends, kind)
    edges = Edges(labels, values_of(table, ends))
    if kind == "directed" and (said == "undirected" or both_ways is not None):
        return mirrored(edges, both_ways)
    return edges


def _doubt_counts_row(table: Table, labels: list[Any]) -> None:
    """Some lists open with their numbers of nodes and edges, which look like an edge."""
    nodes, size = (values[0].as_py() if len(values) > 5 else None for values in labels)
    if size != len(labels[0]) - 1 or cell_values.is_text(labels[0]):
        return
    if nodes - max(pc.max(values[1:]).as_py() for values in labels) in (0, 1):
        table.request.doubts.append(
            f"{table.place(0)} was taken for an edge: if it counts the nodes and edges, skip it with "
            + option("skip_rows")
        )


def _doubt_numbered_header(table: Table, labels: list[Any], ends: tuple[int, int], kind: str) -> None:
    """pandas heads columns that have no names with 0,1. Many lists do start with that edge, but use 0 again."""
    if len(labels[0]) <= 5 or [str(values[0].as_py()) for values in labels] != list(map(str, ends)):
        return
    row = [table.cell(0, index) for index in range(table.width)]
    others = labels[: 1 if kind == "bipartite" else 2]
    if row == list(map(str, range(table.width))) and not any(
        pc.index(values, labels[0][0], start=1).as_py() >= 0 for values in others
    ):
        table.request.guess_header(False, row)


def _holds_directions(values: Any) -> bool:
    """Whether this is the Type column of a Gephi edge table."""
    if not (cell_values.is_text(values) and len(values)):
        return False
    return all(cell_values.matches(part, "(?i)^(un)?directed$").all() for part in (values[:1], values))


def choose_ends(table: Table, *, serial_numbers: bool = True) -> tuple[int, int]:
    """`serial_numbers` says whether the format lets the first column number the rows."""
    request = table.request
    if table.width < 2:
        raise request.error(f"it has one column, and an edge needs two; check {option('separator')}")
    if request.columns:
        source, target = (find_column(table, wanted, "columns") for wanted in request.columns)
        if source == target:
            raise request.error(
                f"{option('columns')} names column {table.title(source)} twice; name two columns"
            )
    elif pair := header_words.end_pair(table.names or []):
        source, target = pair
    else:
        taken = {
            find_column(table, wanted, role) for role, wanted in request.values.items() if wanted is not True
        }
        free = [index for index in range(min(table.width, limits.MAX_COLUMNS)) if index not in taken]
        if table.names:
            words = [header_words.plain(name) for name in table.names]
            likely = [index for index in free if words[index] not in header_words.ATTRIBUTES]
            if (
                len(likely) > 2
                and words[0] in header_words.ROW_NUMBERS
                and (not words[0] or is_row_numbers(table.column(0)))
            ):
                likely = [index for index in likely if index]
            free = likely if len(likely) >= 2 else free
        if serial_numbers and table.width > 2 and free[:1] == [0]:
            free = _without_serial_numbers(table, free)
        source, target = free[:2] if len(free) >= 2 else (0, 1)
    for index in (source, target) if table.names and not request.columns else ():
        if header_words.plain((table.names or [])[index]) in ("weight", "weights", "sign"):
            request.doubts.append(
                f"column {table.title(index)} was read as nodes: {option('columns')} chooses the ends"
            )
    among = f" of {table.width}" if table.width > 2 else ""
    request.facts.append(f"columns {table.title(source)} and {table.title(target)}{among}")
    return source, target


def _without_serial_numbers(table: Table, free: list[int]) -> list[int]:
    """A first column that never repeats an integer more likely numbers the rows than holds nodes.

    It is passed over under an unknown header, if two other columns could be the ends. Otherwise it is only doubted.
    """
    request, header = table.request, table.names or []
    spare = len(free) > 2 and not (table.width == 3 and request.values)
    as_nodes = bool(header) and (
        header_words.is_numbered_pair(header)
        or (
            header_words.is_known(header[0]) and header_words.plain(header[0]) not in header_words.ROW_NUMBERS
        )
    )
    if not spare and (as_nodes or request.values):
        return free
    values = table.integers[0] if table.integers else table.column(0)
    if len(values) < _ROWS_TO_DOUBT or not all(map(_are_distinct_integers, (values[:1000], values))):
        return free
    passed = spare and bool(header) and not as_nodes and len(values) >= _ROWS_TO_PASS_OVER
    verdict = "so it was passed over" if passed else "yet was read as nodes"
    request.doubts.append(
        f"column {table.title(0)} never repeats an integer, like a row number, {verdict}: "
        f"{option('columns')} chooses the ends"
    )
    return free[1:] if passed else free


def _are_distinct_integers(values: Any) -> bool:
    whole = (
        cell_values.matches(values, _SERIAL_NUMBER).all()
        if cell_values.is_text(values)
        else pa.types.is_integer(values.type)
    )
    return bool(whole) and len(pc.unique(values)) == len(values)


def find_column(table: Table, wanted: Column, role: str) -> int:
    """A column by its name, in any letter case, or by its position from 0."""
    if isinstance(wanted, str):
        for fold in (str, lambda name: name.strip().casefold()):
            found = [index for index, name in enumerate(table.names or ()) if fold(name) == fold(wanted)]
            if len(found) > 1:
                raise table.request.error(
                    f"several columns are named {show(wanted)}; give {option(role)} a position"
                )
            if found:
                return found[0]
        if not re.fullmatch(r"\s*[0-9]{1,9}\s*", wanted):
            known = (
                f"it has {show_all(table.names)}" if table.names else "it has no header that was recognised"
            )
            advice = "" if table.names else f", or set {option('header', True)}"
            raise table.request.error(
                f"no column is named {show(wanted)}: {known}; "
                f"give {option(role)} a name or a position from 0{advice}"
            )
    if not 0 <= int(wanted) < table.width:
        raise table.request.error(
            f"there is no column {wanted} for {option(role)}: positions run from 0 to {table.width - 1}"
        )
    return int(wanted)


def values_of(table: Table, ends: tuple[int, int]) -> dict[str, Any]:
    values = {}
    for role, wanted in table.request.values.items():
        index = _usual_column(table, role, ends) if wanted is True else find_column(table, wanted, role)
        if index in ends:
            raise table.request.error(
                f"column {table.title(index)} holds an end of the edges; give {option(role)} another, "
                "counting from 0"
            )
        table.request.facts.append(f"{role.replace('_', ' ')} from column {table.title(index)}")
        values[role] = cell_values.edge_values(table, role, index)
    return values


def _usual_column(table: Table, role: str, ends: tuple[int, int]) -> int:
    words = [header_words.plain(name) for name in table.names or ()]
    for word in header_words.USUAL[role]:
        if word in words:
            return words.index(word)
    if sorted(ends) == [0, 1] and (table.width == 3 or (table.width > 3 and not words)):
        return 2
    problem = "it has no third column" if table.width < 3 else "no column has the usual name"
    raise table.request.error(f"{problem} for {option(role)}; name the column, or leave the option out")


def _refuse_unlikely_ends(table: Table, ends: tuple[int, int], labels: list[Any]) -> None:
    """Wide tables whose first columns are not the two ends."""
    advice = f"choose the two ends with {option('columns')}"
    size = len(labels[0])
    if table.lines is not None and table.width > 3 and size >= table.width - 1:
        last = range(table.width - 3, table.width)
        if all(
            cell_values.matches(table.column(index)[:1000], r"^[01](\.0*)?$").all() for index in (1, *last)
        ):
            raise table.request.error(
                f"it looks like a matrix, not a list of edges; "
                f"save it as one edge a line or as Matrix Market, or {advice}"
            )
    if header_words.end_pair(table.names or []):
        return
    sample = pa.table([values[:50_000] for values in labels], ["a", "b"])
    pairs = len(sample.group_by(["a", "b"], use_threads=False).aggregate([]))
    if 2 <= pairs <= len(sample) / 2 and all(len(pc.unique(values)) == pairs for values in sample.columns):
        titles = " and ".join(map(table.title, ends))
        raise table.request.error(f"columns {titles} pair up one to one, like an id and its name; {advice}")
