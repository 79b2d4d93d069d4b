"""Which two columns hold the ends of the edges.

Names such as `source` and `target` settle it. Otherwise the first two columns are a guess, and every pair gets points
for the graph that it would give. The guess yields to a pair that is plainly better, and runners-up are named.
"""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from functools import cache
from itertools import combinations

from . import signs, words
from .notes import choose_them, option
from .shapes import are_twins, doubt_shape, refuse_sideways
from .sheet import Profile, Sheet
from .signs import Pair, Sign

# So many columns are judged on the sheet's first rows. In a wider table all are, on fewer rows.
_MOST_COLUMNS, _MOST_JUDGED, _FEW_ROWS = 40, 12, 500
# Points for the guess, for names such as `origin_city` and `dest_city`, and for the two levels of an index.
_GUESSED, _MARKED, _INDEXED = 1, 4, 4
# A rival with so many more points than the guess is taken. One that is less far behind the ends is a runner-up.
_PLAIN, _MOST_NAMED = 3, 3


def choose_ends(sheet: Sheet, taken: Collection[int], *, one_mode: bool) -> tuple[int, int]:
    """`taken` are columns with another use. `one_mode` says whether both ends are from one set of nodes."""
    free = [at for at in range(min(sheet.width, _MOST_COLUMNS)) if at not in taken and at not in sheet.index]
    own = [sheet[at] for at in free]
    if named := words.end_pair(sheet.names or []):
        if _are_ends(sheet, named, own):
            return named
        own = [column for column in own if column.at not in named]
    likely = [column for column in own if words.plain(column.name or "") not in words.ATTRIBUTES]
    if len(likely) > 2 and _numbers_the_rows(likely[0]):
        del likely[0]
    levels = _levels(sheet, len(own), len(likely))
    guess = next((tuple(them[:2]) for them in (likely, levels + likely, levels + own) if len(them) > 1), None)
    if guess is None:
        return 0, 1
    refuse_sideways(sheet, levels + own)
    ends: Pair = guess[0], guess[1]
    rivals: list[Pair] | None = None
    if not (any(not column.content for column in likely if column not in ends) and are_twins(sheet, ends)):
        ends, rivals = _judged(ends, levels, likely, one_mode)
    if rivals is not None and sheet.width > _MOST_JUDGED:
        ends, rivals = _among_all(
            sheet, ends, rivals, [at for at in range(sheet.width) if at not in taken], one_mode
        )
    if not doubt_shape(sheet, ends, levels + own) or (rivals and sheet.width > _MOST_JUDGED):
        _doubt(sheet, ends, rivals or [], levels, levels + likely)
    return ends[0].at, ends[1].at


def _are_ends(sheet: Sheet, named: tuple[int, int], columns: list[Profile]) -> bool:
    """`from` and `to` may also be the period of a row about two other things."""
    others = [column for column in columns if column.at not in named]
    first, second = sheet[named[0]], sheet[named[1]]
    follows = words.plain(first.name or "") == "from" and min(named) > 1
    if len(others) < 2 or not (
        (dates := first.content and second.content) or (follows and first.spans_to(second))
    ):
        return True
    if sum(column.is_words or column.is_named_as_nodes for column in others) < 2:
        return True
    if dates:
        return False
    sheet.notes.doubts.append(f"columns {sheet.titles(named)} were taken for a period: {choose_them()}")
    return False


def _numbers_the_rows(column: Profile) -> bool:
    if column.at or column.name is None or (word := words.plain(column.name)) not in words.ROW_NUMBERS:
        return False
    return not word or column.counts_rows


def _levels(sheet: Sheet, columns: int, likely: int) -> list[Profile]:
    """The levels of the index that may hold nodes, as after `groupby`."""
    levels = [sheet[at] for at in sheet.index]
    if columns < 2:
        return levels
    levels = [level for level in levels if not level.content and (level.name or level.is_words)]
    return [level for level in levels if level.repeats or len(levels) > 1 or (likely < 2 and level.is_words)]


def _judged(
    guess: Pair, levels: list[Profile], likely: list[Profile], one_mode: bool
) -> tuple[Pair, list[Pair] | None]:
    """The ends, and the runners-up; None for those if names leave no doubt."""
    columns = levels + likely
    marked = [
        (columns[a], columns[b]) for a, b in words.marked_pairs([column.name or "" for column in columns])
    ]
    if guess in marked or guess[::-1] in marked:
        return guess if guess in marked else (guess[1], guess[0]), None
    if len(columns) < 3:
        return guess, []
    marked = [pair for pair in marked if set(pair) & set(guess) or not pair[0].spans_to(pair[1])]
    columns = list(dict.fromkeys([*columns[:_MOST_JUDGED], *(column for pair in marked for column in pair)]))
    shown = {column: list(signs.of_column(column, columns)) for column in columns}

    @cache
    def points(pair: Pair) -> int:
        found = [*shown[pair[0]], *shown[pair[1]], *signs.of_pair(pair, one_mode)]
        apart = abs(columns.index(pair[1]) - columns.index(pair[0])) > 1
        bonus = (
            _GUESSED * (pair == guess) + _MARKED * (pair in marked) + _INDEXED * (list(pair) == levels[:2])
        )
        return sum(sign.points for sign in found) + bonus - apart - (len(levels) == 1 and levels[0] in pair)

    rivals = [pair for pair in combinations(columns, 2) if pair != guess and pair[::-1] not in marked]
    best, *rivals = sorted(dict.fromkeys([*marked, *rivals]), key=lambda pair: -points(pair))
    indexed = list(best) == levels[:2]
    yields = points(best) - points(guess) >= _PLAIN and (
        indexed or _may_yield(guess, best, best in marked, shown, one_mode)
    )
    if yields and indexed:
        return best, None
    ends, other = (best, guess) if yields else (guess, best)
    usual = all(end.is_named_as_nodes for end in ends)

    def is_plausible(pair: Pair) -> bool:
        flawed = any(sign.says for end in pair for sign in shown[end])
        margin = 0 if usual and not all(end.is_named_as_nodes for end in pair) else _PLAIN - 1
        return points(pair) >= points(ends) - margin if not flawed else points(pair) > points(ends)

    return ends, [pair for pair in (other, *rivals) if is_plausible(pair) or pair == guess]


def _among_all(
    sheet: Sheet, ends: Pair, rivals: list[Pair], places: list[int], one_mode: bool
) -> tuple[Pair, list[Pair] | None]:
    """The ends again, against the best columns of a wide table. They give way only if they plainly are no ends."""
    few = cache(lambda at: sheet.head(at)[:_FEW_ROWS])
    small = replace(sheet, height=min(sheet.height, _FEW_ROWS), column=few, head=few)
    ours = small[ends[0].at], small[ends[1].at]
    worth = {at: sum(sign.points for sign in signs.of_column(small[at], [small[at], *ours])) for at in places}
    best = sorted(places, key=lambda at: (-worth[at], not small[at].repeats, -len(small[at].labels)))
    others = sorted([at for at in best if small[at] not in ours][: _MOST_JUDGED - 2])
    taken, more = _judged(ours, [], [*ours, *(small[at] for at in others)], one_mode)
    found = [(sheet[a.at], sheet[b.at]) for a, b in (taken, *(more or ()))]
    ends = found[0] if all(end.poor for end in ends) or any(end.is_fractions for end in ends) else ends
    return ends, [pair for pair in dict.fromkeys([*rivals[:1], *found, *rivals]) if {*pair} != {*ends}]


def _may_yield(
    guess: Pair, rival: Pair, named: bool, shown: dict[Profile, list[Sign]], one_mode: bool
) -> bool:
    """Whether a rival pair of columns that scores more points may replace the first guess.

    Points are weak evidence, and a wrong swap reads another graph. So a rival must also show a flaw in the columns
    that it would replace if it replaces both, if one has a usual name for nodes, or if the table has only a few rows.
    """
    passed = [column for column in guess if column not in rival]
    flawed = [any(sign.says for sign in shown[column]) for column in passed]
    if named:
        return len(passed) == 1 or any(flawed) or (one_mode and not guess[0].overlap(guess[1]))
    vouched = rival[0].is_long and (signs.share_names(rival) or all(c.is_named_as_nodes for c in rival))
    if len(passed) == 2 and not (any(flawed) if vouched else all(flawed)):
        return False
    if any(column.is_named_as_nodes and not column.poor for column in passed):
        return False
    return guess[0].is_judged or all(column.content and not column.is_fractions for column in passed)


def _doubt(
    sheet: Sheet, ends: Pair, rivals: list[Pair], levels: list[Profile], columns: list[Profile]
) -> None:
    shown = cache(lambda column: list(signs.of_column(column, columns[:_MOST_JUDGED])))

    def flaws(some: Iterable[Profile]) -> list[str]:
        return [f"{column.title} {sign.says}" for column in some for sign in shown(column) if sign.says]

    rivals.sort(key=lambda pair: bool(flaws(pair)))
    explained = not columns[2:] or signs.share_names(ends) or signs.is_tree(ends)
    doubted = [end for end in ends if end.is_long and not explained and (rivals or not end.is_named_as_nodes)]
    why = [f"column {flaw}, yet was read as nodes; " for flaw in flaws(doubted)]
    if levels and not set(levels) & set(ends) and not signs.share_names(ends):
        why.append(f"the index {levels[0].title} repeats like nodes, yet was passed over; ")
    if not (why or rivals):
        return
    passed = [column for pair in rivals[:1] for column in pair if column not in ends]
    why += [*(f"column {flaw}, so it was passed over; " for flaw in flaws(passed)), ""]
    own, *others = (option("columns", tuple(map(_to_paste, pair))) for pair in [ends, *rivals[:_MOST_NAMED]])
    sheet.notes.doubts.append(
        f"{why[0]}columns {ends[0].title} and {ends[1].title} were taken as the ends: {own} confirms that"
        + f"; the {'runners-up are' if others[1:] else 'runner-up is'} {', '.join(others)}" * bool(others)
    )


def _to_paste(column: Profile) -> str | int:
    return column.name if column.name and re.fullmatch(r"[^\W\d][\w .:#@-]{0,58}", column.name) else column.at
