"""From the table that a graph was just read from to its log."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import numpy as np
import pyarrow as pa

from ..arrays import Array, Frame, to_host
from ..arrays.frames import to_pandas
from ..graphs import BaseGraph
from ..graphs.columns import alike, as_labels
from ..graphs.encoding import encode
from ..graphs.tables.amounts import amounts_of, why_no_number
from ..graphs.tables.cells import flags, is_text, taken
from ..graphs.tables.notes import Column, option
from ..graphs.tables.selection import Origin
from ..graphs.tables.sheet import Sheet
from ..graphs.tables.times import instants
from ..interface.errors import InputError
from ..interface.records import inner
from ..io.columns.cell_values import integers
from .log import Log, rows_of


def log_of(graph: BaseGraph, origin: Origin, frame: Frame | None = None) -> Log:
    """`frame` is the user's own, if the table was one."""
    if (sheet := origin.sheet) is None:
        for role in origin.values:
            raise InputError(
                f"{option(role)} needs a table with a row for each event; leave it out, or give one"
            )
        return Log.of(graph)
    sources, targets = _node_ids(graph, origin.labels)
    log = Log(graph, sources, targets, end_names(origin))
    if origin.kept is not None:
        log.rows = np.concatenate(origin.kept)
        if origin.kept[1:]:
            log.columns = np.repeat(np.arange(len(origin.kept), dtype=np.int32), [*map(len, origin.kept)])
    if not (linked := (sources >= 0) & (targets >= 0) & (sources != targets)).all():
        log.sources, log.targets, log.rows = (
            sources[linked],
            targets[linked],
            log.positions(np.flatnonzero(linked)),
        )
        log.columns = None if log.columns is None else log.columns[linked]
    numbers = _add_values(log, sheet, origin.values)
    log.table = _table(sheet, numbers) if frame is None else rows_of(frame.copy(deep=False))
    return log


def end_names(origin: Origin) -> tuple[str, ...]:
    sheet = origin.sheet
    return tuple(sheet.names[at] for at in sheet.notes.ends) if sheet and sheet.names else ()


def _node_ids(graph: BaseGraph, ends: list[Any]) -> list[Array]:
    """-1 for a node that was left out."""
    sides, ids = inner(graph).sides, []
    columns = [to_pandas(to_host(as_labels(end, "an end"))) for end in ends]
    for at, side in enumerate(sides):
        labels, codes = encode(alike(columns[at : at + 1] if sides[1:] else columns))
        places = np.arange(len(side)) if len(labels) == len(side) else side.find(labels)
        places = np.where(places < 0, -1, places + at * len(sides[0])).astype(np.int32)
        ids += [places[code] for code in codes]
    return ids


def _add_values(log: Log, sheet: Sheet, wanted: Mapping[str, Column]) -> set[int]:
    """Returns the columns that were read as numbers."""
    numeric = set()
    for role, name in wanted.items():
        at = sheet.find(name, role)

        def error(problem: str, role: str = role, at: int = at) -> InputError:
            return sheet.notes.error(f"{option(role)} reads column {sheet.title(at)}, and {problem}")

        if at in sheet.notes.ends:
            raise error("that holds an end of the edges; choose another")
        cells = sheet.column(at) if log.rows is None else taken(sheet.column(at), log.rows)
        if role == "time" and (dates := instants(cells, error)) is not None:
            values, log.dated = flags(dates.cast(pa.int64()).cast(pa.float64(), safe=False)) / 1e6, True
        else:
            values, wrong = amounts_of(cells)
            if (wrong := wrong | np.isinf(values)).any():
                raise error(why_no_number(cells[int(wrong.argmax())].as_py()))
            numeric.add(at)
        if role == "time" and (blank := np.isnan(values)).any():
            row = int(log.positions(blank.argmax())) + 1
            raise error(
                f"row {row:,} has no time; fill it in, or skip blanks with {option('drop_missing', True)}"
            )
        setattr(log, f"{role}s", values)
        log.titles[role] = (sheet.names[at] if sheet.names else "") or role
    return numeric


def _table(sheet: Sheet, numeric: set[int]) -> Callable[[Array | None], Frame]:
    """Text is given as numbers where it was read as those, or is whole numbers throughout."""
    columns = dict[int, Any]()

    def typed(at: int) -> Any:
        if is_text(cells := sheet.column(at)) and len(cells):
            if (whole := integers(cells)) is not None:
                return whole
            return pa.array(amounts_of(cells)[0]) if at in numeric else cells
        return cells

    def rows(chosen: Array | None) -> Frame:
        columns.update({at: typed(at) for at in range(sheet.width) if at not in columns})
        table = pa.table([cells if chosen is None else taken(cells, chosen) for cells in columns.values()],
                         list(map(str, columns)))  # fmt: skip
        frame = table.to_pandas().set_axis(sheet.names or range(sheet.width), axis=1)
        return frame if chosen is None else frame.set_axis(chosen)

    return rows
