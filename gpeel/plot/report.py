"""The report: one HTML page with its style, code and data inside it."""

from __future__ import annotations

import base64
import json
import os
import zlib
from html import escape
from importlib.resources import files
from string import Template
from typing import Any

from ..groups import Groups
from ..interface.records import inner
from ..io.writing.atomic import Destination, atomic_write, check_destination
from ..methods.dcore import DCore
from .group_page import group_page
from .layout import Layout, as_hierarchy, describe
from .page_data import page_data

MOST_BYTES = 9_500_000
MOST_TITLE_LETTERS = 500
SCRIPTS = ("model.js", "icicle.js", "matrix.js", "table.js", "page.js")


def report(result: Any, path: Destination, *, title: str | None = None) -> None:
    """Write one HTML page for exploring a result. It needs no network and no Matplotlib.

    The page has the summary, a zoomable hierarchy, a sortable table of subgraphs, their members, and a search for
    a node. It stays under 10 MB, and says what it left out to do so.

    Args:
        result: A hierarchy; an exact decomposition; a `Sweep`, for its best hierarchy; or a `DCore`, for its matrix
            and forest. What `find_groups` returns gives a page of its own: each group's block, evidence and members.
        title: By default the name of the graph's file, or else the kind of hierarchy.
    """
    check_destination(path)
    if isinstance(result, Groups):
        source = inner(result.graph)
        title = (os.path.basename(source.path or "") or "Groups") if title is None else title
        page = group_page(result, str(title)[:MOST_TITLE_LETTERS], MOST_BYTES)
        with atomic_write(path, source.inputs) as file:
            file.write(page)
        return
    layout = Layout(as_hierarchy(result))
    graph = layout.hierarchy.graph
    if title is None:
        title = os.path.basename(inner(graph).path or "") or describe(layout.hierarchy)

    share = 1.0
    while True:
        data = page_data(layout, result if isinstance(result, DCore) else None, share)
        page = _page(str(title)[:MOST_TITLE_LETTERS], data)
        if len(page) <= MOST_BYTES:
            break
        share *= 0.8 * MOST_BYTES / len(page)
    with atomic_write(path, inner(graph).inputs) as file:
        file.write(page)


def _page(title: str, data: dict[str, Any]) -> bytes:
    """The data is compressed and in base 64, so no label can be taken for markup."""

    def asset(name: str) -> str:
        return (files("gpeel.plot") / "page" / name).read_text(encoding="utf-8")

    packed = zlib.compress(json.dumps(data, separators=(",", ":")).encode(), 4)
    parts = {"style": asset("page.css"), "script": "\n".join(map(asset, SCRIPTS))}
    page = Template(asset("page.html")).substitute(
        parts, title=escape(title), data=base64.b64encode(packed).decode()
    )
    return page.encode(errors="replace")
