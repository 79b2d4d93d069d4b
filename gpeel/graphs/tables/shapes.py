"""Tables that are no list of edges, whichever columns are taken: lists of neighbours, counts, printed tuples."""

from __future__ import annotations

from collections.abc import Collection

import pyarrow.compute as pc

from . import words
from .cells import flags, matches
from .notes import choose_them, option, show
from .sheet import Profile, Sheet
from .signs import NEVER_REPEATS, Pair, is_tree

_TORN, _KEY = r"^(\w*\(|[\[{])[\w'\"(\[ -]|[\w'\"][)\]}]+,?$", r"^['\"]\w+['\"]:"


def doubt_shape(sheet: Sheet, ends: Pair, columns: list[Profile]) -> bool:
    """Returns whether there was a doubt."""
    (first, second), doubt = ends, None
    if _lists_neighbours(ends, columns):
        doubt = "it may be an adjacency list, with a node and its neighbours in each row"
        doubt += f": if so, read a file with {option('format', 'adjlist')}; otherwise"
    elif _holds_counts(ends, columns):
        doubt = (
            f"it may be a matrix of counts: if so, read a file with {option('format', 'matrix')}; otherwise"
        )
    elif valued := [end for end in ends if words.plain(end.name or "") in ("weight", "weights", "sign")]:
        doubt = f"column {valued[0].title} was read as nodes:"
    elif len(columns) == 2 and second.is_long and second.is_flags:
        if not (second.is_named_as_nodes or second.has_at_most(1) or first.overlap(second)):
            doubt = f"column {second.title} {second.poor}, yet was read as nodes:"
    elif len(columns) > 2 and _numbers_rows(first) and second.repeats and not is_tree(ends):
        doubt = f"column {first.title} {NEVER_REPEATS}, yet was read as nodes:"
    sheet.notes.doubts += [f"{doubt} {choose_them()}"] * bool(doubt)
    return bool(doubt)


def _numbers_rows(column: Profile) -> bool:
    named = column.is_whole or column.is_named_as_id
    return named and column.is_long and not column.is_named_as_nodes and column.is_unique


def _holds_counts(ends: Pair, columns: list[Profile]) -> bool:
    """Whether each row has a name of its own, and then only small numbers."""
    first, *others = columns
    if (
        len(others) < 3
        or not first.is_judged
        or not first.is_words
        or first.repeats
        or ends[1].is_named_as_nodes
    ):
        return False
    return all(column.name and column.share("^[0-9]{1,2}$") == 1 for column in others)


def _lists_neighbours(ends: Pair, columns: list[Profile]) -> bool:
    """Whether the first column lists the nodes, and all that follows is drawn from it."""
    first, *others = columns
    if (
        first is not ends[0]
        or not first.is_judged
        or len(others) < 2
        or first.repeats
        or ends[1].is_named_as_nodes
    ):
        return False
    return all(len(other.labels) ** 2 > len(other.cells) and other.overlap(first) > 0.9 for other in others)


def are_twins(sheet: Sheet, ends: Pair) -> bool:
    """Whether they pair up like an id and its name, which in a file is an error."""
    first, second = ends
    count = len(first.labels)
    if (
        count != len(second.labels)
        or not 2 <= count <= len(first.cells) / 2
        or first.partners(second) != count
    ):
        return False
    problem = (
        f"columns {first.title} and {second.title} pair up one to one, like an id and its name; "
        f"choose the two ends with {option('columns')}"
    )
    if not sheet.notes.lenient:
        raise sheet.notes.error(problem)
    sheet.notes.doubts.append(problem)
    return True


def refuse_sideways(sheet: Sheet, columns: list[Profile]) -> None:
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
