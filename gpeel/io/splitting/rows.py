"""Text cut into rows of fields, with the line that each row came from.

`split_integers` and `split_regular` are Arrow's threaded CSV parser, for text in which every row has the same
shape. `split` takes any text, and works on whole arrays too, but for a call per quoted field.
"""

from __future__ import annotations

import codecs
import re
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv

from ...arrays import Array
from ...graphs.tables.cells import blank
from ...graphs.tables.cells import flags as flags
from ...host.threads import together
from ..limits import MAX_COLUMNS, has_threads, is_capped
from ..opening.decoding import as_one_value
from .integers import parse_integers

SPACES = " "  # as a separator: any run of spaces and tabs
PADDING = " \t\v\f\xa0\u202f\u3000"
LARGE_TEXT = 2**31 - 1  # bytes, from which a column may outgrow 32-bit offsets
_MAX_REGULAR_WIDTH = 200  # past this, cutting out only the columns in use is faster

# Inside quotes, bytes that would end or trim a field are swapped for bytes that UTF-8 never uses.
_HIDDEN = bytes(range(0xF5, 0xFF))
_HIDDEN_LINE_END = _HIDDEN[:1]
_QUOTED = rb'"((?:[^"]++|"")*+)"'


@dataclass(frozen=True)
class Rows:
    """Row r is `widths[r]` consecutive `fields` from `starts[r]`."""

    fields: Any
    starts: Array
    widths: Array
    lines: Array
    spans: Array  # the widths with the empty last fields counted

    def __len__(self) -> int:
        return len(self.starts)

    def __getitem__(self, rows: Any) -> Rows:
        return Rows(self.fields, self.starts[rows], self.widths[rows], self.lines[rows], self.spans[rows])

    def row(self, index: int, limit: int = MAX_COLUMNS + 1) -> list[str]:
        return self.fields.slice(self.starts[index], min(self.widths[index], limit)).to_pylist()

    def column(self, index: int) -> Any:
        """Empty where a row is too short."""
        short = self.widths <= index
        if not short.any():
            return self.fields.take(self.starts + index)
        return self.fields.take(pa.array(self.starts + index, mask=short)).fill_null("")


def first(mask: Any) -> int | None:
    """Where a NumPy or Arrow mask is first true."""
    mask = np.asarray(mask)
    return int(mask.argmax()) if mask.any() else None


def lines_of(data: bytes | memoryview) -> Any:
    """Each line with its line end, not copied."""
    ends = np.flatnonzero(np.frombuffer(data, np.uint8) == 10) + 1
    offsets = np.concatenate([[0], ends, [len(data)]])
    return pa.Array.from_buffers(
        pa.large_string(), len(ends) + 1, [None, pa.py_buffer(offsets), pa.py_buffer(data)]
    )


def split(
    data: bytes, separator: str, first_line: int = 1, *, comment: str | None = None, quotes: bool = True
) -> Rows:
    """Rows without padding and empty last fields. Empty rows and lines that `comment` finds are left out.

    A field that opens a quote and does not close it keeps the quote.
    """
    hidden = b""
    if quotes and b'"' in data:
        data, hidden = _hide_quoted(data, separator, comment)
    lines = lines_of(data)
    numbers = np.arange(first_line, first_line + len(lines))
    if hidden and _HIDDEN_LINE_END in data:
        numbers[1:] += np.cumsum(pc.count_substring(lines.view(pa.large_binary()), _HIDDEN_LINE_END))[:-1]
    if not data.isascii() and separator == SPACES:
        lines = lines_of(data.replace("\xa0".encode(), b" "))
    spans = None if separator == SPACES else flags(pc.count_substring(lines, separator)) + 1
    lines = pc.ascii_rtrim(lines, "\n \t\v\f" + separator)
    if separator == SPACES:
        lines = pc.ascii_ltrim_whitespace(lines)
    keep = flags(pc.binary_length(lines)) > 0
    if comment and (b"#" in data or b"%" in data):
        keep &= ~flags(pc.match_substring_regex(lines.view(pa.large_binary()), comment))
    if not keep.all():
        lines, numbers = lines.filter(keep), numbers[keep]
    lists = pc.ascii_split_whitespace(lines) if separator == SPACES else pc.split_pattern(lines, separator)
    fields, offsets = lists.values, lists.offsets.to_numpy().astype(np.int64)
    if separator != SPACES:
        fields = pc.ascii_trim_whitespace(fields) if hidden else pc.utf8_trim(fields, PADDING)
    if hidden:
        fields = _reveal(fields, hidden)
    widths = np.diff(offsets)
    return Rows(fields, offsets[:-1], widths, numbers, widths if spans is None else spans[keep])


def _hide_quoted(data: bytes, separator: str, comment: str | None) -> tuple[bytes, bytes]:
    special = b"\n \t\v\f#%\xa0" + (b"" if separator in " \t" else separator.encode())
    hide = bytes.maketrans(special, _HIDDEN[: len(special)])
    ends = rb" \t" if separator == SPACES else re.escape(separator.encode())
    pad = {SPACES: b"", "\t": b" *+"}.get(separator, rb"[ \t]*+")
    skipped = rb"^[ \t]*+[#%]++[ \t].*|" if comment else b""
    pattern = rb"(?m)%b(?<![^\n%b])%b%b%b(?![^\n%b])" % (skipped, ends, pad, _QUOTED, pad, ends)
    if separator in " \t":  # often never quoted: a stray quote must not swallow the rows below it
        inside = rb'"((?:[^"\n]++|"")*+%b)"' % (rb'|(?:[^"\t]++|"")*+' if separator == "\t" else b"")
        pattern = pattern.replace(_QUOTED, inside)

    def replace(match: re.Match[bytes]) -> bytes:
        if match[1] is None:
            return match[0]
        return match[1].replace(b'""', b'"').translate(hide) or (b'""' if separator == SPACES else b"")

    return re.sub(pattern, replace, data), special


def _reveal(fields: Any, hidden: bytes) -> Any:
    if not len(fields):
        return fields
    _, offsets, data = fields.buffers()
    shown = data.to_pybytes().translate(bytes.maketrans(_HIDDEN[: len(hidden)], hidden))
    return pa.Array.from_buffers(
        fields.type, len(fields), [None, offsets, pa.py_buffer(shown)], offset=fields.offset
    )


def split_integers(data: bytes, start: int, separator: str) -> list[Any] | None:
    """The int64 columns of the text from `start`, or None unless it is equal rows of digits."""
    stop = len(data) - (len(tail := data[-256:]) - len(tail.rstrip()))
    opening = re.compile(rb"[0-9]++([^0-9\n])[0-9]++(?:\1[0-9]++)*+(?:\n|\Z)").match(data, start, stop)
    if not opening or opening[1] not in (b" \t" if separator == SPACES else separator.encode()):
        return None
    width = opening[0].count(opening[1]) + 1
    if width <= _MAX_REGULAR_WIDTH and (compiled := parse_integers(data, start, stop, opening[1], width)):
        return compiled
    columns = _parse(memoryview(data)[start:stop], opening[1].decode(), width, pa.int64())
    if columns is None or data.find(b"x", start) >= 0 or data.find(b"X", start) >= 0:
        return None
    # Arrow also takes 007, +7 and hexadecimal. The first two would make the text longer than the digits are.
    chunks = [chunk.to_numpy() for values in columns for chunk in values.chunks]
    size = sum(map(len, chunks)) + sum(together(_digits, chunks, len(columns[0]), np))
    return columns if size - 1 == stop - start else None


def _digits(numbers: Array) -> int:
    powers = range(1, len(str(numbers.max(initial=0))))
    return len(numbers) + sum(int(np.count_nonzero(numbers >= 10**power)) for power in powers)


def _parse(
    body: memoryview, delimiter: str, width: int, kind: Any, *, quoted: bool = False
) -> list[Any] | None:
    if width > _MAX_REGULAR_WIDTH or bytes(body[:3]) == codecs.BOM_UTF8 or not has_threads():
        return None
    names = [f"f{index}" for index in range(width)]
    try:
        return csv.read_csv(
            pa.BufferReader(pa.py_buffer(body)),
            csv.ReadOptions(
                autogenerate_column_names=True, use_threads=len(body) > 2**20 and not is_capped()
            ),
            csv.ParseOptions(
                delimiter=delimiter, quote_char='"' if quoted else False, ignore_empty_lines=False
            ),
            csv.ConvertOptions(column_types=dict.fromkeys(names, kind), null_values=[], check_utf8=False),
        ).columns
    except pa.ArrowInvalid:
        return None


def split_regular(data: bytes, start: int, separator: str, first_line: int) -> tuple[list[Any], Any] | None:
    """The columns and line numbers of the text from `start`, or None unless it is plain, equal rows."""

    def holds(text: str) -> bool:
        return data.find(text.encode(), start) >= 0

    delimiter, ascii_only = separator, data.isascii()
    if separator == SPACES:
        delimiter = "\t" if holds("\t") else " "
        if any(map(holds, set(" \t\v\f") - {delimiter})) or (not ascii_only and holds("\xa0")):
            return None
    body = memoryview(data)[start:]
    quoted = holds('"')
    if quoted and not _is_plainly_quoted(body, delimiter):
        return None
    end = data.find(b"\n", start)
    width = data.count(delimiter.encode(), start, end if end >= 0 else None) + 1
    text = pa.string() if len(body) < LARGE_TEXT else pa.large_string()
    if (columns := _parse(body, delimiter, width, text, quoted=quoted)) is None:
        return None
    lines: Any = range(first_line, first_line + len(columns[0]))
    if (
        not quoted
        and separator != SPACES
        and (not ascii_only or any(map(holds, set(" \t\v\f") - {delimiter})))
    ):
        columns = [pc.utf8_trim(values, PADDING) for values in columns]
    if (holds("#") or holds("%")) and pc.match_substring_regex(as_one_value(body), r"(?m)^[ \t]*[#%]")[
        0
    ].as_py():
        return None
    while len(columns) > 1 and blank(columns[-1]).all():
        del columns[-1]
    if blank(columns[0]).any():
        keep = ~np.logical_and.reduce(list(map(blank, columns)))
        columns, lines = [values.filter(keep) for values in columns], np.flatnonzero(keep) + first_line
    if separator == SPACES and any(blank(values).any() for values in columns):
        return None
    return columns, lines


def _is_plainly_quoted(body: memoryview, delimiter: str) -> bool:
    """Whether quotes only wrap whole fields within a line, and no bare field is padded."""
    mark = f"\\x{ord(delimiter):02x}"
    edge = rf'[^"\s\x0b{mark}]'
    field = rf'(?:"(?:[^"\n]|"")*"|{edge}(?:[^"\n{mark}]*{edge})?)?'
    return pc.match_substring_regex(as_one_value(body), rf"\A{field}(?:[\n{mark}]{field})*\z")[0].as_py()
