"""One reading of one file: what the user asked for, and what was found and assumed on the way."""

from __future__ import annotations

from dataclasses import dataclass

from ..graphs.tables.notes import Column, option, show, show_all
from ..graphs.tables.request import TableRequest

__all__ = ["KINDS", "Column", "KindChoice", "Request", "option", "show", "show_all"]

KINDS = ("bipartite", "undirected", "directed")
_TAKEN_BY = {"weights": ("undirected",), "signs": ("directed",)}


@dataclass
class Request(TableRequest):
    header: bool | None = None
    separator: str | None = None
    encoding: str | None = None
    skip_rows: int | None = None
    comments: bool | None = None
    member: str | None = None
    one_mode: bool = True  # False if a bipartite graph is expected
    as_text: tuple[int, ...] = ()  # columns whose labels are text, as those of the table's other files are
    matrix: bool = False  # whether the user says that the table is one
    refused: tuple[str, ...] = ()  # the options that its format has no use for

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
        self.refused += (names := (*names, *("split",) * ("columns" in names)))
        for name in names:
            if getattr(self, name) is not None:
                raise self.error(f"{option(name)} does not apply to {form}; leave it out")

    def refuse_unused_member(self) -> None:
        """Whatever takes a member out of a file clears the option."""
        if self.member is not None:
            raise self.error(f"it is not an archive, so {option('member')} does not apply; leave it out")

    def require_own_values(self, form: str) -> None:
        """For formats with one value per edge and no columns."""
        for role, wanted in self.values.items():
            if wanted is not True and wanted not in (2, "2", "weight", "value"):
                raise self.error(f"{form} has one value per edge, so set {option(role, 2)} or {role}=True")


@dataclass
class KindChoice:
    """Settles `kind`, when a parser calls it with what the file states and what it only suggests."""

    request: Request
    kind: str | None
    default: str | None
    has_node_labels: bool

    def __call__(self, stated: str | None, suggested: str | None) -> str:
        request, kind = self.request, self.kind
        if kind is None and stated is None and (self.default or suggested):
            request.facts.append(f"taken as {self.default or suggested}, which {option('kind')} changes")
        elif stated and kind not in (None, stated):
            request.facts.append(f"{stated} in the file and read as {kind}")
        self.kind = kind = kind or stated or self.default or suggested
        if kind is None:
            raise request.error(
                f"it does not say what kind of graph it holds; set {option('kind')} to bipartite, "
                "undirected or directed"
            )
        for role in (*request.values, *("node_labels",) * self.has_node_labels):
            if kind not in (kinds := _TAKEN_BY.get(role, KINDS[1:])):
                raise request.error(
                    f"{option(role)} is for {' and '.join(kinds)} graphs, and this one is {kind}; "
                    f"leave it out, or set {option('kind', kinds[0])}"
                )
        return kind
