"""A partitioned graph from a Dask frame."""

from __future__ import annotations

import warnings
from importlib import import_module
from numbers import Integral
from typing import Any

from ...arrays import Frame
from ...arrays.frames import to_pandas
from ...interface.errors import InputError
from ...tasks import check_client, on_workers
from ..record import GraphRecord
from ..sources import VALUES, edge_list
from ..tables.notes import warn_caller
from ..tables.request import OPTIONS
from .build import Rules, build_partitioned, dropped_in_all
from .rows import Rows, UnpartitionableError


def from_dask(frame: Frame, kind: str, client: Any, options: dict[str, Any]) -> GraphRecord | None:
    """`options` are the constructor's. None if the frame must be computed here instead.

    That is so with no cluster, with options that hold a value for every node or edge in this process, and with
    labels that are neither whole numbers nor text.
    """
    if client is None:
        try:
            client = import_module("distributed").default_client()
        except (ImportError, ValueError):
            return None
    check_client(client)
    values = {name: options[name] for name in VALUES if options.get(name) is not None}
    per_node = ("nodes", "names", "left", "right", "left_names", "right_names")
    if any(options.get(name) is not None for name in per_node):
        return None
    if not all(isinstance(value, str | Integral) for value in values.values()):
        return None
    try:
        return _on_cluster(frame, kind, client, values, options)
    except UnpartitionableError as reason:
        warn_caller(f"this process computed the whole Dask frame, since {reason}")
        return None


def _on_cluster(
    frame: Frame, kind: str, client: Any, values: dict[str, Any], options: dict[str, Any]
) -> GraphRecord | None:
    reading = {name: options[name] for name in OPTIONS}
    with on_workers(client) as workers:
        parts = import_module("distributed").futures_of(client.persist(frame))
        parts.sort(key=lambda future: future.key[1])
        # The first partition that has rows settles which columns are the ends.
        first = next((at for at, size in enumerate(workers.collect(len, parts)) if size), 0)
        lead = workers.submit(first, _rows, parts[first], first, kind, values, reading)
        (notes,) = workers.gather(workers.pick([lead], "notes"))
        if notes["ends"] is None:
            return None
        reading["columns"] = notes["ends"]
        rows = [
            lead if at == first else workers.submit(at, _rows, part, at, kind, values, reading)
            for at, part in enumerate(parts)
        ]
        del parts, lead
        rules = Rules(kind, options.get("duplicates", "error"), *(name in values for name in VALUES))
        mapping = options.get("node_labels")
        record, seen = build_partitioned(workers, rows, rules, None if mapping is None else lambda _: mapping)
    for doubt in notes["doubts"]:
        warn_caller(doubt)
    record.source = notes["source"].replace("a table in memory", "a Dask frame", 1)
    record.dropped = dropped_in_all([phrase for summary in seen for phrase in summary.notes["dropped"]])
    return record


def _rows(frame: Frame, at: int, kind: str, values: dict[str, Any], reading: dict[str, Any]) -> Rows:
    frame = to_pandas(frame)
    try:
        with warnings.catch_warnings(record=True) as doubts:
            warnings.simplefilter("always", UserWarning)
            edges = edge_list(frame, kind == "bipartite", reading | values)
        rows = Rows.of(edges, kind, **values)
    except InputError as error:
        raise InputError(f"in partition {at} of the frame, {error}") from None
    names = edges.columns.names
    ends = edges.chosen and tuple(names[end] if names.count(names[end]) == 1 else end for end in edges.chosen)
    rows.notes = {
        "ends": ends or None,
        "source": edges.source,
        "dropped": edges.dropped,
        "doubts": [str(doubt.message) for doubt in doubts if doubt.category is UserWarning],
    }
    return rows
