"""Delimited lists of edges, and what SNAP and KONECT headers add."""

from __future__ import annotations

import re
from typing import Any

import numpy as np
import pyarrow as pa

from .. import limits
from ..columns import cell_values
from ..columns.ends import choose_ends, edges_of, mirrored, values_of
from ..columns.table import ChooseKind, Edges, Table
from ..request import Request, option, show
from ..splitting.delimited import read_delimited
from ..splitting.rows import first

KONECT = re.compile(
    rb"\s*+% *(bip|sym|asym)[ \t]+[a-z]+[ \t]*(?:\n|\Z)(?:% *(\d{1,30})[ \t]+(\d{1,30})[ \t]+(\d{1,30}))?"
)
_KONECT_KINDS = {b"bip": "bipartite", b"sym": "undirected", b"asym": "directed"}


def read_edge_list(data: bytes, request: Request, choose: ChooseKind) -> Edges:
    head = data[: 2**16]
    said = re.search(rb"(?im)^[#%] *(directed|undirected|bipartite) (graph|network)\b", head)
    table = read_delimited(data, request)
    promised = re.search(rb"(?m)^# Nodes: \d+ Edges: (\d{1,30})", head)
    _doubt_if_short(table, int(promised[1]) if promised else 0)
    return edges_of(table, choose, said[1].decode().lower() if said else None)


def read_konect(data: bytes, request: Request, choose: ChooseKind) -> Edges:
    head = KONECT.match(data)
    if head is None:
        raise request.error("a KONECT file starts with a line such as '% bip unweighted'", 1)
    said = _KONECT_KINDS[head[1]]
    kind = choose(said, None)
    if said == "bipartite" != kind:
        raise request.error(
            f"it is bipartite and numbers each side from 1, so as {kind} different nodes would merge; "
            f"use {option('kind', 'bipartite')}"
        )
    size, left, right = (int(number or 0) for number in head.groups()[1:])
    limits.check_counts(request.name, left + right if kind == "bipartite" else max(left, right))
    request.header = request.header or False
    request.skip_rows = request.skip_rows or 0
    table = read_delimited(data, request, ragged=True)
    _doubt_if_short(table, size)
    chosen = choose_ends(table, serial_numbers=False)
    ends = [node_numbers(table, index, limits.MAX_NODES, "KONECT") for index in chosen]
    edges = Edges([pa.array(end) for end in ends], values_of(table, (0, 1)))
    edges.nodes = (np.arange(1, left + 1), np.arange(1, right + 1))
    return mirrored(edges) if said == "undirected" != kind else edges


def _doubt_if_short(table: Table, promised: int) -> None:
    if table.lines is not None and len(table.lines) < promised:
        table.request.doubts.append(
            f"its header promises {promised:,} edges and it has {len(table.lines):,}: it may be cut off"
        )


def node_numbers(table: Table, index: int, last: int, form: str) -> Any:
    """A column of node numbers from 1 to `last`, as a NumPy array."""
    numbers = cell_values.numbers(table, index, "node number")
    if (
        row := first(
            (numbers < 1) | (numbers > last) | (numbers % 1 != 0 if numbers.dtype.kind == "f" else False)
        )
    ) is not None:
        raise table.error(
            f"there is no node {show(table.column(index)[row].as_py())}: "
            f"{form} numbers them from 1 to {last:,}; "
            "correct the number or the declared size",
            row,
        )
    return numbers.astype(np.int64, copy=False)
