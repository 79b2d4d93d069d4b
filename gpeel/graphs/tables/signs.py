"""How much two columns look like the ends of edges: the points of the signs that they show."""

from __future__ import annotations

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

from . import words
from .sheet import Profile

Pair: TypeAlias = tuple[Profile, Profile]

FEW = 10  # values, as a category or a rating has
NEVER_REPEATS = "is different in every row, like a row number"
TIMES = {"years": r"^(1[89]|20)[0-9]{2}$", "seconds since 1970": r"^(9|1[0-9])[0-9]{8}([0-9]{3})?$"}


class Sign(NamedTuple):
    points: int
    says: str = ""  # of a column, where that is worth a warning by itself


def of_column(column: Profile, columns: list[Profile]) -> Iterator[Sign]:
    others = [other for other in columns if other is not column and not other.poor]

    if column.is_named_as_nodes:
        yield Sign(2)
    if words.names_a_value(column.name or ""):
        yield Sign(-4, "is named like a value")
    if column.poor:
        yield Sign(-5 if column.content and not column.is_fractions else -4, column.poor)
        return
    for unit, pattern in TIMES.items():
        if column.share(pattern) == 1 and not any(other.overlap(column) for other in others):
            yield Sign(-2 if unit == "years" else -3, f"seems to hold {unit}")
    if column.is_unique:
        if sum(not other.is_unique for other in others) >= 2:
            yield Sign(-3 if column.is_long else -2, NEVER_REPEATS)
        yield Sign(-3 * (column.is_named_as_id and not column.is_named_as_nodes) - column.rises_evenly)
    if (
        column.has_at_most(FEW)
        and sum(len(other.labels) >= 1.5 * len(column.labels) for other in others) >= 2
    ):
        yield Sign(-2 if column.is_long else -1)
    if column.is_digits and sum(not other.is_digits for other in others) >= 2:
        yield Sign(-1)


def of_pair(pair: Pair, one_mode: bool) -> Iterator[Sign]:
    """`one_mode` says whether both ends are from one set of nodes."""
    first, second = pair
    if first.form == second.form:
        yield Sign(2)
    if first.repeats_with(second):
        yield Sign(-3)
    if one_mode and is_tree(pair):
        yield Sign(4 if first.poor or second.poor else 2)
    if share_names(pair):
        yield Sign(3 if one_mode else 1)
    elif one_mode and not first.overlap(second):
        yield Sign(-2)
    elif (
        one_mode
        and min(len(first.labels), len(second.labels)) > 2
        and (alike := first.likeness(second)) >= 0.4
    ):
        yield Sign(2 if alike >= 0.8 and first.is_long else 1)


def is_tree(pair: Pair) -> bool:
    """Whether each row has a child of its own and a parent, which is one of the children or the same for all."""
    return any(
        child.is_unique
        and child.form == parent.form
        and (parent.has_at_most(1) or (parent.repeats and not parent.poor and child.overlap(parent) >= 0.6))
        and not child.meets(parent)
        for child, parent in (pair, pair[::-1])
    )


def share_names(pair: Pair) -> bool:
    """Unlike numbers, words are not in two columns by chance."""
    return pair[0].is_words and pair[1].is_words and pair[0].overlap(pair[1]) >= 0.1
