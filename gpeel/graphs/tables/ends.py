"""Which two columns hold the ends of the edges.

Names such as `source` and `target` settle it. Otherwise the first two columns are a guess, and every pair gets points
for the graph that it would give. The guess yields to a pair that is plainly better, and a close call is reported.
"""

from __future__ import annotations

from collections.abc import Collection
from itertools import combinations

from . import signs, words
from .notes import choose_them
from .shapes import are_twins, doubt_shape, refuse_sideways
from .sheet import Profile, Sheet
from .signs import Pair, Sign

_MOST_COLUMNS, _MOST_JUDGED = 40, 12
# Points for the guess, for names such as `origin_city` and `dest_city`, and for the two levels of an index.
_GUESSED, _MARKED, _INDEXED = 1, 4, 4
# A rival with so many more points than the guess is named, or taken.
_DOUBTFUL, _PLAIN = 0, 3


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
    ends = guess[0], guess[1]
    if not (any(not column.content for column in likely if column not in ends) and are_twins(sheet, ends)):
        ends = _judged(sheet, ends, levels, likely, one_mode)
    doubt_shape(sheet, ends, levels + own)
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


def _judged(sheet: Sheet, guess: Pair, levels: list[Profile], likely: list[Profile], one_mode: bool) -> Pair:
    columns = levels + likely
    marked = [
        (columns[a], columns[b]) for a, b in words.marked_pairs([column.name or "" for column in columns])
    ]
    if guess in marked or guess[::-1] in marked:
        return guess if guess in marked else (guess[1], guess[0])
    if len(columns) < 3:
        return guess
    marked = [pair for pair in marked if set(pair) & set(guess) or not pair[0].spans_to(pair[1])]
    columns = list(dict.fromkeys([*columns[:_MOST_JUDGED], *(column for pair in marked for column in pair)]))
    shown = {column: list(signs.of_column(column, columns)) for column in columns}

    def points(pair: Pair) -> int:
        found = [*shown[pair[0]], *shown[pair[1]], *signs.of_pair(pair, one_mode)]
        apart = abs(columns.index(pair[1]) - columns.index(pair[0])) > 1
        bonus = (
            _GUESSED * (pair == guess) + _MARKED * (pair in marked) + _INDEXED * (list(pair) == levels[:2])
        )
        return sum(sign.points for sign in found) + bonus - apart - (len(levels) == 1 and levels[0] in pair)

    rivals = [pair for pair in combinations(columns, 2) if pair != guess and pair[::-1] not in marked]
    rival = max([*marked, *rivals], key=points)
    lead = points(rival) - points(guess)
    indexed = list(rival) == levels[:2]
    yields = lead >= _PLAIN and (indexed or _may_yield(guess, rival, rival in marked, shown, one_mode))
    ends, left = (rival, guess) if yields else (guess, rival)
    if doubt := _doubt(ends, left, yields, lead, shown, levels):
        sheet.notes.doubts.append(f"{doubt}: {choose_them()}")
    return ends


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
    ends: Pair, left: Pair, yielded: bool, lead: int, shown: dict[Profile, list[Sign]], levels: list[Profile]
) -> str | None:
    flaws = {column: sign.says for column in (*ends, *left) for sign in shown[column] if sign.says}
    if yielded:
        passed = [column for column in left if column not in ends]
        column = next(filter(flaws.get, passed), passed[0])
        why = flaws.get(column, f"looks less like nodes than {ends[0].title} and {ends[1].title}")
        return None if list(ends) == levels[:2] else f"column {column.title} {why}, so it was passed over"
    if levels and not set(levels) & set(ends) and not signs.share_names(ends):
        return f"the index {levels[0].title} repeats like nodes, yet was passed over"
    close, explained = lead >= _DOUBTFUL, signs.share_names(ends) or signs.is_tree(ends)
    flawed = next(filter(flaws.get, ends), None)
    if flawed and flawed.is_long and not explained and (close or not flawed.is_named_as_nodes):
        return f"column {flawed.title} {flaws[flawed]}, yet was read as nodes"
    return f"columns {left[0].title} and {left[1].title} may be the nodes instead" if close else None
