"""What `gpeel groups` prints of its groups."""

from __future__ import annotations

import numpy as np

from ..arrays import Frame, to_host
from ..groups import Groups
from ..groups.record import CAVEAT, GroupsRecord
from ..groups.views import Side, View, node_name, views
from ..interface.records import inner
from ..interface.wording import counted
from . import flags
from .session import Session, given
from .subgraphs import quoted
from .terminal import Console

_MOST_LOST = 10


def describe(session: Session, found: Groups, changes: Frame | None) -> None:
    console, args, record = session.console, session.args, inner(found)
    console.line()
    if not len(found):
        console.sentence(record.why_none)
    else:
        console.line("Groups" if record.known is None else "Groups that hold a given node, which is marked *")
        statuses = [""] * len(found) if changes is None else [f" [{each}]" for each in changes["status"]]
        for view, status in zip(views(record, len(found)), statuses, strict=False):
            lead = f"{view.row['rank']}. ".rjust(len(str(len(found))) + 2)
            _group(console, view, lead, status, args.names, explained=bool(given(args, flags.LOG)))
        console.line()
        if len(found) < args.top:
            console.sentence("No other group stands out.")
    if changes is not None and (gone := changes["earlier"][changes["status"] == "gone"].tolist()):
        console.names(f"Gone since {args.since}: ", gone)
    if record.known is not None:
        _lost(console, record)
    if len(found):
        console.sentence(CAVEAT)
        console.sentence(
            "Members with most links come first; --names all prints them all, and -o writes them."
        )
    guessed = args.kind is None and session.saved is None and len(args.columns or ()) <= 2
    if found.graph.kind == "bipartite" and guessed:
        console.sentence("The columns were taken as two sides. For people and people, add --kind undirected.")


def _group(console: Console, view: View, lead: str, status: str, most: int, explained: bool) -> None:
    row, indent = view.row, " " * len(lead)
    if explained or row["pattern"] != "dense":
        console.sentence(
            f"{row['pattern']}, {view.size('x')}; surprise {row['surprise']:,.0f}; id {row['id']}{status}",
            lead,
        )
        console.sentence(row["reason"], indent)
    else:
        figures = f"density {row['density']:.2g}, surprise {row['surprise']:,.0f}"
        console.sentence(f"{view.size('x')}, {view.evidence}; {figures}{status}", lead)
    titles = [side.heading if explained else side.title for side in view.sides]
    for side, title in zip(view.sides, titles, strict=True) if most else ():
        label = f"{title}:".ljust(max(map(len, titles)) + 2) if side.title else ""
        console.names(indent + label, _names(view, side, most))


def _names(view: View, side: Side, most: int) -> list[str]:
    """A given node is named however few links it has."""
    shown = np.flatnonzero((np.arange(len(side.nodes)) < min(most, len(side.nodes))) | side.known)
    marks = side.known[shown].tolist()
    names = [quoted(name) + "*" * mark for name, mark in zip(view.names(side, shown), marks, strict=True)]
    rest = len(side.nodes) - len(shown)
    return [*names, f"and {rest:,} more"] if rest else names


def _lost(console: Console, record: GroupsRecord) -> None:
    """The given nodes that are in no group, and their strongest ties."""
    lost = np.setdiff1d(np.asarray(record.known), to_host(record.sets.nodes))
    if not len(lost):
        return
    console.sentence(
        f"Of the given nodes, {len(lost):,} {'is' if len(lost) == 1 else 'are'} in none of these."
    )
    graph, ties = record.job.graph, np.asarray(record.ties)
    for node in lost[:_MOST_LOST].tolist():
        peers = [
            f"{counted(shared, 'neighbour')} with {quoted(node_name(graph, peer))}"
            for _, peer, shared in ties[ties[:, 0] == node].tolist()
        ]
        console.sentence(
            f"{quoted(node_name(graph, node))} shares {', '.join(peers) or 'no neighbour'}.", "  "
        )
    if len(lost) > _MOST_LOST:
        console.sentence("--json has the ties of more.", "  ")
