"""One reading of one file: what the user asked for, and what was found and assumed on the way."""

from __future__ import annotations

from dataclasses import dataclass, field

from ..graphs.tables.conditions import Condition
from ..graphs.tables.notes import Column, Notes, option, show, show_all

__all__ = ["Column", "Request", "option", "show", "show_all"]


@dataclass
class Request(Notes):
    columns: tuple[Column, ...] | None = None
    # The columns of weights, signs and edge_labels; True for the usual one.
    values: dict[str, Column] = field(default_factory=dict)
    header: bool | None = None
    separator: str | None = None
    encoding: str | None = None
    skip_rows: int | None = None
    comments: bool | None = None
    member: str | None = None
    where: Condition | None = None
    drop_missing: bool = False
    one_mode: bool = True  # False if a bipartite graph is expected
    matrix: bool = False  # whether the user says that the table is one

    def guess_header(self, header: bool, row: list[str]) -> bool:
        """Note what the first row was taken for, and pass that on."""
        taken, other = ("a header", "an edge") if header else ("an edge", "a header")
        self.doubts.append(
            f"the first row ({show_all(row)}) was taken for {taken}: if it is {other}, "
            f"set {option('header', not header)}"
        )
        return header

    def refuse_options(self, form: str, *names: str) -> None:
        """Options that a format has no use for are errors, so that none is silently ignored."""
        for name in names:
            if getattr(self, name) is not None:
                raise self.error(f"{option(name)} does not apply to {form}; leave it out")

    def require_own_values(self, form: str) -> None:
        """For formats with one value per edge and no columns."""
        for role, wanted in self.values.items():
            if wanted is not True and wanted not in (2, "2", "weight", "value"):
                raise self.error(f"{form} has one value per edge, so set {option(role, 2)} or {role}=True")
