"""A graph as a JSON header and plain arrays, for saving; as plain values, for pickling; and its fingerprint."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Callable
from datetime import date, datetime
from typing import Any

import numpy as np

from ..arrays import Array, pack, to_host
from ..interface.errors import InputError
from .adjacency import Adjacency
from .columns import alike, as_column, as_labels, is_series, is_text, objects
from .deferred import Built, Deferred, when_needed
from .nodes import Nodes
from .record import GraphRecord
from .weights import narrowed

_SIDES = {"undirected": 1, "directed": 1, "bipartite": 2}
_PAIR_ARRAYS = ("low", "high", "forward", "backward", "weights")
_FACTS = (
    *("node_label_names", "edge_label_names", "weights_problem"),
    *("dropped_loops", "dropped_repeats", "source", "path", "inputs"),
)
_REVIVE: dict[str, Callable[[Any], Any]] = {
    "bytes": bytes.fromhex,
    "date": date.fromisoformat,
    "datetime": datetime.fromisoformat,
    "frozenset": lambda items: frozenset(map(label_from_json, items)),
}


def label_to_json(label: Any, other: Callable[[Any], Any]) -> Any:
    if isinstance(label, np.number | np.bool_):
        label = label.item()
    if label is None or isinstance(label, str | int | float):
        return label
    if isinstance(label, tuple):
        return [label_to_json(item, other) for item in label]
    if isinstance(label, frozenset):
        return {"frozenset": sorted((label_to_json(item, other) for item in label), key=json.dumps)}
    if isinstance(label, bytes):
        return {"bytes": label.hex()}
    if isinstance(label, date) and not getattr(label, "nanosecond", 0):
        return {"datetime" if isinstance(label, datetime) else "date": label.isoformat()}
    return other(label)


def label_from_json(value: Any) -> Any:
    if isinstance(value, dict):
        ((kind, content),) = value.items()
        return _REVIVE[kind](content)
    return tuple(map(label_from_json, value)) if isinstance(value, list) else value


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
        text = json.dumps([label_to_json(label, other) for label in column.tolist()])
        return {f"{name}_json": np.frombuffer(text.encode(), dtype=np.uint8)}
    import pyarrow as pa

    strings = pa.table({name: column}).column(0).cast(pa.large_string()).combine_chunks()
    _, offsets, data = strings.buffers()
    cuts = np.frombuffer(offsets, dtype=np.int64)[strings.offset :][: len(strings) + 1]
    content = np.frombuffer(data or b"", dtype=np.uint8)[cuts[0] : cuts[-1]]
    return {f"{name}_text": content, f"{name}_offsets": cuts - cuts[0]}


def _read_column(name: str, arrays: dict[str, Array]) -> Any:
    if f"{name}_json" in arrays:
        return objects([label_from_json(value) for value in json.loads(arrays[f"{name}_json"].tobytes())])
    if f"{name}_text" not in arrays:
        return arrays.get(name)
    import pyarrow as pa

    offsets, content = arrays[f"{name}_offsets"].astype(np.int64), arrays[f"{name}_text"].tobytes()
    strings = pa.LargeStringArray.from_buffers(len(offsets) - 1, pa.py_buffer(offsets), pa.py_buffer(content))
    strings.validate(full=True)
    return as_column(strings, name)


def _identity(graph: GraphRecord, other: Callable[[Any], Any]) -> tuple[dict[str, Any], dict[str, Array]]:
    """Everything that a result depends on."""
    adjacency = graph.adjacency
    header = {
        **({"weight_scale": graph.weight_scale} if graph.weight_scale else {}),
        "kind": graph.kind,
        "node_label_names": label_to_json(graph.node_label_names, other),
        "edge_label_names": label_to_json(graph.edge_label_names, other),
    }
    optional = {
        "low": adjacency.low,
        "high": adjacency.high,
        "forward": adjacency.forward,
        "backward": adjacency.backward,
        "weights": None if adjacency.weights is None else narrowed(to_host(adjacency.weights)),
        "node_classes": graph.node_classes,
    }
    arrays = {name: to_host(array) for name, array in optional.items() if array is not None}
    for i, side in enumerate(graph.sides):
        arrays |= _column_arrays(f"labels_{i}", side.on_host().labels, other)
    return header, arrays


def fingerprint(graph: GraphRecord) -> str:
    header, arrays = _identity(graph, lambda label: {"repr": repr(label)})
    digest = hashlib.sha256(json.dumps(header).encode())
    for name, array in arrays.items():
        if len(array):
            digest.update(f"{name} {array.dtype.name} {len(array)};".encode())
            digest.update(np.ascontiguousarray(array, dtype=array.dtype.newbyteorder("<")).data)
    return digest.hexdigest()


def to_arrays(graph: GraphRecord) -> tuple[dict[str, Any], dict[str, Array]]:
    header, arrays = _identity(graph, _refuse)
    for i, side in enumerate(graph.sides):
        if side.names is not None:
            arrays |= _column_arrays(f"names_{i}", side.names, _refuse)
    header |= {
        "source": graph.source,
        "weights_problem": graph.weights_problem,
        "dropped_loops": graph.dropped_loops,
        "dropped_repeats": graph.dropped_repeats,
        "dropped": graph.dropped,
    }
    return header, arrays


def from_arrays(header: dict[str, Any], arrays: dict[str, Array]) -> GraphRecord:
    """The inverse of `to_arrays`. Kernels trust a graph's ids, so every one is checked."""
    try:
        return _checked_record(header, arrays)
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


def _checked_record(header: dict[str, Any], arrays: dict[str, Array]) -> GraphRecord:
    kind = header["kind"]
    sides = tuple(
        Nodes(_read_column(f"labels_{i}", arrays), _read_column(f"names_{i}", arrays))
        for i in range(_SIDES[kind])
    )
    _require(all(s.names is None or len(s.names) == len(s) for s in sides), "names do not match nodes")
    node_names, edge_names = (
        tuple(label_from_json(header[f"{what}_label_names"])) for what in ("node", "edge")
    )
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
    return GraphRecord(
        kind,
        _laid_out(nodes, [low, high, codes["forward"], codes["backward"], weights]),
        sides,
        _ids(arrays, "node_classes", nodes, -1, len(node_names)),
        node_names,
        edge_names,
        header["weights_problem"],
        int(header["dropped_loops"]),
        int(header["dropped_repeats"]),
        header.get("source"),
        dropped=tuple(map(str, header.get("dropped", ()))),
        weight_scale=int(header.get("weight_scale", 0)) or None,
    )


def _laid_out(num_nodes: int, pair_arrays: list[Array]) -> Deferred:
    def build(columns: list[Array]) -> Built:
        return Built(
            Adjacency.from_pairs(num_nodes=num_nodes, **dict(zip(_PAIR_ARRAYS, columns, strict=True)))
        )

    return when_needed(build, pair_arrays)


def to_form(graph: GraphRecord) -> dict[str, Any]:
    """Labels may be of any type. All is on the host, so that the graph unpickles on a machine with no GPU."""
    form = {name: to_host(getattr(graph.adjacency, name)) for name in _PAIR_ARRAYS}
    form |= {"sides": [(side.on_host().labels, side.names) for side in graph.sides]}
    form |= {"dropped": graph.dropped, "weight_scale": graph.weight_scale}
    return (
        form | {"node_classes": to_host(graph.node_classes)} | {name: getattr(graph, name) for name in _FACTS}
    )


def from_form(kind: str, form: dict[str, Any]) -> GraphRecord:
    sides = tuple(Nodes(*side) for side in form["sides"])
    adjacency = _laid_out(sum(map(len, sides)), [form[name] for name in _PAIR_ARRAYS])
    facts = {name: form[name] for name in _FACTS} | {"dropped": form.get("dropped", ())}
    return GraphRecord(
        kind, adjacency, sides, form["node_classes"], **facts, weight_scale=form.get("weight_scale")
    )
