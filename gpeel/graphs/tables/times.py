"""A column as times. `where` and a log's `time` read it by this one rule."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...interface.errors import InputError
from .cells import NO_VALUE, flags, floats_of, matches, text_of
from .notes import show
from .sheet import HEAD_ROWS

INSTANT = pa.timestamp("us", "UTC")
_LOCAL_DATE = r"^([0-9]{1,2})[-/.]([0-9]{1,2})[-/.]([0-9]{4})"
# Unix times from 1973 to 5138, which no two units can confuse.
_UNIX = (1e8, 1e11)


def is_temporal(cells: Any) -> bool:
    return bool(pa.types.is_timestamp(cells.type) or pa.types.is_date(cells.type))


def instants(cells: Any, error: Callable[[str], InputError]) -> Any | None:
    """In microseconds of UTC, and null where a cell is blank. None for numbers that are no dates, such as steps."""
    if is_temporal(cells):
        return cells.cast(INSTANT, safe=False)
    if pa.types.is_duration(cells.type) or pa.types.is_time(cells.type):
        raise error("the column holds lengths of time or times of day; give dates, or a number of seconds")
    if floats_of(cells[:HEAD_ROWS])[1].any():
        return _written(cells, error)
    numbers, wrong = floats_of(cells)
    if wrong.any():
        return _written(cells, error)
    missing = np.isnan(numbers)
    if missing.all():
        return pa.nulls(len(cells), INSTANT)
    least, most = np.nanmin(numbers), np.nanmax(numbers)
    for form, unit in ("%Y%m%d", 1), ("%Y%m%d%H%M", 10**4), ("%Y%m%d%H%M%S", 10**6):
        if least >= 1900_01_01 * unit and most < 2200_01_01 * unit:
            digits = pa.array(numbers, mask=missing).cast(pa.int64(), safe=False).cast(pa.string())
            if (dates := pc.strptime(digits, form, "us", error_is_null=True)).null_count == missing.sum():
                return dates.cast(INSTANT)
    typical = np.median(numbers[~missing][:: len(numbers) // HEAD_ROWS + 1])
    for per_second in 1, 1e3, 1e6, 1e9:
        if _UNIX[0] <= typical / per_second < _UNIX[1] and max(most, -least) / per_second < 10 * _UNIX[1]:
            micro = np.rint(np.nan_to_num(numbers) * (1e6 / per_second)).astype(np.int64)
            return pa.array(micro, mask=missing).cast(INSTANT)
    return None


def _written(cells: Any, error: Callable[[str], InputError]) -> Any:
    import pandas as pd

    if (text := text_of(cells)) is None:
        raise error("the column holds lists or records; choose another")
    distinct = pc.unique(text)
    filled = ~matches(distinct, NO_VALUE)
    iso = pc.replace_substring_regex(distinct, r"^([0-9]{4})[/.]([0-9]{1,2})[/.]", r"\1-\2-")
    orders = (r"\3-\1-\2", r"\3-\2-\1")[: 1 + matches(iso, _LOCAL_DATE).any()]
    readings, wrong = [], filled
    for order in orders:
        written = pc.replace_substring_regex(iso, _LOCAL_DATE, order)
        written = pc.if_else(matches(written, "^[0-9]{4}-[0-9]{1,2}-[0-9]"), written, None)
        form = "mixed" if matches(written, "(?i)[ap]m$|UTC$").any() else "ISO8601"
        dates = pd.to_datetime(flags(written), format=form, errors="coerce", utc=True)
        if not (failed := filled & dates.isna()).any():
            readings.append(dates)
        wrong = failed if failed.sum() < wrong.sum() else wrong
    if not readings:
        cell = distinct[int(wrong.argmax())].as_py()
        raise error(f"its cell {show(cell)} is no date; write dates as 2024-01-31")
    if not readings[0].equals(readings[-1]):
        cell = distinct[int((filled & (readings[0] != readings[-1])).argmax())].as_py()
        raise error(f"{show(cell)} may have the day or the month first; write dates as 2024-01-31")
    return pa.array(readings[0]).cast(INSTANT, safe=False).take(pc.index_in(text, distinct))
