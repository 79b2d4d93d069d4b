"""The nodes that `around=` names."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ..arrays import Array, to_host
from ..arrays.frames import to_pandas
from ..graphs import GraphRecord
from ..graphs.tables.notes import show_all
from ..interface.errors import InputError

_SIDES = ("left", "right")


def known_nodes(graph: GraphRecord, around: Any) -> tuple[Array, list[str]]:
    """Sorted ids on the host, and a warning if some names are not there. If none is, that is an error.

    A name that both sides have means the left node, unless a mapping says the side.
    """
    unknown = list[Any]()
    asked: list[tuple[Any, Iterable[int]]]
    if not isinstance(around, Mapping):
        asked = [(around, range(len(graph.sides)))]
    elif graph.kind == "bipartite" and set(around) <= set(_SIDES):
        asked = [(names, [_SIDES.index(side)]) for side, names in around.items()]
    else:
        raise InputError(
            'around takes a list of nodes, or for a bipartite graph {"left": [...], "right": [...]}'
        )
    ids = np.unique(
        np.concatenate([np.zeros(0, np.int64), *(_located(graph, *each, unknown) for each in asked)])
    )
    if not len(ids):
        nothing = "around names no node; give at least one, or leave it out to search the whole graph"
        raise InputError(unknown[0][1] if unknown else nothing)
    names = show_all([name for name, _ in unknown])
    return ids, [f"the graph has no node {names}, so the search is around the rest"] * bool(unknown)


def _located(graph: GraphRecord, given: Any, sides: Iterable[int], unknown: list[Any]) -> Array:
    given, sides = to_pandas(to_host(given)), list(sides)
    if getattr(given, "ndim", 1) > 1:
        raise InputError("around takes a list or one column of nodes, not a table; pick the column")
    given = given.tolist() if hasattr(given, "tolist") else given
    # A tuple is a list of nodes, unless it is a node.
    alone = isinstance(given, tuple) and any(graph.sides[side].find([given])[0] >= 0 for side in sides)
    names = (
        [given]
        if alone or isinstance(given, (str, bytes)) or not isinstance(given, Iterable)
        else list(given)
    )
    if not names:
        return np.zeros(0, dtype=np.int64)
    ids = np.full(len(names), -1)
    for side in sides:
        if (ids < 0).any():
            found = graph.sides[side].find(names)
            ids = np.where((ids < 0) & (found >= 0), found + side * len(graph.sides[0]), ids)
    for at in np.flatnonzero(ids < 0):
        if isinstance(named := _by_name(graph, names[at], sides), str):
            unknown.append((names[at], named))
        else:
            ids[at] = named
    return ids[ids >= 0]


def _by_name(graph: GraphRecord, name: Any, sides: list[int]) -> int | str:
    """Its id, or why there is none."""
    problems = []
    for side in sides:
        try:
            return graph.locate(name, side)
        except InputError as error:
            if not str(error).startswith("the graph has no"):  # the name is there, more than once
                raise
            problems.append(str(error))
    lost = f". It may be among what was dropped: {', '.join(graph.dropped)}" if graph.dropped else ""
    return "; and ".join(problems) + lost
