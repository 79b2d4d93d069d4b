"""`gpeel groups`: the groups that stand out in a graph or a log."""

from __future__ import annotations

import json
from argparse import Namespace
from typing import Any

import numpy as np

from ..arrays import Array, Frame
from ..arrays.frames import to_pandas
from ..events import Log
from ..events.reading import end_names, log_of
from ..graphs import BaseGraph, DiGraph
from ..graphs.partitioned.record import PartitionedRecord
from ..graphs.tables.selection import Origin
from ..groups import Groups
from ..groups.api import groups_of
from ..groups.history import earlier_members
from ..groups.known import known_nodes
from ..groups.record import EXPLAINING
from ..groups.windows import check_window
from ..interface.errors import InputError
from ..interface.records import inner
from ..interface.wording import counted
from ..io import atomic_write, is_graph_file, write
from ..methods.truss import truss
from ..methods.wing import wing
from . import flags
from .destinations import write_frame
from .group_summary import describe
from .results import write_views
from .session import Session, given
from .terminal import in_flags


def run(args: Namespace) -> None:
    if args.side and not args.around:
        raise InputError("--side says where to look for the names in --around; add --around NAME")
    if args.time is None:
        check_window(args.window, None)
    with Session(args) as session:
        earlier = args.since and earlier_members(args.since)
        graph, log = _read(session)
        known, window = _known(session, graph), check_window(args.window, log)
        result = _decomposed(session, graph)
        with session.timed("groups"):
            found = groups_of(result, args.top, known, args.min_size, log, window, {})
        changes = to_pandas(inner(found).since(earlier)) if args.since else None
        _write(session, found, changes)
        session.describe_run(result)
        for doubt in inner(found).doubts if log is not None else ():
            session.note(in_flags(doubt))
        if not session.console.silent and args.top:
            describe(session, found, changes)
        session.files.describe()


def _read(session: Session) -> tuple[BaseGraph, Log | None]:
    """A partitioned graph has no log. Where rows say no more than edges, they are let go."""
    args, origin = session.args, Origin.asking(**given(session.args, flags.LOG))
    graph = session.read("bipartite", ("bipartite", "undirected", "directed"), origin=origin)
    if isinstance(inner(graph), PartitionedRecord):
        return graph, None
    if origin.values or args.events or (origin.kept or [])[1:]:
        with session.timed("reading"):
            return graph, log_of(graph, origin)
    return graph, Log.of(graph, end_names(origin))


def _known(session: Session, graph: BaseGraph) -> Array | None:
    """Checked before the long part."""
    args = session.args
    if args.side and graph.kind != "bipartite":
        raise InputError(f"--side is for a bipartite graph, and this one is {graph.kind}; leave it out")
    if args.around is None:
        return None
    known, doubts = known_nodes(inner(graph), {args.side: args.around} if args.side else args.around)
    for doubt in doubts:
        session.note(doubt)
    return known


def _decomposed(session: Session, graph: BaseGraph) -> Any:
    if session.saved is not None and not given(session.args, flags.SCHEDULING):
        result = session.saved
    else:
        if isinstance(graph, DiGraph):
            graph = graph.to_undirected()
            if not given(session.args, flags.LOG):
                session.note(f"groups ignores directions, which leaves {counted(graph.num_edges, 'edge')}")
        method = wing if graph.kind == "bipartite" else truss
        with session.timed(method.__name__):
            result = method(graph, **session.options)
    session.files.write("save", result.save)
    return result


def _write(session: Session, found: Groups, changes: Frame | None) -> None:
    files, explained = session.files, bool(given(session.args, flags.LOG)) or changes is not None

    def table(explained: bool = explained) -> Frame:
        rows = to_pandas(inner(found).table(explained))
        if changes is None:
            return rows
        return rows.join(changes.drop(columns=["rank", "id"]))

    def members() -> Frame:
        rows = found.to_frame()
        return rows if explained else rows[[name for name in rows.columns if name not in EXPLAINING]]

    files.write(
        "output", lambda path: write(found, path) if is_graph_file(path) else write_frame(members(), path)
    )
    files.tables({"groups": table, "scores": found.scores, "events": lambda: _events(found)})
    files.write("json", lambda path: _write_json(found, table(explained=True), changes, path))
    write_views(session, lambda: found)


def _events(found: Groups) -> Frame:
    import pandas as pd

    log, findings = inner(found).as_log
    parts = [log.frame(each.events(log)) for each in findings] or [log.frame(np.zeros(0, dtype=np.int64))]
    rows = pd.concat(parts, ignore_index=True)
    title = "group_rank" if "rank" in rows else "rank"
    rows.insert(0, title, np.repeat(np.arange(1, len(parts) + 1), [*map(len, parts)]))
    return rows


def _write_json(found: Groups, table: Frame, changes: Frame | None, path: str) -> None:
    def records(frame: Frame) -> list[dict[str, Any]]:
        frame = to_pandas(frame).astype(object)
        return frame.where(frame.notna(), None).to_dict("records")

    record = inner(found)
    groups: list[dict[str, Any]] = [row | {"members": []} for row in records(table)]
    for member in records(found.to_frame()):
        groups[member.pop("rank") - 1]["members"].append(member)
    summary: dict[str, Any] = {"kind": found.graph.kind, "groups": groups}
    summary |= {} if groups else {"note": record.why_none}
    summary |= {} if changes is None else {"gone": changes["earlier"][changes["status"] == "gone"].tolist()}
    summary |= {} if record.known is None else {"ties": records(found.ties())}
    with atomic_write(path) as file:
        file.write(json.dumps(summary, default=str).encode() + b"\n")
