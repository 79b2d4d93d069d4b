"""The layout of a delimited file, judged from its first lines: separator, comments, titles and header."""

from __future__ import annotations

import re
from collections import Counter
from dataclasses import dataclass
from itertools import islice

import pyarrow.compute as pc

from ...graphs.tables import words as header_words
from ...graphs.tables.matrix import NO, YES
from ...interface.wording import counted
from .. import limits
from ..columns.cell_values import NUMBER
from ..opening.decoding import as_one_value
from ..request import Request, option, show
from .rows import SPACES, split

SEPARATORS = {"\t": "tab", ";": "semicolon", ",": "comma", "|": "pipe", SPACES: "space"}
STAND_IN = "\x1f"  # takes the place of a separator of several characters
COMMENT = r"^[ \t]*[#%]+([ \t]|$|[-=*#%]{2})"
ANY_COMMENT = r"^[ \t]*[#%]"

# What may follow two fields of a space-separated row: a comment, or the attributes that NetworkX writes.
_FIELD = r'(?:"[^"\n]*"|[^"\s]\S*)'
_TRAILER = rf"(?m)^([ \t]*{_FIELD}(?:[ \t]+{_FIELD})+?)[ \t]+(?:#[ \t].*|\{{(?:'.*)?\}}[ \t]*)$"
_ATTRIBUTES = r"(?m)[ \t,;|]\{(?:'.*)?\}[ \t]*$"

_SAMPLE_ROWS = 200
_SAMPLE_BYTES = 2**18
_MAX_TITLES = 20
_NO_VALUE = frozenset(("", "na", "n/a", "nan", "null", "none", "inf", "-inf", "infinity", "-", "?"))

Row = list[str]


@dataclass(frozen=True)
class Layout:
    separator: str
    comment: str | None  # finds a comment line
    names: Row | None
    start: int  # the byte and line at which the edges begin
    line: int
    matrix: bool = False  # whether the header is that of a matrix, whose rows may end in blanks


def find_layout(data: bytes, request: Request) -> Layout:
    start, line = _after_lines(data, 0, request.skip_rows or 0), (request.skip_rows or 0) + 1
    if start == len(data):
        raise request.error(f"nothing is left after {option('skip_rows', request.skip_rows)}; lower it")
    separator = STAND_IN if len(request.separator or "") > 1 else request.separator
    if declared := re.compile(rb'"?sep=([\t -~])"?\n').match(data, start):
        start, line, separator = declared.end(), line + 1, separator or declared[1].decode()
    remark = b""
    if request.comments is not False:
        marks = rb"[#%].*" if request.comments else rb"[#%]++(?:[ \t].*|[-=*#%]{2}.*)?"
        block = re.compile(rb"(?:\s*+%b(?:\n|\Z))*+(?:\s*\n)?" % marks).match(data, start)
        assert block is not None
        remark = block[0].rstrip().rpartition(b"\n")[2]
        start, line = block.end(), line + block[0].count(b"\n")
    sample = _sample(data, start)
    comment = {None: COMMENT, True: ANY_COMMENT, False: None}[request.comments]
    separator = separator or _find_separator(sample, comment, request)
    rows, lines = _rows(sample, separator, comment, line)
    request.facts.append(f"{SEPARATORS.get(separator, repr(request.separator or separator))}-separated")
    if any(len(row) > limits.MAX_COLUMNS for row in rows):
        raise request.error(
            f"it has over {limits.MAX_COLUMNS:,} columns, which is the limit; put one edge on a line"
        )
    if request.comments is None and _marks_are_comments(rows):
        comment = ANY_COMMENT
        if above := [number for row, number in zip(rows, lines, strict=True) if row[0][:1] in ("#", "%")]:
            remark = sample.split(b"\n")[above[0] - line] if above[0] == lines[0] else remark
        rows, lines = _rows(sample, separator, comment, line)
    if not rows:
        return Layout(separator, comment, None, start, line)

    matrix = not request.columns and _heads_a_matrix(rows[0], rows[1:])
    top = _count_titles(rows, lines, request) if request.skip_rows is None and not matrix else 0
    matrix = matrix or (top > 0 and not request.columns and _heads_a_matrix(rows[top], rows[top + 1 :]))
    if top:
        request.doubts.append(
            f"{counted(top, 'row')} above line {lines[top]}, from {show(' '.join(rows[0]))}, "
            "skipped as a title: "
            f"{option('skip_rows')} sets where the table starts"
        )
    header = _names_in_comment(remark, separator, _usual_width(rows)) if request.header is None else None
    if (matrix and request.header is None) or _is_header(
        rows[top], rows[top + 1 :], request, named=header is not None
    ):
        header = [re.sub(r"^[#%]\s*(?=.)", "", rows[top][0]), *rows[top][1:]]
        request.facts.append(f"header on line {lines[top]}")
        body = lines[top + 1] if top + 1 < len(rows) else lines[top] + 1 + "".join(header).count("\n")
    else:
        request.facts.append("column names from a comment" if header else "no header")
        body = lines[top]
    return Layout(separator, comment, header, _after_lines(data, start, body - line), body, matrix)


def without_attributes(data: bytes) -> bytes:
    """Without the printed dict that ends each of NetworkX's edges."""
    if b"{" not in data:
        return data
    return pc.replace_substring_regex(as_one_value(data), _ATTRIBUTES, "")[0].as_py()


def without_trailers(data: bytes) -> bytes:
    if not any(mark in data for mark in (b"# ", b"#\t", b"{")):
        return data
    return pc.replace_substring_regex(as_one_value(data), _TRAILER, r"\1")[0].as_py()


def _after_lines(data: bytes, start: int, lines: int) -> int:
    for _ in range(lines):
        start = data.find(b"\n", start) + 1
        if not start:
            return len(data)
    return start


def _sample(data: bytes, start: int) -> bytes:
    end = start
    for match in islice(re.compile(rb"\n+").finditer(data, start), _SAMPLE_ROWS):
        end = match.end()
        if end - start > _SAMPLE_BYTES:
            return data[start:end]
    return data[start:end] if data.find(b"\n", end) >= 0 else data[start:]


def _rows(sample: bytes, separator: str, comment: str | None, line: int) -> tuple[list[Row], list[int]]:
    rows = split(
        without_trailers(sample) if separator == SPACES else sample, separator, line, comment=comment
    )
    return [rows.row(index) for index in range(len(rows))], rows.lines.tolist()


def _is_number(cell: str) -> bool:
    return len(cell) < 400 and re.match(NUMBER, cell) is not None


def _is_numeric(row: Row) -> bool:
    return len(row) >= 2 and _is_number(row[0]) and _is_number(row[1])


def _usual_width(rows: list[Row]) -> int:
    widths = Counter(len(row) for row in reversed(rows) if len(row) > 1)
    return widths.most_common(1)[0][0] if widths else 1


def _find_separator(sample: bytes, comment: str | None, request: Request) -> str:
    """The one that yields numbers; else the punctuation that cuts most rows alike; else spaces."""
    scores, widths, dangling = {}, {}, {}
    sample = without_attributes(sample)
    for separator in SEPARATORS:
        if separator != SPACES and separator.encode() not in sample:
            continue
        rows = _rows(sample, separator, comment, 1)[0]
        if rows and (separator == SPACES or 2 * sum(len(row) > 1 for row in rows) >= len(rows)):
            widths[separator] = _usual_width(rows)
            numeric = sum(map(_is_numeric, rows)) / len(rows)
            alike = sum(len(row) == widths[separator] for row in rows) / len(rows)
            scores[separator] = (numeric if numeric >= 0.5 else 0, separator != SPACES, alike)
        elif rows and split(sample, separator, comment=comment).spans.min(initial=2) > 1:
            dangling[separator] = len(rows[0]) > 1  # it is in every row, mostly with nothing after it
    best = max(scores, key=scores.__getitem__, default=SPACES)
    for separator, headed in dangling.items() if best == SPACES else ():
        # The second column is empty, unless this is a stray mark after two fields that blanks separate.
        if headed or widths.get(SPACES, 1) <= (1 if separator == "\t" else 2):
            return separator
    if best == SPACES and widths.get("\t", 0) == widths.get(SPACES) and b" " not in sample:
        return "\t"  # where two tabs in a row are an empty cell
    rivals = [other for other in scores if other != best and scores[other] == scores[best]]
    if rivals and best != "\t":
        request.doubts.append(
            f"a {SEPARATORS[rivals[0]]} would also split the rows evenly: if it is the separator, set "
            + option("separator", SEPARATORS[rivals[0]])
        )
    return best


def _marks_are_comments(rows: list[Row]) -> bool:
    """Whether rows that start like `#word` are comments: they are unless they could be edges."""
    marked = [row for row in rows if row[0][:1] in ("#", "%")]
    others = [row for row in rows if row[0][:1] not in ("#", "%")]
    if not others or (marked == rows[:1] and (marked[0][0] == "#" or _reads_as_names(marked[0]))):
        return False
    if any(re.fullmatch(r"#[A-Z/0]+[!?]|#N/A", row[0]) for row in marked):
        return False  # a spreadsheet's error value
    if all(_is_number(row[0]) for row in others[1:] or others):
        return True
    return bool(marked) and all(len(row) != _usual_width(others) for row in marked)


def _reads_as_names(row: Row) -> bool:
    known = sum(map(header_words.is_known, row))
    return len(row) > 1 and (known >= 2 or header_words.end_pair(row) is not None)


def _names_in_comment(remark: bytes, separator: str, width: int) -> Row | None:
    """SNAP and others name the columns in the last comment above them."""
    for cut in (separator, "\t"):
        rows = split(remark.lstrip(b"#% \t"), cut)
        if len(rows) and rows.widths[0] == width:
            row = rows.row(0)
            if not any(map(_is_number, row)) and (_reads_as_names(row) or (cut == "\t" and width > 1)):
                return row
    return None


def _holds_wanted(row: Row, request: Request) -> bool:
    wanted = {name.strip().casefold() for name in request.named()}
    return bool(wanted) and wanted <= {cell.lstrip("#% ").casefold() for cell in row}


def _recurs(row: Row, below: list[Row]) -> bool:
    cells = {cell for other in below if other != row for cell in other}
    return any(cell and cell in cells for cell in row[:2])


def _count_titles(rows: list[Row], lines: list[int], request: Request) -> int:
    """Rows of words above a plain start of the table, which their shape or an empty line sets apart."""
    width = _usual_width(rows)
    top = _plain_start(rows, lines, width, request)
    gap = top > 0 and lines[top] > lines[top - 1] + 1
    for title in rows[:top]:
        apart = gap or len(title) != width or "" in title or title[0].endswith(":")
        worded = any(letter.isalpha() for letter in next(filter(None, title), ""))
        if not (apart and worded) or _is_number(title[0]) or _recurs(title[:1], rows[top:]):
            return 0
    return top


def _plain_start(rows: list[Row], lines: list[int], width: int, request: Request) -> int:
    """The first row that is plainly a header, or from which all edges are numbers; else 0."""
    for top, row in enumerate(rows[:_MAX_TITLES]):
        below, above = rows[top + 1 :], rows[top - 1] if top else []
        if _is_numeric(row):
            if not all(map(_is_numeric, below)):
                return 0
            header = (
                len(above) == width and not above[0].endswith(":") and _is_typed_header(above, rows[top:])
            )
            return top - (header and (top == 1 or lines[top] == lines[top - 1] + 1))
        if len(row) < width or _recurs(row, below):
            continue
        if (
            _holds_wanted(row, request)
            or _reads_as_names(row)
            or (len(above) == 1 and _is_typed_header(row, below))
        ):
            return top
    return 0


def _is_typed_header(row: Row, below: list[Row]) -> bool:
    """Words above a column of numbers."""
    if not below or any(map(_is_number, row)) or _recurs(row, below):
        return False
    others = [other for other in below if other != row]
    for index, cell in enumerate(row):
        cells = [other[index] for other in others if index < len(other)]
        numeric = sum(_is_number(cell.replace(",", ".")) for cell in cells)
        if (
            cell.casefold() not in _NO_VALUE
            and not _is_number(cell.replace(",", "."))
            and numeric > 0.9 * len(cells)
        ):
            return True
    return False


def _stands_out(row: Row, below: list[Row]) -> bool:
    """Plain words above a column of codes or dates, or of a few categories that the word is not among."""
    digit = re.compile("[0-9]").search
    if len(below) < 5 or any(map(digit, row)):
        return False
    if len(row) < 3:
        return all(digit(cell) for other in below for cell in other)
    columns = [[other[at] if at < len(other) else "" for other in below] for at in range(min(len(row), 50))]
    return not any(name in cells for name, cells in zip(row, columns, strict=False)) and any(
        all(map(digit, cells)) or 4 * len(set(cells)) <= len(cells) for cells in columns
    )


def _heads_a_matrix(row: Row, below: list[Row]) -> bool:
    """Names or numbers of nodes, above rows that each have a name of their own and then entries."""
    firsts = [other[0] for other in below]
    entries = [cell for other in below[:30] for cell in other[1:100]]
    if len(set(row)) == len(row) > 3 and len(below) >= min(len(row), 20) and all(map(str.isdecimal, row)):
        return all(
            re.fullmatch(r"[01](\.0)?", cell) for cell in {*firsts, *entries}
        )  # it has no names of rows
    if len(row) < 3 or len(below) < 2 or len(set(row[1:])) < len(row) - 1 or len(set(firsts)) < len(firsts):
        return False
    if (
        len({*firsts} & {*row[1:]}) > 2
        and not any(map(_is_number, row))
        and sum(map(_is_number, entries)) > 0.7 * len(entries)
    ):
        return True
    if not all(
        not cell or _is_number(cell.replace(",", ".")) or re.match(f"{YES}|{NO[4:]}", cell)
        for cell in set(entries)
    ):
        return False
    if firsts == row and not _is_number(row[0]):
        return True  # R leaves out the corner
    if set(firsts) <= set(row) and not (_is_number(row[0]) and len(row) > len(firsts)) and len(row) > 3:
        return firsts[: len(row)] == row[: len(firsts)] or set(firsts) <= set(row[1:])
    filled = sum(not re.match(f"{NO}|^[0.]*$", cell) for cell in entries)
    sparse = filled <= 0.8 * len(below[:30]) * len(row[1:100]) or set(entries) == {"1"}
    unlike = not set(row[1:]) <= {"0", "1", *entries}
    return not _is_number(row[0]) and (
        not row[0] or (sparse and unlike and len(row) > 3 and not _recurs(row[:1], below))
    )


def _is_header(row: Row, below: list[Row], request: Request, *, named: bool) -> bool:
    if request.header is not None:
        return request.header
    if _holds_wanted(row, request):
        return True
    if len(row) > 2 and not row[0] and all(row[1:]) and all(other[0] for other in below):
        numbered = row[1:] == list(map(str, range(len(row) - 1)))
        if numbered or not any(map(_is_number, row)):
            return True  # pandas, which has no name for its index
    if _is_numeric(row):
        if (
            row != list(map(str, range(len(row))))
            or not below
            or any(_is_number(other[0]) for other in below)
        ):
            return False
        return request.guess_header(True, row)
    if _reads_as_names(row):
        return (
            request.guess_header(header_words.end_pair(row) is not None and len(row[0]) > 1, row)
            if _recurs(row, below)
            else True
        )
    if named or len(row) < 2 or _recurs(row, below):
        return False
    if _is_typed_header(row, below):
        # One word above numbers may be a damaged cell, unless it is a word for a column.
        sure = all(map(_is_numeric, below)) or any(map(header_words.is_known, row))
        return sure or request.guess_header(True, row)
    if any(map(_is_number, row)):
        return False
    if header_words.are_made_up(row) or (len(row) == 2 and header_words.are_compounds(row, below)):
        return bool(header_words.marked_pairs(row)) or row[0] == "_c0" or request.guess_header(True, row)
    if _stands_out(row, below) or (len(row) > 2 and header_words.marked_pairs(row[:50])):
        return request.guess_header(True, row)
    if header_words.is_numbered_pair(row):
        alike = any(other[0].rstrip("0123456789") == row[0].rstrip("0123456789") for other in below)
        return request.guess_header(bool(below) and not alike, row)
    known = any(map(header_words.is_known, row))
    worded = all(re.fullmatch("[A-Za-z_ ]{5,}", cell) for cell in row)
    return bool(below or known or worded) and request.guess_header(bool(below) and known, row)
