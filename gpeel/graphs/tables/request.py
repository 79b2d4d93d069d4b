"""Which rows and cells of a table the user asks for. Files and frames take the same options."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any

from ...interface.errors import InputError
from .conditions import Condition, columns_in, parse
from .notes import Column, Notes, option

OPTIONS = ("columns", "where", "drop_missing", "missing", "split")


@dataclass
class TableRequest(Notes):
    columns: Any = None
    where: Any = None  # a Condition, once it is parsed
    drop_missing: bool = False
    missing: Any = None  # the texts that stand for no value, or None to tell them from the cells
    split: str | bool | None = None
    values: dict[str, Column] = field(
        default_factory=dict
    )  # the columns of weights and so on; True for the usual
    origin: Any = None  # an Origin to fill in, if the graph is for a log

    def __post_init__(self) -> None:
        if not isinstance(self.where, Condition | None):
            self.where = parse(self.where)
        if self.missing is not None:
            marks = self.missing if isinstance(self.missing, list | tuple | set) else [self.missing]
            if not all(type(mark) in (str, int) for mark in marks):
                raise InputError(
                    f"{option('missing')} takes a text such as 'NA', or several, not {marks!r:.80}"
                )
            texts = [str(mark) for mark in marks if mark != ""]
            self.missing = (*texts, *(f"{text}.0" for text in texts if text.lstrip("-").isdecimal()))
            self.drop_missing = self.drop_missing or bool(self.missing)
        if not isinstance(self.split, str | bool | None) or self.split == "":
            raise InputError(
                f"{option('split')} takes a separator such as ';', or True, not {self.split!r:.80}"
            )

    @property
    def selects(self) -> bool:
        return bool(self.where or self.drop_missing or self.split)

    def named(self) -> list[str]:
        """Every column that is asked for by name."""
        asked = [
            *(self.columns or ()),
            *self.values.values(),
            *(columns_in(self.where) if self.where else ()),
        ]
        asked += self.origin.values.values() if self.origin else ()
        return list(dict.fromkeys(name for name in asked if isinstance(name, str) and not name.isdecimal()))
