"""The text of one flag as a value. What a value means is checked by the function that takes it."""

from __future__ import annotations

import csv
import math
import sys
from argparse import ArgumentTypeError
from collections.abc import Callable
from typing import TypeVar

T = TypeVar("T")

ALL = sys.maxsize


def amount(text: str) -> float:
    try:
        value = float(text)
    except ValueError:
        value = math.nan
    if not 0 <= value < math.inf:
        raise ArgumentTypeError(f"give a finite number, 0 or more, not {text!r}")
    return value


def whole(text: str) -> int:
    """Also 1e6 and 1_000_000."""
    try:
        value = int(text) if text.isdecimal() else float(text)
    except ValueError:
        value = -1
    if not 0 <= value < math.inf or value % 1:
        raise ArgumentTypeError(f"give a whole number, 0 or more, not {text!r}")
    return int(value)


def share(text: str) -> float:
    """0.1 or 10%."""
    value = amount(text[:-1]) / 100 if text.endswith("%") else amount(text)
    if value > 1:
        raise ArgumentTypeError(f"give a share from 0 to 1, such as 0.1 or 10%, not {text!r}")
    return value


def how_many(text: str) -> int:
    return ALL if text == "all" else whole(text)


def alpha(text: str) -> float | str:
    return text if text == "auto" else amount(text)


def listed(item: Callable[[str], T]) -> Callable[[str], list[T]]:
    """Items between commas. One that holds a comma goes in double quotes, as in CSV."""

    def parse(text: str) -> list[T]:
        try:
            parts = next(csv.reader([text], skipinitialspace=True))
        except csv.Error:
            parts = []
        if not parts:
            raise ArgumentTypeError(f"give a list with commas, not {text!r}")
        return [item(part) for part in parts]

    return parse


def pair(separator: str) -> Callable[[str], tuple[int, int]]:
    def parse(text: str) -> tuple[int, int]:
        first, found, second = text.partition(separator)
        if not found:
            raise ArgumentTypeError(f"give pairs of numbers, such as 3{separator}2, not {text!r}")
        return whole(first), whole(second)

    return parse


def arc(text: str) -> list[str]:
    """Two nodes, and perhaps a label."""
    parts = [part.strip() for part in text.split(":", 2)]
    if len(parts) < 2 or not all(parts):
        raise ArgumentTypeError(f"give each as NODE:NODE or NODE:NODE:LABEL, as in a:b,b:c,c:a, not {text!r}")
    return parts
