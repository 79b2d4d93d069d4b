"""Reading the files of a table on the workers of a cluster, a file to a task."""

from __future__ import annotations

import os
from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from ..graphs import GraphRecord
from ..graphs.columns import is_series
from ..graphs.edge_list import Pairs
from ..graphs.partitioned.build import Rules, build_partitioned, dropped_in_all
from ..graphs.partitioned.rows import Rows, UnpartitionableError
from ..graphs.sources import VALUES, edge_list
from ..host.machine import format_bytes, free_host_memory
from ..interface.errors import InputError, MemoryLimitError
from ..interface.wording import counted
from ..tasks import Workers, check_client, on_workers
from .columns.ends import edges_of
from .columns.table import Edges, Table
from .formats.detection import FORMATS
from .formats.parts import NoTableError, places_in, read_part
from .request import KindChoice, Request

# A task's peak, over the size of its file. That is about right for text, and low for a compressed file.
BYTES_PER_BYTE = 4
NO_TABLE = "no table"


class Reading(NamedTuple):
    """How a file was read. The first one with rows leads: the others take its columns and its kind."""

    table: Table  # with no cells
    format: str
    kind: str | None
    types: tuple[str, ...]  # of ends, such as times, whose text depends on how they are stored


def read_partitioned(
    client: Any, paths: list[Any], choose: KindChoice, format: str | None, node_labels: Any, duplicates: str
) -> GraphRecord | None:
    """None if the input must be read here. Unless it is no list of edges in files, a doubt then says why."""
    check_client(client)
    if not all(isinstance(path, str | bytes | os.PathLike) for path in paths):
        return None
    files = [os.path.abspath(os.path.expanduser(os.fsdecode(path))) for path in paths]
    if not all(map(os.path.isfile, files)):
        return None
    try:
        return _read(client, files, replace(choose), format, node_labels, duplicates)
    except UnpartitionableError as reason:
        choose.request.doubts.append(f"this process read the whole table, since {reason}")
        return None


def _read(
    client: Any, files: list[str], choose: KindChoice, format: str | None, node_labels: Any, duplicates: str
) -> GraphRecord | None:
    request = choose.request
    with on_workers(client) as workers:
        _check_readable(workers, files)
        leader: Any = None
        for first, file in enumerate(files):  # noqa: B007
            leader = (
                workers.collect(_reading, [file], choose=choose, format=format, leader=leader)[0] or leader
            )
            if leader == NO_TABLE or (leader and leader.table.size):
                break
        if leader in (None, NO_TABLE) or not leader.table.size:
            return None
        leader.table.request.refuse_unused_member()
        choose.kind, how = leader.kind, {"choose": choose, "format": format, "leader": leader}
        found = workers.map(_rows, files[first:], **how)
        _check_types(workers.gather(workers.pick(found, "notes")))
        # Labels are numbers only if they are in every file. If not, 1.0 is no longer 1.
        texts = np.array(workers.collect(_are_text, found))
        for at in np.flatnonzero((texts != texts.any(axis=0)).any(axis=1)).tolist():
            found[at] = workers.submit(at, _rows, files[first + at], text=texts.any(axis=0).tolist(), **how)
        rules = Rules(leader.kind, duplicates, *(role in request.values for role in VALUES))
        request.facts += [f"{counted(len(files), 'file')} read by the workers", *leader.table.request.facts]
        mapping = None if node_labels is None else lambda labels: _mapping(node_labels, labels, request)
        try:
            record, seen = build_partitioned(workers, found, rules, mapping)
        except InputError as error:
            if "duplicates=" in str(error) and "--duplicates" not in str(error):
                raise request.error(f"{error} (--duplicates)") from None
            raise
    # The leader was read twice, and the second time with no guess left to make.
    requests = [leader.table.request, *(summary.notes.table.request for summary in seen[1:] if summary.notes)]
    doubts = [(own.name, doubt) for own in requests for doubt in own.doubts]
    request.doubts += [f"in {name}, {doubt}" for name, doubt in doubts if "no row meets" not in doubt][:5]
    # That no row of one file meets a condition says nothing, if some of another's do.
    if not any(summary.count for summary in seen):
        request.doubts += [doubt for _, doubt in doubts if "no row meets" in doubt][:1]
    record.source = request.source(FORMATS[leader.format][0])
    record.dropped = dropped_in_all([phrase for own in requests for phrase in own.dropped])
    return record


def _check_readable(workers: Workers, files: list[str]) -> None:
    largest = max(files, key=os.path.getsize)
    size = os.path.getsize(largest)
    if any(found != size for found in workers.collect(_size, [largest] * len(workers))):
        raise UnpartitionableError(
            "the workers do not have its files: to partition the graph, put them at the same path on every worker"
        )
    if (needed := BYTES_PER_BYTE * size) > workers.room:
        cause = f"reading {largest} needs about {format_bytes(needed)}, and a worker has {format_bytes(workers.room)}"
        fix = "split it into smaller files, or give the workers more memory"
        if BYTES_PER_BYTE * sum(map(os.path.getsize, files)) > free_host_memory():
            raise MemoryLimitError(f"{cause}; {fix}", needed)
        raise UnpartitionableError(f"{cause}: to partition the graph, {fix}")


def _check_types(readings: list[Reading | None]) -> None:
    """A time in seconds and the same one in milliseconds would be two labels."""
    types = {reading.types for reading in readings if reading and reading.table.size}
    if len(types) > 1:
        names = ", ".join(sorted({name for some in types for name in some}))
        raise UnpartitionableError(
            f"its files hold the ends in different types ({names}): to partition the graph, save all in one"
        )


def _size(file: str) -> int | None:
    return os.path.getsize(file) if os.path.isfile(file) else None


def _are_text(rows: Rows) -> list[bool]:
    return list(map(is_series, rows.labels))


def _reading(
    file: str, choose: KindChoice, format: str | None, leader: Reading | None
) -> Reading | str | None:
    """None for an empty file. Until one has rows, `leader` is only a header."""
    try:
        return _rows(file, choose, format, leader).notes
    except NoTableError:
        return NO_TABLE


def _rows(
    file: str, choose: KindChoice, format: str | None, leader: Reading | None, text: Sequence[bool] = ()
) -> Rows:
    """`text` says for each side whether its labels must be that."""
    found = read_part(file, replace(choose.request, dropped=[]), format, leader and leader.table)
    edges, values = Edges([[], []]), dict[str, Any]()
    if found is None:
        return _rows_of(edges, choose, values)
    table, format = found
    request, names = table.request, table.names or (leader and leader.table.names)
    choose, types = replace(choose, request=request), []
    if table.height:
        places = places_in(table, leader.table) if leader else list(range(table.width))
        table = replace(table, names=names or None)
        if leader and leader.table.size:
            request.columns = tuple(places[end] for end in leader.table.request.ends)
            # `text` has one entry if both ends are one set of nodes, and index -1 is then index 0.
            request.as_text = tuple(end for at, end in enumerate(request.columns[:2]) if text and text[-at])
        if (edges := edges_of(table, choose)).matrix:
            raise NoTableError(f"{request.name} is a matrix; read it by itself")
        values = {role: column.to_numpy(zero_copy_only=False) for role, column in edges.values.items()}
        if table.lines is None:
            types = [(table.head or table.column)(end).type for end in request.ends]
    try:
        rows = _rows_of(edges, choose, values)
    except InputError as error:
        raise request.error(str(error)) from None
    stored = tuple(str(kind) for kind in types if pa.types.is_temporal(kind) or pa.types.is_decimal(kind))
    header = Table(request, table.width, int, names or None, size=table.height)
    rows.notes = Reading(header, format, choose.kind, stored)
    return rows


def _rows_of(edges: Edges, choose: KindChoice, values: dict[str, Any]) -> Rows:
    pairs = edge_list(Pairs(edges.ends[0], edges.ends[1], mirrored=False), bipartite=False)
    return Rows.of(pairs, choose.kind or "undirected", **values)


def _mapping(node_labels: Any, labels: Any, request: Request) -> Any:
    if not (isinstance(node_labels, str | os.PathLike) or hasattr(node_labels, "read")):
        return node_labels
    from .formats.node_labels import read_node_labels

    return read_node_labels(node_labels, Edges([pa.array(labels)]), request)
