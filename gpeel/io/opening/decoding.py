"""Bytes in any encoding as UTF-8 with one kind of line end, which every text parser starts from."""

from __future__ import annotations

import codecs
from typing import Any

import numpy as np
import pyarrow as pa

from .. import limits
from ..request import Request, option, show

_MARKS = (
    (codecs.BOM_UTF32_LE, "UTF-32"),
    (codecs.BOM_UTF32_BE, "UTF-32"),
    (codecs.BOM_UTF8, "UTF-8"),
    (codecs.BOM_UTF16_LE, "UTF-16"),
    (codecs.BOM_UTF16_BE, "UTF-16"),
)


def decode(data: bytes, request: Request) -> bytes:
    data = _to_utf8(data, request)
    if not data.isascii():  # files joined end to end keep a mark each
        data = data.removeprefix(codecs.BOM_UTF8).replace(b"\n" + codecs.BOM_UTF8, b"\n")
    if b"\r" in data:
        data = data.replace(b"\r\n", b"\n").replace(b"\r", b"\n")
    if data.startswith(b"```") and data.rstrip().endswith(b"\n```"):  # pasted with its Markdown fence
        data = data[data.find(b"\n") : data.rfind(b"```")]
    data = data.removesuffix(b"\x1a")  # the end-of-file mark of DOS
    if (place := data.find(b"\0")) >= 0:
        raise request.error(
            f"it holds a NUL byte, so it is damaged or not text; remove the byte, "
            f"or set {option('encoding')}",
            line_at(data, place),
        )
    return data


def check_lines(data: bytes, request: Request) -> None:
    start = 0
    while len(data) - start > limits.MAX_LINE_BYTES:
        end = data.rfind(b"\n", start, start + limits.MAX_LINE_BYTES + 1)
        if end < 0:
            problem = (
                f"the line is over the limit of {limits.MAX_LINE_BYTES >> 20} MiB; put one edge on a line"
            )
            raise request.error(problem, line_at(data, start))
        start = end + 1


def line_at(data: bytes, place: int) -> int:
    return data.count(b"\n", 0, place) + 1


def as_one_value(data: bytes | memoryview) -> Any:
    """An Arrow array whose only value is `data`, not copied."""
    offsets = pa.py_buffer(np.array([0, len(data)], dtype=np.int64))
    return pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, pa.py_buffer(data)])


def _to_utf8(data: bytes, request: Request) -> bytes:
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    if encoding := marked or request.encoding or _unmarked_utf16(data[:4096]):
        request.facts.append(encoding)
        return _convert(data, encoding, request)
    if data.isascii() or _is_utf8(data):
        request.facts.append("UTF-8")
        return data
    if not data.decode(errors="ignore").isascii():  # partly UTF-8: any code page would garble that part
        return _convert(data, "UTF-8", request)
    request.facts.append("Windows-1252")
    request.doubts.append(
        f"it is not UTF-8, so Windows-1252 was assumed: if names look wrong, set {option('encoding')}"
    )
    return _convert(data, "Windows-1252", request)


def _is_utf8(data: bytes) -> bool:
    try:
        as_one_value(data).cast(pa.large_string())
    except pa.ArrowInvalid:
        return False
    return True


def _unmarked_utf16(head: bytes) -> str | None:
    even, odd = head[0::2].count(0), head[1::2].count(0)
    if max(even, odd) > len(head) / 8 and min(even, odd) < max(even, odd) / 8:
        return "UTF-16-BE" if even > odd else "UTF-16-LE"
    return None


def _convert(data: bytes, encoding: str, request: Request) -> bytes:
    try:
        return data.decode(encoding).encode()
    except UnicodeDecodeError as error:
        line = data[: error.start].decode(encoding, errors="replace").count("\n") + 1
        raise request.error(
            f"byte 0x{data[error.start]:02x} is not {encoding} text; correct it, "
            "or name the file's encoding, "
            f"as in {option('encoding', 'cp1251')}",
            line,
        ) from None
    except (LookupError, TypeError, ValueError):
        raise request.error(
            f"{show(encoding)} is not a text encoding; give one such as {option('encoding', 'cp1252')}"
        ) from None
