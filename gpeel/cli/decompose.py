"""`gpeel tip`, `wing`, `core`, `truss`, `nucleus` and `quark`: the commands that give each item a number."""

from __future__ import annotations

from argparse import Namespace
from typing import Any

from ..arrays import Frame
from ..graphs.motifs import ITEMS, Motif, item_order
from ..interface.errors import InputError
from ..interface.records import inner
from ..interface.wording import counted
from ..io import is_graph_file
from ..methods.tip import SIDES
from ..results.decomposition import Decomposition
from .destinations import write_graph, write_items
from .motifs import columns_for, motif_of, motif_title
from .results import finish_inexact, obtain, saved_settings, start, write_views
from .session import Session, given
from .subgraphs import Subgraphs
from .terminal import figure


def run(args: Namespace) -> None:
    with start(args) as session:
        _run(session, args)


def _run(session: Session, args: Namespace) -> None:
    result = decompose(session, args.command)
    if not result.exact:
        finish_bounds(session, result)
        return
    groups = Subgraphs(
        session, lambda: result.hierarchy(other_side=getattr(args, "other_side", None)), side_of(result)
    )
    write_numbers(session, result)
    session.files.tables({"role_profile": result.role_profile, **groups.tables()})
    write_views(session, lambda: groups.hierarchy)
    groups.describe_hierarchy()
    session.describe_run(result)
    groups.describe(why_no_group(result))
    session.files.describe()


def decompose(session: Session, function: str) -> Decomposition:
    """Read the graph, get its numbers, and say what they are."""
    prepare = {"core": _core, "nucleus": _nucleus, "quark": _quark}.get(function, _plain)
    result: Decomposition = obtain(session, function, *prepare(session, function))
    side, job = side_of(result), inner(result).job
    items = f"{side} node" if side else ITEMS[inner(result).items().order - 1].removesuffix("s")
    roles = len(inner(result).items().roles)
    top = inner(result).top if len(result) else 0
    title = f"{'weighted ' * getattr(job, 'weighted', False)}{job.name}"
    session.console.fact(
        "Numbers" if result.exact else "Bounds",
        f"{title} {'numbers' if result.exact else 'upper bounds'} up to {figure(top)} for "
        f"{counted(len(result) // max(roles, 1), items)}{f' in {roles} roles' * (roles > 1)}, "
        f"from {_instances(result)}",
    )
    return result


def _plain(session: Session, function: str) -> tuple[Any, dict[str, Any]]:
    kind = "undirected" if function == "truss" else "bipartite"
    graph = session.read(kind, (kind,))
    return graph, (saved_settings(session, function) or {}) | given(session.args, ["side"])


def _core(session: Session, function: str) -> tuple[Any, dict[str, Any]]:
    args = session.args
    asked = given(args, ["weighted"]) or ({} if args.weights is None else {"weighted": True})
    implied = {"weights": True, "kind": "undirected"} if args.weighted or args.weights is not None else {}
    if args.degree:
        return session.read("directed", ("directed",), **implied), asked | {"degree": args.degree}
    graph = session.read("undirected", ("undirected", "bipartite"), **implied)
    return graph, (saved_settings(session, function) or {}) | asked


def _nucleus(session: Session, function: str) -> tuple[Any, dict[str, Any]]:
    args = session.args
    s = args.s or 4
    settings = {"r": args.r or s - 1, "s": s}
    if settings["r"] >= s:
        raise InputError(f"an item must be smaller than a clique; give -r below -s, not {args.r} and {s}")
    _check_graphml(args, settings["r"] if args.r or args.s else 0)
    graph = session.read("undirected", ("undirected",))
    if not (args.r or args.s):
        settings = saved_settings(session, function) or settings
    _check_graphml(args, settings["r"])
    return graph, settings


def _quark(session: Session, function: str) -> tuple[Any, dict[str, Any]]:
    args, motif = session.args, motif_of(session.args)
    if args.role_profile and args.roles is False:
        raise InputError("--role-profile needs roles; leave out --no-roles")
    asked = given(args, ["on", "roles"]) | ({"roles": True} if args.role_profile else {})
    natural = "directed" if motif is None or inner(motif).directed or args.signs is not None else "undirected"
    graph = session.read(natural, ("directed", "undirected"), **columns_for(motif, args) if motif else {})
    saved = None if motif else saved_settings(session, function)
    motif = motif or Motif.named("acyclic" if graph.kind == "directed" else "triangle")
    settings: dict[str, Any] = {"motif": motif, "roles": False, **(saved or {}), **asked}
    size = inner(settings["motif"]).size
    order = item_order(settings.setdefault("on", "edges" if size == 3 else "triangles"), size)
    _check_graphml(args, order)
    if args.role_profile and order == 3:
        raise InputError("--role-profile needs nodes or edges as items; add --on edges or --on nodes")
    return graph, settings


def _check_graphml(args: Namespace, order: int) -> None:
    if order == 3 and is_graph_file(args.output):
        raise InputError("GraphML has no place for the numbers of triangles; write .csv, .json or .parquet")


def side_of(result: Decomposition) -> str | None:
    side = getattr(inner(result).job, "side", None)
    return None if side is None else SIDES[side]


def _instance_noun(result: Decomposition) -> str:
    motif = getattr(inner(result).job, "motif", None)
    if motif is None:
        return "edge" if inner(result).job.name == "core" else "butterfly"
    return "motif" if inner(result).job.name == "quark" else motif_title(motif)


def _instances(result: Decomposition) -> str:
    noun = _instance_noun(result)
    which = f" ({motif_title(inner(result).job.motif)})" if noun == "motif" else ""  # type: ignore[attr-defined]
    return counted(result.num_motifs, noun) + which


def why_no_group(result: Decomposition) -> str:
    noun = _instance_noun(result)
    if result.num_motifs:
        return "No group stands out from the rest of the graph."
    if (graph := inner(result.graph)).dropped and not graph.num_edges:
        return f"There is no dense group, as no edge is left after dropping {' and '.join(graph.dropped)}."
    columns = "If the wrong columns were read, choose with --columns A,B"
    endings = {
        "butterfly": f"butterfly: no two nodes share two neighbours. {columns}",
        "motif": f"such motif. gpeel count --kind {result.graph.kind} shows which it has",
        "edge": "edge",
        "triangle": f"triangle. {columns}; if they hold different things, such as users and items, use gpeel link",
    }
    ending = endings.get(noun, f"{noun}. gpeel truss needs only triangles")
    return f"There is no dense group, as the graph has no {ending}."


def write_numbers(session: Session, result: Decomposition, **more: Any) -> None:
    """The files of -o, with `more` columns, and --subgraph."""

    def frame() -> Frame:
        table = result.to_frame()
        for name, make in more.items():
            table[name] = make()
        return table if result.exact else table.rename(columns={"number": "upper_bound"})

    session.files.write("output", lambda path: write_items(frame(), path, result.graph, side_of(result)))
    if result.exact:
        k = session.args.k
        session.files.write(
            "subgraph", lambda path: write_graph(result.subgraph(inner(result).top if k is None else k), path)
        )


def finish_bounds(session: Session, result: Decomposition) -> None:
    write_numbers(session, result)
    finish_inexact(session, result, ("output",))
