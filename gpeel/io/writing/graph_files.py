"""GraphML and GEXF, for Gephi, from a frame of nodes and a frame of edges."""

from __future__ import annotations

import os
from collections.abc import Iterable
from typing import IO, Any

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from ...arrays import Array, Frame
from ...arrays.frames import to_pandas
from ...interface.errors import InputError
from ..request import show
from ..splitting.rows import first
from .atomic import Destination, atomic_write
from .rendering import as_array, as_table, as_text, batches, escaped, joined, write_joined

_ESCAPES = {
    "&": "&amp;",
    "<": "&lt;",
    ">": "&gt;",
    '"': "&quot;",
    "\ufffe": "\ufffd",
    "\uffff": "\ufffd",
    # XML cannot hold most control characters, so they become Unicode's pictures of them.
    **{chr(code): f"&#{code};" if chr(code) in "\t\n\r" else chr(0x2400 + code) for code in range(32)},
}


def write_graph_file(
    path: Destination, nodes: Frame, edges: Frame, directed: bool, inputs: Iterable[Any] = ()
) -> None:
    """Write a graph whose other columns become attributes: as GEXF if the path says so, and else GraphML.

    `nodes` has `node`, and `edges` has `source` and `target`. For a bipartite graph `nodes` also has `side`
    ("left" or "right"), and `edges` has `left` and `right`. Gephi shows the attribute `label`, so that holds
    `name`, or else `node`, and a `label` column of nodes is written as `category`.
    """
    nodes, edges = to_pandas(nodes), to_pandas(edges)
    bipartite = "left" in edges.columns and "source" not in edges.columns
    ends = ["left", "right"] if bipartite else ["source", "target"]
    for frame, needed in ((nodes, ["node", "side"] if bipartite else ["node"]), (edges, ends)):
        if not set(needed) <= set(frame.columns):
            raise InputError(f"a graph file needs a table with the columns {' and '.join(needed)}")
    labels = as_text(as_array(nodes["node"]))
    ids = _ids(joined([as_text(as_array(nodes["side"])), ":", labels]) if bipartite else labels)
    source, target = (_rows(nodes, edges[end], end if bipartite else None) for end in ends)

    shown = pc.coalesce(as_text(as_array(nodes["name"])), labels) if "name" in nodes.columns else labels
    others = nodes.drop(columns=["node", "name"], errors="ignore").rename(columns={"label": "category"})
    node_values = as_table(others.reset_index(drop=True).assign(label=shown.to_pandas()))
    edge_values = as_table(edges.drop(columns=ends).reset_index(drop=True))
    with atomic_write(path, inputs) as file:
        write = _write_gexf if os.fspath(path).lower().endswith(".gexf") else _write_graphml
        file.write(b'<?xml version="1.0" encoding="UTF-8"?>\n')
        write(
            file,
            ids,
            node_values,
            {"source": ids.take(source), "target": ids.take(target)},
            edge_values,
            directed,
        )


def _write_graphml(
    file: IO[bytes], ids: Any, nodes: Any, ends: dict[str, Any], edges: Any, directed: bool
) -> None:
    file.write(b'<graphml xmlns="http://graphml.graphdrawing.org/xmlns">\n')
    for element, values in ("node", nodes), ("edge", edges):
        _write_keys(
            file, values, f'<key id="{element[0]}{{}}" for="{element}" attr.name="{{}}" attr.type="{{}}"/>'
        )
    file.write(b'<graph edgedefault="%b">\n' % (b"directed" if directed else b"undirected"))
    for element, own, values in ("node", {"id": ids}, nodes), ("edge", ends, edges):
        _write_elements(file, element, own, values, ("", f'<data key="{element[0]}{{}}">', "</data>", ""))
    file.write(b"</graph>\n</graphml>\n")


def _write_gexf(
    file: IO[bytes], ids: Any, nodes: Any, ends: dict[str, Any], edges: Any, directed: bool
) -> None:
    """A node's label and an edge's weight have places of their own."""
    of_nodes = {"id": ids, "label": escaped(as_text(nodes["label"]), _ESCAPES)}
    of_edges = {"id": as_text(pa.array(np.arange(len(ends["source"])))), **ends}
    if "weight" in edges.column_names:
        of_edges["weight"], edges = as_text(edges["weight"]), edges.drop_columns("weight")
    parts = ("node", of_nodes, nodes.drop_columns("label")), ("edge", of_edges, edges)
    file.write(b'<gexf xmlns="http://www.gexf.net/1.2draft" version="1.2">\n')
    file.write(b'<graph mode="static" defaultedgetype="%b">\n' % (b"directed" if directed else b"undirected"))
    for element, _, values in parts:
        file.write(f'<attributes class="{element}">\n'.encode())
        _write_keys(file, values, '<attribute id="{}" title="{}" type="{}"/>')
        file.write(b"</attributes>\n")
    for element, own, values in parts:
        file.write(f"<{element}s>\n".encode())
        _write_elements(
            file, element, own, values, ("<attvalues>", '<attvalue for="{}" value="', '"/>', "</attvalues>")
        )
        file.write(f"</{element}s>\n".encode())
    file.write(b"</graph>\n</gexf>\n")


def _ids(labels: Any) -> Any:
    """The labels themselves, unless two would read alike."""
    if labels.null_count:
        raise InputError("a node in the table of nodes is missing; remove the row")
    ids = pa.chunked_array([escaped(labels, _ESCAPES)]).combine_chunks()
    return ids if len(pc.unique(ids)) == len(ids) else joined(["n", as_text(pa.array(np.arange(len(ids))))])


def _rows(nodes: Frame, ends: Any, side: str | None) -> Array:
    """The row of `nodes` that each end is."""
    import pandas as pd

    rows = np.flatnonzero(nodes["side"] == side) if side else np.arange(len(nodes))
    index = pd.Index(nodes["node"].iloc[rows], nodes["node"].dtype, tupleize_cols=False)
    if not index.is_unique:
        raise InputError(f"the table of nodes lists {show(index[index.duplicated()][0])} twice; keep one row")
    places = index.get_indexer(pd.Index(ends, ends.dtype, tupleize_cols=False))
    if (row := first(places < 0)) is not None:
        raise InputError(f"an edge ends at {show(ends.iloc[row])}, which the table of nodes lacks; add it")
    return rows[places]


def _type(values: Any) -> str:
    if pa.types.is_boolean(values.type):
        return "boolean"
    if pa.types.is_integer(values.type) and (pc.max(values).as_py() or 0) < 2**63:
        return "long"
    return "double" if pa.types.is_floating(values.type) else "string"


def _write_keys(file: IO[bytes], values: Any, form: str) -> None:
    """`form` takes each column's number, name and type."""
    names = escaped(pa.array(values.column_names, pa.large_string()), _ESCAPES).to_pylist()
    for number, (name, column) in enumerate(zip(names, values.columns, strict=True)):
        file.write(form.format(number, name, _type(column)).encode() + b"\n")


def _write_elements(
    file: IO[bytes], element: str, own: dict[str, Any], values: Any, around: tuple[str, ...]
) -> None:
    """`own` is escaped text. `around` is what comes before all the values, before each, after each and after all."""
    columns = [*own.values(), *values.columns]
    for batch in batches(pa.table(columns, [str(number) for number in range(len(columns))])):
        parts: list[Any] = [f"<{element}"]
        for name, text in zip(own, batch.columns, strict=False):
            parts += [f' {name}="', text, '"']
        parts.append(">" + around[0])
        for number, column in enumerate(batch.columns[len(own) :]):
            text = as_text(column)
            if pa.types.is_floating(column.type):
                text = pc.replace_substring(text, "inf", "Infinity")
            elif not pa.types.is_integer(column.type):
                text = escaped(text, _ESCAPES)
            parts.append(joined([around[1].format(number), text, around[2]]).fill_null(""))
        write_joined(file, [*parts, f"{around[3]}</{element}>\n"])
