"""The motif that `gpeel quark`'s flags describe, and the columns that it needs from the file."""

from __future__ import annotations

from argparse import Namespace

from ..graphs.motifs import Motif
from ..graphs.record import SIGNS
from ..interface.errors import InputError
from ..interface.records import inner


def motif_of(args: Namespace) -> Motif | None:
    """None if no flag describes one."""
    if args.motif is not None:
        if args.labels:
            raise InputError("--labels is for a clique or your own motif; leave out --motif, or use --arcs")
        return Motif.named(args.motif)
    if not (arcs := args.arcs or args.edges):
        return Motif.clique(labels=args.labels) if args.labels else None
    labels = [arc[2] if len(arc) == 3 else None for arc in arcs]
    pairs = [(arc[0], arc[1]) for arc in arcs]
    return Motif(pairs, labels if any(labels) else None, args.labels, directed=bool(args.arcs))


def columns_for(motif: Motif, args: Namespace) -> dict[str, bool]:
    """A motif with signs or edge labels reads the file's usual column for them, unless one was named."""
    pattern = inner(motif)
    if not pattern.labelled_edges or args.signs is not None or args.edge_labels is not None:
        return {}
    return {"signs" if pattern.directed and set(pattern.arcs.values()) <= set(SIGNS) else "edge_labels": True}


def motif_title(motif: Motif) -> str:
    """As it would be typed."""
    pattern = inner(motif)
    if pattern.title:
        return pattern.title
    labels = f" with labels {','.join(map(str, pattern.node_labels))}" if pattern.node_labels else ""
    if not pattern.directed and not pattern.labelled_edges:
        return ("triangle" if pattern.size == 3 else "4-clique") + labels
    arcs = [
        f"{pattern.names[a]}:{pattern.names[b]}" + f":{label}" * pattern.labelled_edges
        for (a, b), label in pattern.arcs.items()
        if pattern.directed or a < b
    ]
    return ",".join(arcs) + labels
