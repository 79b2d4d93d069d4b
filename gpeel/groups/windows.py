"""The width of a window, from the user and in words."""

from __future__ import annotations

import re
from datetime import timedelta
from math import inf, nan
from numbers import Real
from typing import Any

import numpy as np

from ..events import Log
from ..graphs.tables.notes import option
from ..interface.errors import InputError
from ..interface.wording import counted

_UNITS = {"week": 604800, "day": 86400, "hour": 3600, "minute": 60, "second": 1}
_WRITTEN = re.compile(
    r"([0-9]+\.?[0-9]*) *(?:(w|d|h|m|s)(?:eeks?|ays?|ours?|rs?|in|ins|inutes?|ec|ecs|econds?)?)?"
)


def check_window(window: Any, log: Log | None) -> float | None:
    """In the log's units of time."""
    if window is None:
        return None
    if log is None or log.times is None:
        raise InputError(
            f"{option('window')} is for a log with times; name their column with {option('time')}"
        )
    width, has_unit = nan, True
    if isinstance(window, np.timedelta64):
        width = float(window / np.timedelta64(1, "s"))
    elif isinstance(window, timedelta):
        width = window.total_seconds()
    elif isinstance(window, Real) and not isinstance(window, bool):
        width, has_unit = float(window), False
    elif isinstance(window, str) and (match := _WRITTEN.fullmatch(window.strip().lower())):
        has_unit = bool(match[2])
        width = float(match[1]) * next(size for unit, size in _UNITS.items() if unit[0] == (match[2] or "s"))
    if not 0 <= width < inf:
        raise InputError(
            f"{option('window')} is a length of time, such as 90s, 10min, 6h or 3d, not {window!r:.80}"
        )
    if has_unit and not log.dated:
        raise InputError(
            f"column {log.titles['time']!r} holds no dates, so give {option('window')} as a number in its own units"
        )
    return width


def spelled(width: float, dated: bool) -> str:
    for unit, size in _UNITS.items() if dated else ():
        if width >= size and width % size == 0:
            return counted(int(width // size), unit)
    return f"{width:,.6g}" + " seconds" * dated
