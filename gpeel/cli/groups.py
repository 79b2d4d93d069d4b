"""`gpeel groups`: the groups that are denser than their degrees explain."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import numpy as np

from ..arrays import NONE, least_by, to_host
from ..arrays.frames import to_pandas
from ..graphs import BaseGraph, DiGraph
from ..groups import Groups, find_groups
from ..groups.known import known_nodes
from ..groups.result import CAVEAT
from ..groups.views import Side, View, views
from ..interface.errors import InputError
from ..interface.records import inner
from ..interface.wording import counted
from ..io import write_graphml
from ..methods.truss import truss
from ..methods.wing import wing
from . import flags
from .destinations import is_graphml, write_frame
from .results import write_views
from .session import Session, given
from .subgraphs import quoted


def run(args: Namespace) -> None:
    if args.side and not args.around:
        raise InputError("--side says where to look for the names in --around; add --around NAME")
    with Session(args) as session:
        graph = session.read("bipartite", ("bipartite", "undirected", "directed"))
        around = _around(graph, args)
        result = _decomposed(session, graph)
        with session.timed("groups"):
            found = find_groups(result, args.top, around)
        session.files.write("output", lambda path: _write_members(found, path))
        session.files.tables({"groups": lambda: found.table})
        write_views(session, lambda: found)
        session.describe_run(result)
        if not session.console.silent and args.top:
            _describe(session, found)
        session.files.describe()


def _around(graph: BaseGraph, args: Namespace) -> Any:
    """Checked before the long part."""
    if args.side and graph.kind != "bipartite":
        raise InputError(f"--side is for a bipartite graph, and this one is {graph.kind}; leave it out")
    around = {args.side: args.around} if args.side else args.around
    if around is not None:
        known_nodes(inner(graph), around)
    return around


def _decomposed(session: Session, graph: BaseGraph) -> Any:
    if session.saved is not None and not given(session.args, flags.SCHEDULING):
        result = session.saved
    else:
        if isinstance(graph, DiGraph):
            graph = graph.to_undirected()
            session.note(f"groups ignores directions, which leaves {counted(graph.num_edges, 'edge')}")
        method = wing if graph.kind == "bipartite" else truss
        with session.timed(method.__name__):
            result = method(graph, **session.options)
    session.files.write("save", result.save)
    return result


def _write_members(found: Groups, path: str) -> None:
    """GraphML has one value for a node: the rank of the first group that holds it."""
    if not is_graphml(path):
        write_frame(found.to_frame(), path)
        return
    graph, sets = found.graph, inner(found).sets
    first = least_by(to_host(sets.nodes), to_host(sets.owners), graph.num_nodes)
    nodes = to_pandas(graph.node_frame()).assign(rank=first.astype(np.int64) + 1)
    nodes["rank"] = nodes["rank"].astype("Int64").mask(first == NONE)
    write_graphml(path, nodes, to_pandas(graph.to_frame()), graph.kind == "directed")


def _describe(session: Session, found: Groups) -> None:
    console, args, record = session.console, session.args, inner(found)
    console.line()
    if not len(found):
        console.sentence(record.why_none)
    else:
        console.line("Groups" if record.known is None else "Groups that hold a given node, which is marked *")
        for view in views(record, len(found)):
            lead = f"{view.row['rank']}. ".rjust(len(str(len(found))) + 2)
            figures = f"density {view.row['density']:.2g}, surprise {view.row['surprise']:,.0f}"
            console.sentence(f"{view.size('x')}, {view.evidence}; {figures}", lead)
            for side in view.sides if args.names else ():
                title = f"{side.title}:".ljust(7) if side.title else ""
                console.names(" " * len(lead) + title, _names(view, side, args.names))
        console.line()
        if len(found) < args.top:
            console.sentence("No other group stands out.")
        if record.known is not None and (lost := np.setdiff1d(record.known, to_host(record.sets.nodes)).size):
            console.sentence(f"Of the given nodes, {lost:,} {'is' if lost == 1 else 'are'} in none of these.")
        console.sentence(CAVEAT)
        console.sentence(
            "Members with most links come first; --names all prints them all, and -o writes them."
        )
    guessed = args.kind is None and session.saved is None and len(args.columns or ()) <= 2
    if found.graph.kind == "bipartite" and guessed:
        console.sentence("The columns were taken as two sides. For people and people, add --kind undirected.")


def _names(view: View, side: Side, most: int) -> list[str]:
    """A given node is named however few links it has."""
    shown = np.flatnonzero((np.arange(len(side.nodes)) < min(most, len(side.nodes))) | side.known)
    marks = side.known[shown].tolist()
    names = [quoted(name) + "*" * mark for name, mark in zip(view.names(side, shown), marks, strict=True)]
    rest = len(side.nodes) - len(shown)
    return [*names, f"and {rest:,} more"] if rest else names
