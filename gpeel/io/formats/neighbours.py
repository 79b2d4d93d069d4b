"""Adjacency lists, in which a row is a node and its neighbours, and METIS, in which the row's number is the node."""

from __future__ import annotations

import re
from contextlib import suppress

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import spans
from ...interface.errors import InputError
from .. import limits
from ..columns import cell_values
from ..columns.ends import mirrored
from ..columns.sides import two_sided
from ..columns.table import ChooseKind, Edges, Table
from ..opening.decoding import as_one_value
from ..request import Request, option
from ..splitting.dialect import ANY_COMMENT
from ..splitting.rows import SPACES, first, lines_of, split
from .edge_list import node_numbers

NETWORKX = re.compile(rb"#.*\n# GMT .*\n# .*\n")
_METIS = re.compile(
    rb"(?:%.*\n)*+[ \t]*+([0-9]{1,12})[ \t]+([0-9]{1,12})(?:[ \t]+([01]{1,3})(?:[ \t]+([0-9]{1,3}))?)?[ \t]*+\n"
)


def read_adjacency_list(data: bytes, request: Request, choose: ChooseKind) -> Edges:
    request.refuse_options("an adjacency list", "columns", "where")
    if request.values:
        raise request.error(
            f"an adjacency list has no values; leave out {option(next(iter(request.values)))}"
        )
    if re.search(rb"(?m) \{.*\}$", data[: 2**16]):
        raise request.error(
            "it is NetworkX's multiline adjacency list, which gpeel does not read; use write_edgelist"
        )
    data = data.split(b"\n", skipped := (request.skip_rows or 0) + bool(request.header))[-1]
    head = re.sub(rb"(?m)^[#%].*", b"", data[: 2**16])
    separator = request.separator or next((mark for mark in ",;|\t" if mark.encode() in head), SPACES)
    if request.separator is None:  # the node may be set off by another mark, as in `a: b, c`
        data = pc.replace_substring_regex(
            as_one_value(data), r"(?m)^([^\t\n,;|]*?)(:[ \t]+|:$|\t| -> )", rf"\1{separator}"
        )[0].as_py()
    rows = split(data, separator, skipped + 1, comment=None if request.comments is False else ANY_COMMENT)
    heads = np.cumsum(rows.widths) - rows.widths
    fields, lines = rows.fields.take(spans(rows.starts, rows.widths)), np.repeat(rows.lines, rows.widths)
    table = Table(request, 1, lambda _: fields, lines=lines)
    owners, others = (
        np.repeat(np.arange(len(rows)), rows.widths - 1),
        np.delete(np.arange(len(fields)), heads),
    )
    if request.drop_missing:
        filled = ~cell_values.matches(fields.take(others), "^$")
        owners, others = owners[filled], others[filled]
    if choose(None, None) == "bipartite":
        nodes, targets = (cell_values.labels(table.rows(some), [0])[0] for some in (heads, others))
        if pc.any(
            pc.is_in(nodes.cast(pa.large_string()), targets.cast(pa.large_string()))
        ).as_py() and NETWORKX.match(data):
            request.doubts.append(
                "NetworkX lists one set of nodes, so some were put on both sides: save it as GraphML"
            )
        return Edges([nodes.take(owners), targets], nodes=(nodes, targets[:0]))
    labels = cell_values.labels(table.rows(np.concatenate([heads, others])), [0])[0]
    nodes = labels[: len(heads)]
    return Edges([nodes.take(owners), labels[len(heads) :]], nodes=(nodes, nodes), matrix=True)


def is_metis(data: bytes) -> bool:
    """A line of sizes, a line for each node, and every edge listed from both ends."""
    if (
        not (head := _METIS.match(data, 0, 2**16))
        or not 2 < (size := int(head[1])) <= len(data)
        or not 0 < 4 * int(head[2]) <= len(data)
    ):
        return False
    if (
        len(data) > 2**16 + 100 * (size + int(head[2]))
        or abs(data.count(b"\n", head.end()) - size) > 100 + size // 10
    ):
        return False
    with suppress(InputError):
        return bool(_metis(data, Request("")))
    return False


def read_metis(data: bytes, request: Request, choose: ChooseKind) -> Edges:
    request.refuse_options("METIS", "columns", "header", "separator", "skip_rows", "comments", "where")
    request.require_own_values("METIS")
    edges, kind = _metis(data, request), choose("undirected", None)
    return (
        edges
        if kind == "undirected" or (kind == "bipartite" and two_sided(edges, kind, request))
        else mirrored(edges)
    )


def _metis(data: bytes, request: Request) -> Edges:
    if not (head := _METIS.match(data)):
        raise request.error("METIS starts with the numbers of nodes and edges, as in '6 8'", 1)
    size, promised, form = int(head[1]), int(head[2]), (head[3] or b"").decode().zfill(3)
    limits.check_counts(request.name, size, promised)
    leading, step = int(form[0]) + int(form[1]) * int(head[4] or 1), 1 + int(form[2])
    body, line = data[head.end() :], data.count(b"\n", 0, head.end()) + 1
    rows = split(body, SPACES, line, comment="^%", quotes=False)
    numbers = np.cumsum(~cell_values.matches(lines_of(body), "^%"))[rows.lines - line]
    if (
        row := first((rows.widths < leading) | ((rows.widths - leading) % step > 0) | (numbers > size))
    ) is not None:
        raise request.error(
            "the line does not fit the sizes and format of the first; correct either", rows.lines[row]
        )
    counts = (rows.widths - leading) // step
    places = spans(rows.starts + leading, rows.widths - leading)
    table = Table(
        request, step, lambda at: rows.fields.take(places[at::step]), lines=np.repeat(rows.lines, counts)
    )
    source, target = np.repeat(numbers, counts), node_numbers(table, 0, size, "METIS")
    if len(source) != 2 * promised or not np.array_equal(
        np.sort(source << 32 | target), np.sort(target << 32 | source)
    ):
        raise request.error(
            f"METIS lists each of its {promised:,} edges from both ends, and this file does not; it may be cut off"
        )
    if request.values and step == 1:
        raise request.error(f"its edges have no values; leave out {option(next(iter(request.values)))}")
    once = np.flatnonzero(source <= target)
    values = {role: cell_values.edge_values(table.rows(once), role, 1) for role in request.values}
    nodes = np.arange(1, size + 1)
    return Edges([pa.array(source[once]), pa.array(target[once])], values, (nodes, nodes))
