"""Delimited lists of edges, and what SNAP and KONECT headers add."""

from __future__ import annotations

import re
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...graphs.tables import selection
from ...graphs.tables.cells import joined
from ...interface.errors import InputError
from .. import limits
from ..columns import cell_values
from ..columns.ends import edges_of, mirrored, values_of
from ..columns.table import ChooseKind, Edges, Table
from ..request import Request, option, show
from ..splitting.delimited import read_delimited
from ..splitting.rows import first
from .sif import KINDS, is_sif, read_sif

KONECT = re.compile(
    rb"\s*+% *(bip|sym|asym)[ \t]+[a-z]+[ \t]*(?:\n|\Z)(?:% *(\d{1,30})[ \t]+(\d{1,30})[ \t]+(\d{1,30}))?"
)
_SIZES = re.compile(rb"(?:[ \t]*+(?:[#%].*)?\n)*+[ \t]*+([0-9]{1,12}(?:[ \t,;]+[0-9]{1,12}){1,2})[ \t]*\n")
_KONECT_KINDS = {b"bip": "bipartite", b"sym": "undirected", b"asym": "directed"}


def read_edge_list(data: bytes, request: Request, choose: ChooseKind) -> Edges:
    said = re.search(rb"(?im)^[#%] *(directed|undirected|bipartite) (graph|network)\b", data[: 2**16])
    facts, doubts = len(request.facts), len(request.doubts)
    try:
        table = text_table(data, request)
    except InputError:
        if request.columns or not is_sif(data):
            raise
        request.facts[facts:] = ["in Cytoscape's SIF"]
        request.doubts[doubts:] = [
            f"it was taken for SIF, whose second field is no node: {option('format', 'sif')} confirms that"
        ]
        return read_sif(data, request, choose)
    if (
        table.width == 3
        and not (request.columns or table.names or table.integers)
        and table.sheet()[1].share(KINDS) == 1
    ):
        request.columns = 0, 2
    return edges_of(table, choose, said[1].decode().lower() if said else None)


def read_matrix(data: bytes, request: Request, choose: ChooseKind) -> Edges:
    return edges_of(read_delimited(data, request), choose)


def text_table(data: bytes, request: Request) -> Table:
    table = _below_sizes(data, request) or read_delimited(data, request)
    promised = re.search(rb"(?m)^# Nodes: \d+ Edges: (\d{1,30})", data[: 2**16])
    _doubt_if_short(table, int(promised[1]) if promised else 0)
    _refuse_split_names(table)
    return table


def _below_sizes(data: bytes, request: Request) -> Table | None:
    """The table under a first row that counts its nodes and edges, if there is such a row and it is no edge."""
    if request.skip_rows is not None or request.header or not (found := _SIZES.match(data, 0, 2**16)):
        return None
    *nodes, edges = map(int, re.findall(rb"[0-9]+", found[1]))
    below = 4 * edges <= len(data) and data.count(b"\n", found.end()) + 1 - data[-256:][
        len(data[-256:].rstrip()) :
    ].count(b"\n")
    if edges < 3 or not min(nodes) or below not in (edges, 2 * edges):
        return None
    line = data.count(b"\n", 0, found.end())
    trial = replace(request, skip_rows=line, facts=[], doubts=[])
    table = read_delimited(data, trial)
    ends = [cell_values.integers(table.column(index)) for index in (0, 1)]
    if any(end is None or not len(end) for end in ends):
        fits, certain = True, True
    else:
        sides: list[Any] = ends if len(nodes) == 2 else [joined(ends)]
        tops = [pc.max(side).as_py() for side in sides]
        fits = all(
            size - top in (0, 1) or size == len(pc.unique(side))
            for size, top, side in zip(nodes, tops, sides, strict=True)
        )
        fits = fits or (
            len(nodes) == 2 and max(tops) <= max(nodes) + (min(nodes) if nodes[0] != nodes[1] else 0)
        )
        certain = table.width != len(nodes) + 1 or (
            fits and edges > 5 and (len(nodes) == 2 or edges > tops[0] + 1)
        )
    where = f"line {line} ({show(found[1])})"
    if not certain:
        if fits and edges > 4:
            request.doubts.append(
                f"{where} was taken for an edge: if it gives the sizes, and counts the nodes and edges, "
                f"skip it with {option('skip_rows', line)}"
            )
        return None
    request.facts += trial.facts
    request.doubts += [
        *trial.doubts,
        f"{where} was skipped, as it gives the sizes: if it is an edge, set {option('skip_rows', 0)}",
    ]
    return replace(table, request=request)


def _refuse_split_names(table: Table) -> None:
    """Two names of several words each, cut at every blank, make columns that match half a row apart."""
    if (
        table.separator != " "
        or table.names
        or table.request.columns
        or table.width not in (4, 6)
        or table.integers
    ):
        return
    sheet, half = table.sheet(), table.width // 2
    if (
        all(sheet[at].is_words and sheet[at].overlap(sheet[at + half]) > 0.1 for at in range(half))
        and not sheet[0].overlap(sheet[half - 1]) > 0.5
    ):
        raise table.request.error(
            "its names seem to hold blanks, which also separate its fields; quote them, or save it with a tab or "
            f"comma as the separator. If each field is a column, choose two with {option('columns')}"
        )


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
    sheet = table.sheet()
    chosen = tuple(sheet.find(wanted, "columns") for wanted in request.columns or (0, 1))
    if len(chosen) > 2:
        raise request.error(f"a KONECT file has two ends; give {option('columns')} two, or leave it out")
    selection.note_ends(sheet, chosen)
    if links := selection.links_of(sheet, chosen, plain=True):
        table = table.linked(links[0])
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
