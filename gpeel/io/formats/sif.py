"""Cytoscape's SIF: a row is a lone node, or a node, a kind of interaction and one target or more."""

from __future__ import annotations

import numpy as np
import pyarrow.compute as pc

from ...arrays import spans
from ...graphs.tables.cells import NUMBER, flags, joined, matches
from ...graphs.tables.selection import links_of
from ...graphs.tables.words import end_pair
from ..columns import cell_values
from ..columns.ends import values_of
from ..columns.table import ChooseKind, Edges, Table
from ..request import Request
from ..splitting.rows import SPACES, Rows, first, split

KINDS = "^(pp|pd|pr|rc|cr|gl|pm|mp)$"  # the usual kinds of interaction


def _rows(data: bytes) -> Rows:
    """Names may hold blanks if there is a tab anywhere."""
    return split(data, "\t" if b"\t" in data else SPACES, quotes=False)


def is_sif(data: bytes) -> bool:
    """Rows of several lengths but not two, in which words that are no nodes stand between nodes that come again."""
    rows = _rows(data)
    edges = rows[rows.widths > 2]
    kinds, sources, targets = pc.unique(edges.column(1)), rows.column(0), edges.column(2)
    if not 0 < len(kinds) <= 100 or 2 in rows.widths or not np.ptp(rows.widths) or end_pair(rows.row(0)):
        return False
    among = flags(pc.is_in(kinds, joined([sources, targets]))) | matches(kinds, f"{NUMBER}|^$|[,;|]")
    return not among.any() and bool(flags(pc.is_in(targets, sources)).any() or matches(kinds, KINDS).all())


def read_sif(data: bytes, request: Request, choose: ChooseKind) -> Edges:
    request.refuse_options("SIF", "columns", "header", "separator", "skip_rows", "comments")
    rows = _rows(data)
    if (row := first(rows.widths == 2)) is not None:
        raise request.error("the interaction has no target; add one, or keep only the node", rows.lines[row])
    sizes, lone = np.maximum(rows.widths - 2, 0), rows[rows.widths == 1]
    starts = np.repeat(rows.starts, sizes)
    columns = [rows.fields.take(at) for at in (starts, spans(rows.starts + 2, sizes), starts + 1)]
    table = Table(request, 3, columns.__getitem__, ["source", "target", "type"], np.repeat(rows.lines, sizes))
    if links := links_of(table.sheet(), (0, 1), plain=True):
        table = table.linked(links[0])
    lines = np.concatenate([np.asarray(table.lines), lone.lines])
    both = Table(
        request, 2, [joined([table.column(0), lone.column(0)]), table.column(1)].__getitem__, lines=lines
    )
    apart = choose(None, None) == "bipartite"
    nodes, targets = (
        (cell_values.labels(both, [at])[0] for at in (0, 1)) if apart else cell_values.labels(both, [0, 1])
    )
    return Edges([nodes[: table.height], targets], values_of(table, (0, 1)), (nodes, targets[:0]))
