"""JSON and JSON Lines: records, rows, columns, lists of neighbours, and the node-link form of NetworkX and D3."""

from __future__ import annotations

import json
import re
from typing import Any

import pyarrow as pa

from ...graphs.tables.words import end_pair
from .. import limits
from ..columns.ends import edges_of
from ..columns.table import ChooseKind, Edges, Table
from ..request import Request, option
from .networks import Network, Record, network_edges, records_table, text_column

_BLANKS = re.compile(r"\s*")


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
    while (
        isinstance(value, dict)
        and isinstance(inner := value.get("elements", value.get("graph")), dict)
        and "edges" in inner
    ):
        value = {name: value[name] for name in value.keys() & {"directed"}} | inner
    if isinstance(value, dict):
        return _from_object(value, request)
    return _from_list(value, request)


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
        lambda at: table.column(at).cast(pa.large_string()).fill_null(""),
        table.column_names,
        range(len(table)),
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
        return records_table(list(map(_flat, rows)), request, "record", () if rows else ("source", "target"))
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
    key = next((key for key in ("edges", "links", "adjacency") if key in lists), None)
    if key and ("nodes" in value or "directed" in value) and not request.columns:
        return _node_link(value, key, request)
    if not key and "nodes" in value:
        raise request.error('the JSON has "nodes", and no list of "edges" or "links"; add it')
    if key or ("data" in lists and "columns" in lists):
        return _from_list(lists[key or "data"], request, list(map(str, lists.get("columns", ()))))
    if len(lists) == 1 and (only := next(iter(lists.values()))) and isinstance(only[0], dict | list):
        return _from_list(only, request)
    if not any(isinstance(inner, list | dict) for inner in value.values()):
        if len(value) > 2 and not end_pair(list(value)) and not request.columns:
            raise request.error(
                f"the JSON is one flat object; if it is an edge, name its ends with {option('columns')}"
            )
        return _from_list([value], request)
    if not all(isinstance(inner, list | dict) for inner in value.values()):
        return _from_list(None, request)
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
    given = (
        [{"id": name} for name in given]
        if isinstance(given, dict)
        else given
        if isinstance(given, list)
        else []
    )
    nodes = [_flat(node) if isinstance(node, dict) else {"id": node} for node in given]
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
    if edges and "source" not in edges[0] and (pair := end_pair(names := list(edges[0]))):
        edges = [
            {**edge, "source": edge.get(names[pair[0]]), "target": edge.get(names[pair[1]])} for edge in edges
        ]
    ends = [edge.get(end) for edge in edges for end in ("source", "target")]
    if (
        ends
        and _all(ends, int)
        and 0 <= min(ends) <= max(ends) < len(nodes)
        and not set(map(str, ends)) <= {str(n["id"]) for n in nodes}
    ):
        edges = [
            {**edge, **{end: nodes[edge[end]]["id"] for end in ("source", "target")}} for edge in edges
        ]  # older D3
    return Network(nodes, edges, bool(value["directed"]) if "directed" in value else None)
