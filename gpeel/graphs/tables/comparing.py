"""Which rows meet a condition. The value says how cells are compared: as numbers, as dates or as text."""

from __future__ import annotations

import re
import unicodedata
from contextlib import suppress
from functools import reduce
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Array
from ...interface.errors import InputError
from .amounts import AMBIGUOUS, amounts_of, why_no_number
from .cells import NUMBER, blank, encoded, flags, is_ascii, is_numeric, matches, text_of
from .conditions import Comparison, Condition
from .notes import option, show
from .sheet import Sheet
from .times import INSTANT, instants, is_temporal

_FUNCTIONS = {
    "==": "equal",
    "!=": "not_equal",
    "<": "less",
    "<=": "less_equal",
    ">": "greater",
    ">=": "greater_equal",
}
_ISO_DATE = r"^[0-9]{4}-[0-9]{2}-[0-9]{2}([ T][0-9]{2}:[0-9:.]+ ?(Z|[+-][0-9:]+)?)?$"
_INTEGER = r"^-?[0-9]{1,30}$"


def meeting(sheet: Sheet, condition: Condition) -> Array:
    """A mask of the rows. As in SQL, a blank cell meets neither a comparison nor its opposite."""
    return flags(_truth(sheet, condition).fill_null(False)) if sheet.height else np.zeros(0, dtype=bool)


def _truth(sheet: Sheet, condition: Condition) -> Any:
    if isinstance(condition, Comparison):
        return _Compared(sheet, condition).truth()
    parts = [_truth(sheet, part) for part in condition.parts]
    if condition.word == "not":
        return pc.invert(parts[0])
    return reduce(pc.and_kleene if condition.word == "and" else pc.or_kleene, parts)


class _Compared:
    def __init__(self, sheet: Sheet, comparison: Comparison) -> None:
        self._sheet, self._asked = sheet, comparison
        self._at = sheet.find(comparison.column, "where")
        self._cells = sheet.column(self._at)

    def truth(self) -> Any:
        cells, asked = self._cells, self._asked
        ordered = asked.sign not in ("==", "!=", "in")
        if asked.values == ("",) and not ordered:
            return pa.array(blank(cells) ^ (asked.sign == "!="))
        if self._all_are(_ISO_DATE) or is_temporal(cells):
            cells, values = self._dates()
        elif is_numeric(cells) or (
            self._all_are(NUMBER) and (ordered or not (asked.quoted or self._is_words()))
        ):
            cells, values = self._numbers(ordered)
        else:
            cells, values = self._text(ordered)
        if asked.sign == "in":
            return pc.if_else(pc.is_null(cells), None, pc.is_in(cells, values))
        return pc.call_function(_FUNCTIONS[asked.sign], [cells, values[0]])

    def _all_are(self, pattern: str) -> bool:
        return all(re.match(pattern, value) for value in self._asked.values)

    def _is_words(self) -> bool:
        return self._sheet[self._at].is_words and bool(amounts_of(self._sheet[self._at].labels)[1].any())

    def _is_in_text_order(self) -> bool:
        profile = self._sheet[self._at]
        with suppress(InputError):
            return profile.is_words and instants(profile.labels[:20], self._error) is None
        return True

    def _error(self, problem: str) -> InputError:
        return self._sheet.notes.error(
            f"{option('where')} compares column {self._sheet.title(self._at)} with "
            f"{show(self._asked.values[0])}, and {problem}"
        )

    def _numbers(self, ordered: bool) -> tuple[Any, Any]:
        if not self._all_are(NUMBER):
            raise self._error("the column holds numbers; give a number such as 1234.5")
        numbers, wrong = amounts_of(self._cells)
        if wrong.any():
            cell = self._cells[int(wrong.argmax())].as_py()
            if ordered or AMBIGUOUS.fullmatch(str(cell)):
                raise self._error(f"{why_no_number(cell)}, or compare a date with 2024-01-31")
        values = pa.array([float(value) for value in self._asked.values])
        if self._all_are(_INTEGER) and np.abs(flags(values)).max() >= 2**53:  # ids that floats would round
            text = text_of(self._cells)
            exact = pc.if_else(matches(text, _INTEGER), text, None).cast(pa.decimal128(38))
            return exact, pa.array(self._asked.values).cast(exact.type)
        if self._cells.type == pa.float32():
            values = values.cast(pa.float32(), safe=False).cast(pa.float64())
        return pa.array(numbers, mask=np.isnan(numbers) & ~wrong), values

    def _text(self, ordered: bool) -> tuple[Any, Any]:
        if (text := text_of(self._cells)) is None:
            raise self._error("the column holds lists or records; compare another")
        profile = self._sheet[self._at]
        if ordered and len(profile.labels) and not (self._is_in_text_order() or profile.share("^[0-9]{2}:")):
            raise self._error("the column holds numbers or dates; write them as 1234.5 or 2024-01-31")
        values = list(self._asked.values)
        if (
            not self._asked.quoted
            and values[0] in (self._sheet.names or ())
            and pc.index(text, values[0]).as_py() < 0
        ):
            raise self._error("that is another column; compare with a value, and quote it if it is that text")
        if self._all_are(r"(?i)^(true|false)$"):
            text, values = pc.utf8_lower(text), [value.lower() for value in values]
        elif not is_ascii(text):
            distinct, places = encoded(text)
            plain = pa.array([_composed(cell) for cell in distinct.to_pylist()], text.type)
            text, values = plain.take(places), list(map(_composed, values))
        return pc.if_else(pc.equal(text, ""), None, text), pa.array(values, text.type)

    def _dates(self) -> tuple[Any, Any]:
        """Both in microseconds of UTC. A value without a zone is in the column's own."""
        import pandas as pd

        cells, zone = self._cells, getattr(self._cells.type, "tz", None)
        try:
            if not self._all_are(_ISO_DATE):
                raise ValueError
            given = [pd.Timestamp(value) for value in self._asked.values]
            given = [v if v.tz else v.tz_localize(zone or "UTC", True, "shift_forward") for v in given]
        except ValueError:
            raise self._error("that is no date; write it as 2024-01-31 or '2024-01-31 18:30'") from None
        if (dates := instants(cells, self._error)) is None:
            raise self._error("the column holds no dates; if it counts seconds, compare it with a number")
        return dates, pa.array([value.tz_convert("UTC") for value in given], INSTANT)


def _composed(text: str) -> str:
    return unicodedata.normalize("NFC", text).replace("\xa0", " ")
