"""Arrow columns of any type as text, numbers and masks."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Array

NUMBER = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$"
NO_VALUE = r"(?i)^(|na|#?n/a|nan|nat|null|none|\\n|-)$"  # among numbers or dates; for labels see missing.py


def flags(values: Any) -> Array:
    return values.to_numpy(zero_copy_only=False)


def matches(values: Any, pattern: str) -> Array:
    return flags(pc.match_substring_regex(values, pattern).fill_null(False))


def is_text(values: Any) -> bool:
    return values.type in (pa.string(), pa.large_string())


def first_bytes(values: Any) -> tuple[Array, Array]:
    """The first byte (anything, if it is empty) and the length of each string of one Arrow array."""
    if not len(values):
        return np.zeros(0, np.uint8), np.zeros(0, np.int32)
    _, offsets, data = values.buffers()
    kind = np.int64 if values.type == pa.large_string() else np.int32
    offsets = np.frombuffer(offsets, kind, len(values) + 1, values.offset * np.dtype(kind).itemsize)
    return np.frombuffer(data or b"\0", np.uint8).take(offsets[:-1], mode="clip"), np.diff(offsets)


def is_ascii(values: Any) -> bool:
    """A chunk whose whole buffer is ASCII needs no look at each cell."""
    return all(
        np.frombuffer(chunk.buffers()[2] or b"", np.uint8).max(initial=0) < 128
        or pc.all(pc.string_is_ascii(chunk), min_count=0).as_py()
        for chunk in getattr(values, "chunks", [values])
    )


def is_numeric(values: Any) -> bool:
    return any(test(values.type) for test in (pa.types.is_integer, pa.types.is_floating, pa.types.is_decimal))


def text_of(values: Any) -> Any | None:
    """Each cell as it prints, and empty where it is missing. None for lists, records and raw bytes."""
    try:
        text = values.cast(pa.large_string())
    except (pa.ArrowInvalid, pa.ArrowNotImplementedError):
        return None
    if pa.types.is_floating(values.type):
        return pc.if_else(pc.is_null(values, nan_is_null=True), "", text)
    return text.fill_null("")


def blank(values: Any) -> Array:
    if is_text(values):
        return flags(pc.binary_length(values).fill_null(0)) == 0
    return flags(pc.is_null(values, nan_is_null=True))


def taken(values: Any, rows: Array) -> Any:
    """Arrow joins the chunks to take from them, which overflows plain strings at 2 GB."""
    return (values.cast(pa.large_string()) if is_text(values) else values).take(rows)


def joined(parts: list[Any]) -> Any:
    """Columns of one type, end to end."""
    return pa.chunked_array(
        [chunk for part in parts for chunk in getattr(part, "chunks", [part])], parts[0].type
    )


def encoded(values: Any) -> tuple[Any, Array]:
    """The distinct cells of a column of text with no nulls, and the place of each cell among them."""
    both = (values.combine_chunks() if isinstance(values, pa.ChunkedArray) else values).dictionary_encode()
    return both.dictionary, flags(both.indices)


def floats_of(values: Any) -> tuple[Array, Array]:
    """Each cell as a number or NaN, and a mask of the cells that are neither a number nor missing."""
    if is_numeric(values) or pa.types.is_boolean(values.type) or pa.types.is_null(values.type):
        return flags(values.cast(pa.float64(), safe=False)), np.zeros(len(values), dtype=bool)
    if (text := text_of(values)) is None:
        return np.full(len(values), np.nan), np.ones(len(values), dtype=bool)
    good = matches(text, NUMBER)
    if not good.all():
        commas = matches(text, r"^[+-]?[0-9]+,[0-9]+$")
        if (commas & ~matches(text, r"^[+-]?[1-9][0-9]{0,2},[0-9]{3}$")).any():  # they cannot mark thousands
            text, good = pc.replace_substring(text, ",", "."), good | commas
        return flags(pc.if_else(good, text, "nan").cast(pa.float64())), ~good & ~matches(text, NO_VALUE)
    return flags(text.cast(pa.float64())), ~good
