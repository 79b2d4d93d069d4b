"""Pajek networks and projects, one- and two-mode. Vertex numbers are the labels; names are for display."""

from __future__ import annotations

import re
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Array, spans
from .. import limits
from ..columns import cell_values
from ..columns.ends import mirrored
from ..columns.sides import two_sided
from ..columns.table import ChooseKind, Edges, Table
from ..request import Request, option, show, show_all
from ..splitting.rows import SPACES, Rows, first, flags, lines_of, split
from .edge_list import node_numbers

_HEADING = re.compile(rb"\n[ \t]*+\*([A-Za-z]*+)(.*)")
_COMMENT = r"^[ \t]*[%#]"
_EDGE_SECTIONS = ("arcs", "edges", "arcslist", "edgeslist", "matrix")
_OTHER_OBJECTS = ("partition", "vector", "permutation", "cluster", "hierarchy")
# A quoted name ends at the first quote that a blank follows; coordinates and styles may come after it.
_VERTEX = r'^(?P<number>\S+)(?:\s+(?:"(?P<quoted>.*?)"(?:\s|$)|(?P<bare>\S+)))?'
_MAX_SECTIONS = 10_000


@dataclass(frozen=True)
class _Section:
    keyword: str
    arguments: str
    line: int  # of the heading, which is an empty first line of the body
    body: bytes


@dataclass(frozen=True)
class _Edges:
    source: Array
    target: Array
    values: dict[str, Any]
    directed: bool
    symmetric: bool = False  # known only of a matrix


def read_pajek(data: bytes, request: Request, choose: ChooseKind) -> Edges:
    request.refuse_options("Pajek", "columns", "header", "separator", "skip_rows", "comments", "where")
    request.require_own_values("Pajek")
    vertices, *sections = _network(_sections(data, request), request)
    size, left = _sizes(vertices, request)
    parts = [_edges(section, size, left, request) for section in sections]
    parts = [part for part in parts if len(part.source)]
    arcs = (
        any(part.directed for part in parts) if parts else any(s.keyword.startswith("arcs") for s in sections)
    )
    said = "bipartite" if left else "directed" if arcs else "undirected"
    square = not left and [section.keyword for section in sections] == ["matrix"]
    symmetric = square and all(part.symmetric for part in parts)
    kind = choose(None, "undirected") if symmetric else choose(said, None)
    if not sections:
        request.doubts.append("it has no *Edges or *Arcs: it may be cut off")

    none = np.zeros(0, np.int64)
    ends = [np.concatenate([none, *(getattr(part, end) for part in parts)]) for end in ("source", "target")]
    values = {role: _joined([part.values[role] for part in parts]) for role in request.values}
    numbers = np.arange(1, size + 1)
    edges = Edges(
        [pa.array(end) for end in ends], values, (numbers, numbers), _names(vertices, size, request)
    )
    if left and kind == "bipartite":
        edges.ends = [pa.array(np.minimum(*ends)), pa.array(np.maximum(*ends))]
        edges.nodes = (numbers[:left], numbers[left:])
    elif not left and not square and two_sided(edges, kind, request):
        return edges
    elif kind != "undirected":
        both_ways = np.repeat([not part.directed for part in parts], [len(part.source) for part in parts])
        edges = mirrored(edges, both_ways.astype(bool))
    return edges


def _joined(parts: list[Any]) -> Any:
    if len({part.type for part in parts}) > 1:
        common = pa.large_string() if any(map(cell_values.is_text, parts)) else pa.float64()
        parts = [part.cast(common, safe=False) for part in parts]
    chunks = [chunk for part in parts for chunk in getattr(part, "chunks", [part])]
    return pa.chunked_array(chunks, parts[0].type if parts else pa.int64())


def _sections(data: bytes, request: Request) -> list[_Section]:
    data = b"\n" + data
    headings = list(islice(_HEADING.finditer(data), _MAX_SECTIONS + 1))
    if len(headings) > _MAX_SECTIONS:
        raise request.error(f"it has over {_MAX_SECTIONS:,} sections, which is the limit; join them")
    sections, line, seen = [], 0, 0
    for heading, following in pairwise([*headings, None]):
        assert heading is not None
        line, seen = line + data.count(b"\n", seen, heading.end()), heading.end()
        body = data[heading.end() : following.start() if following else None]
        sections.append(_Section(heading[1].decode().lower(), heading[2].decode().strip(), line, body))
    return sections


def _network(sections: list[_Section], request: Request) -> list[_Section]:
    """The *Vertices and link sections of the one network to read, out of a project's objects."""
    networks: list[tuple[str, list[_Section]]] = [("", [])]
    current: list[_Section] | None = networks[0][1]
    for section in sections:
        if section.keyword == "network":
            current = []
            networks.append((section.arguments, current))
        elif section.keyword in _OTHER_OBJECTS:
            current = None
        elif section.keyword == "vertices" and not current:
            if current is not None:
                current.append(section)
        elif section.keyword in _EDGE_SECTIONS and current:
            current.append(section)
        elif section.keyword != "description":
            raise request.error(
                f"{show('*' + section.keyword)} is unknown or out of place; a Pajek network is *Vertices, "
                "then *Edges, *Arcs, *Edgeslist, *Arcslist or *Matrix",
                section.line,
            )
    networks = [(name, parts) for name, parts in networks if parts]
    if not networks:
        raise request.error("it holds no Pajek network, which starts with *Vertices; give the .net file")
    found = [parts for name, parts in networks if request.member in (None, name)]
    if len(found) != 1:
        choices = show_all([name for name, _ in networks])
        raise request.error(f"choose one of its networks ({choices}) with {option('member')}")
    request.member = None
    if len({part.arguments.split()[0] for part in found[0] if part.arguments.startswith(":")}) > 1:
        request.facts.append("all relations merged")
    return found[0]


def _sizes(vertices: _Section, request: Request) -> tuple[int, int]:
    """The number of vertices, and of those in the first mode (0 in a one-mode network)."""
    counts = re.fullmatch(r"([0-9]{1,30})(?:\s+([0-9]{1,30}))?\s*(%.*)?", vertices.arguments)
    if not counts or int(counts[2] or 0) > int(counts[1]):
        problem = (
            "*Vertices takes the number of vertices, then for two modes how many of them are in the first"
        )
        raise request.error(problem, vertices.line)
    limits.check_counts(f"{request.name}, line {vertices.line},", int(counts[1]))
    return int(counts[1]), int(counts[2] or 0)


def _names(vertices: _Section, size: int, request: Request) -> Any:
    lines = pc.ascii_trim_whitespace(lines_of(vertices.body))
    keep = ~cell_values.matches(lines, "^([%#]|$)")
    if not keep.any():
        return None
    parts = pc.extract_regex(lines.filter(keep), _VERTEX)
    table = Table(request, 3, parts.field, lines=np.flatnonzero(keep) + vertices.line)
    numbers = node_numbers(table, 0, size, "this network")
    order = np.argsort(numbers, kind="stable")
    if (place := first(np.diff(numbers[order]) == 0)) is not None:
        raise table.error(f"vertex {numbers[order[place]]} is listed twice; renumber it", order[place + 1])
    if (row := first(pc.starts_with(parts.field("bare"), '"'))) is not None:
        raise table.error("the quote around the name is not closed; close it", row)
    names = pc.if_else(pc.equal(parts.field("bare"), ""), parts.field("quoted"), parts.field("bare"))
    named = flags(pc.not_equal(names, ""))
    return names.filter(named).to_pandas().set_axis(numbers[named]) if named.any() else None


def _edges(section: _Section, size: int, left: int, request: Request) -> _Edges:
    rows = split(section.body, SPACES, section.line, comment=_COMMENT, quotes=False)
    directed = not section.keyword.startswith("edges")
    if section.keyword == "matrix":
        return _matrix(section, rows, size, left, request)
    if section.keyword.endswith("list"):
        listed = node_numbers(_each_field(rows, request), 0, size, "this network")
        heads = np.cumsum(rows.widths) - rows.widths
        source, target = np.repeat(listed[heads], rows.widths - 1), np.delete(listed, heads)
        lines = np.repeat(rows.lines, rows.widths - 1)
        values = {role: pa.array(np.ones(len(source), np.int64)) for role in request.values}
    else:
        if (row := first(rows.widths < 2)) is not None:
            raise request.error("an end of the edge is missing; complete or remove the line", rows.lines[row])
        table = Table(request, 3, rows.column, lines=(lines := rows.lines))
        source, target = (node_numbers(table, index, size, "this network") for index in (0, 1))
        values = {role: cell_values.edge_values(_values(rows, request), role, 0) for role in request.values}
    if left and (row := first((source <= left) == (target <= left))) is not None:
        problem = (
            f"vertices {source[row]} and {target[row]} are in the same mode, the first being 1 to {left}"
        )
        raise request.error(f"{problem}; correct the edge or the *Vertices line", lines[row])
    return _Edges(source, target, values, directed)


def _values(rows: Rows, request: Request) -> Table:
    """The third field, which is 1 where it is left out or a drawing option stands in its place."""
    third = rows.column(2)
    third = pc.if_else(
        cell_values.matches(third, r"(?i)^(|[wcpsal]|[ahkl][a-z0-9]{1,3}|fos|font)$"), "1", third
    )
    return Table(request, 1, lambda _: third, lines=rows.lines)


def _each_field(rows: Rows, request: Request) -> Table:
    fields = rows.fields.take(spans(rows.starts, rows.widths))
    return Table(request, 1, lambda _: fields, lines=np.repeat(rows.lines, rows.widths))


def _matrix(section: _Section, rows: Rows, size: int, left: int, request: Request) -> _Edges:
    height, width = left or size, size - left
    table = _each_field(rows, request)
    if len(table.column(0)) != height * width:
        raise request.error(
            f"the matrix has {len(table.column(0)):,} entries, and {height:,} x {width:,} are declared; "
            "it is cut off, or the *Vertices line is wrong",
            section.line,
        )
    matrix = cell_values.numbers(table, 0, "entry").reshape(height, width)
    values = {
        role: cell_values.edge_values(table.rows(np.flatnonzero(matrix)), role, 0) for role in request.values
    }
    source, target = np.nonzero(matrix)
    return _Edges(source + 1, target + left + 1, values, True, np.array_equal(matrix, matrix.T))
