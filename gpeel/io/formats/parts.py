"""Several files of one table, such as a folder of Parquet parts, joined end to end."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import cache
from typing import Any
from urllib.parse import unquote

import numpy as np
import pyarrow as pa

from ...graphs.tables.cells import joined
from ...interface.errors import InputError
from ...interface.wording import counted
from ..columns.stored_labels import as_text, in_one_type
from ..columns.table import Table
from ..opening.unpack import name_of
from ..request import Request, show_all
from .detection import FORMATS, EmptyFileError, content, parser

_TABLES = {
    "edgelist": "text_table",
    "parquet": "parquet_table",
    "json": "json_table",
    "xlsx": "workbook_table",
}


def joined_table(files: list[Any], request: Request, format: str | None) -> tuple[Table, str]:
    """The table, and the format of its first part."""
    parts, forms = list[Table](), []
    for file in files:
        if found := read_part(file, request, format, parts[0] if parts else None):
            parts.append(found[0])
            forms.append(found[1])
            own = found[0].request
            request.doubts += [f"in {own.name}, {doubt}" for doubt in own.doubts if len(request.doubts) < 5]
    if not parts:
        raise request.error("all of the files are empty; export them again")
    request.member = parts[0].request.member
    request.facts += [f"{counted(len(files), 'file')} joined", *parts[0].request.facts]
    parts = [part for part in parts if part.height or part.names] or parts
    places = [places_in(part, parts[0]) for part in parts]
    starts = np.cumsum([0, *(part.height for part in parts)])
    typed = all(part.lines is None for part in parts)

    @cache
    def column(index: int) -> Any:
        pieces = [part.column(own[index]) for part, own in zip(parts, places, strict=True) if part.height]
        if len({piece.type for piece in in_one_type(pieces)}) == 1 and typed:
            return joined(in_one_type(pieces))
        return joined([as_text(parts[0], piece) for piece in pieces or [parts[0].column(index)]])

    def locate(row: int) -> str:
        at = int(np.searchsorted(starts, row, "right")) - 1
        return f"{parts[at].place(row - int(starts[at]))} of {parts[at].request.name}"

    def elements(index: int) -> Any:
        found = [part.elements and part.elements(own[index]) for part, own in zip(parts, places, strict=True)]
        if not any(found):
            return None
        pieces = [
            each or (np.arange(p.height), p.column(own[index]))
            for each, p, own in zip(found, parts, places, strict=True)
        ]
        rows = np.concatenate([some + start for (some, _), start in zip(pieces, starts, strict=False)])
        return rows, joined([as_text(parts[0], values) for _, values in pieces])

    def unquoted(index: int, mark: str) -> Any:
        found = [
            part.unquoted and part.unquoted(own[index], mark) for part, own in zip(parts, places, strict=True)
        ]
        return None if any(each is None for each in found) else np.concatenate(list[Any](found))

    whole = Table(request, parts[0].width, column, parts[0].names, None if typed else range(starts[-1]))
    whole.elements, whole.unquoted = elements, unquoted
    if all(part.integers for part in parts):
        whole.integers = [
            joined([(part.integers or [])[own[at]] for part, own in zip(parts, places, strict=True)])
            for at in range(whole.width)
        ]
    return replace(whole, index=parts[0].index, size=int(starts[-1]), locate=locate), forms[0]


class NoTableError(InputError):
    """A file among the parts holds a graph in some other form."""


def read_part(
    file: Any, request: Request, format: str | None, leader: Table | None
) -> tuple[Table, str] | None:
    """One part, with a request of its own, and its format. None if it is empty. `leader` is the first part."""
    own = replace(request, name=name_of(file), facts=[], doubts=[])
    try:
        data, form = content(file, own, format)
    except EmptyFileError:
        return None
    if form not in _TABLES:
        raise NoTableError(
            f"{own.name}: it is {FORMATS[form][0]}, and only tables can be joined; read it by itself"
        )
    if leader and form == "edgelist" and own.header is None:
        own.header = None if leader.names and leader.names[0].encode() in data[:4096] else False
    return _with_partition(parser(form, _TABLES[form])(data, own)), form


def places_in(part: Table, leader: Table) -> list[int]:
    """Where each column of the first part is in this one."""
    names = leader.names
    if part.width == leader.width and (not part.names or part.names == names):
        return list(range(part.width))
    if names and part.names and sorted(names) == sorted(part.names) and len(set(names)) == len(names):
        return [part.names.index(name) for name in names]
    own, wanted = (
        show_all(t.names) if t.names else counted(t.width, "unnamed column") for t in (part, leader)
    )
    raise part.request.error(
        f"it has {own}, and {leader.request.name} has {wanted}; give only files of one table"
    )


def _with_partition(part: Table) -> Table:
    """A folder named like `year=2024` holds a column that its files leave out."""
    given = re.findall(r"(?:^|(?<=[/\\]))([^/\\=]+)=([^/\\]*)(?=[/\\])", part.request.name)
    extra = {key: unquote(value) for key, value in given if part.names and key not in part.names}
    if not extra or not part.names:
        return part
    values = [None if text == "__HIVE_DEFAULT_PARTITION__" else text for text in extra.values()]

    def column(index: int) -> Any:
        if index < part.width:
            return part.column(index)
        value = values[index - part.width]
        whole = part.lines is None and re.fullmatch("0|-?[1-9][0-9]{0,17}", value or "")
        return pa.repeat(int(value or 0) if whole else value, part.height)

    return replace(
        part,
        width=part.width + len(extra),
        column=column,
        names=[*part.names, *extra],
        integers=None,
        head=None,
    )
