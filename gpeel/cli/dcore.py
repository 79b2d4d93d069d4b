"""`gpeel dcore`: the D-core matrix, and the collaboration indices of the graph and of chosen nodes."""

from __future__ import annotations

import math
from argparse import Namespace

import numpy as np

from ..arrays import Frame, to_host
from ..arrays.frames import make_frame
from ..interface.errors import InputError
from ..interface.records import inner
from ..interface.wording import counted
from ..methods.dcore import DCore
from ..methods.dcore.result import _checked_path
from .destinations import write_graph, write_items
from .results import finish_inexact, obtain, start, write_views
from .session import Session
from .subgraphs import Subgraphs
from .terminal import figure

_INDICES = ("bci", "oci", "ici", "aci")
_MOST_CELLS = 3


def run(args: Namespace) -> None:
    with start(args) as session:
        _run(session, args)


def _run(session: Session, args: Namespace) -> None:
    if args.subgraph and None in (args.min_out, args.min_in):
        raise InputError("--subgraph writes one D-core; name it with --min-out and --min-in")
    if args.angle is not None and args.angle > math.pi / 2:
        raise InputError(f"--angle is in radians, from 0 (out) to 1.5707 (in), not {args.angle:g}")
    _checked_path(args.path or [])
    graph = session.read("directed", ("directed",))
    cores: DCore = obtain(session, "dcore", graph, {})
    rows, columns = inner(cores).sizes.shape
    reach = f"min_out up to {max(rows - 1, 0):,} and min_in up to {max(columns - 1, 0):,}"
    session.console.fact("D-cores", reach if cores.exact else f"upper bounds: {reach}")
    session.files.tables({"matrix": lambda: _cells(cores)})
    if not cores.exact:
        finish_inexact(session, cores, ("matrix",))
        return

    groups = Subgraphs(session, lambda: cores.forest(args.path))
    cell = {"min_out": args.min_out, "min_in": args.min_in}
    session.files.write("output", lambda path: write_items(cores.to_frame(), path, graph))
    session.files.write("subgraph", lambda path: write_graph(cores.subgraph(**cell), path))
    session.files.tables({"frontier": lambda: cores.frontier(args.node), **groups.tables()})
    write_views(session, lambda: groups.hierarchy if args.path else cores)
    groups.describe_hierarchy()
    session.describe_run(cores)
    if graph.num_nodes and not session.console.silent:
        _describe_indices(session, cores)
    groups.describe("There is no dense group, as no D-core along the path has a cycle.")
    session.files.describe()


def _cells(cores: DCore) -> Frame:
    sizes = to_host(cores.matrix)
    min_out, min_in = np.indices(sizes.shape).reshape(2, -1)
    values = {"size" if cores.exact else "upper_bound": sizes}
    if cores.exact:
        values["out_differential"], values["in_differential"] = map(to_host, cores.differentials())
    flat = {name: matrix.ravel() for name, matrix in values.items()}
    return make_frame({"min_out": min_out, "min_in": min_in} | flat, np)


def _describe_indices(session: Session, cores: DCore) -> None:
    names, angle = session.args.node or [], session.args.angle
    subjects = [
        ("graph", None),
        *((name, [name]) for name in names),
        *[("together", names)] * (len(names) > 1),
    ]
    header = ["", "max out", "max in", *map(str.upper, _INDICES), "robustness"]
    rows = [header + ["global"] * bool(names) + ["angle"] + ["degeneracy"] * (angle is not None)]
    for title, nodes in subjects:
        found = cores.indices(nodes)
        row = [title, *(figure(round(getattr(found, name), 2)) for name in ("max_out", "max_in", *_INDICES))]
        row += [f"{found.robustness:.3f}", *[f"{found.global_robustness:.3f}"] * bool(names)]
        row.append("none" if math.isnan(found.angle) else f"{found.angle:.3f}")
        rows.append(row if angle is None else [*row, figure(cores.degeneracy(angle, nodes=nodes))])
    session.console.table(rows)
    session.console.line()
    whose = "the nodes together" if len(names) > 1 else names[0] if names else "the graph"
    session.console.line(f"Reached at (min_out, min_in), for {whose}")
    for name, cells in found.cells.items():
        places = [f"({c.min_out}, {c.min_in}) with {counted(c.size, 'node')}" for c in cells[:_MOST_CELLS]]
        more = [f"and {len(cells) - _MOST_CELLS} more"] * (len(cells) > _MOST_CELLS)
        session.console.names(f"{name.upper()}  ", places + more)
