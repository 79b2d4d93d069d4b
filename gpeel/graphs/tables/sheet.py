"""A table from a file or a frame, as the rules see it, and what can be told about each of its columns."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from . import words
from .cells import NUMBER, flags, floats_of, matches, text_of
from .notes import Column, option, show, show_all
from .request import TableRequest

HEAD_ROWS = 20_000
# In fewer rows, a column of nodes is often constant, two-valued or never repeated by chance.
_ROWS_TO_JUDGE, _ROWS_TO_DOUBT = 5, 10
_WHOLE = r"^-?[0-9]+(([,.']|\pZ)[0-9]{3})*([.,]0+)?$"  # a spreadsheet may write 7001 as 7,001 or 7001.0
_WORD_FORMS = ((r"\p{Lu}+", "A"), (r"\pN+$", ""), (r"[\p{Ll}\pN]+", "a"))
_NUMBER_FORMS = (("[0-9]{4,}", "n"), ("[0-9]+", "9"))
_FLAG = r"(?i)^([01](\.0*(e\+00)?)?|true|false|yes|no)$"
_TIME = r"^([0-9]{4}[-/][0-9]{1,2}[-/][0-9]{1,2}|[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{4}|[0-9]{1,2}/[0-9]{1,2}/[0-9]{2})([ T][0-9]{1,2}:.*)?$|^[0-9]{1,2}:[0-9]{2}(:[0-9.]+)?$|^[0-9]{1,2}[ -](Jan|Feb|Mar|Apr|May|Jun|Jul|Aug|Sep|Oct|Nov|Dec)[a-z]*[ -][0-9]{2,4}$"  # noqa: E501


@dataclass
class Sheet:
    notes: TableRequest
    width: int
    height: int
    column: Callable[[int], Any]  # an Arrow array, made when asked for
    head: Callable[[int], Any]  # its first HEAD_ROWS, which cost less
    names: list[str] | None = None
    index: tuple[int, ...] = ()  # the columns that a frame has, or had, as its index
    elements: Callable[[int], Any] | None = None  # of a column of Python's lists, which `column` only prints
    # Given a column and a text, a mask of the cells that have it bare, if the others are quoted.
    unquoted: Callable[[int, str], Any] | None = None
    _profiles: dict[int, Profile] = field(default_factory=dict, init=False)

    def __getitem__(self, at: int) -> Profile:
        return self._profiles.get(at) or self._profiles.setdefault(at, Profile(self, at))

    def title(self, at: int) -> str:
        """What to call a column in a message."""
        return show(self.names[at]) if self.names and self.names[at] else str(at)

    def titles(self, places: tuple[int, ...]) -> str:
        return f"{', '.join(map(self.title, places[:-1]))} and {self.title(places[-1])}"

    def find(self, wanted: Column, role: str) -> int:
        """A column by its name, in any letter case, or by its position from 0."""
        if isinstance(wanted, str):
            for fold in (str, lambda name: name.strip().casefold()):
                found = [at for at, name in enumerate(self.names or ()) if fold(name) == fold(wanted)]
                if len(found) > 1:
                    raise self.notes.error(
                        f"several columns are named {show(wanted)}; give {option(role)} a position"
                    )
                if found:
                    return found[0]
            if not re.fullmatch(r"\s*[0-9]{1,9}\s*", wanted):
                known = (
                    f"it has {show_all(self.names)}" if self.names else "it has no header that was recognised"
                )
                advice = "" if self.names else f", or set {option('header', True)}"
                raise self.notes.error(
                    f"no column is named {show(wanted)}: {known}; "
                    f"give {option(role)} a name or a position from 0{advice}"
                )
        if not 0 <= int(wanted) < self.width:
            raise self.notes.error(
                f"there is no column {wanted} for {option(role)}: positions run from 0 to {self.width - 1}"
            )
        return int(wanted)


class Profile:
    """One column. Its first rows raise a suspicion, and only then is the whole of it read to confirm that."""

    def __init__(self, sheet: Sheet, at: int) -> None:
        self._column, self._head, self._height = sheet.column, sheet.head, sheet.height
        self.at, self.title = at, sheet.title(at)
        self.name = sheet.names[at] if sheet.names else None
        self.is_named_as_nodes = words.names_nodes(self.name or "")
        self.is_judged, self.is_long = sheet.height >= _ROWS_TO_JUDGE, sheet.height >= _ROWS_TO_DOUBT
        self.is_named_as_id = words.names_an_id(self.name or "")

    @cached_property
    def _text(self) -> Any:
        return text_of(self._head(self.at))

    @cached_property
    def cells(self) -> Any:
        return pa.array([], pa.large_string()) if self._text is None else self._text

    @cached_property
    def labels(self) -> Any:
        """The distinct cells of the first rows that are not blank."""
        distinct = pc.unique(self.cells)
        return distinct.filter(pc.not_equal(distinct, ""))

    @cached_property
    def all_labels(self) -> Any:
        if self._height <= HEAD_ROWS or self._text is None:
            return self.labels
        text = text_of(pc.unique(self._column(self.at)))
        return self.labels if text is None else text.filter(pc.not_equal(text, ""))

    def share(self, pattern: str) -> float:
        return float(matches(self.labels, pattern).mean()) if len(self.labels) else 0

    @cached_property
    def is_whole(self) -> bool:
        return self.share(_WHOLE) == 1

    @cached_property
    def is_words(self) -> bool:
        return not self.content and self.share(f"{NUMBER}|{_WHOLE}") < 0.5

    @cached_property
    def content(self) -> str | None:
        """What it holds, if that is not what nodes are."""
        if self._text is None:
            return "holds lists or records"
        if self.has_at_most(0):
            return "is empty"
        if self.share(_TIME) > 0.9:
            return "holds dates or times"
        if self.share(rf"{NUMBER}|^[$€£]?-?[0-9,]*[.,][0-9]+$") == 1 and not self.is_whole:
            exact = matches(self.labels, r"^-?[0-9]+(\.0*)?$|^[0-9.]+[eE]\+?[0-9]+$")
            return None if exact.all() else "holds fractions"
        return None

    @property
    def is_fractions(self) -> bool:
        return self.content == "holds fractions"

    @cached_property
    def poor(self) -> str | None:
        """Why it does not look like nodes, taken alone."""
        if self.content or not self.is_judged:
            return self.content
        if self.has_at_most(1):
            return "is the same in every row"
        return "holds only 0 and 1, or yes and no" if self.is_flags else None

    @cached_property
    def is_digits(self) -> bool:
        return self.share("^[0-9]$") >= 0.6

    @cached_property
    def form(self) -> str:
        """What most of its labels are made of: `ann` is like `bo7`, `U17` like `P4`, and 12 like 345 but not 1999."""
        forms = self.labels[:200]
        for pattern, mark in _WORD_FORMS if self.is_words else _NUMBER_FORMS:
            forms = pc.replace_substring_regex(forms, pattern, mark)
        return max(Counter(forms.to_pylist()).most_common(1), default=("", 0))[0]

    def has_at_most(self, count: int) -> bool:
        return len(self.labels) <= count and len(self.all_labels) <= count

    @cached_property
    def is_flags(self) -> bool:
        return self.has_at_most(2) and bool(matches(self.all_labels, _FLAG).all())

    @cached_property
    def repeats(self) -> bool:
        """Beyond the one row in a thousand that times or random codes may share by chance."""
        blanks = pc.sum(pc.equal(self.cells, ""), min_count=0).as_py()
        if len(self.labels) + blanks < 0.999 * len(self.cells) or self._text is None:
            return self._text is not None
        return self._height > HEAD_ROWS and len(pc.unique(self._column(self.at))) < 0.999 * self._height

    @cached_property
    def is_unique(self) -> bool:
        """Bar one row that was entered twice."""
        if not self.is_judged:
            return False
        return not self.repeats or (self.is_long and len(self.labels) == self._height - 1)

    @cached_property
    def rises_evenly(self) -> bool:
        """Whether its cells end in numbers, most of which are one step above the last."""
        found = pc.extract_regex(self.cells[:200], r"(?P<number>[0-9]{1,15})$")
        if found.null_count or len(found) < 3:
            return False
        steps = np.diff(flags(pc.struct_field(found, 0).cast(pa.int64())))
        return bool(np.median(steps) > 0 and (steps == np.median(steps)).mean() >= 0.7)

    @cached_property
    def counts_rows(self) -> bool:
        if not len(self.cells) or (start := self.cells[0].as_py()) not in ("0", "1"):
            return False
        expected = pa.array(np.arange(len(self.cells)) + int(start)).cast(self.cells.type)
        return bool(pc.all(pc.equal(self.cells, expected)).as_py()) and not self.repeats

    def partners(self, other: Profile, rows: int = HEAD_ROWS) -> int:
        """The distinct pairs in their first rows."""
        both = pa.table([self.cells[:rows], other.cells[:rows]], ["a", "b"])
        return len(both.group_by(["a", "b"], use_threads=False).aggregate([]))

    def repeats_with(self, other: Profile) -> bool:
        """Whether one repeats, and always with the same partner, as a customer does with a country."""
        most = max(len(self.labels), len(other.labels))
        if not len(self.cells) == len(other.cells) > 1.25 * most:
            return False
        return self.partners(other, 2 * most + 100) <= most and self.partners(other) == most

    def spans_to(self, other: Profile) -> bool:
        """Whether both hold numbers, and this one's is never the larger, as with the start and end of a period."""
        (starts, bad), (ends, worse) = floats_of(self.cells), floats_of(other.cells)
        return len(starts) == len(ends) and not (bad.any() or worse.any() or (starts > ends).any())

    def meets(self, other: Profile) -> bool:
        """Whether they are equal in several of their first rows, as few ends of edges are."""
        return len(self.cells) == len(other.cells) and flags(pc.equal(self.cells, other.cells)).sum() > 1

    def overlap(self, other: Profile) -> float:
        """The share of the smaller set of labels that the other has too."""
        return _common(self.labels, other.labels) / max(1, min(len(self.labels), len(other.labels)))

    def likeness(self, other: Profile) -> float:
        """The share of all their labels that both have. Small numbers overlap by chance, but are less often alike."""
        ours, theirs = self.labels, other.labels
        if self.overlap(other) >= 0.5 and self.repeats and other.repeats:  # sorted rows start with few nodes
            ours, theirs = self.all_labels, other.all_labels
        common = _common(ours, theirs)
        return common / max(1, len(ours) + len(theirs) - common)


def _common(ours: Any, theirs: Any) -> int:
    return pc.sum(pc.is_in(ours, theirs), min_count=0).as_py()
