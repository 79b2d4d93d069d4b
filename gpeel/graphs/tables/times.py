"""A column as times. `where` and a log's `time` read it by this one rule."""

from __future__ import annotations

import re
from collections.abc import Callable
from contextlib import suppress
from datetime import datetime, timedelta, timezone, tzinfo
from typing import Any, TypeAlias
from zoneinfo import ZoneInfo

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Array
from ...interface.errors import InputError
from .amounts import amounts_of
from .cells import NO_VALUE, blank, encoded, flags, matches, text_of
from .notes import show

Complaint: TypeAlias = Callable[[str], InputError]

INSTANT = pa.timestamp("us", "UTC")
# Unix times from 1973 to 5138, which no two units can confuse. Excel's days from 1970 to 2100.
_UNIX, _EXCEL = (1e8, 1e11), (25_569, 73_051)
# Clocks without colons, as in ISO 8601's basic form, `2 PM` and Oracle's.
_CLOCKS = (
    (
        r"^([0-9]{8}|[0-9]{4}-[0-9]{2}-[0-9]{2})[T _]([0-9]{2})([0-9]{2})?([0-9]{2})?([^:0-9]|$)",
        r"\1 \2:\3:\4\5",
    ),
    (r"(?i) ([0-9]{1,2})(?:\.([0-9]{2})\.([0-9.]+))? ?([ap]m)", r" \1:\2:\3\4"),
)
_PARTS = (
    r"(?i)^(?P<day>.*?)(?:(?:[ :_,]+|T)(?P<hour>[01]?[0-9]|2[0-3]):(?P<minute>[0-5][0-9])?"
    r"(?::(?P<second>[0-6][0-9](?:[.,][0-9]+)?)?)?\pZ?(?:(?P<half>[ap])\.?m\b\.?)?(?P<zone>.*?)(?P<year> [0-9]{4})?)?$"
)
_NOT_OF_THE_DAY = re.compile(
    r"(?i)\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th|z)\b|\b(at|of|utc)\b"
)
_FORMS = ("%Y %m %d", "%d %b %Y", "%b %d %Y", "%Y %b %d", "%d %b %y", "%b %d %y")
_ORDERS = (("%m %d %Y", "%m %d %y"), ("%d %m %Y", "%d %m %y"), ("%y %m %d",))
# In hours. Those of North America are as in mail, and names with several meanings, such as IST, are left out.
_NAMES = {0: "Z UT UTC GMT WET", 1: "WEST BST CET", 2: "CEST EET", 3: "EEST MSK", 8: "HKT SGT", 9: "JST KST"}
_ZONES = {name: hours for hours, names in _NAMES.items() for name in names.split()}
_ZONES |= {"": 0, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
_ZONES |= {
    f"{place}{season}T": -5 - at + (season == "D") for at, place in enumerate("ECMP") for season in "SD"
}


def is_temporal(cells: Any) -> bool:
    return bool(pa.types.is_timestamp(cells.type) or pa.types.is_date(cells.type))


def instants(cells: Any, error: Complaint) -> Any | None:
    """In microseconds of UTC, and null where a cell is blank. None for numbers that are no dates, such as steps."""
    if is_temporal(cells):
        return cells.cast(INSTANT, safe=False)
    if pa.types.is_duration(cells.type) or pa.types.is_time(cells.type):
        raise error("the column holds lengths of time or times of day; give dates, or a number of seconds")
    if amounts_of(cells[:100])[1].any() or (read := amounts_of(cells))[1].any():
        return _written(cells, error)
    numbers, missing = read[0], np.isnan(read[0])
    if missing.all():
        return pa.nulls(len(cells), INSTANT)
    least, most = np.nanmin(numbers), np.nanmax(numbers)
    for form, unit in ("%Y%m%d", 1), ("%Y%m%d%H%M", 10**4), ("%Y%m%d%H%M%S", 10**6):
        if least >= 1900_01_01 * unit and most < 2200_01_01 * unit:
            digits = pa.array(numbers, mask=missing).cast(pa.int64(), safe=False).cast(pa.string())
            if (dates := pc.strptime(digits, form, "us", error_is_null=True)).null_count == missing.sum():
                return dates.cast(INSTANT)
    if _EXCEL[0] <= least <= most < _EXCEL[1]:
        return pa.array(
            np.rint((np.nan_to_num(numbers) - _EXCEL[0]) * 86_400).astype(np.int64) * 10**6, INSTANT, missing
        )
    typical = np.median(numbers[~missing][:: len(numbers) // 20_000 + 1])
    for per_second in 1, 1e3, 1e6, 1e9:
        if _UNIX[0] <= typical / per_second < _UNIX[1] and max(most, -least) / per_second < 10 * _UNIX[1]:
            return pa.array(
                np.rint(np.nan_to_num(numbers) * (1e6 / per_second)).astype(np.int64), INSTANT, missing
            )
    return None


def _written(cells: Any, error: Complaint) -> Any:
    """Arrow parses ISO 8601. Anything else is cut into a day, a clock and a zone, of which only the clocks are many."""
    if (text := text_of(cells)) is None:
        raise error("the column holds lists or records; choose another")
    for kind in pa.timestamp("us"), INSTANT:
        with suppress(pa.ArrowInvalid):  # a cast fails slowly, so a few go first
            for some in text[:100], text:
                dates = pc.if_else(pc.equal(some, ""), None, some).cast(kind)
            return dates.cast(INSTANT)
    distinct, places = encoded(text)
    written = distinct.filter(dated := ~matches(distinct, f"{NO_VALUE}|^0000-00-00"))
    for pattern, plain in _CLOCKS:
        if matches(written, pattern).any():
            written = pc.replace_substring_regex(written, pattern, plain)
    parts = pc.extract_regex(pc.replace_substring(written, "\n", " "), _PARTS)
    day, *clock, half, zone, year = parts.flatten()
    hour, minute, second = (
        flags(pc.replace_substring(pc.ascii_lpad(each, 1, "0"), ",", ".").cast(pa.float64()))
        for each in clock
    )
    hour = np.where(blank(half), hour, hour % 12 + 12 * flags(pc.equal(pc.ascii_lower(half), "p")))
    days, day = encoded(pc.binary_join_element_wise(day, year, pa.scalar("", day.type)))
    local = _days(days.to_pylist(), error)[day]
    local += np.rint((hour * 3600 + minute * 60 + second) * 1e6).astype("m8[us]")
    zones, zone = encoded(zone)
    for at, name in enumerate(zones.to_pylist()):
        local[zone == at] = _in_utc(local[zone == at], _zone(name, error))
    return pa.array(local).cast(INSTANT).take(pa.array(np.cumsum(dated) - 1, mask=~dated).take(places))


def _day(text: str, forms: tuple[str, ...]) -> datetime | None:
    words = re.findall(
        r"\d+|[^\W\d]+", _NOT_OF_THE_DAY.sub(" ", re.sub(r"^(\d{4})(\d\d)(\d\d)$", r"\1 \2 \3", text))
    )
    for form in forms:
        # A short year comes first only before hyphens, or hardly any date could be told.
        with suppress(ValueError):
            if not form.startswith("%y") or "-" in text:
                return datetime.strptime(" ".join(w if w.isdecimal() else w[:3] for w in words), form)
    return None


def _days(texts: list[str], error: Complaint) -> Array:
    """Under the one order of day, month and year that suits them all."""
    readings: list[list[datetime]] = [[] for _ in _ORDERS]
    for at, text in enumerate(texts):
        plain = _day(text, _FORMS)
        for found, forms in zip(readings, _ORDERS, strict=True):
            if len(found) == at and (day := plain or _day(text, forms)):
                found.append(day)
        if all(len(found) <= at for found in readings):
            raise error(f"its cell {show(text)} is no date; write dates as 2024-01-31")
    whole = [found for found in readings if len(found) == len(texts)]
    for text, *days in zip(texts, *whole, strict=True):
        if len(set(days)) > 1:
            raise error(f"{show(text)} may have the day or the month first; write dates as 2024-01-31")
    return np.array(whole[0], dtype="M8[us]")


def _zone(text: str, error: Complaint) -> tzinfo:
    name = re.sub(r"\(.*\)", "", text).strip(" []")
    with suppress(ValueError, LookupError, OSError):
        if offset := re.match(r"(?:GMT|UTC)?([+-])(\d\d?):?(\d\d)?(?![\d:])", name):
            return timezone(
                int(f"{offset[1]}1") * timedelta(hours=int(offset[2]), minutes=int(offset[3] or 0))
            )
        return (
            ZoneInfo(name)
            if "/" in name
            else timezone(timedelta(hours=_ZONES[name.upper().partition("[")[0]]))
        )
    raise error(
        f"the zone {show(text.strip())} is unknown or has several meanings; write it as +05:30 or Asia/Kolkata"
    )


def _in_utc(local: Array, zone: tzinfo) -> Array:
    import pandas as pd

    if (offset := zone.utcoffset(None)) is not None:
        return local - np.timedelta64(offset)
    placed = pd.DatetimeIndex(local).tz_localize(zone, np.ones(len(local), dtype=bool), "shift_forward")
    return placed.tz_convert(None).to_numpy()
