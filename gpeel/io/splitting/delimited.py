"""A CSV, TSV or space-separated file as a table of text cells."""

from __future__ import annotations

import re
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Array
from ...interface.wording import counted
from ..columns.cell_values import NUMBER, matches
from ..columns.table import Table
from ..request import Request, option, show, show_all
from .dialect import STAND_IN, Layout, find_layout, without_attributes, without_trailers
from .rows import SPACES, Rows, first, flags, lines_of, split, split_integers, split_regular

_RULE = re.compile(
    rb"(?m)^(?=.*[|+])[|+]?[ :]*+--[-:|+ ]*+$"
)  # as Markdown and SQL shells draw under a header
_WITH_ATTRIBUTES = rb"\A(?:[#%].*\n)*+[^\n{]+[ \t,;|]\{(?:'.*)?\}[ \t]*(?:\n|\Z)"


def read_delimited(
    data: bytes, request: Request, *, ragged: bool = False, unlabelled: bool = False, attributes: bool = True
) -> Table:
    """`ragged` allows rows of different lengths, and `unlabelled` rows of one field."""
    if request.separator is None and re.match(rb"[0-9]+::[0-9]+(::|\n|\Z)", data):
        request.separator = "::"  # MovieLens
    if request.separator and len(request.separator) > 1:
        data = data.replace(request.separator.encode(), STAND_IN.encode())
    if _RULE.search(data, 0, 4096) and (plain := _without_rules(data, request)):
        data = plain
    if attributes and re.search(_WITH_ATTRIBUTES, data[:4096]):
        return _with_attributes(data, request)
    layout = find_layout(data, request)
    names = layout.names
    whole = split_integers(data, layout.start, layout.separator)
    if whole and (not names or len(names) == len(whole)):
        return replace(
            Table.of_integers(request, whole, layout.line), names=names, separator=layout.separator
        )
    if layout.separator == SPACES and any(data.find(mark, layout.start) >= 0 for mark in (b"{", b"#")):
        data = data[: layout.start] + without_trailers(data[layout.start :])
    regular = split_regular(data, layout.start, layout.separator, layout.line)
    if regular and len(regular[0]) > 1 and (not names or len(names) == len(regular[0])):
        columns, lines = regular
        table = Table(request, len(columns), columns.__getitem__, names, lines, layout.separator)
    else:
        table = _read_irregular(data, layout, request, ragged, unlabelled)
    table = _without_repeated_headers(table) if names and not "".join(names).isdecimal() else table
    return (
        replace(table, unquoted=partial(_unquoted, data, table))
        if data.find(b'"', layout.start) >= 0
        else table
    )


def _unquoted(data: bytes, table: Table, at: int, mark: str) -> Array | None:
    """R and several databases quote all text, and leave a missing value bare."""
    cells, quoted = table.column(at), f'"{mark}"'.encode()
    others = [cell for cell in cells[:20].to_pylist() if cell not in (mark, "") and '"' not in cell]
    if not all(f'"{cell}"'.encode() in data[: 2**20] for cell in others):
        return None
    if quoted in data:
        request = replace(table.request, facts=[], doubts=[])
        again = read_delimited(data.replace(quoted, b'"quoted"'), request)
        cells = again.column(at) if again.height == table.height else cells
    return flags(pc.equal(cells, mark))


def _without_rules(data: bytes, request: Request) -> bytes | None:
    if request.separator not in (None, "|") or b"|" not in data[:4096]:
        return None
    request.facts.append("drawn with rules, as in Markdown")
    request.separator, request.header = "|", request.header is not False
    return re.sub(rb"(?m)^ *+\||^\([0-9]+ rows?\)$", b"", _RULE.sub(b"", data))


def _with_attributes(data: bytes, request: Request) -> Table:
    """NetworkX ends each edge with a printed dict. Its keys are further columns, if any is asked for."""
    request.header = request.header or False
    table = read_delimited(without_attributes(data), request, attributes=False)
    if table.width != 2 or table.lines is None or not (request.values or request.where):
        return table
    keys = list(dict.fromkeys(re.findall(r"[{ ]'([^'\n]{1,100})': ", data[: 2**20].decode(errors="ignore"))))
    lines = lines_of(data).take(np.asarray(table.lines) - 1)

    def column(index: int) -> Any:
        if index < 2:
            return table.column(index)
        found = pc.extract_regex(
            lines, rf"[{{ ]'{re.escape(keys[index - 2])}': (?:np\.\w+\()?(?P<v>'[^']*'|[^,)}}]*)"
        )
        return pc.utf8_trim(pc.struct_field(found, 0), "'").fill_null(
            "1" if keys[index - 2] == "weight" else ""
        )

    return replace(
        table, width=2 + len(keys), column=column, names=["source", "target", *keys], integers=None
    )


def _read_irregular(data: bytes, layout: Layout, request: Request, ragged: bool, unlabelled: bool) -> Table:
    body, names = data[layout.start :], layout.names
    rows = split(body, layout.separator, layout.line, comment=layout.comment)
    if b'"' in body and layout.separator not in " \t":
        _check_quotes(body, layout, request)
    elif b'"' in body:
        _doubt_open_quotes(body, rows, layout, request)
    if layout.comment and (b"#" in body or b"%" in body):
        if skipped := len(split(body, layout.separator)) - len(rows):
            request.facts.append(f"{counted(skipped, 'comment line')} among the edges skipped")
        row = first(matches(rows.column(0), "^[#%]") & ~matches(rows.column(0), "^#N/A$"))
        if row is not None and request.comments is None and not re.search(rb'(?m)^"[#%]', body):
            request.doubts.append(
                f"rows such as line {rows.lines[row]}, which starts with {show(rows.row(row)[0])}, were read "
                f"as edges: if they are comments, set {option('comments', True)}"
            )
    if (
        names
        and len(rows)
        and (rows.widths == len(names) + 1).all()
        and (layout.matrix or is_row_numbers(rows.column(0)))
    ):
        names = ["", *names]  # R leaves its row names out of the header
    checked = rows[rows.widths > 1] if unlabelled else rows
    if (layout.matrix and names) or request.drop_missing:
        checked = checked[(checked.widths > 1) | (checked.spans == 1)]
    if len(checked) and not ragged:
        _check_widths(checked, names, layout.separator, request)
    width = len(names) if names else int(rows.widths.max(initial=2))
    return Table(request, width, rows.column, names, rows.lines, layout.separator)


def is_row_numbers(values: Any) -> bool:
    if not len(values) or (start := str(values[0].as_py())) not in ("0", "1"):
        return False
    for size in (min(len(values), 100), len(values)):
        expected = pa.array(np.arange(int(start), int(start) + size)).cast(values.type)
        if not pc.all(pc.equal(values[:size], expected)).as_py():
            return False
    return True


def _check_quotes(body: bytes, layout: Layout, request: Request) -> None:
    """A quote that opens a field and is never closed means that the row is damaged or cut off."""
    mark = re.escape(layout.separator.encode())
    closed = rb'[ \t]*+"(?:[^"]++|"")*+"[ \t]*+(?![^\n%b])' % mark
    bare = rb'(?![ \t]*+")[^\n%b]*+|[ \t]*+"[^"\n%b]*+"[^\n%b]*+' % (mark, mark, mark)
    remark = rb"(?<![^\n])[ \t]*+[#%]++[ \t].*|" if layout.comment else b""
    good = re.match(rb"(?:(?>%b%b|%b)(?:[\n%b]|\Z))*+" % (remark, closed, bare, mark), body)
    if good and good.end() < len(body):
        raise request.error(
            'a quote opens a field and does not close it; close it, and write a quote inside a field as ""',
            layout.line + body.count(b"\n", 0, good.end()),
        )


def _doubt_open_quotes(body: bytes, rows: Rows, layout: Layout, request: Request) -> None:
    """Tabs and spaces often separate labels that are never quoted, so there an open quote is a character."""
    bare = split(body, layout.separator, layout.line, comment=layout.comment, quotes=False)
    bare = bare[np.isin(bare.lines, rows.lines)]
    rows = rows[np.isin(rows.lines, bare.lines)]
    for index in (0, 1):
        cells = rows.column(index)
        kept = matches(cells, r'^"(?:[^"]|"")*$') & flags(pc.equal(cells, bare.column(index)))
        if (row := first(kept)) is not None:
            request.doubts.append(
                f"the quote in {show(cells[row].as_py())} on line {rows.lines[row]} is not closed, so it was "
                "kept as part of the label: if that is wrong, close it"
            )
            return


def _lists_neighbours(rows: Rows) -> str | None:
    """Rows of many lengths, in which the later fields are nodes too, and no two start alike or all rise."""
    head = rows[:5000]
    if len(head) < 4 or head.widths.max() < 3 or np.bincount(head.widths).max() > len(head) - 2:
        return None
    firsts, seconds = (pc.utf8_rtrim(head.column(index), ":") for index in (0, 1))
    thirds = head[head.widths > 2].column(2)
    known = flags(pc.is_in(thirds, pa.concat_arrays([firsts, seconds]))).mean()
    varied = len(np.unique(head.widths)) > 2
    if len(pc.unique(firsts)) == len(head) and (known > 0.5 or (varied and head.widths.max() > 4)):
        return "its rows differ in length like an adjacency list, with a node and its neighbours in each"
    return None


def _check_widths(rows: Rows, names: list[str] | None, separator: str, request: Request) -> None:
    """A row of another length than the rest has lost a field, or has a separator inside a label."""
    usual = len(names) if names else int(np.bincount(rows.spans).argmax())
    if not names and (problem := _lists_neighbours(rows)):
        advice = (
            f"read it with {option('format', 'adjlist')}, "
            f"or {option('format', 'metis')} if it starts with its sizes"
        )
        if not request.columns or rows.widths.min() < 2:
            raise request.error(f"{problem}; {advice}")
        request.doubts.append(f"{problem}: if it is one, {advice}")
    if (row := first(rows.widths < 2)) is not None:
        if rows.widths.max() < 2 <= rows.spans.min():
            title = f" ({show(names[1])})" if names and len(names) > 1 else ""
            raise request.error(
                f"the second column{title} is empty in every row, and an edge needs two ends; "
                "export the table again with both filled in"
            )
        advice = f"set {option('separator')}" if rows.widths.max() < 2 else "complete or remove the row"
        if row < 20:
            advice += f", or skip lines above the table with {option('skip_rows')}"
        raise request.error(
            f"{show(rows.row(row)[0])} is one field, and an edge needs two; {advice}", rows.lines[row]
        )
    if request.columns and not names:
        return
    odd = rows.widths > usual
    if not request.columns and (row := first(rows.spans < min(usual, rows.widths.max()))) is not None:
        if names and separator != SPACES:
            request.doubts.append(
                f"rows such as line {rows.lines[row]} have fewer fields than the header, "
                "and the last were taken "
                f"for the ones left out: {option('columns')} confirms the ends"
            )
        else:
            odd |= rows.spans < min(usual, rows.widths.max())
    if (row := first(odd)) is not None:
        advice = "quote labels that hold the separator"
        if not names and row == 0:
            advice = (
                f"if it gives the sizes or a title, skip it with {option('skip_rows', int(rows.lines[0]))}"
            )
        elif not names and (len(np.unique(rows.widths)) > 2 or len(pc.unique(rows.column(0))) == len(rows)):
            advice += f", or set {option('format', 'adjlist')} if each row is a node and its neighbours"
        elif not names and (separator != SPACES or matches(rows.column(2), f"^$|{NUMBER}").all()):
            advice += f", or set {option('columns', (0, 1))} if the first two fields are always the ends"
        raise request.error(
            f"the row has {rows.widths[row]} fields ({show_all(rows.row(row, 20))}) and "
            f"{'the header has' if names else 'most have'} {usual}; {advice}; {option('separator')} and "
            f"{option('skip_rows')} set how the table is cut and where it starts",
            rows.lines[row],
        )


def _without_repeated_headers(table: Table) -> Table:
    """Files joined end to end repeat their header."""
    assert table.names is not None
    repeats = None
    for index, name in enumerate(table.names):
        same = flags(pc.equal(table.column(index), name))
        repeats = same if repeats is None else repeats & same
        if not repeats.any():
            return table
    assert repeats is not None
    table.request.facts.append(f"{counted(int(repeats.sum()), 'repeat')} of the header skipped")
    return table.rows(np.flatnonzero(~repeats))
