"""A column as numbers, however a bank or a spreadsheet wrote them. The column as a whole says what a comma means."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Array
from .cells import NO_VALUE, encoded, flags, floats_of, is_text, matches, text_of
from .notes import show

_CODES = "USD[TC]?|EUR|GBP|CHF|JPY|CNY|INR|KRW|(?:CA|AU|NZ|SG|HK)D|BRL|MXN|ZAR|RUB|TRY|PLN|CZK|HUF|SEK|NOK|DKK|ETH|BTC"
_CURRENCY = rf"\pZ*(?P<unit>[A-Z]{{0,2}}\p{{Sc}}|{_CODES}|(?:kr|Rs)\b\.?|zł|Kč)\pZ*"
_WITH_POINT = ("$", "£", "¥", "USD", "GBP")  # for decimals
AMBIGUOUS = re.compile(r"\D*[1-9][0-9]{0,2}([.,])[0-9]{3}\D*")
_GROUPED = r"^[+-]?(([1-9][0-9]{0,2}(G[0-9]{2,3})*G[0-9]{3}|[0-9]+)(D[0-9]*)?|D[0-9]+)([eE][+-]?[0-9]+)?$"


def amounts_of(values: Any) -> tuple[Array, Array]:
    """Each cell as a number or NaN, and a mask of the cells that are neither a number nor missing."""
    plain = floats_of(values)
    if not is_text(values):
        return plain
    head = values[:100]
    dotted = matches(head, r"^(-?[0-9]{1,3}(\.[0-9]{3})?)?$").all() and matches(head, r"\.").any()
    if not (dotted or plain[1].any() or pc.any(pc.match_substring(values, ",")).as_py()):
        return plain
    distinct, places = encoded(text_of(values))
    units = pc.struct_field(pc.extract_regex(distinct, _CURRENCY), 0)
    unit = next(iter(units.drop_null()[:1].to_pylist()), "")
    text = pc.replace_substring(pc.replace_substring_regex(distinct, _CURRENCY, ""), "\N{MINUS SIGN}", "-")
    text = pc.replace_substring_regex(pc.utf8_trim_whitespace(text), r"([.,])[-\x{2013}]+$", r"\100")
    text = pc.replace_substring_regex(text, r"^\((.+)\)$|^(.+)-$", r"-\1\2")
    blank = matches(text, NO_VALUE)
    # Sums in two currencies cannot be compared or added.
    foreign = flags(pc.not_equal(units, unit).fill_null(False))
    readings = []
    for point, group in (".", ","), (",", "."):
        marks = rf"[{group}'\x{{2019}}\pZ]"
        good = matches(text, _GROUPED.replace("G", marks).replace("D", f"[{point}]")) & ~foreign
        digits = pc.replace_substring(pc.replace_substring_regex(text, marks, ""), ",", ".")
        readings.append((flags(pc.if_else(good, digits, "nan").cast(pa.float64())), ~good & ~blank))
    numbers, wrong = min(readings, key=lambda reading: int(reading[1].sum()))
    if wrong.any() and not plain[1].any():
        return plain  # both marks are decimal ones
    if not any(bad.any() for _, bad in readings) and (marked := matches(text, "[.,]")).any():
        # Every mark has three digits after it. Beside whole numbers, decimals would have no zero at their end, and
        # would be of the whole numbers' size.
        commas, sizes = matches(text, ","), np.fmin(*(np.abs(each) for each, _ in readings))
        whole, zeros = sizes[~marked & (sizes >= 10)], matches(text, "[.,]..0").any()
        larger = len(whole) and whole.max() > 10 * np.median(sizes[marked])
        signs = (zeros or larger) if commas.any() or unit else (zeros and larger)
        grouped = marked.sum() > 2 and len(whole) and signs
        if unit in _WITH_POINT or (grouped and (commas == marked).all()):
            numbers = readings[0][0]
        elif grouped and not commas.any():
            numbers = readings[1][0]
        elif commas.any() or unit:
            wrong = marked
    return np.where(wrong, np.nan, numbers)[places], wrong[places]


def why_no_number(cell: object, what: str = "its cell") -> str:
    if either := AMBIGUOUS.fullmatch(str(cell)):
        mark = "comma" if either[1] == "," else "point"
        return f"the {mark} in {what} {show(cell)} may mark decimals or thousands; write numbers as 1234.5"
    unit = ", all in one currency" if matches(pa.array([show(cell)]), _CURRENCY)[0] else ""
    return f"{what} {show(cell)} is {'no' if what == 'its cell' else 'not a'} number; write numbers as 1234.5{unit}"
