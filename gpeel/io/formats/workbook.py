"""Excel workbooks, through openpyxl. One sheet is turned into CSV, so titles, headers and matrices read alike."""

from __future__ import annotations

import csv
import io
import warnings
import zipfile
from contextlib import suppress
from datetime import datetime, time
from typing import Any
from xml.parsers import expat

from ...interface.errors import GpeelError
from .. import limits
from ..columns.ends import edges_of
from ..columns.table import ChooseKind, Edges, Table
from ..opening import unpack
from ..request import Request, option, show, show_all
from ..splitting.delimited import read_delimited
from .xml_graphs import guarded_parser

_MAX_ROWS = 2**20  # as in Excel


def read_workbook(data: bytes, request: Request, choose: ChooseKind) -> Edges:
    return edges_of(workbook_table(data, request), choose)


def workbook_table(data: bytes, request: Request) -> Table:
    try:
        import openpyxl
    except ImportError:
        raise request.error(
            'a workbook needs openpyxl; run pip install "gpeel[excel]", or save it as CSV'
        ) from None
    with unpack.damage_reported(request, "workbook"), warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles and extensions, which are not read
        _check_parts(data, request)
        try:
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True, keep_links=False)
            text = _as_csv(_sheet(book, request), len(data), request)
        except (GpeelError, MemoryError):
            raise
        except Exception as error:  # openpyxl has no error of its own for a damaged part
            raise ValueError(error) from None
    if not text.strip(b",\n"):
        raise request.error(f"the sheet is empty; choose another with {option('member')}")
    request.separator, request.comments = ",", bool(request.comments)
    table = read_delimited(text, request)
    request.facts.remove("comma-separated")
    return table


def _check_parts(data: bytes, request: Request) -> None:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        limits.check_expansion(request.name, len(data), sum(part.file_size for part in archive.infolist()))
        for part in archive.infolist():
            with suppress(expat.ExpatError):  # a picture, or damage that openpyxl reports
                guarded_parser(request).Parse(unpack.read_zip_member(archive, part, len(data), request), True)


def _sheet(book: Any, request: Request) -> Any:
    sheets = {sheet.title: sheet for sheet in book.worksheets}
    for sheet in sheets.values():
        sheet.reset_dimensions()
    filled = [
        name
        for name, sheet in sheets.items()
        if any(map(any, sheet.iter_rows(max_row=100, values_only=True)))
    ]
    wanted = (request.member or "edges").casefold()
    found = [name for name in sheets if name.casefold() == wanted] or (
        [] if request.member else filled or list(sheets)[:1]
    )
    if len(found) != 1:
        raise request.error(f"choose one of its sheets ({show_all(list(sheets))}) with {option('member')}")
    request.member = None
    request.facts.append(f"sheet {show(found[0])}")
    return sheets[found[0]]


def _as_csv(sheet: Any, packed: int, request: Request) -> bytes:
    text, widths = io.StringIO(), 0
    rows = []
    for row in sheet.iter_rows(values_only=True):
        rows.append(row)
        widths += sum(len(cell) for cell in row if isinstance(cell, str)) + 8 * len(row)
        limits.check_expansion(request.name, packed, widths)
        if len(rows) > _MAX_ROWS:
            raise ValueError("it has more rows than a sheet can")
    width = max(map(len, rows), default=0)
    limits.check_expansion(request.name, packed, width * len(rows))
    margin = next((at for at in range(width) if any(row[at] is not None for row in rows if at < len(row))), 0)
    cells = ([*map(_cell, row[margin:]), *[None] * (width - max(len(row), margin))] for row in rows)
    csv.writer(text, lineterminator="\n").writerows(cells)
    return text.getvalue().replace("\r", "\n").encode()


def _cell(value: Any) -> Any:
    return value.date() if isinstance(value, datetime) and value.time() == time() else value
