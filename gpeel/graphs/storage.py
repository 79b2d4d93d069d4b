"""A graph as a JSON header and plain arrays, for saving without pickle; and its fingerprint."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable
from datetime import date, datetime
from typing import TYPE_CHECKING, Any

import numpy as np

from ..arrays import Array, pack, to_host
from ..errors import InputError
from .adjacency import Adjacency
from .build import Parts
from .columns import alike, as_column, as_labels, is_series, is_text, objects
from .nodes import Nodes
from .weights import narrowed

if TYPE_CHECKING:
    from .base import BaseGraph

_SIDES = {"undirected": 1, "directed": 1, "bipartite": 2}
_REVIVE: dict[str, Callable[[Any], Any]] = {
    "bytes": bytes.fromhex,
    "date": date.fromisoformat,
    "datetime": datetime.fromisoformat,
    "frozenset": lambda items: frozenset(map(_from_json, items)),
}


def _to_json(label: Any, other: Callable[[Any], Any]) -> Any:
    if isinstance(label, np.number | np.bool_):
        label = label.item()
    if label is None or isinstance(label, str | int | float):
        return label
    if isinstance(label, tuple):
        return [_to_json(item, other) for item in label]
    if isinstance(label, frozenset):
        return {"frozenset": sorted((_to_json(item, other) for item in label), key=json.dumps)}
    if isinstance(label, bytes):
        return {"bytes": label.hex()}
    if isinstance(label, date) and not getattr(label, "nanosecond", 0):
        return {"datetime" if isinstance(label, datetime) else "date": label.isoformat()}
    return other(label)


def _from_json(value: Any) -> Any:
    if isinstance(value, dict):
        ((kind, content),) = value.items()
        return _REVIVE[kind](content)
    return tuple(map(_from_json, value)) if isinstance(value, list) else value


def _refuse(label: Any) -> Any:
    raise InputError(
        f"the label {label!r:.80} of type {type(label).__name__} cannot be saved; "
        "relabel with numbers, text or tuples of those"
    )


def _column_arrays(name: str, column: Any, other: Callable[[Any], Any]) -> dict[str, Array]:
    """Integers as they are, text as UTF-8 with offsets, and anything else as JSON."""
    (column,) = alike([as_labels(column, name, fractions=True)]) if len(column) else [np.zeros(0, np.int64)]
    if not is_series(column):
        return {name: column}
    if not is_text(column):
        text = json.dumps([_to_json(label, other) for label in column.tolist()])
        return {f"{name}_json": np.frombuffer(text.encode(), dtype=np.uint8)}
    import pyarrow as pa

    strings = pa.table({name: column}).column(0).cast(pa.large_string()).combine_chunks()
    _, offsets, data = strings.buffers()
    cuts = np.frombuffer(offsets, dtype=np.int64)[strings.offset :][: len(strings) + 1]
    content = np.frombuffer(data or b"", dtype=np.uint8)[cuts[0] : cuts[-1]]
    return {f"{name}_text": content, f"{name}_offsets": cuts - cuts[0]}


def _read_column(name: str, arrays: dict[str, Array]) -> Any:
    if f"{name}_json" in arrays:
        return objects([_from_json(value) for value in json.loads(arrays[f"{name}_json"].tobytes())])
    if f"{name}_text" not in arrays:
        return arrays.get(name)
    import pyarrow as pa

    offsets, content = arrays[f"{name}_offsets"].astype(np.int64), arrays[f"{name}_text"].tobytes()
    strings = pa.LargeStringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(content))
    strings.validate(full=True)
    return as_column(strings, name)


def _identity(graph: BaseGraph, other: Callable[[Any], Any]) -> tuple[dict[str, Any], dict[str, Array]]:
    """Everything that a result depends on."""
    adjacency = graph._adjacency
    header = {
        "kind": graph.kind,
        "node_label_names": _to_json(graph._node_label_names, other),
        "edge_label_names": _to_json(graph._edge_label_names, other),
    }
    optional = {
        "low": adjacency.low,
        "high": adjacency.high,
        "forward": adjacency.forward,
        "backward": adjacency.backward,
        "weights": None if adjacency.weights is None else narrowed(adjacency.weights),
        "node_classes": graph._node_classes,
    }
    arrays = {name: to_host(array) for name, array in optional.items() if array is not None}
    for i, side in enumerate(graph._sides):
        arrays |= _column_arrays(f"labels_{i}", side.on_host().labels, other)
    return header, arrays


def fingerprint(graph: BaseGraph) -> str:
    header, arrays = _identity(graph, lambda label: {"repr": repr(label)})
    digest = hashlib.sha256(json.dumps(header).encode())
    for name, array in arrays.items():
        if len(array):
            digest.update(f"{name} {array.dtype.name} {len(array)};".encode())
            digest.update(np.ascontiguousarray(array, dtype=array.dtype.newbyteorder("<")).data)
    return digest.hexdigest()


def to_arrays(graph: BaseGraph) -> tuple[dict[str, Any], dict[str, Array]]:
    header, arrays = _identity(graph, _refuse)
    for i, side in enumerate(graph._sides):
        if side.names is not None:
            arrays |= _column_arrays(f"names_{i}", side.names, _refuse)
    header |= {
        "source": graph.source,
        "weights_problem": graph._weights_problem,
        "dropped_loops": graph.dropped_loops,
        "dropped_repeats": graph.dropped_repeats,
    }
    return header, arrays


def from_arrays(header: dict[str, Any], arrays: dict[str, Array]) -> Parts:
    """The inverse of `to_arrays`. Kernels trust a graph's ids, so every one is checked."""
    try:
        return _checked_parts(header, arrays)
    except (KeyError, TypeError, ValueError, AttributeError, IndexError, RecursionError) as error:
        raise InputError(f"the saved graph is damaged ({error}); save it again") from error


def _require(holds: Any, problem: str) -> None:
    if not holds:
        raise ValueError(problem)


def _ids(arrays: dict[str, Array], name: str, size: int, start: int, stop: int) -> Any:
    """An optional int32 array with `size` values in range(start, stop)."""
    ids = arrays.get(name)
    if ids is not None:
        _require(ids.dtype == np.int32 and ids.shape == (size,), f"{name} has the wrong type or length")
        _require(((ids >= start) & (ids < stop)).all(), f"{name} is out of range")
    return ids


def _checked_parts(header: dict[str, Any], arrays: dict[str, Array]) -> Parts:
    kind = header["kind"]
    sides = tuple(
        Nodes(_read_column(f"labels_{i}", arrays), _read_column(f"names_{i}", arrays))
        for i in range(_SIDES[kind])
    )
    _require(all(s.names is None or len(s.names) == len(s) for s in sides), "names do not match nodes")
    node_names, edge_names = (tuple(_from_json(header[f"{what}_label_names"])) for what in ("node", "edge"))
    nodes, pairs, first = sum(map(len, sides)), len(arrays["low"]), len(sides[0])
    low, high = (
        _ids(arrays, "low", pairs, 0, first),
        _ids(arrays, "high", pairs, nodes - len(sides[-1]), nodes),
    )
    _require((low < high).all() and (np.diff(pack(low, high)) > 0).all(), "edges are out of order")
    codes = {
        name: _ids(arrays, name, pairs, 0, max(1, len(edge_names)) + 1) for name in ("forward", "backward")
    }
    if kind == "directed" or any(values is not None for values in codes.values()):
        _require((codes["forward"] | codes["backward"]).all(), "an edge has no direction")
    weights = arrays.get("weights")
    if weights is not None:
        _require(weights.dtype in (np.int64, np.float64) and weights.shape == (pairs,), "weights do not fit")
        _require(((weights > 0) & np.isfinite(weights)).all(), "a weight is not positive")
    return Parts(
        Adjacency.from_pairs(low, high, nodes, weights=weights, **codes),
        sides,
        _ids(arrays, "node_classes", nodes, -1, len(node_names)),
        node_names,
        edge_names,
        header["weights_problem"],
        int(header["dropped_loops"]),
        int(header["dropped_repeats"]),
    )
