"""JSON and JSON Lines: records, rows, columns, lists of neighbours, and the node-link form of NetworkX and D3."""

from __future__ import annotations

import json
import re
from collections.abc import Iterator
from functools import cache
from typing import Any

import pyarrow as pa

from ...graphs.tables.cells import text_of
from ...graphs.tables.sheet import HEAD_ROWS
from ...graphs.tables.words import end_pair, marked_pairs
from .. import limits
from ..columns.ends import edges_of
from ..columns.table import ChooseKind, Edges, Table
from ..request import Request, option, show, show_all
from .networks import Network, Record, network_edges, only_graph, records_table, text_column

_BLANKS = re.compile(r"\s*")
_EDGES = ("edges", "links", "adjacency")


def read_json(data: bytes, request: Request, choose: ChooseKind) -> Edges:
    found = _content(data, request)
    return network_edges(found, request, choose) if isinstance(found, Network) else edges_of(found, choose)


def json_table(data: bytes, request: Request) -> Table:
    if isinstance(found := _content(data, request), Network):
        raise request.error("it holds a whole graph, and only tables can be joined; read it by itself")
    return found


def _content(data: bytes, request: Request) -> Table | Network:
    request.refuse_options("JSON", "header", "separator", "skip_rows", "comments")
    if table := _flat_lines(data, request):
        return table
    values = _documents(data.decode(), request)
    value = values[0] if len(values) == 1 else values
    if request.member:
        value, request.member = _reach(value, request.member) or _refuse_member(request), None
    if (
        isinstance(value, list)
        and _all(value, dict)
        and any(isinstance(part.get("edges"), list) for part in value[:99])
    ):
        value = _joined_aspects(value) or value
    # Cytoscape and the JSON Graph Format keep the graph under a key.
    while isinstance(value, dict) and (key := next(filter(value.get, ("elements", "graph", "graphs")), None)):
        inner = value[key]
        if key == "graphs" and isinstance(inner, list) and isinstance(inner[0], dict) and "edges" in inner[0]:
            only_graph(len(inner), request)
            inner = inner[0]
        if isinstance(inner, list) and key == "elements":
            value = inner
        elif isinstance(inner, dict) and not inner.keys().isdisjoint(_EDGES):
            value = {name: value[name] for name in value.keys() & {"directed"}} | inner
        else:
            break
    if isinstance(value, list) and _all(value, dict) and all("data" in record for record in value):
        nodes = [record for record in value if "source" not in _flat(record)]
        if 0 < len(nodes) < len(value):  # Cytoscape's elements in one list
            value = {"nodes": nodes, "edges": [record for record in value if "source" in _flat(record)]}
    return _from_object(value, request) if isinstance(value, dict) else _from_list(value, request)


def _refuse_member(request: Request) -> Any:
    raise request.error(f"nothing is under the key {show(request.member)}; correct {option('member')}")


def _joined_aspects(aspects: list[Record]) -> Record | None:
    """Cytoscape's CX: a list of objects, each with some of the nodes, the edges or something else."""
    nodes, edges = (
        [*(x for part in aspects if isinstance(part.get(key), list) for x in part[key])]
        for key in ("nodes", "edges")
    )
    if not _all(nodes + edges, dict) or not all({"s", "t"} <= edge.keys() for edge in edges):
        return None
    names = [node.get("n") or _reach(node, "v.name") or _reach(node, "v.n") for node in nodes]
    return {
        "nodes": [
            {"id": node.get("@id", node.get("id")), "name": name}
            for node, name in zip(nodes, names, strict=True)
        ],
        "edges": [
            {"source": e["s"], "target": e["t"], "type": e.get("i")} | _flat({"data": e.get("v", {})})
            for e in edges
        ],
    }


def _reach(value: Any, path: str) -> Any:
    """What a dotted name names within a record. Through a list of records, that is a list."""
    if isinstance(value, list):
        found = [_reach(each, path) for each in value]
        return [
            item
            for each in found
            for item in (each if isinstance(each, list) else [each])
            if item is not None
        ]
    if not isinstance(value, dict) or path in value:
        return value[path] if isinstance(value, dict) else None
    key = next(
        (path[: dot.start()] for dot in re.finditer(r"\.", path) if path[: dot.start()] in value), None
    )
    return None if key is None else _reach(value[key], path[len(key) + 1 :])


def _tables_in(value: Record, path: str = "") -> Iterator[tuple[str, list[Any]]]:
    """The lists of records or rows under its keys, to some depth."""
    for key, inner in value.items():
        if isinstance(inner, list) and inner and isinstance(inner[0], dict | list):
            yield path + key, inner
        elif isinstance(inner, dict) and path.count(".") < 8 and not key.isdecimal():
            yield from _tables_in(inner, f"{path}{key}.")


def _holds_edges(path: str, rows: list[Any], request: Request) -> bool:
    first = _flat(rows[0]) if isinstance(rows[0], dict) else {}
    if wanted := [name for name in request.columns or () if isinstance(name, str) and not name.isdecimal()]:
        return all(name in first or _reach(rows[:100], name) for name in wanted)
    return bool(path.rpartition(".")[2] in _EDGES or end_pair(list(first)) or marked_pairs(list(first)))


def _documents(text: str, request: Request) -> list[Any]:
    decoder, values, start = json.JSONDecoder(), [], 0
    try:
        while (blanks := _BLANKS.match(text, start)) and blanks.end() < len(text):
            value, start = decoder.raw_decode(text, blanks.end())
            values.append(value)
    except (ValueError, RecursionError) as error:
        problem = (
            f"the JSON is cut off or damaged ({getattr(error, 'msg', 'too deep or too long')}); save it again"
        )
        raise request.error(problem, getattr(error, "lineno", None)) from None
    return values


def _flat_lines(data: bytes, request: Request) -> Table | None:
    """Many records with the first one's keys and types, through Arrow. Given types, it takes no label for a date."""
    from pyarrow import json as lines

    kinds = {str: pa.string(), int: pa.int64(), float: pa.float64(), bool: pa.bool_()}
    if not 2**16 < len(data) < 2**31 or not limits.has_threads():
        return None
    try:
        schema = pa.schema(
            {key: kinds[type(value)] for key, value in json.loads(data[: data.index(b"\n")]).items()}
        )
        options = lines.ParseOptions(schema, unexpected_field_behavior="error")
        table = lines.read_json(
            pa.BufferReader(data), lines.ReadOptions(use_threads=not limits.is_capped()), options
        )
    except (ValueError, LookupError, AttributeError, RecursionError, pa.ArrowNotImplementedError):
        return None
    limits.check_columns(request, table.num_columns)
    return Table(
        request,
        table.num_columns,
        cache(lambda at: text_of(table.column(at))),
        table.column_names,
        range(len(table)),
        head=lambda at: text_of(table.column(at)[:HEAD_ROWS]),
        locate=lambda row: f"record {row + 1}",
    )


def _all(values: Any, kind: type) -> bool:
    return set(map(type, values)) <= {kind}


def _flat(record: Record) -> Record:
    """Cytoscape wraps each record in `data`. Other inner keys are joined by a dot, as in `user.id`."""
    if dict not in map(type, record.values()):
        return record
    flat = {key: value for key, value in record.items() if not isinstance(value, dict)}
    for key, inner in record.items():
        if isinstance(inner, dict):
            flat |= {name if key == "data" else f"{key}.{name}": value for name, value in inner.items()}
    return flat


def _from_list(rows: Any, request: Request, names: list[str] | None = None) -> Table:
    if isinstance(rows, list) and _all(rows, dict):
        records = list(map(_flat, rows))
        for name in (name for name in request.named() if "." in name and not any(name in r for r in records)):
            cells = [_reach(row, name) for row in rows]
            if any(cell not in (None, []) for cell in cells):
                records = [record | {name: cell} for record, cell in zip(records, cells, strict=True)]
        return records_table(records, request, "record", () if rows else ("source", "target"))
    if not isinstance(rows, list) or not _all(rows, list) or len(widths := set(map(len, rows))) > 1:
        raise request.error(
            "the JSON is no list of records or equal rows, and has no nodes and edges; "
            'save the edges as [{"source": 1, "target": 2}, ...]'
        )
    limits.check_columns(request, width := widths.pop())
    columns = [text_column(list(column)) for column in zip(*rows, strict=True)]
    names = names if names and len(names) == width else None
    return Table(
        request, width, columns.__getitem__, names, range(len(rows)), locate=lambda row: f"row {row + 1}"
    )


def _from_object(value: Record, request: Request) -> Table | Network:
    lists = {key: inner for key, inner in value.items() if isinstance(inner, list)}
    key = next((key for key in _EDGES if key in lists), None)
    if key and ("nodes" in value or "directed" in value) and not request.columns:
        return _node_link(value, key, request)
    only = next(iter(lists.values())) if len(lists) == 1 and "nodes" not in value else []
    if only and isinstance(only[0], dict | list) and not key:
        return _from_list(only, request)
    tables = {} if key else dict(_tables_in(value))
    found = [path for path, rows in tables.items() if _holds_edges(path, rows, request)]
    if "nodes" in value:
        tables.pop("nodes", None)
        found = found or [path for path, rows in tables.items() if isinstance(rows[0], list)]
    if len(found) == 1:
        request.facts.append(f"the edges under {show(found[0])}")
        above, _, last = found[0].rpartition(".")
        graph = _reach(value, above) if above else value
        if isinstance(graph, dict) and {"nodes", last} <= graph.keys() and not request.columns:
            return _node_link(graph, last, request)
        return _from_list(tables[found[0]], request)
    if not key and "nodes" in value and not found:
        raise request.error('the JSON has "nodes", and no list of "edges" or "links"; add it')
    if key or ("data" in lists and "columns" in lists):
        return _from_list(lists[key or "data"], request, list(map(str, lists.get("columns", ()))))
    if not any(isinstance(inner, list | dict) for inner in value.values()):
        if len(value) > 2 and not end_pair(list(value)) and not request.columns:
            raise request.error(
                f"the JSON is one flat object; if it is an edge, name its ends with {option('columns')}"
            )
        return _from_list([value], request)
    if found or not all(isinstance(inner, list | dict) for inner in value.values()):
        if tables.keys() - list(tables)[:1]:
            raise request.error(
                f"choose the list of edges among {show_all(list(tables))} with {option('member')}"
            )
        return _from_list(next(iter(tables.values()), None), request)
    groups = list(value.values())
    listed = [str(node) for inner in groups[:100] for node in list(inner)[:100]]
    even = len(set(map(len, groups))) == 1 and (
        _all(groups, list) or all(list(g) == list(groups[0]) for g in groups)
    )
    inner_keys = list(groups[0]) if even and _all(groups, dict) else []
    if _names_columns(inner_keys) and not (_names_columns(list(value)) or set(inner_keys) <= value.keys()):
        return _from_list(groups, request)  # a record under each row's key
    if even and (request.columns or 2 * sum(node in value for node in listed) <= len(listed)):
        cells = [
            inner.values() if isinstance(inner, dict) else inner for inner in groups
        ]  # columns, as pandas writes
        return _from_list(list(map(list, zip(*cells, strict=True))), request, list(value))
    request.facts.append("an adjacency list")
    edges = [
        {
            **(inner[node] if isinstance(inner, dict) and isinstance(inner[node], dict) else {}),
            "source": key,
            "target": node,
        }
        for key, inner in value.items()
        for node in inner
    ]
    if not request.one_mode:
        return records_table(edges, request, "edge", ("source", "target"))
    return Network([{"id": key} for key in value], edges)


def _names_columns(keys: list[str]) -> bool:
    """As against numbering rows."""
    return (
        len(keys) > 1 and not any(map(str.isdecimal, keys)) and (len(keys) < 20 or end_pair(keys) is not None)
    )


def _node_link(value: Record, key: str, request: Request) -> Network:
    given, edges = value.get("nodes", []), value[key]
    if isinstance(given, dict):
        given = [(inner if isinstance(inner, dict) else {}) | {"id": name} for name, inner in given.items()]
    nodes = [
        _flat(node) if isinstance(node, dict) else {"id": node}
        for node in (given if isinstance(given, list) else [])
    ]
    for place, node in enumerate(nodes):
        node.setdefault("id", node.get("key", place))
    if key == "adjacency" and _all(edges, list) and all(_all(row, dict) for row in edges):
        edges = [
            {**e, "source": n["id"], "target": e.get("id")}
            for n, row in zip(nodes, edges, strict=False)
            for e in row
        ]
    elif _all(edges, list):
        edges = [dict(zip(("source", "target", "weight"), edge, strict=False)) for edge in edges]
    if not _all(edges, dict):
        raise request.error(f'each of its "{key}" must be like {{"source": 1, "target": 2}}')
    edges = list(map(_flat, edges))
    names = list(edges[0]) if edges else []
    if "source" not in names and (pair := end_pair(names) or next(iter(marked_pairs(names)), None)):
        edges = [e | {"source": e.get(names[pair[0]]), "target": e.get(names[pair[1]])} for e in edges]
    ends = [edge.get(end) for edge in edges for end in ("source", "target")]
    # Links name their ends by id, by place as in older D3, by the whole node, or by another of the nodes' keys.
    if ends and not (unknown := set(map(str, ends))) <= (ids := {str(node["id"]) for node in nodes}):
        if _all(ends, int) and 0 <= min(ends) <= max(ends) < len(nodes):
            edges = [edge | {end: nodes[edge[end]]["id"] for end in ("source", "target")} for edge in edges]
        elif "source.id" in names:
            edges = [edge | {end: edge.get(f"{end}.id") for end in ("source", "target")} for edge in edges]
        for name in list(nodes[0])[:20] if nodes and not _all(ends, int) else ():
            own = {str(node.get(name)) for node in nodes}
            if len(own) == len(nodes) and 2 * len(unknown - own) < len(unknown - ids):
                nodes = [node | {"id": node.get(name)} for node in nodes]
                break
    return Network(nodes, edges, bool(value["directed"]) if "directed" in value else None)
