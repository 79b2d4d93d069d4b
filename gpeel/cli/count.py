"""`gpeel count`: butterflies in a bipartite graph, and a census of triangles or 4-cliques in any other."""

from __future__ import annotations

from argparse import Namespace
from math import comb
from typing import Any

import pandas as pd

from ..arrays import Frame
from ..arrays.frames import is_dask, to_pandas
from ..interface.errors import InputError
from ..interface.wording import counted, plural
from ..io import is_graph_file
from ..methods.counts import count_butterflies, count_motifs
from .destinations import write_items
from .session import Session, given

_MOST_KINDS, _MOST_ITEMS = 20, 5
_NAMING = ("node", "name", "source", "target", "left", "right")


def run(args: Namespace) -> None:
    with Session(args) as session:
        _run(session, args)


def _run(session: Session, args: Namespace) -> None:
    if is_graph_file(args.output) and args.per is None:
        raise InputError("GraphML holds a count for each node or edge; add --per, or write .csv")
    natural = _natural_kind(args)
    signs = {"signs": True} if args.by == "sign" and args.edge_labels is None else {}
    kinds = ("bipartite",) if args.per in ("left", "right") else ("undirected", "directed")
    graph = session.read(natural or "bipartite", kinds if natural else ("bipartite", *kinds), **signs)
    size = args.size or 3
    noun = "butterfly" if graph.kind == "bipartite" else "triangle" if size == 3 else "4-clique"

    with session.timed("counting"):
        if graph.kind == "bipartite":
            found: Any = count_butterflies(graph, args.per, **session.options)
            found = found if args.per else {noun: found}
        else:
            by = None if args.by == "none" else args.by or "auto"
            found = count_motifs(graph, args.per, size=size, by=by, **session.options)

    if args.per:
        side = args.per if args.per in ("left", "right") else None
        session.files.write("output", lambda path: write_items(found, path, graph, side))
        ends = (
            (4 if args.per == "edge" else 2) if noun == "butterfly" else comb(size, 1 + (args.per == "edge"))
        )
        totals = _totals(found, noun, ends)
    else:
        totals = found
        session.files.tables(
            {"output": lambda: pd.DataFrame(list(found.items()), columns=["motif", "count"])}
        )
    session.console.fact("Count", counted(sum(totals.values()), noun))
    if natural is None and args.kind is None and "taken as" in (graph.source or ""):
        session.console.fact("Note", "for triangles, add --kind undirected or --kind directed")
    session.describe_run()
    _describe_kinds(session, totals, noun)
    if args.per and not session.console.silent:
        _describe_items(session, found, noun)
    session.files.describe()


def _natural_kind(args: Namespace) -> str | None:
    """The kind of graph that the flags imply, if they do."""
    if args.signs is not None or args.by in ("direction", "sign"):
        kind = "directed"
    elif args.per == "node" or given(args, ("size", "by", "node_labels", "edge_labels", "weights")):
        kind = "undirected"
    else:
        return "bipartite" if args.per in ("left", "right") else None
    if args.per in ("left", "right"):
        raise InputError(
            f"--per {args.per} counts butterflies, and other flags ask for cliques; use --per node"
        )
    return kind


def _totals(frame: Frame, noun: str, ends: int) -> dict[str, int]:
    """From a table in which each instance is counted at `ends` items."""
    kinds = [name for name in frame.columns if name.removesuffix("_name") not in (*_NAMING, "motifs")]
    sums = frame[kinds or ["motifs"]].sum()
    sums = sums.compute() if is_dask(frame) else sums
    return {name if kinds else noun: int(sums[name]) // ends for name in kinds or ["motifs"]}


def _describe_kinds(session: Session, totals: dict[str, int], noun: str) -> None:
    if list(totals) in ([], [noun]):
        return
    kinds = list(totals)
    if len(kinds) > _MOST_KINDS:
        kinds = sorted(kinds, key=lambda kind: -totals[kind])[:_MOST_KINDS]
    session.console.table([["kind", plural(noun)], *([kind, f"{totals[kind]:,}"] for kind in kinds)])
    if len(kinds) < len(totals):
        session.console.sentence(
            f"These are the commonest of {len(totals):,} kinds; -o FILE writes them all."
        )


def _describe_items(session: Session, frame: Frame, noun: str) -> None:
    rows = to_pandas(frame.nlargest(_MOST_ITEMS, "motifs"))
    ends = [name for name in _NAMING if name in rows.columns and name != "name"]
    titles = ["name" if end == "node" else f"{end}_name" for end in ends]
    shown = [title if title in rows.columns else end for title, end in zip(titles, ends, strict=True)]
    names = zip(*(rows[column].tolist() for column in shown), strict=True)
    lines = [
        [" - ".join(map(str, name)), f"{count:,}"] for name, count in zip(names, rows["motifs"], strict=True)
    ]
    session.console.table([[f"{'edges' if len(ends) == 2 else 'nodes'} in the most", plural(noun)], *lines])
