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
from ..arrays.frames import to_pandas
from ..groups import Groups
from ..groups.record import CAVEAT
from ..groups.views import Side, View, views
from ..interface.records import inner
from ..interface.wording import counted
from ..io.writing.table_files import as_csv
from .layout import DENSITY_COLOURS, DENSITY_POWER

MOST_GROUPS = 100
MOST_MEMBERS = 2000  # of each side of a group
MOST_CELLS = 150  # along one side of a block
MOST_LETTERS = 200
MOMENTS = 100  # across a timeline
_HEADINGS = ("rank", "pattern", "nodes", "edges", "expected", "density", "surprise", "first members")
_RISING = ("rank", "pattern", "first members")
_TOO_MANY = (
    '<p class="hint">The members are too many to save from this page; the table of members has all.</p>'
)


def group_page(found: Groups, title: str, most_bytes: int) -> bytes:
    """All users' text is escaped here. The script only hides, orders and saves it."""
    record, members = inner(found), MOST_MEMBERS
    shown, graph = list(views(record, MOST_GROUPS)), inner(found.graph)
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
        "headings": "".join(
            f"<th{' data-rising' * (name in _RISING)}><button>{name}</button></th>" for name in _HEADINGS
        ),
    }
    header, tables = _tables(found, len(shown))
    figures = [_figures(view) for view in shown]
    while True:
        cards = "\n".join(
            _card(view, figures[at], tables and tables[at], members) for at, view in enumerate(shown)
        )
        save = '<button class="save">Save all members as CSV</button>' if tables else _TOO_MANY
        page = (
            Template(html)
            .substitute(parts, style=common + own, script=script, cards=cards, header=header, save=save)
            .encode(errors="replace")
        )
        if len(page) <= most_bytes or not members:
            return page
        if 2 * sum(map(len, tables)) > most_bytes:
            tables = []
        else:
            members //= 2


def _tables(found: Groups, count: int) -> tuple[str, list[str]]:
    """In base 64: the header of `to_frame()` as CSV, and the rows of each of the first groups."""
    frame = to_pandas(found.to_frame())
    header = as_csv(frame[:0])
    tables = [as_csv(frame[frame["rank"] == rank]).removeprefix(header) for rank in range(1, count + 1)]
    return base64.b64encode(header).decode(), [base64.b64encode(rows).decode() for rows in tables]


def _text(name: str, most: int = MOST_LETTERS) -> str:
    cut = name if len(name) <= most else name[:most] + "\N{HORIZONTAL ELLIPSIS}"
    return escape(cut.replace("\0", "\N{REPLACEMENT CHARACTER}"))


def _row(view: View) -> str:
    row, smaller = view.row, min(view.sides, key=lambda side: len(side.nodes))
    names = "".join(f"<bdi>{_text(name, 40)}</bdi>" for name in view.names(smaller, slice(6)))
    cells = (
        (f'<a href="#group-{row["rank"]}">{row["rank"]}</a>', row["rank"]),
        (row["pattern"], None),
        (view.size().removesuffix(" nodes"), row["nodes"]),
        (f"{row['edges']:,}", row["edges"]),
        (view.expected, row["expected"]),
        (f"{row['density']:.2g}", row["density"]),
        (f"{row['surprise']:,.0f}", row["surprise"]),
        (names, None),
    )
    return "<tr>" + "".join(f'<td data-key="{key}">{cell}</td>' for cell, key in cells) + "</tr>"


def _figures(view: View) -> str:
    """Its block, and for a log with times its timeline."""
    rank, (first, *others) = view.row["rank"], (_text(side.heading) for side in view.sides)
    axes = (
        f"A row for each of {first} and a column for each of {others[0]}"
        if others
        else "Rows and columns are the members"
    )
    pooled = " A cell stands for several." * any(len(side.nodes) > MOST_CELLS for side in view.sides)
    block = (
        f'<figure><img class="block" alt="The edges of group {rank}" '
        f'src="data:image/png;base64,{_png(view.block(MOST_CELLS))}">'
        f'<figcaption class="hint">{axes}, with most links first.{pooled}</figcaption></figure>'
    )
    if view.log is None or view.log.times is None:
        return block
    cells, start, end = view.timeline(MOST_CELLS, MOMENTS)
    return (
        f'{block}<figure><img class="timeline" alt="When the members of group {rank} acted" '
        f'src="data:image/png;base64,{_png(cells)}"><figcaption class="hint"><span class="period"><span>{start}</span>'
        f"<span>{end}</span></span>The same rows over time: dark for the group's events, and pale for their others."
        "</figcaption></figure>"
    )


def _card(view: View, figures: str, table: str | list[str], members: int) -> str:
    row = view.row
    save = '<button class="save">Save as CSV</button>' * bool(table)
    return (
        f'<section class="group" id="group-{row["rank"]}" data-csv="{table or ""}">{save}'
        f"<h2>{row['rank']}. {row['pattern'].capitalize()}, {view.size()}</h2>"
        f'<p class="evidence"><strong>{view.evidence}</strong>; density {row["density"]:.2g}, '
        f'surprise {row["surprise"]:,.0f}; id {row["id"]}</p><p class="reason">{_text(row["reason"], 1000)}</p>'
        f'<div class="parts">{figures}{"".join(_members(view, side, members) for side in view.sides)}</div></section>'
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
        f'<div class="side"><h3>{_text(side.heading)}: {len(side.nodes):,}'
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
