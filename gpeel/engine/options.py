"""The options that every decomposition takes, and their checks."""

from __future__ import annotations

import re
from numbers import Integral, Real
from os import PathLike
from typing import Any, TypedDict

from ..arrays import scalar
from ..interface.errors import InputError

METHODS = ("auto", "hindex", "peel")
# An option of our own: whether the answers of a run on the CPU go to the GPU. See answers.py.
UPLOADS = "upload answers"


class CountOptions(TypedDict, total=False):
    backend: str
    threads: int | None
    memory_limit: int | str | None
    progress: bool | None
    client: Any  # a distributed.Client


class Options(CountOptions, total=False):
    method: str
    max_rounds: int | None
    stop_at_active: float | None
    checkpoint: str | PathLike[str] | None
    resume: Any


def check_choice(name: str, value: Any, choices: tuple[Any, ...]) -> None:
    if not isinstance(value, (str, int, type(None))) or value not in choices:
        raise InputError(f"{name} cannot be {value!r}; choose from {', '.join(map(repr, choices))}")


def check_whole(name: str, value: Any, least: int) -> int:
    value = scalar(value)
    if isinstance(value, bool) or not isinstance(value, Integral) or int(value) < least:
        raise InputError(f"{name} must be a whole number, {least} or more, not {value!r}")
    return int(value)


def check_share(name: str, value: Any) -> float:
    value = scalar(value)
    if isinstance(value, bool) or not isinstance(value, Real) or not 0 <= float(value) <= 1:
        raise InputError(f"{name} must be a share from 0 to 1, such as 0.1, not {value!r}")
    return float(value)


def parse_bytes(value: Any) -> int:
    """A number of bytes, or text such as "500MB" or "2 GiB"."""
    match = re.fullmatch(r"(\d+\.?\d*(?:e\+?\d\d?)?) *(?:([kmgt])(i?))?b?", str(value).strip().lower())
    if not match or float(match[1]) <= 0:
        raise InputError(
            f'memory_limit must be a positive size, such as 2_000_000_000 or "2GB", not {value!r}'
        )
    return round(float(match[1]) * (1024 if match[3] else 1000) ** " kmgt".index(match[2] or " "))
