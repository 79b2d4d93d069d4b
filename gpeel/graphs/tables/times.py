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
_EXCEL_END = 2_958_465  # the year 9999, for a period that is still open
_COMPACT = {"%Y%m%d": 8, "%Y%m%d%H": 10, "%Y%m%d%H%M": 12, "%Y%m%d%H%M%S": 14, "%Y%m%d%H%M%S%f": 17}
# Clocks without colons, as in ISO 8601's basic form, `2 PM` and Oracle's; Git's year and PostgreSQL's open end.
_CLOCKS = (
    (
        r"^([0-9]{8}|[0-9]{4}-[0-9]{2}-[0-9]{2})[T _]([0-9]{2})([0-9]{2})?([0-9]{2})?([^:0-9]|$)",
        r"\1 \2:\3:\4\5",
    ),
    (r"(?i) ([0-9]{1,2})(?:\.([0-9]{2})\.([0-9.]+))? ?([ap]m)", r" \1:\2:\3\4"),
    (r"(:[0-9]{2})( [0-9]{4})( [+-][0-9]{4})$", r"\1\3\2"),
    ("^infinity$", "9999-12-31"),
)
_PARTS = (
    r"(?i)^(?P<day>.*?)(?:(?:[ :_,]+|T)(?P<hour>[01]?[0-9]|2[0-3]):(?P<minute>[0-5][0-9])?"
    r"(?::(?P<second>[0-6][0-9](?:[.,][0-9]+)?)?)?(?:\pZ?(?P<half>[ap])\.?m\b\.?)?(?P<zone>.*?)(?P<year> [0-9]{4})?)?$"
)
_NOT_OF_THE_DAY = re.compile(
    r"(?i)\b(mon|tue|wed|thu|fri|sat|sun)[a-z]*|(?<=\d)(st|nd|rd|th|z)\b|\b(at|of|utc)\b"
)
_FORMS = ("%Y %m %d", "%d %b %Y", "%b %d %Y", "%Y %b %d", "%d %b %y", "%b %d %y")
_ORDERS = (("%m %d %Y", "%m %d %y"), ("%d %m %Y", "%d %m %y"), ("%y %m %d",))
# In hours. Those of North America are as in mail, and names with several meanings, such as IST, are left out.
_NAMES = {0: "Z UT UTC GMT WET", 1: "WEST BST CET MEZ", 2: "CEST EET MESZ SAST", 3: "EEST MSK"}
_NAMES |= {8: "HKT SGT AWST", 9: "JST KST"}
_ZONES: dict[str, float] = {name: hours for hours, names in _NAMES.items() for name in names.split()}
_ZONES |= {"": 0, "ACST": 9.5, "AEST": 10, "AEDT": 11, "NZST": 12, "NZDT": 13}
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
    typical = _typical(numbers)
    for form, digits in _COMPACT.items():
        starts_with_a_year = 1900 <= typical / 10 ** (digits - 4) < 2200
        if starts_with_a_year and (dates := _compact(numbers, form, digits, error)) is not None:
            return dates
    days = numbers[~missing & (numbers != 0) & (numbers != _EXCEL_END)]
    if len(days) and _EXCEL[0] <= days.min() <= days.max() < _EXCEL[1]:
        seconds = np.rint((np.nan_to_num(numbers) - _EXCEL[0]) * 86_400)
        return pa.array(seconds.astype(np.int64) * 10**6, INSTANT, missing | (numbers == 0))
    numbers = np.nan_to_num(numbers)
    for per_second in 1, 1e3, 1e6, 1e9:
        if _UNIX[0] <= typical / per_second < _UNIX[1]:
            # Where two sources were joined, each time is close to the typical one in some unit.
            thousands = np.log10(np.abs(np.where(numbers == 0, typical, numbers)) / typical) / 3
            mixed = (np.abs(thousands - np.rint(thousands)) < 0.1).all()
            numbers = numbers * (1e6 / per_second / 1000 ** (np.rint(thousands) if mixed else 0))
            fits = np.abs(numbers).max() < 1e7 * _UNIX[1]
            return pa.array(np.rint(numbers).astype(np.int64), INSTANT, missing) if fits else None
    return None


def _typical(numbers: Array) -> float:
    some = numbers[np.nan_to_num(numbers) != 0]
    return float(np.quantile(some[:: len(some) // 20_000 + 1], 0.5, method="lower")) if len(some) else 0


def _compact(numbers: Array, form: str, digits: int, error: Complaint) -> Any | None:
    """Dates such as 20240313. Only those of ten digits could as well be Unix times."""
    whole, parts = np.divmod(np.nan_to_num(numbers).astype(np.int64), 10 ** max(digits - 14, 0))
    dates = pc.strptime(pa.array(whole).cast(pa.string()), form.removesuffix("%f"), "us", error_is_null=True)
    wrong = (whole != 0) & (blank(dates) | (whole < 10 ** (min(digits, 14) - 1)))
    if wrong.any() and (digits == 10 or wrong.mean() > 0.5):
        return None
    if wrong.any():
        raise error(f"its cell {show(int(numbers[wrong.argmax()]))} is no date; write dates as 2024-01-31")
    return pc.add(dates.cast(INSTANT), pa.array(parts * 1000, pa.duration("us")))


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
        with suppress(ValueError):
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
    # Nearly any date could have a short year first. That is a doubt only if it brings the days closer together.
    spans = [max(days) - min(days) for days in whole if days]
    if whole[1:] and whole[-1] is readings[-1] and spans and spans[-1] >= min(spans[:-1]):
        del whole[-1]
    for text, *days in zip(texts, *whole, strict=True):
        if len(set(days)) > 1:
            first = "the day or the month first" + ", or the year" * (whole[-1] is readings[-1])
            raise error(f"{show(text)} may have {first}; write dates as 2024-01-31")
    return np.array(whole[0], dtype="M8[us]")


def _zone(text: str, error: Complaint) -> tzinfo:
    name = (re.sub(r"\(.*\)", "", text).strip(" []") or text.strip(" ()[]")).replace("+UTC", "UTC")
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
