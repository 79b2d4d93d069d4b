"""Getting a command's result, from a new run or a saved one, and the steps that all results share."""

from __future__ import annotations

import os
from argparse import Namespace
from collections.abc import Callable
from typing import Any

import gpeel

from ..graphs import BaseGraph
from ..graphs.motifs import ITEMS
from ..interface.errors import InexactError, InputError
from ..interface.records import inner
from ..interface.wording import counted
from ..methods.tip import SIDES
from . import flags
from .session import Session, given
from .subgraphs import check_choice_of_groups, find_node
from .terminal import flag, printable

# What can be written from upper bounds, because it says that it holds them.
_FROM_BOUNDS = ("save", "checkpoint", "trace", "plot")


def start(args: Namespace) -> Session:
    check_choice_of_groups(args)
    for name in given(args, ("k", "min_out", "min_in")) if args.subgraph is None else ():
        raise InputError(f"{flag(name)} chooses what --subgraph writes; add --subgraph FILE")
    return Session(args)


def saved_settings(session: Session, function: str) -> dict[str, Any] | None:
    """The arguments with which `function` gives the result in FILE, if it can."""
    job = None if session.saved is None else inner(session.saved).job
    if job is None or job.name != function:
        return None
    if function == "tip":
        return {"side": SIDES[job.side]}
    if function == "nucleus":
        return {"r": job.order, "s": inner(job.motif).size}
    if function == "quark":
        return {"motif": job.motif, "on": ITEMS[job.order - 1], "roles": job.roles}
    return {"weighted": job.weighted, "degree": job.degree} if function == "core" else {}


def obtain(session: Session, function: str, graph: BaseGraph, settings: dict[str, Any]) -> Any:
    """The saved result if it is the one that is asked for, else a new one. It is saved before anything can fail."""
    args, saved = session.args, saved_settings(session, function)
    for name in args.node or ():
        find_node(graph, name, settings.get("side"))
    same = saved is not None and all(_alike(value, saved[name]) for name, value in settings.items())
    if same and not given(args, flags.SCHEDULING):
        result = session.saved
    else:
        if session.saved is not None and not same:
            session.note(f"{args.file} holds another decomposition, so only its graph is used")
        with session.timed(function):
            result = getattr(gpeel, function)(graph, **settings, **session.options)
    session.files.write("save", result.save)
    session.files.tables({"trace": lambda: result.trace})
    return result


def _alike(a: Any, b: Any) -> bool:
    return bool(inner(a).to_json() == inner(b).to_json() if isinstance(a, gpeel.Motif) else a == b)


def finish_inexact(session: Session, result: Any, written: tuple[str, ...]) -> None:
    """Say that the run was stopped early, and fail if a file that needs exact numbers was asked for."""
    args = session.args
    _plot(session, lambda: result)
    kept = args.checkpoint or args.save or (args.file if result is session.saved else None)
    advice = f"finish with --resume {kept}" if kept else "add --save FILE to finish later with --resume FILE"
    session.note(
        f"NOT EXACT: stopped early, after {counted(len(result.trace), 'round')}. These are upper bounds, and "
        f"groups need exact numbers; {advice}"
    )
    session.describe_run(result)
    session.files.describe()
    if missing := [flag(name) for name in session.files if name not in (*_FROM_BOUNDS, *written)]:
        raise InexactError(
            f"nothing was written for {', '.join(missing)}: the run was stopped early; {advice}"
        )


def write_views(session: Session, shown: Callable[[], Any]) -> None:
    """The files of --plot and --report. `shown` is called only if one is asked for."""
    _plot(session, shown)
    session.files.write("report", lambda path: gpeel.report(shown(), path, title=_title(session.args)))


def _plot(session: Session, shown: Callable[[], Any]) -> None:
    if "plot" in session.files:
        from ..plot import save

        title, nodes = _title(session.args), getattr(session.args, "node", None)
        session.files.write("plot", lambda path: save(shown(), path, title=title, nodes=nodes))


def _title(args: Namespace) -> str:
    return printable(f"gpeel {args.command} {os.path.basename(args.file)}".removesuffix(" -"))
