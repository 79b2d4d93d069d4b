"""The members of groups, as the command line wrote them."""

from __future__ import annotations

import json
from typing import Any

from ...arrays import Frame
from ..columns.cell_values import is_text, tidy
from ..opening.unpack import name_of
from ..request import Request
from .detection import content, parser


def read_members(path: Any) -> Frame:
    """A table of members, or the summary of --json. Labels stay as they were written."""
    import pandas as pd

    request = Request(name_of(path))
    data, format = content(path, request)
    if format == "json" or data.strip() == b"[\n]":
        try:
            rows = json.loads(data)
            if isinstance(rows, dict):
                rows = [
                    member | {"rank": group["rank"]}
                    for group in rows["groups"]
                    for member in group["members"]
                ]
            return pd.DataFrame(rows or {"rank": [], "node": []}, dtype=object)
        except (ValueError, KeyError, TypeError, RecursionError):
            raise request.error(
                "it is not what gpeel groups wrote with -o or --json; give that file"
            ) from None
    request.header = None if format == "parquet" else True
    table = parser(*(("parquet", "parquet_table") if format == "parquet" else ("edgelist", "text_table")))(
        data, request
    )
    columns = {
        name: table.column(at)
        for at, name in enumerate(table.names or ())
        if name in ("rank", "side", "node")
    }
    if format != "parquet" and "node" in columns and is_text(columns["node"]):
        (columns["node"],) = tidy(table, [columns["node"]])
    return pd.DataFrame({name: cells.to_pylist() for name, cells in columns.items()}, dtype=object)
