"""Arrow columns of any type as text, numbers and masks."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Array

NUMBER = r"^[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?$"
NO_VALUE = r"(?i)^(|na|n/a|nan|nat|null|none)$"  # among numbers or dates; as labels these are nodes


def flags(values: Any) -> Array:
    return values.to_numpy(zero_copy_only=False)


def matches(values: Any, pattern: str) -> Array:
    return flags(pc.match_substring_regex(values, pattern).fill_null(False))


def is_text(values: Any) -> bool:
    return values.type in (pa.string(), pa.large_string())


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
        return flags(pc.equal(pc.binary_length(values), 0).fill_null(True))
    return flags(pc.is_null(values, nan_is_null=True))


def taken(values: Any, rows: Array) -> Any:
    """Arrow joins the chunks to take from them, which overflows plain strings at 2 GB."""
    return (values.cast(pa.large_string()) if is_text(values) else values).take(rows)


def joined(parts: list[Any]) -> Any:
    """Columns of one type, end to end."""
    return pa.chunked_array(
        [chunk for part in parts for chunk in getattr(part, "chunks", [part])], parts[0].type
    )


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
