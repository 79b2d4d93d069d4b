"""`gpeel project`, `pq-core` and `densest`."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

import numpy as np

import gpeel

from ..arrays import to_host
from ..graphs import BaseGraph
from ..interface.errors import InputError
from ..interface.records import inner
from ..interface.wording import counted
from ..io import is_graph_file
from .destinations import write_frame, write_graph
from .session import Session, given
from .subgraphs import quoted
from .terminal import figure


def run(args: Namespace) -> None:
    if args.command == "pq-core":
        _check_thresholds(args)
    with Session(args) as session:
        {"project": _project, "pq-core": _pq_core, "densest": _densest}[args.command](session, args)
        session.describe_run()
        session.files.describe()


def _project(session: Session, args: Namespace) -> None:
    graph = session.read("bipartite", ("bipartite",))
    with session.timed("projecting"):
        made = gpeel.project(graph, **given(args, ("side", "weight", "min_shared")), **session.options)
    _write_graph(session, "Projection", "output", made)


def _check_thresholds(args: Namespace) -> None:
    if not given(args, ("min_left", "min_right")) and (args.output or not args.matrix):
        raise InputError(
            "name one core with --min-left and --min-right, or write all their sizes with --matrix FILE"
        )


def _pq_core(session: Session, args: Namespace) -> None:
    graph = session.read("bipartite", ("bipartite",))
    if least := given(args, ("min_left", "min_right")):
        with session.timed("peeling"):
            options: dict[str, Any] = {"min_left": 1, "min_right": 1} | least | session.options
            core = gpeel.pq_core(graph, **options)
        _write_graph(session, "Core", "output", core)
    if args.matrix:
        with session.timed("all cores"):
            cores = gpeel.pq_cores(graph, **session.options)
        session.console.fact("Cores", repr(cores)[len("<PQCores: ") : -1])
        session.files.tables({"matrix": cores.to_frame})


def _densest(session: Session, args: Namespace) -> None:
    weighted = bool(args.weighted or args.weights is not None)
    implied: dict[str, Any] = {"weights": True, "kind": "undirected"} if weighted else {}
    graph = session.read("undirected", ("undirected", "bipartite"), **implied)
    with session.timed("densest"):
        found = gpeel.densest(graph, weighted=weighted, exact=not args.approximate, **session.options)
    bound = "" if found.exact else f"; no subgraph has over {figure(found.upper_bound)}"
    each = f"{'weight' if weighted else 'edges'} per node: {figure(found.edges_per_node)}"
    session.console.fact("Densest", f"{counted(len(found), 'node')}; {each}{bound}")
    inside = inner(found.subgraph())
    degrees = np.split(to_host(inside.adjacency.degrees), inside.sizes[:1])
    titles = ("Left", "Right") if inside.sides[1:] else ("Members",)
    for side, own, title in zip(inside.sides, degrees, titles if args.names else (), strict=False):
        names = [*map(quoted, side.display(np.argsort(-own, kind="stable")[: args.names]))]
        more = [f"and {len(side) - len(names):,} more"] * (len(side) > len(names))
        session.console.names(title.ljust(11), names + more)
    session.files.write(
        "output",
        lambda path: gpeel.write(found, path) if is_graph_file(path) else write_frame(found.to_frame(), path),
    )
    session.files.write("subgraph", lambda path: write_graph(found.subgraph(), path))


def _write_graph(session: Session, title: str, option: str, graph: BaseGraph) -> None:
    session.console.fact(title, ", ".join(inner(graph).facts()))
    session.files.write(option, lambda path: write_graph(graph, path))
