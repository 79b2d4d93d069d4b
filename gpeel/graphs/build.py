"""From an `EdgeList` to a simple graph."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any

import numpy as np

from ..arrays import Array, histogram, move, namespace, pack, run_starts, unpack
from ..blocks import compacted, gathered, mapped
from ..errors import InputError
from ..threads import sort, together
from .adjacency import Adjacency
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
from .encoding import encode
from .nodes import Nodes, take
from .record import SIGNS, GraphRecord
from .repeats import LABEL_RULES, WEIGHT_RULES, Repeats, check_rule
from .sources import WEIGHT, EdgeList
from .weights import as_weights

_LOW_WORD = 0xFFFFFFFF


def build_bipartite(edges: EdgeList, extras: Sequence[Any], names: Sequence[Any]) -> GraphRecord:
    xp = memory_of(*edges.ends)
    titles = ("left", "right")

    def number(i: int) -> tuple[Nodes, Array]:
        labels, (ids,) = _number(edges.ends[i : i + 1], edges.nodes[i : i + 1], {titles[i]: extras[i]}, xp)
        return _named(labels, edges, names[i], f"{titles[i]}_names"), ids

    (left, u), (right, v) = together(number, (0, 1), len(edges.ends[0]), xp)
    check_count(len(left) + len(right), "nodes")
    keys = mapped(lambda a, b: pack(a, b + len(left)), np.int64, u, v)
    del u, v
    low, high = unpack(_distinct_in_place(keys))
    repeats = len(keys) - len(low)
    del keys
    return GraphRecord(
        "bipartite",
        Adjacency.from_pairs(low, high, len(left) + len(right)),
        (left, right),
        dropped_repeats=repeats,
    )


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
    check_rule(rule, LABEL_RULES if directed else WEIGHT_RULES + ("drop",) * labelled)
    xp = memory_of(*edges.ends)
    labels, (u, v) = _number(edges.ends, edges.nodes, {"nodes": nodes, "the nodes": edges.unlinked}, xp)
    side = _named(labels, edges, names, "names")
    proper = u != v
    both_ways = directed and edges.undirected
    keys = mapped(_arc_keys if directed and not both_ways else _pair_keys, np.int64, u, v)
    loops = len(keys) - int(xp.count_nonzero(proper))
    if loops:
        keys = compacted(keys, proper)
    given = len(keys)
    del u, v

    def name(key: int) -> str:
        ends = [key >> 32, key & _LOW_WORD]
        if directed and not both_ways:
            ends = [ends[0], ends[1] >> 1][:: -1 if key & 1 else 1]
        return repr(tuple(value_at(labels, end) for end in ends))

    implicit = weights is None and not directed and edges.has_weights
    codes = kept_weights = problem = None
    label_names: tuple[Any, ...] = ()
    if labelled or implicit or weights is not None:
        repeats = Repeats(keys, proper, name)
        keys = repeats.keys
        if implicit or weights is not None:
            try:
                column = as_weights(
                    edges.per_edge(WEIGHT if implicit else weights, "weights"), proper, edges.where
                )
                kept_weights = repeats.weights(column, rule)
            except InputError as error:
                if not implicit:
                    raise
                problem = str(error)
        if labelled:
            codes, label_names = _edge_codes(edges, repeats, signs, edge_labels, rule, proper)
            kept = codes != 0
            keys, codes = keys[kept], codes[kept]
            kept_weights = None if kept_weights is None else kept_weights[kept]
            if signs is None:
                codes, label_names = _used(codes - 1, label_names)
                codes += 1
        del repeats
    else:
        keys = _distinct_in_place(keys)
    dropped = 0 if edges.mirrored else given - len(keys)
    forward = backward = codes
    if both_ways and codes is None:
        forward = backward = xp.ones(len(keys), dtype=np.int32)
    elif directed and not both_ways:
        keys, forward, backward = _fold_arcs(keys, codes)
    low, high = unpack(keys)
    del keys, codes
    adjacency = Adjacency.from_pairs(
        low, high, len(side), forward=forward, backward=backward, weights=kept_weights
    )
    classes, class_names = _node_classes(labels, edges.per_node(node_labels, "node_labels"), xp)
    kind = "directed" if directed else "undirected"
    return GraphRecord(kind, adjacency, (side,), classes, class_names, label_names, problem, loops, dropped)


def _distinct_in_place(keys: Array) -> Array:
    sort(keys)
    return compacted(keys, run_starts(keys))


def _number(ends: Sequence[Any], listed: Sequence[Any], extras: dict[str, Any], xp: Any) -> tuple[Any, Any]:
    """The sorted labels of one set of nodes, and `ends` as ids."""
    added = [as_labels(values, option) for option, values in extras.items() if values is not None]
    labels, ids = encode(alike([*(listed or ends), *added]))
    check_count(len(labels), "nodes")
    ids = [move(column, xp) for column in ids]
    return labels, [gathered(ids[0], end) for end in ends] if listed else ids[: len(ends)]


def _pair_keys(u: Array, v: Array) -> Array:
    xp = namespace(u)
    return pack(xp.minimum(u, v), xp.maximum(u, v))


def _arc_keys(u: Array, v: Array) -> Array:
    """A pair's key with one more bit, set for high -> low, so that opposite arcs sort side by side."""
    pairs = _pair_keys(u, v)
    return pairs + (pairs & _LOW_WORD) + (u > v)


def _fold_arcs(arcs: Array, codes: Array | None) -> tuple[Array, Array, Array]:
    """Sorted distinct arc keys as pair keys, with the code of each direction."""
    xp = namespace(arcs)
    downward = mapped(lambda part: (part & 1) == 1, bool, arcs)
    keys = mapped(lambda part: (part & ~_LOW_WORD) | ((part & _LOW_WORD) >> 1), np.int64, arcs)
    starts = run_starts(keys)
    ends = xp.ones(len(keys), dtype=bool)
    ends[:-1] = starts[1:]
    forward, backward = (~downward)[starts].astype(np.int32), downward[ends].astype(np.int32)
    if codes is not None:
        forward *= codes[starts]
        backward *= codes[ends]
    return compacted(keys, starts), forward, backward


def _edge_codes(
    edges: EdgeList, repeats: Repeats, signs: Any, edge_labels: Any, rule: str, proper: Array
) -> tuple[Array, tuple[Any, ...]]:
    xp = namespace(proper)
    if signs is None:
        ids, names = _categories(edges.per_edge(edge_labels, "edge_labels"), "edge_labels")
        return repeats.codes(move(ids, xp), rule, "labels", names), names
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
    rule = {"min": "max", "max": "min"}.get(rule, rule)  # "-" is the lesser sign, and the later label
    return repeats.codes(negative.astype(np.int32), rule, "signs", SIGNS), SIGNS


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


def _used(ids: Array, names: tuple[Any, ...]) -> tuple[Array, tuple[Any, ...]]:
    """The same categories without the names that nothing has."""
    used = histogram(ids, len(names)) > 0
    renumbered = namespace(ids).cumsum(used, dtype=np.int32) - 1
    return renumbered[ids], tuple(name for name, kept in zip(names, as_list(used), strict=True) if kept)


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


def _node_classes(labels: Any, mapping: Any, xp: Any) -> tuple[Array | None, tuple[Any, ...]]:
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
