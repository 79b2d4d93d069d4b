"""Ids that were damaged before they were saved, told from a graph's distinct labels."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Iterator
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...interface.wording import counted
from ..columns import is_a
from .cells import flags, matches
from .notes import show

_SPREADSHEET = {
    r"^[0-9]([.,][0-9]+[Ee]|E)\+[0-9]{2}$": "was saved as a float and has lost digits",
    r"^[0-9]{1,2}-(Mar|Sep|Oct|Dec)$": "may be a name that a spreadsheet took for a date",
}
_HEX = r"^(0[xX])?[0-9a-fA-F][0-9a-fA-F:-]{15,}$"
_KEPT_DIGITS = 15  # by Excel


def doubt_labels(labels: Any, prefixed: bool) -> Iterator[str]:
    """`labels` are sorted, as a NumPy array or a pandas Series. Those on a device are left there.

    They are `prefixed` if they start with their columns' names.
    """
    again = "export the ids again as text"
    if isinstance(labels, np.ndarray) and labels.dtype.kind in "iu":
        long = labels[np.searchsorted(labels, 10**_KEPT_DIGITS) :][:1000].tolist()
        if len(long) >= 8 and not any(str(label)[_KEPT_DIGITS:].strip("0") for label in long):
            yield f"ids such as {long[0]} have only zeros after 15 digits, as if a spreadsheet rounded them: {again}"
    if not is_a(labels, "pandas", "Series") or labels.dtype == object or not len(labels):
        return
    text = pa.table({"labels": labels}).column(0)
    if prefixed:
        text = pc.unique(pc.replace_substring_regex(text, "^[^:]*:(.*)", r"\1")).sort()
    low, high = (bisect_left(text, start, key=str) for start in "0:")
    for pattern, what in _SPREADSHEET.items():
        odd = (numeric := text[low:high]).filter(matches(numeric, pattern))
        if len(odd) and ("float" in what or len(odd) < len(text) / 10):
            yield f"the id {show(odd[0].as_py())} {what}, so several nodes may be one: {again}"
    if matches(text.take(np.arange(0, len(text), len(text) // 200 + 1)), _HEX).any():
        ids = text.filter(matches(text, _HEX))
        lower = pc.ascii_lower(ids)
        if not lower.equals(ids) and (twice := len(ids) - len(pc.unique(lower))):
            example = ids[int((flags(pc.index_in(lower, lower)) != np.arange(len(ids))).argmax())].as_py()
            yield (
                f"hexadecimal ids such as {show(example)} are also written in another letter case, which made "
                f"{counted(twice, 'more node')}: put them all in lower case"
            )
