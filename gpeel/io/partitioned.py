"""Reading the files of a table on the workers of a cluster, a file to a task."""

from __future__ import annotations

import os
from dataclasses import replace
from typing import Any, NamedTuple

import pyarrow as pa

from ..graphs import GraphRecord
from ..graphs.edge_list import Pairs
from ..graphs.partitioned.build import Rules, build_partitioned, dropped_in_all
from ..graphs.partitioned.from_dask import VALUES
from ..graphs.partitioned.rows import Rows
from ..graphs.sources import edge_list
from ..host.machine import format_bytes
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


class Reading(NamedTuple):
    """How a file was read. The first one with rows leads: the others take its columns and its kind."""

    table: Table  # with no cells
    format: str
    kind: str


def read_partitioned(
    client: Any, paths: list[Any], choose: KindChoice, format: str | None, node_labels: Any, duplicates: str
) -> GraphRecord | None:
    """None if the input is no list of edges in files, and so must be read here."""
    check_client(client)
    request = choose.request
    if not all(isinstance(path, str | bytes | os.PathLike) for path in paths):
        return None
    files = [os.path.abspath(os.path.expanduser(os.fsdecode(path))) for path in paths]
    if not all(map(os.path.isfile, files)):
        return None
    with on_workers(client) as workers:
        if not _can_read(workers, files, request):
            return None
        for first, file in enumerate(files):
            lead = workers.submit(first, _rows, file, choose, format, None)
            if (rows := workers.gather([workers.submit(first, _outline, lead)])[0]) != "empty":
                break
        if not isinstance(rows, Reading):
            return None
        leader, choose.kind = rows, rows.kind
        found = [
            lead,
            *(
                workers.submit(at, _rows, file, choose, format, leader)
                for at, file in enumerate(files)
                if at > first
            ),
        ]
        del lead
        rules = Rules(leader.kind, duplicates, *(role in request.values for role in VALUES))
        request.facts += [f"{counted(len(files), 'file')} read by the workers", *leader.table.request.facts]
        mapping = None if node_labels is None else lambda labels: _mapping(node_labels, labels, request)
        try:
            record, seen = build_partitioned(workers, found, rules, mapping)
        except InputError as error:
            if "duplicates=" in str(error) and "--duplicates" not in str(error):
                raise request.error(f"{error} (--duplicates)") from None
            raise
    requests = [summary.notes.table.request for summary in seen if summary.notes]
    # That no row of one file meets a condition says nothing, if some of another's do.
    meets = any(summary.count for summary in seen)
    doubts = [(own.name, doubt) for own in requests for doubt in own.doubts]
    request.doubts += [
        f"in {name}, {doubt}" for name, doubt in doubts if not (meets and "no row meets" in doubt)
    ][:5]
    record.source = request.source(FORMATS[leader.format][0])
    record.dropped = dropped_in_all([phrase for own in requests for phrase in own.dropped])
    return record


def _can_read(workers: Workers, files: list[str], request: Request) -> bool:
    largest = max(files, key=os.path.getsize)
    size = os.path.getsize(largest)
    if any(found != size for found in workers.collect(_size, [largest] * len(workers))):
        request.doubts.append(
            "the workers do not have these files, so this process read them whole: to partition the graph, "
            "put them at the same path on every worker"
        )
        return False
    if BYTES_PER_BYTE * size > workers.room:
        raise MemoryLimitError(
            f"reading {largest} needs about {format_bytes(BYTES_PER_BYTE * size)}, and a worker has "
            f"{format_bytes(workers.room)}; split it into smaller files, or give the workers more memory",
            BYTES_PER_BYTE * size,
        )
    return True


def _size(file: str) -> int | None:
    return os.path.getsize(file) if os.path.isfile(file) else None


def _outline(rows: Rows | None) -> Reading | str | None:
    return None if rows is None else rows.notes if rows.notes and rows.notes.table.size else "empty"


def _rows(file: str, choose: KindChoice, format: str | None, leader: Reading | None) -> Rows | None:
    """None if the first file cannot lead."""
    try:
        found = read_part(file, replace(choose.request, dropped=[]), format, leader and leader.table)
    except NoTableError:
        if leader:
            raise
        return None
    if found is None or not found[0].height:
        return Rows.of(edge_list(Pairs([], [], False), None, bipartite=False), choose.kind or "undirected")
    table, format = found
    request = table.request
    if leader:
        places = places_in(table, leader.table)
        request.columns = tuple(places[end] for end in leader.table.request.ends)
        named = dict[Any, int](zip(leader.table.names or (), places, strict=False))
        request.values = {role: named.get(wanted, wanted) for role, wanted in request.values.items()}
    choose = replace(choose, request=request)
    edges = edges_of(table, choose)
    if edges.matrix:
        return None
    values = {role: column.to_numpy(zero_copy_only=False) for role, column in edges.values.items()}
    try:
        rows = Rows.of(
            edge_list(Pairs(edges.ends[0], edges.ends[1], False), None, bipartite=False),
            str(choose.kind),
            **values,
        )
    except InputError as error:
        raise request.error(str(error)) from None
    rows.notes = Reading(
        Table(request, table.width, int, table.names, size=table.height), format, str(choose.kind)
    )
    return rows


def _mapping(node_labels: Any, labels: Any, request: Request) -> Any:
    if not (isinstance(node_labels, str | os.PathLike) or hasattr(node_labels, "read")):
        return node_labels
    from .formats.node_labels import read_node_labels

    return read_node_labels(node_labels, Edges([pa.array(labels)]), request)
