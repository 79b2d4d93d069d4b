"""The report for `find_groups`: a table of the groups, then each one's block, evidence and members."""

from __future__ import annotations

import base64
import struct
import zlib
from html import escape
from importlib.resources import files
from string import Template

import numpy as np

from ..arrays import Array
from ..groups import Groups
from ..groups.result import CAVEAT
from ..groups.views import Side, View, views
from ..interface.records import inner
from ..interface.wording import counted
from .layout import DENSITY_COLOURS, DENSITY_POWER

MOST_GROUPS = 100
MOST_MEMBERS = 2000  # of each side of a group
MOST_CELLS = 150  # along one side of a block
MOST_LETTERS = 200


def group_page(found: Groups, title: str, most_bytes: int) -> bytes:
    """All users' text is escaped here. The script only hides rows."""
    record, members = inner(found), MOST_MEMBERS
    shown, graph = list(views(record, MOST_GROUPS)), inner(record.searched or record.job.given)
    lead = f"{counted(len(found), 'group')}{' around the given nodes, marked *' * (record.known is not None)}"
    lead += f"; this page has the first {len(shown)}" * (len(found) > len(shown))
    assets = files("gpeel.plot") / "page"
    names = "groups.html", "page.css", "groups.css", "groups.js"
    html, common, own, script = ((assets / name).read_text("utf-8") for name in names)
    parts = {
        "title": _text(title, len(title)),
        "about": escape(
            f"Groups from {record.job.name} \N{MIDDLE DOT} {graph.kind} graph: {', '.join(graph.facts())}"
        ),
        "lead": escape(f"{lead}. {CAVEAT}" if shown else record.why_none),
        "hidden": "" if shown else "hidden",
        "rows": "\n".join(map(_row, shown)),
    }
    while True:
        cards = "\n".join(_card(view, members) for view in shown)
        page = (
            Template(html)
            .substitute(parts, style=common + own, script=script, cards=cards)
            .encode(errors="replace")
        )
        if len(page) <= most_bytes or not members:
            return page
        members //= 2


def _text(name: str, most: int = MOST_LETTERS) -> str:
    cut = name if len(name) <= most else name[:most] + "\N{HORIZONTAL ELLIPSIS}"
    return escape(cut.replace("\0", "\N{REPLACEMENT CHARACTER}"))


def _row(view: View) -> str:
    row, smaller = view.row, min(view.sides, key=lambda side: len(side.nodes))
    names = "".join(f"<bdi>{_text(name, 40)}</bdi>" for name in view.names(smaller, slice(6)))
    cells = (
        f'<a href="#group-{row["rank"]}">{row["rank"]}</a>',
        view.size().removesuffix(" nodes"),
        *(f"{row['edges']:,}", view.expected, f"{row['density']:.2g}", f"{row['surprise']:,.0f}", names),
    )
    return f"<tr>{''.join(f'<td>{cell}</td>' for cell in cells)}</tr>"


def _card(view: View, members: int) -> str:
    row, block = view.row, view.block(MOST_CELLS)
    axes = (
        "Rows are left nodes and columns right ones" if view.sides[1:] else "Rows and columns are the members"
    )
    pooled = " A cell stands for several." * any(len(side.nodes) > MOST_CELLS for side in view.sides)
    return (
        f'<section class="group" id="group-{row["rank"]}"><h2>{row["rank"]}. {view.size()}</h2>'
        f'<p class="evidence"><strong>{view.evidence}</strong>; density {row["density"]:.2g}, '
        f'surprise {row["surprise"]:,.0f}</p><div class="parts"><figure>'
        f'<img alt="The edges of group {row["rank"]}" src="data:image/png;base64,{_png(block)}">'
        f'<figcaption class="hint">{axes}, with most links first.{pooled}</figcaption></figure>'
        f"{''.join(_members(view, side, members) for side in view.sides)}</div></section>"
    )


def _members(view: View, side: Side, most: int) -> str:
    shown = np.sort(np.argsort(~side.known, kind="stable")[:most])
    figures = side.known[shown], side.inner_degrees[shown], side.degrees[shown]
    entries = "".join(
        f"<li><bdi>{_text(name)}</bdi>{'<b>*</b>' * known}<span>{inside:,} of {degree:,}</span></li>"
        for name, known, inside, degree in zip(
            view.names(side, shown), *(part.tolist() for part in figures), strict=True
        )
    )
    rest = len(side.nodes) - len(shown)
    missing = f'<p class="hint">{rest:,} more were left out of this page; the table of members has all.</p>'
    return (
        f'<div class="side"><h3>{side.title.capitalize() or "Members"}: {len(side.nodes):,}'
        f'<span class="hint">links inside, of all</span></h3>'
        f'<ul tabindex="0">{entries}</ul>{missing * (rest > 0)}</div>'
    )


def _png(shares: Array) -> str:
    """An image with a palette, in base 64: white for no edge, and else the colours of density."""
    stops = np.array([list(bytes.fromhex(colour[1:])) for colour in DENSITY_COLOURS])
    places = np.linspace(0, len(stops) - 1, 256)
    palette = np.stack([np.interp(places, np.arange(len(stops)), part) for part in stops.T], axis=1)
    palette[0] = 255
    lines = np.pad(np.ceil(255 * shares**DENSITY_POWER), ((0, 0), (1, 0)))  # each starts with its filter, 0
    chunks = (
        b"IHDR" + struct.pack(">IIBBBBB", shares.shape[1], shares.shape[0], 8, 3, 0, 0, 0),
        b"PLTE" + palette.astype(np.uint8).tobytes(),
        b"IDAT" + zlib.compress(lines.astype(np.uint8).tobytes()),
        b"IEND",
    )
    framed = (
        struct.pack(">I", len(chunk) - 4) + chunk + struct.pack(">I", zlib.crc32(chunk)) for chunk in chunks
    )
    return base64.b64encode(b"\x89PNG\r\n\x1a\n" + b"".join(framed)).decode()
