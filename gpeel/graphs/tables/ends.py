"""Which two columns hold the ends of the edges.

Names such as `source` and `target` settle it. Otherwise the first two columns are a guess, which is judged by the
graph that it would give. A poor guess yields to a pair that is plainly better, and is reported either way.
"""

from __future__ import annotations

from collections.abc import Collection
from itertools import combinations
from typing import TypeAlias

import pyarrow as pa
import pyarrow.compute as pc

from . import words
from .cells import flags, matches
from .notes import option, show
from .sheet import Profile, Sheet

Pair: TypeAlias = tuple[Profile, Profile]

_MOST_JUDGED = 40  # columns
# In fewer rows, a column of nodes is often constant, two-valued or never repeated by chance.
_ROWS_TO_JUDGE, _ROWS_TO_DOUBT, _ROWS_TO_TRUST = 5, 10, 20
_FEW = 10  # values, as a category or a rating has
_TORN, _KEY = r"^(\w*\(|[\[{])[\w'\"(\[ -]|[\w'\"][)\]}]+,?$", r"^['\"]\w+['\"]:"
_YEAR = r"^(1[89]|20)[0-9]{2}$"
_NEVER_REPEATS = "is different in every row, like a row number"


def choose_ends(sheet: Sheet, taken: Collection[int], *, one_mode: bool) -> tuple[int, int]:
    """`taken` are columns with another use. `one_mode` says whether both ends are from one set of nodes."""
    free = [at for at in range(min(sheet.width, _MOST_JUDGED)) if at not in taken and at not in sheet.index]
    own = [sheet[at] for at in free]
    if (named := words.end_pair(sheet.names or [])) and _are_ends(sheet, named, own):
        return named
    columns = _in_order(sheet, own)
    if len(columns) < 2:
        return 0, 1
    likely = [column for column in columns if words.plain(column.name or "") not in words.ATTRIBUTES]
    if len(likely) > 2 and _numbers_the_rows(likely[0]):
        del likely[0]
    guess = (likely[0], likely[1]) if len(likely) > 1 else (columns[0], columns[1])
    ends = _marked(sheet, guess, likely, one_mode) or _judged(sheet, guess, likely, columns, one_mode)
    return ends[0].at, ends[1].at


def _are_ends(sheet: Sheet, named: tuple[int, int], columns: list[Profile]) -> bool:
    """`from` and `to` may also be the dates or years of a row about two other things."""
    others = [column for column in columns if column.at not in named]
    if len(others) < 2:
        return True
    if (
        words.plain(sheet[named[0]].name or "") == "from"
        and min(named) > 1
        and all(sheet[at].share(_YEAR) == 1 for at in named)
    ):
        return False
    if not all(sheet[at].content for at in named):
        return True
    return sum(column.is_words or column.is_named_as_nodes for column in others) < 2


def _in_order(sheet: Sheet, own: list[Profile]) -> list[Profile]:
    """The index comes first where it holds nodes, as after `groupby`, and is otherwise left out."""
    levels = [sheet[at] for at in sheet.index]
    if not levels or len(own) < 2:
        return levels + own
    levels = [level for level in levels if not level.content and (level.repeats or len(levels) > 1)]
    fit = [c for c in own if words.plain(c.name or "") not in words.ATTRIBUTES and not _poor(c, sheet.height)]
    named = bool(levels) and all(level.name for level in levels)
    if len(fit) < 2:
        return levels + own if named or (levels and all(level.is_words for level in levels)) else own
    pair = fit[0], fit[1]
    if not named or _share_names(pair) or all(column.is_named_as_nodes for column in pair):
        return own
    if len(levels) == 1:
        as_nodes = pair[1].is_words or pair[1].is_named_as_nodes or pair[1].is_named_as_id
        if as_nodes or pair[0].likeness(pair[1]) > max(0.2, levels[0].likeness(pair[0])):
            sheet.notes.doubts.append(
                f"the index {levels[0].title} repeats like nodes, yet was passed over: {_advice()}"
            )
            return own
        sheet.notes.doubts.append(f"the index {levels[0].title} repeats, so was read as nodes: {_advice()}")
    return levels + own


def _numbers_the_rows(column: Profile) -> bool:
    if column.at or column.name is None or (word := words.plain(column.name)) not in words.ROW_NUMBERS:
        return False
    return not word or column.counts_rows


def _marked(sheet: Sheet, guess: Pair, likely: list[Profile], one_mode: bool) -> Pair | None:
    """A pair such as `origin_city` and `dest_city`, unless the guess is two other columns and sound."""
    names = [column.name or "" for column in likely]
    for first, second in words.marked_pairs(names) if sheet.names else ():
        pair = likely[first], likely[second]
        if set(pair) == set(guess):
            return pair
        if any(_poor(column, sheet.height) for column in pair):
            continue
        sound = not any(_flaw(column, likely, sheet.height) for column in guess)
        if sound and (_share_names(guess) or all(c.is_named_as_nodes for c in guess)):
            return None
        if sound and not set(pair) & set(guess):
            attributes = all(c.is_words for c in guess) and not any(c.is_words for c in pair)
            if attributes or not one_mode or guess[0].likeness(guess[1]) > 0.2:
                return None
            sheet.notes.doubts.append(
                f"columns {pair[0].title} and {pair[1].title} were taken for the ends by their names: {_advice()}"
            )
        return pair
    return None


def _poor(column: Profile, rows: int) -> str | None:
    """Why a column, taken alone, does not look like nodes."""
    if column.content or rows < _ROWS_TO_JUDGE:
        return column.content
    if column.has_at_most(1):
        return "is the same in every row"
    return "holds only 0 and 1, or yes and no" if column.is_flags else None


def _flaw(column: Profile, among: list[Profile], rows: int) -> str | None:
    if (poor := _poor(column, rows)) or rows < _ROWS_TO_JUDGE or column.repeats:
        return poor
    repeating = (other for other in among if other is not column and not _poor(other, rows) and other.repeats)
    return _NEVER_REPEATS if next(repeating, None) and next(repeating, None) else None


def _share_names(pair: Pair) -> bool:
    """Unlike numbers, words are not in two columns by chance."""
    return pair[0].is_words and pair[1].is_words and pair[0].overlap(pair[1]) >= 0.1


def _judged(sheet: Sheet, guess: Pair, likely: list[Profile], columns: list[Profile], one_mode: bool) -> Pair:
    rows, doubts = sheet.height, sheet.notes.doubts
    _refuse_sideways(sheet, columns)
    spare = [column for column in likely if column not in guess]
    if any(not column.content for column in spare):
        _refuse_twins(sheet, guess)
    flaws = {column: flaw for column in guess if len(columns) > 2 and (flaw := _flaw(column, likely, rows))}
    rivals: list[tuple[Pair, bool]] = []  # each with whether it is plainly better
    if flaws and len(sound := [column for column in likely if not _flaw(column, likely, rows)]) > 1:
        rivals.append(((sound[0], sound[1]), _mends((sound[0], sound[1]), guess, flaws, rows, one_mode)))
    if spare and (rival := _more_like_nodes(guess, likely, rows, one_mode)):
        rivals.insert(0 if rival[1] else 1, rival)
    for pair, better in rivals:
        if better:
            column = next(column for column in guess if column not in pair)
            why = flaws.get(column, f"looks less like nodes than {pair[0].title} and {pair[1].title}")
            doubts.append(f"column {column.title} {why}, so it was passed over: {_advice()}")
            return pair
    if _lists_neighbours(guess, columns, rows):
        doubts.append(
            f"it may be an adjacency list, with a node and its neighbours in each row: if so, read a file with "
            f"{option('format', 'adjlist')}; otherwise {_advice()}"
        )
    elif _holds_counts(guess, columns, rows):
        doubts.append(
            f"it may be a matrix of counts: if so, read a file with {option('format', 'matrix')}; otherwise {_advice()}"
        )
    elif flaws and (rivals or rows >= _ROWS_TO_DOUBT) and not _share_names(guess):
        column, flaw = next(iter(flaws.items()))
        star = column.has_at_most(1) and not guess[guess[0] is column].repeats
        if not (star and not any(c.is_words for c in spare)) and (
            rows >= _ROWS_TO_DOUBT or flaw != _NEVER_REPEATS
        ):
            doubts.append(f"column {column.title} {flaw}, yet was read as nodes: {_advice()}")
    elif rivals and not flaws:
        first, second = rivals[0][0]
        doubts.append(f"columns {first.title} and {second.title} may be the nodes instead: {_advice()}")
    else:
        doubts += _lesser_doubts(guess, columns, rows)
    return guess


def _lesser_doubts(guess: Pair, columns: list[Profile], rows: int) -> list[str]:
    """About a guess that has no rival."""
    first, second = guess
    for column in guess:
        if words.plain(column.name or "") in ("weight", "weights", "sign"):
            return [f"column {column.title} was read as nodes: {_advice()}"]
    if second.share(r"^\[.*\]$") > 0.9 and second.share(",") > 0.3:
        return [f"column {second.title} holds lists, each read as one node: give each of their items a row"]
    if rows < _ROWS_TO_DOUBT:
        return []
    if (
        not second.is_named_as_nodes
        and second.is_flags
        and not (second.has_at_most(1) or first.overlap(second))
    ):
        return [f"column {second.title} {_poor(second, rows)}, yet was read as nodes: {_advice()}"]
    if (
        len(columns) > 2
        and (first.is_whole or first.is_named_as_id)
        and not (first.is_named_as_nodes or first.repeats)
        and second.repeats
    ):
        return [f"column {first.title} {_NEVER_REPEATS}, yet was read as nodes: {_advice()}"]
    return []


def _mends(pair: Pair, guess: Pair, flaws: dict[Profile, str], rows: int, one_mode: bool) -> bool:
    """Whether `pair` is plainly better than a flawed guess. Stars, paths and trees have such flaws and are right."""
    added, left = ([c for c in one if c not in other] for one, other in ((pair, guess), (guess, pair)))
    nodelike = all(column.is_words or column.is_named_as_nodes or column.is_named_as_id for column in added)
    if all(column.content for column in left):
        codes = (
            left == [guess[1]]
            and len(added[0].labels) <= len(left[0].labels)
            and not added[0].is_named_as_nodes
        )
        return not (codes and left[0].content == "holds fractions") and (
            nodelike or not guess[0].overlap(guess[1])
        )
    tree = guess[0].overlap(guess[1]) >= 0.9 and not pair[0].overlap(pair[1])
    if _share_names(guess) or (one_mode and (tree or guess[0].likeness(guess[1]) >= 0.9)):
        return False
    if _share_names(pair):
        return True
    least = 0.25 if one_mode and not guess[0].overlap(guess[1]) else 0.5
    alike = pair[0].likeness(pair[1]) >= max(least, 2 * guess[0].likeness(guess[1]))
    serial = [column for column in left if flaws[column] == _NEVER_REPEATS]
    if not serial:
        vouched = any(c.is_named_as_nodes for c in left) and not all(c.is_named_as_nodes for c in added)
        constant = all(column.has_at_most(1) for column in left)
        return (
            not vouched
            and all(c.repeats for c in pair)
            and (nodelike or alike or constant or bool(left[0].name))
        )
    if any(column.is_named_as_nodes for column in serial):
        return False
    if alike or all(c.is_named_as_id for c in serial) or all(c.is_named_as_nodes for c in pair):
        return True
    if rows < _ROWS_TO_TRUST:
        return False
    if serial[0].name is not None and serial[0].is_whole and serial[0] is guess[0]:
        return True
    return nodelike and guess[0].overlap(guess[1]) < 0.5


def _more_like_nodes(
    guess: Pair, likely: list[Profile], rows: int, one_mode: bool
) -> tuple[Pair, bool] | None:
    """A pair with unused columns that share their labels where the guess does not, or that have far more of them."""
    if rows < 3 or _share_names(guess) or (one_mode and guess[0].overlap(guess[1]) >= 0.1):
        return None
    fit = [column for column in likely if not _poor(column, rows)]
    vouched = all(column.is_named_as_nodes for column in guess)
    for pair in combinations(fit[:12], 2):
        least = min(len(column.labels) for column in pair)
        if set(pair) == set(guess) or least < 3:
            continue
        left = [column for column in guess if column not in pair]
        richer = all(2 * len(column.labels) <= least for column in left)
        if _share_names(pair) and pair[0].overlap(pair[1]) >= 0.3 and (one_mode or not vouched):
            named = all(column.is_named_as_nodes for column in left)
            return pair, (one_mode and (not named or richer) and not vouched) or (richer and not named)
        if one_mode and not vouched and (richer or left[0].name) and pair[0].overlap(pair[1]) >= 0.5:
            alike = pair[0].likeness(pair[1]) >= 0.5
            if alike or (len(left) == 1 and (left[0].is_words or richer) and all(c.repeats for c in pair)):
                return pair, alike and richer and len(left) == 1 and bool(
                    left[0] is guess[0] or left[0].name or left[0].is_words
                )
    for column in guess if rows >= _ROWS_TO_TRUST else ():
        for other in fit if column.has_at_most(_FEW) and not column.is_named_as_nodes else ():
            nodelike = other.is_words or other.is_named_as_nodes or (other.name and column.has_at_most(3))
            if (
                other not in guess
                and nodelike
                and len(other.labels) >= 3 * len(column.labels)
                and other.repeats
            ):
                kept = guess[guess[0] is column]
                named = column.name is not None and other.is_named_as_nodes and not column.is_named_as_id
                return (kept, other), named and kept.is_named_as_nodes and not column.is_words
    return None


def _holds_counts(guess: Pair, columns: list[Profile], rows: int) -> bool:
    """Whether each row has a name of its own, and then only small numbers."""
    first, *others = columns
    if (
        len(others) < 3
        or rows < _ROWS_TO_JUDGE
        or not first.is_words
        or first.repeats
        or guess[1].is_named_as_nodes
    ):
        return False
    return all(column.name and column.share("^[0-9]{1,2}$") == 1 for column in others)


def _lists_neighbours(guess: Pair, columns: list[Profile], rows: int) -> bool:
    """Whether the first column lists the nodes, and all that follows is drawn from it."""
    first, *others = columns
    if first is not guess[0] or rows < _ROWS_TO_JUDGE:
        return False
    if (len(others) == 1 and others[0].share("[,;| ]") < 0.3) or first.repeats:
        return False
    if len(others) > 1:
        return all(len(c.labels) > rows**0.5 and c.overlap(first) > 0.9 for c in others)
    if others[0].overlap(first) > 0.7:
        return False
    listed = pc.list_flatten(
        pc.split_pattern_regex(others[0].labels[:200], "[,;|]" if first.share(" ") else "[,;| ]")
    )
    listed = pc.utf8_trim(listed, " []{}()'\"")
    return bool(
        flags(pc.is_in(listed.filter(pc.not_equal(listed, "")), first.labels)).sum() > 0.3 * len(listed)
    )


def _refuse_twins(sheet: Sheet, guess: Pair) -> None:
    if (
        len(guess[0].labels) != len(guess[1].labels)
        or not 2 <= len(guess[0].labels) <= len(guess[0].cells) / 2
    ):
        return
    both = pa.table([column.cells for column in guess], ["a", "b"])
    if len(both.group_by(["a", "b"], use_threads=False).aggregate([])) == len(guess[0].labels):
        problem = (
            f"columns {guess[0].title} and {guess[1].title} pair up one to one, like an id and its name; "
            f"choose the two ends with {option('columns')}"
        )
        if not sheet.notes.lenient:
            raise sheet.notes.error(problem)
        sheet.notes.doubts.append(problem)


def _refuse_sideways(sheet: Sheet, columns: list[Profile]) -> None:
    """Two long rows of the same labels, as PyTorch Geometric holds edges."""
    if sheet.height != 2 or len(columns) < 4 or any(column.content for column in columns):
        return
    if len({column.is_words for column in columns[1:]}) > 1 or (not (columns[-1].name or "0").isdecimal()):
        return
    cells = [cell for column in columns for cell in column.labels.to_pylist()]
    if len(set(cells)) >= 0.8 * len(cells) and len(columns) < 10:
        return
    problem = (
        f"it has two rows of {sheet.width:,} cells, which look like the two ends of that many edges; "
        f"transpose it, or if each row is one edge, choose its ends with {option('columns')}"
    )
    if len(columns) > 6:
        raise sheet.notes.error(problem)
    sheet.notes.doubts.append(problem)


def check_labels(sheet: Sheet, ends: Collection[int], *, chosen: bool) -> None:
    """Labels that mostly hold half a bracket were cut out of printed tuples, lists or dicts."""
    for at in ends:
        labels = sheet[at].labels[:1000]
        opened, closed = (flags(pc.count_substring_regex(labels, mark)) for mark in (r"[(\[{]", r"[)\]}]"))
        torn = ((opened != closed) & matches(labels, _TORN)) | matches(labels, _KEY)
        if len(labels) and torn.mean() > 0.5 and (len(labels) > 1 or sheet.height > 2 or not sheet.names):
            problem = (
                f"labels such as {show(labels[int(torn.argmax())].as_py())} in column {sheet.title(at)} hold half "
                "a bracket, as if cut out of a printed tuple or dict"
            )
            if not chosen:
                raise sheet.notes.error(
                    f"{problem}; save the edges as CSV without the brackets, or if these are the labels, "
                    f"confirm them with {option('columns')}"
                )
            sheet.notes.doubts.append(f"{problem}: if so, remove the brackets")
            return


def _advice() -> str:
    return f"{option('columns')} chooses the ends"
