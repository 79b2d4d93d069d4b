"""From an `EdgeList` to a simple graph."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial
from typing import Any

import numpy as np

from ..arrays import Array, move, namespace
from ..arrays.blocks import gathered
from ..host.threads import together
from ..interface.errors import InputError
from .columns import (
    alike,
    as_labels,
    as_list,
    as_text,
    check_count,
    first,
    is_series,
    keys_and_values,
    memory_of,
    missing,
    value_at,
)
from .deferred import is_destined, when_needed
from .edge_list import WEIGHT, EdgeList
from .encoding import encode
from .nodes import Nodes, take
from .record import SIGNS, GraphRecord
from .repeats import LABEL_RULES, WEIGHT_RULES, check_rule
from .sorting import OneModeSorter, sort_bipartite
from .weights import as_weights


def build_bipartite(edges: EdgeList, extras: Sequence[Any], names: Sequence[Any]) -> GraphRecord:
    xp = memory_of(*edges.ends)
    titles = ("left", "right")

    def number(i: int) -> tuple[Nodes, Array]:
        labels, (ids,) = _number(edges.ends[i : i + 1], edges.nodes[i : i + 1], {titles[i]: extras[i]}, xp)
        return _named(labels, edges, names[i], f"{titles[i]}_names"), ids

    (left, u), (right, v) = together(number, (0, 1), len(edges.ends[0]), xp)
    check_count(len(left) + len(right), "nodes")
    columns = [u, v]
    del u, v
    built = when_needed(partial(sort_bipartite, len(left), len(right)), columns)
    return GraphRecord("bipartite", built, (left, right), dropped_repeats=built, device_frames=xp is not np)


def build_one_mode(
    edges: EdgeList,
    *,
    directed: bool,
    weights: Any = None,
    signs: Any = None,
    edge_labels: Any,
    node_labels: Any,
    nodes: Any,
    names: Any,
    rule: str,
) -> GraphRecord:
    labelled = signs is not None or edge_labels is not None
    check_duplicates(rule, directed, labelled)
    xp = memory_of(*edges.ends)
    labels, (u, v) = _number(edges.ends, edges.nodes, {"nodes": nodes, "the nodes": edges.unlinked}, xp)
    side = _named(labels, edges, names, "names")
    proper = u != v
    loops = len(proper) - int(xp.count_nonzero(proper))
    *values, categories, problem = edge_values(edges, proper, directed, weights, signs, edge_labels)
    columns, asked = [u, v, proper, *values], weights is not None
    del u, v, proper, values
    sorter = OneModeSorter(
        labels,
        arcs=directed and not edges.undirected,
        both_ways=directed and edges.undirected,
        mirrored=edges.mirrored,
        loops=loops,
        rule=rule,
        weights_asked=asked,
        signed=signs is not None,
        categories=categories,
        problem=problem,
    )
    if (asked or labelled) and not is_destined():
        # Repeats that disagree are an error now, not at the first run.
        built = when_needed(sorter.lay_out, sorter.merge(columns))
    else:
        built = when_needed(sorter.build, columns)
    classes, class_names = node_classes(labels, edges.per_node(node_labels, "node_labels"), xp)
    kind = "directed" if directed else "undirected"
    return GraphRecord(
        kind,
        built,
        (side,),
        classes,
        class_names,
        sorter.label_names,
        built,
        loops,
        built,
        device_frames=xp is not np,
    )


def check_duplicates(rule: str, directed: bool, labelled: bool) -> None:
    check_rule(rule, LABEL_RULES if directed else WEIGHT_RULES + ("drop",) * labelled)


def edge_values(
    edges: EdgeList, proper: Array, directed: bool, weights: Any, signs: Any = None, edge_labels: Any = None
) -> tuple[Array | None, Array | None, tuple[Any, ...], str | None]:
    """Each row's weight and category, the categories' names, and any fault in weights that were not asked for."""
    asked, checked, problem = weights is not None, None, None
    if asked or (not directed and edges.has_weights):
        try:
            checked = as_weights(edges.per_edge(weights if asked else WEIGHT, "weights"), proper, edges.where)
        except InputError as error:
            if asked:
                raise
            problem = str(error)
    if signs is None and edge_labels is None:
        return checked, None, (), problem
    return checked, *_edge_categories(edges, signs, edge_labels, proper), problem


def _number(ends: Sequence[Any], listed: Sequence[Any], extras: dict[str, Any], xp: Any) -> tuple[Any, Any]:
    """The sorted labels of one set of nodes, and `ends` as ids."""
    added = [as_labels(values, option) for option, values in extras.items() if values is not None]
    labels, ids = encode(alike([*(listed or ends), *added]))
    check_count(len(labels), "nodes")
    ids = [move(column, xp) for column in ids]
    return labels, [gathered(ids[0], end) for end in ends] if listed else ids[: len(ends)]


def _edge_categories(
    edges: EdgeList, signs: Any, edge_labels: Any, proper: Array
) -> tuple[Array, tuple[Any, ...]]:
    """Each row's sign or label, as an index into their names."""
    xp = namespace(proper)
    if signs is None:
        ids, names = _categories(edges.per_edge(edge_labels, "edge_labels"), "edge_labels")
        return move(ids, xp), names
    if edge_labels is not None:
        raise InputError("signs are this graph's edge labels; give signs or edge_labels, not both")
    column = edges.per_edge(signs, "signs")
    if is_series(column):
        ids, values = _categories(column, "signs")
        numbers = move(np.array([_sign_of(value) for value in values], dtype=np.int8), xp)[move(ids, xp)]
    else:
        numbers = move(column, xp)
    negative = numbers < 0
    if (row := first(~(negative | (numbers > 0)) & proper)) is not None:
        raise InputError(
            f"a sign must be '+', '-' or a number other than 0, and {edges.where(row)} has "
            f"{value_at(column, row)!r:.80}; correct it or drop that edge"
        )
    return negative.astype(np.int32), SIGNS


def _sign_of(value: Any) -> int:
    """1 or -1, or 0 for what is no sign."""
    try:
        number = float({"+": 1, "-": -1}.get(value.strip(), value) if isinstance(value, str) else value)
    except (TypeError, ValueError, OverflowError):
        return 0
    return (number > 0) - (number < 0)


def _categories(column: Any, what: str) -> tuple[Array, tuple[Any, ...]]:
    labels, (ids,) = encode(alike([as_labels(column, what, fractions=True)]))
    return ids, tuple(as_list(labels))


def _matched(labels: Any, mapping: Any, what: str, xp: Any) -> tuple[Array, Any]:
    """The node ids and values of a mapping, without absent nodes and missing values."""
    keys, values = keys_and_values(mapping, what)
    rows = xp.flatnonzero(~(move(missing(keys), xp) | move(missing(values), xp)))
    union, (known, asked) = encode(alike([labels, as_labels(take(keys, rows), what, fractions=True)]))
    table = xp.full(len(union), -1, dtype=np.int32)
    table[move(known, xp)] = xp.arange(len(labels), dtype=np.int32)
    ids = table[move(asked, xp)]
    return ids[ids >= 0], take(values, rows[ids >= 0])


def _spread(labels: Any, ids: Array, codes: Array, what: str) -> Array:
    """Each node's code, or -1."""
    per_node = namespace(ids).full(len(labels), -1, dtype=np.int32)
    per_node[ids] = codes
    if (row := first(per_node[ids] != codes)) is not None:
        raise InputError(f"{what} gives the node {value_at(labels, int(ids[row]))!r} two values; keep one")
    return per_node


def node_classes(labels: Any, mapping: Any, xp: Any) -> tuple[Array | None, tuple[Any, ...]]:
    if mapping is None:
        return None, ()
    ids, values = _matched(labels, mapping, "node_labels", xp)
    codes, names = _categories(values, "node_labels")
    return _spread(labels, ids, move(codes, xp), "node_labels"), names


def _named(labels: Any, edges: EdgeList, given: Any, what: str) -> Nodes:
    """Nodes with their display names. One that has no name shows its label."""
    mapping = edges.names if given is None else edges.per_node(given, what)
    if mapping is None:
        return Nodes(labels)
    import pandas as pd

    ids, values = _matched(labels, mapping, what, np)
    codes, texts = as_text(values).factorize()
    codes = _spread(labels, ids, codes, what)
    names = pd.Series(texts.array.take(codes, allow_fill=True))
    unnamed = np.flatnonzero(codes < 0)
    if len(unnamed):
        names.iloc[unnamed] = as_text(take(labels, unnamed)).array
    return Nodes(labels, names)
