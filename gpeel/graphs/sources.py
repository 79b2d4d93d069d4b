"""Edges in memory, from any library, as one `EdgeList`."""

from __future__ import annotations

import sys
from collections.abc import Callable, Mapping, Sequence, Set
from dataclasses import dataclass, field
from numbers import Integral
from typing import Any

import numpy as np

from ..arrays import Array, move, namespace, on_device
from ..errors import InputError
from .columns import as_column, as_labels, as_list, check_count, describe, is_a, is_series, is_text, value_at

WEIGHT = "weight"  # the column or attribute that holds weights unless another is named
_USUAL_ENDS = (("source", "target"), ("left", "right"), ("src", "dst"))


@dataclass(frozen=True)
class Table:
    """Named columns, fetched only when they are used."""

    names: Sequence[Any] = ()
    fetch: Callable[[int], Any] = ().__getitem__
    noun: str = "column"

    def position(self, key: Any, option: str) -> int:
        names = list(self.names)
        if names.count(key) > 1:
            raise InputError(f"{option}: several columns are named {key!r}; give a position instead")
        if key in names:
            return names.index(key)
        if self.noun == "column" and isinstance(key, Integral) and 0 <= int(key) < len(names):
            return int(key)
        choices = f"choose from {', '.join(map(repr, names[:20]))}" if names else "this input has none"
        raise InputError(f"{option}: there is no {self.noun} {key!r}; {choices}")

    def get(self, key: Any, option: str) -> Any:
        return self.fetch(self.position(key, option))


@dataclass(frozen=True)
class EdgeList:
    """Two columns of labels; or, where the input lists its `nodes`, of positions in that list."""

    ends: tuple[Any, Any]
    columns: Table
    nodes: tuple[Any, ...] = ()  # one column of labels, or left and right
    attributes: Table = field(default_factory=lambda: Table(noun="node attribute"))  # node -> value
    names: Any = None
    unlinked: Any = None  # labels to add, where `ends` holds labels
    has_weights: bool = False
    undirected: bool = False  # the input itself says so
    mirrored: bool = False  # a matrix, where (i, j) and (j, i) are no repeat

    def per_edge(self, given: Any, option: str) -> Any:
        """An option that is either a column's name or the values themselves."""
        values = self.columns.get(given, option) if isinstance(given, str | Integral) else given
        if isinstance(values, Mapping | Set):
            raise InputError(f"{option} must be a column name, or one value per edge in the edges' order")
        column = as_column(values, option)
        if len(column) != len(self.ends[0]):
            raise InputError(
                f"{option} has {len(column):,} values for {len(self.ends[0]):,} edges; give one per edge"
            )
        return column

    def where(self, row: int) -> str:
        """A row as the user would look for it."""
        if not self.nodes:
            return f"row {row}"
        return f"the edge {tuple(value_at(self.nodes[0], int(end[row])) for end in self.ends)!r}"

    def per_node(self, given: Any, option: str) -> Any:
        """An option that is either an attribute's name or a mapping."""
        return self.attributes.get(given, option) if isinstance(given, str) else given


def is_matrix(data: Any) -> bool:
    modules = (sys.modules.get(name) for name in ("scipy.sparse", "cupyx.scipy.sparse"))
    return any(module is not None and module.issparse(data) for module in modules)


def own_kinds(data: Any) -> tuple[str, ...]:
    """The kinds of graph that the input says it is, best first. Arrays and tables say nothing."""
    if is_matrix(data):
        return ("bipartite",) if data.shape[0] != data.shape[-1] else ()
    if is_a(data, "networkx", "Graph"):
        two_sided = len(data) > 0 and all(side in (0, 1) for _, side in data.nodes(data="bipartite"))
    elif is_a(data, "igraph", "Graph"):
        two_sided = "type" in data.vs.attributes() and all(side in (0, 1) for side in data.vs["type"])
    elif is_a(data, "cugraph", "Graph"):
        two_sided = data.is_bipartite()
    else:
        return ()
    return ("bipartite",) * two_sided + ("directed" if data.is_directed() else "undirected",)


def edge_list(data: Any, columns: Any, *, bipartite: bool, picked: Sequence[Any] = ()) -> EdgeList:
    """`picked` are the options that may name further columns."""
    convert: Callable[[Any, bool], EdgeList]
    if is_matrix(data):
        convert = _from_matrix
    elif is_a(data, "networkx", "Graph"):
        convert = _from_networkx
    elif is_a(data, "igraph", "Graph"):
        convert = _from_igraph
    elif is_a(data, "cugraph", "Graph"):
        convert = _from_cugraph
    else:
        wide = columns is not None or any(isinstance(option, Integral) for option in picked)
        return _from_table(_as_table(data, wide), columns, bipartite)
    if columns is not None:
        raise InputError(f"columns= is for tables; leave it out for {describe(data)}")
    return convert(data, bipartite)


def _as_table(data: Any, wide: bool) -> Table:
    if is_a(data, "polars", "LazyFrame"):
        data = data.collect()
    if is_a(data, "pandas", "DataFrame"):
        return Table(list(data.columns), lambda i: data.iloc[:, i])
    if is_a(data, "cudf", "DataFrame") or is_a(data, "polars", "DataFrame"):
        return Table(list(data.columns), lambda i: data[data.columns[i]])
    if is_a(data, "pyarrow", "Table", "RecordBatch"):
        return Table(data.column_names, data.column)
    if isinstance(data, Mapping) and not isinstance(data, Set):
        return Table(list(data), list(data.values()).__getitem__)
    if isinstance(data, np.ndarray) and data.dtype.names:
        return Table(data.dtype.names, lambda i: data[data.dtype.names[i]])
    if isinstance(data, str | bytes) or hasattr(data, "__fspath__"):
        raise InputError(f"to load a file, use gpeel.read({str(data)[:200]!r})")
    if is_a(data, "gpeel.graphs.base", "BaseGraph"):
        raise InputError("this is a gpeel graph already; to build another kind, pass its to_frame()")
    if not hasattr(data, "__iter__"):
        raise InputError(f"edges must be pairs, a table, a sparse matrix or a graph, not {describe(data)}")
    if not (isinstance(data, np.ndarray) or on_device(data)):
        return _from_rows(list(data), wide)
    if data.shape == (0,):
        data = data.reshape(0, 2)
    if data.ndim != 2 or not (data.shape[1] == 2 or wide):
        raise InputError(
            f"an array of edges must have shape (m, 2), not {data.shape}. Transpose a (2, m) array, pick "
            "from a wider one with columns=(0, 1), and pass an adjacency matrix as a SciPy sparse matrix"
        )
    array = np.asarray(data) if isinstance(data, np.matrix) else move(data, namespace(data))
    return Table(range(array.shape[1]), lambda i: array[:, i])


def _from_rows(rows: list[Any], wide: bool) -> Table:
    def width(row: Any) -> int:
        return len(row) if isinstance(row, tuple | list | np.ndarray) else -1

    expected = max(2, width(rows[0])) if wide and rows else 2
    if not set(map(type, rows)) <= {tuple, list} or set(map(len, rows)) - {expected}:
        for number, row in enumerate(rows):
            if width(row) != expected:
                raise InputError(
                    f"edge {number} is {row!r:.80}, but each edge must be a tuple of {expected} values; "
                    "for longer rows, say which values are the nodes with columns=(0, 1)"
                )
    return Table(range(expected), lambda i: [row[i] for row in rows])


def _from_table(table: Table, columns: Any, bipartite: bool) -> EdgeList:
    if len(table.names) < 2:
        raise InputError(f"a table of edges needs two columns of nodes, and this has {len(table.names)}")
    if columns is None:
        usual = [pair for pair in _USUAL_ENDS if all(list(table.names).count(name) == 1 for name in pair)]
        places = [table.position(name, "columns") for name in usual[0]] if usual else [0, 1]
    elif isinstance(columns, tuple | list) and len(columns) == 2:
        places = [table.position(key, "columns") for key in columns]
    else:
        raise InputError(f"columns must be two names or positions, such as (0, 1), not {columns!r}")
    if places[0] == places[1]:
        raise InputError(f"columns={columns!r} names one column twice; name one for each end of an edge")
    titles = [f"column {table.names[place]!r}" for place in places]
    raw = [table.fetch(place) for place in places]
    for values in raw:
        if hasattr(values, "shape") and values.shape:
            check_count(values.shape[0], "edges")
    u, v = map(as_labels, raw, titles)
    if len(u) != len(v):
        raise InputError(f"{titles[0]} has {len(u):,} rows and {titles[1]} has {len(v):,}; make them equal")
    if not bipartite:
        _refuse_numbers_as_text(u, v, *titles)
        _refuse_numbers_as_text(v, u, *reversed(titles))
    others = [name for place, name in enumerate(table.names) if place not in places]
    return EdgeList((u, v), table, has_weights=list(table.names).count(WEIGHT) == 1 and WEIGHT in others)


def _refuse_numbers_as_text(numbers: Any, text: Any, numbers_title: str, text_title: str) -> None:
    """A reader that guesses each column's type turns one node into 7 here and "7" there."""
    if is_series(numbers) or not is_text(text):
        return
    shared = set(map(str, as_list(namespace(numbers).unique(numbers)))).intersection(as_list(text))
    if shared:
        raise InputError(
            f"{numbers_title} has the number {min(shared)} and {text_title} has the text {min(shared)!r}, "
            "which would be two nodes; give both columns one type"
        )


def _from_matrix(matrix: Any, bipartite: bool) -> EdgeList:
    if len(matrix.shape) != 2:
        raise InputError(f"a sparse matrix must have two dimensions, and this has shape {matrix.shape}")
    rows, columns = map(int, matrix.shape)
    if rows != columns and not bipartite:
        raise InputError(f"a {rows:,} x {columns:,} matrix is not square; use gpeel.BipartiteGraph(matrix)")
    check_count(rows + columns if bipartite else rows, "nodes")
    summed = matrix.tocsr(copy=True)
    summed.sum_duplicates()
    entries = summed.tocoo()
    xp, stored = namespace(entries.data), entries.data != 0
    values = entries.data[stored]
    if values.dtype == bool:
        values = values.astype(np.int64)
    return EdgeList(
        (entries.row[stored], entries.col[stored]),
        Table([WEIGHT], lambda _: values, "edge attribute"),
        nodes=(xp.arange(rows), xp.arange(columns)) if bipartite else (xp.arange(rows),),
        has_weights=True,
        mirrored=True,
    )


def _from_networkx(graph: Any, bipartite: bool) -> EdgeList:
    nodes = list(graph)
    position = {node: i for i, node in enumerate(nodes)}
    ends: list[int] = []
    records = []
    for u, v, record in graph.edges(data=True):
        ends += position[u], position[v]
        records.append(record)
    edge_keys = sorted(set().union(*records), key=str)
    node_keys = sorted(set().union(*graph.nodes.values()), key=str)

    def edge_values(i: int) -> list[Any]:
        key = edge_keys[i]
        default = 1 if key == WEIGHT else None
        return [record.get(key, default) for record in records]

    if not records:
        edge_keys = [WEIGHT]
    return _from_objects(
        graph,
        nodes,
        np.array(ends, dtype=np.int32).reshape(-1, 2),
        Table(edge_keys, edge_values, "edge attribute"),
        Table(node_keys, lambda i: dict(graph.nodes(data=node_keys[i])), "node attribute"),
        "bipartite" if bipartite else None,
    )


def _from_igraph(graph: Any, bipartite: bool) -> EdgeList:
    edge_keys, node_keys = graph.es.attributes(), graph.vs.attributes()
    names = graph.vs["name"] if "name" in node_keys else []
    unique = len(set(names) - {None}) == graph.vcount()
    nodes = names if unique else range(graph.vcount())
    return _from_objects(
        graph,
        nodes,
        np.array(graph.get_edgelist(), dtype=np.int32).reshape(-1, 2),
        Table(edge_keys, lambda i: graph.es[edge_keys[i]], "edge attribute"),
        Table(node_keys, lambda i: dict(zip(nodes, graph.vs[node_keys[i]], strict=True)), "node attribute"),
        "type" if bipartite else None,
        names=dict(enumerate(names)) if names and not unique else None,
    )


def _from_objects(
    graph: Any,
    nodes: Sequence[Any],
    pairs: Array,
    columns: Table,
    attributes: Table,
    side_key: str | None,
    names: Any = None,
) -> EdgeList:
    """A NetworkX or igraph graph, split in two by a node attribute if one is given."""
    u, v = pairs[:, 0], pairs[:, 1]
    groups = [nodes]
    if side_key is not None:
        if nodes and "bipartite" not in own_kinds(graph):
            raise InputError(f"set the attribute {side_key!r} of every node to 0 (left) or 1 (right)")
        right = np.array(list(attributes.get(side_key, "edges").values()) if nodes else [], dtype=bool)
        if (within := right[u] == right[v]).any():
            a, b = (nodes[end] for end in pairs[within.argmax()])
            raise InputError(
                f"the edge ({a!r}, {b!r}) joins two nodes of one side; remove it, correct their "
                f"{side_key!r} attribute, or use gpeel.Graph"
            )
        places = np.where(right, np.cumsum(right), np.cumsum(~right)) - 1
        u, v = places[np.where(right[u], v, u)], places[np.where(right[u], u, v)]
        groups = [[nodes[i] for i in np.flatnonzero(mask).tolist()] for mask in (~right, right)]
    return EdgeList(
        (u, v),
        columns,
        nodes=tuple(as_labels(group, "the list of nodes", fractions=True) for group in groups),
        attributes=attributes,
        names=names,
        has_weights=WEIGHT in columns.names,
        undirected=not graph.is_directed(),
    )


def _from_cugraph(graph: Any, bipartite: bool) -> EdgeList:
    if bipartite or graph.is_bipartite() or graph.is_multi_gpu():
        raise InputError(
            "gpeel takes a cuGraph graph that is on one GPU and has one set of nodes; pass the cuDF frame "
            "of its edges instead, as in gpeel.BipartiteGraph(frame, columns=(left, right))"
        )
    edges = graph.decompress_to_edgelist()
    keys = list(edges.columns)
    if "src" not in keys:
        raise InputError("this cuGraph graph names each node by several columns; join them into one")
    if not graph.is_directed():
        edges = edges[edges["src"] <= edges["dst"]]
    return EdgeList(
        (as_labels(edges["src"], "src"), as_labels(edges["dst"], "dst")),
        Table(keys, lambda i: edges[keys[i]], "edge attribute"),
        unlinked=graph.nodes(),
        has_weights=WEIGHT in keys,
        undirected=not graph.is_directed(),
    )
