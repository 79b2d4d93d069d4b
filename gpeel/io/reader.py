"""`gpeel.read`: from a file, through the parser for its format, to a graph."""

from __future__ import annotations

import operator
import os
import re
from collections.abc import Callable, Sequence
from typing import IO, Any, TypeAlias, cast

import numpy as np

from ..graphs import BipartiteGraph, DiGraph, Graph, GraphRecord, graph_of
from ..graphs.classes import label_doubts
from ..graphs.edge_list import Pairs
from ..graphs.hubs import check_max_degree, without_hubs
from ..graphs.tables.cells import joined
from ..graphs.tables.notes import warn_caller
from ..graphs.tables.selection import Origin
from ..interface.errors import GpeelError, InputError, MemoryLimitError
from ..interface.records import inner
from . import limits
from .columns.ends import edges_of
from .columns.table import Edges
from .formats.detection import FORMATS, content, parser
from .formats.parts import joined_table
from .opening import unpack
from .opening.several import files_of
from .partitioned import read_partitioned
from .request import KINDS, Column, KindChoice, Request, option, show
from .splitting.dialect import SEPARATORS

Source: TypeAlias = str | os.PathLike[str] | IO[bytes]
AnyGraph: TypeAlias = Graph | DiGraph | BipartiteGraph


def read(
    path: Source | Sequence[Source],
    kind: str | None = None,
    *,
    columns: Sequence[Column] | None = None,
    weights: Column | None = None,
    signs: Column | None = None,
    edge_labels: Column | None = None,
    node_labels: Any = None,
    header: bool | None = None,
    separator: str | None = None,
    encoding: str | None = None,
    skip_rows: int | None = None,
    comments: bool | None = None,
    format: str | None = None,
    member: str | None = None,
    duplicates: str = "error",
    where: str | None = None,
    drop_missing: bool = False,
    missing: str | Sequence[str] | None = None,
    split: str | bool | None = None,
    max_degree: int | None = None,
    client: Any = None,
) -> AnyGraph:
    """Read a graph from a table of edges, a matrix, or a file in one of the usual graph formats.

    The format, compression, encoding and layout are told from the content. `graph.source` says how the
    file was read, and a guess that could be wrong is also a warning that names the option to settle it.

    Args:
        path: A path, "-" for standard input, or a binary file. It may be compressed or an archive. A list, a folder
            or a pattern such as "part-*.csv" is several files of one table.
        kind: "bipartite", "undirected" or "directed". Needed unless the file says.
        columns: The two ends, by name or by position from 0. With more columns, the first is linked to each other.
        weights, signs, edge_labels: A column by name or position, or True for the file's usual one.
        node_labels: A category per node: a mapping, a Series, or a file of two columns.
        header: Whether the first row names the columns.
        separator: Such as "," or "::", or "tab", "comma", "semicolon", "pipe" or "space" (any run of blanks).
        encoding: The encoding of text that has no byte-order mark.
        skip_rows: How many lines precede the table.
        comments: Whether every line that starts with # or % is a comment (True), or none is (False).
        format: "edgelist", "konect", "mtx", "pajek", "parquet", "npz", "matrix", "adjlist", "metis", "sif",
            "graphml", "gexf", "gml", "json", "xlsx" or "mat".
        member: The file within an archive, a Pajek project's network, a sheet, a MATLAB variable or a key in JSON.
        duplicates: What an edge that is given twice with different values gets, as in `Graph`.
        where: The rows to keep, such as "stars >= 4 and day < 2024-06-01". It is never run as code.
        drop_missing: Whether to skip rows with a blank end, which are otherwise an error, or with a sure mark for one.
        missing: The texts, such as "NA", that count as blank. Rows with a blank end are then skipped.
        split: The separator of the nodes within a cell, or True to tell it. Real lists need none.
        max_degree: Nodes with more neighbours than this are left out.
        client: A Dask client. Its workers read the files of a table, and the graph stays partitioned over them.

    >>> import io
    >>> gpeel.read(io.BytesIO(b"user,item\\nu1,a\\nu1,b\\nu2,a\\n"), "bipartite").num_edges
    3
    """
    return read_graph(**locals(), warn=warn_caller)


def read_graph(
    path: Source | Sequence[Source],
    kind: str | None = None,
    *,
    default_kind: str | None = None,
    warn: Callable[[str], None] | None = None,
    node_labels: Any = None,
    format: str | None = None,
    duplicates: str = "error",
    max_degree: int | None = None,
    client: Any = None,
    origin: Origin | None = None,
    **options: Any,
) -> AnyGraph:
    """`read`, with a `default_kind` for files that state none. Guesses are in `source`, and go to `warn`."""
    for name, value, known in (("kind", kind, KINDS), ("format", format, tuple(FORMATS))):
        if value is not None and value not in known:
            raise InputError(f"{option(name)} is one of {', '.join(known)}, not {value!r}")
    check_max_degree(max_degree)
    paths = files_of(path)
    whole = paths[0] if len(paths) == 1 or isinstance(path, list | tuple) else path
    request = _request(
        unpack.name_of(whole) + " and others" * (len(paths) > 1 and whole is not path), **options
    )
    request.one_mode, request.matrix = (kind or default_kind) != "bipartite", format == "matrix"
    files = [file for file in (*paths, node_labels) if isinstance(file, (str, bytes, os.PathLike))]

    choose = KindChoice(request, kind, default_kind, node_labels is not None)
    record = (
        None if client is None else read_partitioned(client, paths, choose, format, node_labels, duplicates)
    )
    if record is None:
        request.origin = origin
        record = _read_here(paths, choose, format, node_labels, duplicates)
    record = without_hubs(record, max_degree)
    record.inputs = tuple(
        os.path.abspath(os.path.expanduser(os.fsdecode(file))) for file in files if file != "-"
    )
    record.path = record.inputs[0] if paths[0] in files and paths[0] != "-" else None
    for doubt in dict.fromkeys(request.doubts):
        if warn:
            warn(f"{request.name}: {doubt}")
    return cast(AnyGraph, graph_of(record))


def _read_here(
    paths: list[Any], choose: KindChoice, format: str | None, node_labels: Any, duplicates: str
) -> GraphRecord:
    request = choose.request
    try:
        if len(paths) > 1:
            table, format = joined_table(paths, request, format)
            edges = edges_of(table, choose)
            del table
        else:
            data, format = content(paths[0], request, format)
            edges = parser(format)(data, request, choose)
            del data
        request.refuse_unused_member()
        if isinstance(node_labels, (str, os.PathLike)) or hasattr(node_labels, "read"):
            from .formats.node_labels import read_node_labels

            node_labels = read_node_labels(node_labels, edges, request)
        record = inner(_build(edges, str(choose.kind), node_labels, duplicates, request))
    except MemoryError as error:
        if isinstance(error, GpeelError):
            raise
        advice = (
            "raise the limit on address space (ulimit -v)"
            if limits.is_capped()
            else "use a machine with more"
        )
        raise MemoryLimitError(f"{request.name} does not fit in memory; {advice}") from None
    request.doubts += label_doubts(record, request.ends)
    if not (record.num_nodes or request.dropped):
        request.doubts.append("it holds no edges: check the export")
    record.source, record.dropped = request.source(FORMATS[format][0]), tuple(request.dropped)
    return record


def _request(
    name: str,
    *,
    columns: Any = None,
    weights: Any = None,
    signs: Any = None,
    edge_labels: Any = None,
    separator: Any = None,
    skip_rows: Any = None,
    **options: Any,
) -> Request:
    if columns is not None:
        parts = (
            columns.split(",") if isinstance(columns, str) else list(columns) if np.iterable(columns) else []
        )
        if len(parts) < 2:
            raise InputError(
                f"give two names or positions, as in {option('columns', (0, 1))}, or more, not {columns!r}"
            )
        columns = tuple(_column("columns", part) for part in parts)
    asked = {"weights": weights, "signs": signs, "edge_labels": edge_labels}
    values = {
        role: _column(role, value)
        for role, value in asked.items()
        if value is not None and value is not False
    }
    if separator is not None:
        words = {word: mark for mark, word in SEPARATORS.items()} | {"\\t": "\t", "whitespace": " "}
        separator = words.get(str(separator), separator)
        if not isinstance(separator, str) or not re.fullmatch(r"[\x01-\t\x0e-!#-~]{1,8}", separator):
            raise InputError(
                f"{option('separator')} is up to 8 ASCII characters, without quotes, "
                f"or one of {', '.join(SEPARATORS.values())}, "
                f"not {show(separator)}"
            )
    if skip_rows is not None and (not isinstance(skip_rows, (int, np.integer)) or skip_rows < 0):
        raise InputError(f"{option('skip_rows')} is a number of lines, 0 or more, not {skip_rows!r}")
    for switch in ("header", "comments", "drop_missing"):
        if not isinstance(options.get(switch), (bool, type(None))):
            raise InputError(f"{switch}= is True, False or None, not {options[switch]!r}")
    return Request(
        name,
        columns=columns,
        values=values,
        separator=separator,
        skip_rows=skip_rows if skip_rows is None else int(skip_rows),
        **options,
    )


def _column(role: str, value: Any) -> Column:
    try:
        return value if isinstance(value, (str, bool)) else operator.index(value)
    except TypeError:
        raise InputError(f"{option(role)} takes a column's name or position, not {show(value)}") from None


def _build(edges: Edges, kind: str, node_labels: Any, duplicates: str, request: Request) -> AnyGraph:
    limits.check_counts(
        request.name, edges=0 if len(edges.ends[0]) <= limits.MAX_EDGES else len(edges.ends[0])
    )
    table = Pairs(edges.ends[0], edges.ends[1], mirrored=edges.matrix)
    left, right = edges.nodes
    try:
        if kind == "bipartite":
            return BipartiteGraph(
                table,
                left=left,
                right=right,
                left_names=edges.names,
                right_names=edges.names if edges.right_names is None else edges.right_names,
            )
        values = {role: values.to_numpy(zero_copy_only=False) for role, values in edges.values.items()}
        nodes = left if left is None or len(left) >= len(right) else right
        if edges.matrix:  # its rows and columns may name different nodes
            nodes = joined([left, right])
        build = Graph if kind == "undirected" else DiGraph
        return build(
            table, node_labels=node_labels, nodes=nodes, names=edges.names, duplicates=duplicates, **values
        )
    except InputError as error:
        flag = " (--duplicates)" if "duplicates=" in str(error) and "--duplicates" not in str(error) else ""
        raise request.error(f"{error}{flag}") from None
