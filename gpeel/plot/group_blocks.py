"""The panel for `find_groups`: each group's block, with its evidence above it and its members below."""

from __future__ import annotations

import textwrap
from typing import Any

import numpy as np

from ..groups import Groups
from ..groups.record import CAVEAT
from ..groups.views import View, views
from ..interface.records import inner
from . import canvas
from .canvas import Axes

MOST_GROUPS, ACROSS = 12, 4
MOST_CELLS = 150  # along one side
NAMED = 4  # members of each side


def draw_groups(figure: Any, found: Groups) -> None:
    shown = list(views(inner(found), MOST_GROUPS))
    if not shown:
        figure.set_size_inches(8, 2.5)
        ax = figure.add_subplot()
        ax.set_axis_off()
        canvas.say(ax, textwrap.fill(inner(found).why_none, 70))
        return
    rows = -(-len(shown) // ACROSS)
    across = max(2, -(-len(shown) // rows))
    figure.set_size_inches(3.7 * across, 4.4 * rows + 0.9)
    for at, view in enumerate(shown):
        _draw(figure.add_subplot(rows, across, at + 1), view)
    more = f"The first {len(shown)} of {len(found):,} groups. " * (len(found) > len(shown))
    note = f"{more}Blue is an edge, and members with most links come first.\n{CAVEAT}"
    figure.supxlabel(note, fontsize="small", color=canvas.MUTED)


def _draw(ax: Axes, view: View) -> None:
    height, width = len(view.sides[0].nodes), len(view.sides[-1].nodes)
    frame = {"extent": (0, width, height, 0), "aspect": "auto", "interpolation": "nearest"}
    ax.imshow(np.ma.masked_equal(view.block(MOST_CELLS), 0), **frame, **canvas.density_scale())
    ax.set(xticks=[], yticks=[])
    ax.spines[:].set_color("#c8ced6")
    heading = f"{view.row['rank']}. {view.size()}, "
    heading += f"density {view.row['density']:.2g}" if view.row["pattern"] == "dense" else view.row["pattern"]
    evidence = f"{view.row['edges']:,} edges, {view.expected} expected; surprise {view.row['surprise']:,.0f}"
    ax.set_title(heading, loc="left", fontsize="medium", fontweight="bold", pad=18)
    ax.annotate(evidence, (0, 1), (0, 5), "axes fraction", "offset points", size=8.5, color=canvas.ACCENT)
    for at, side in enumerate(view.sides):
        first = np.argsort(~side.known, kind="stable")[:NAMED]
        names = zip(view.names(side, first), side.known[first].tolist(), strict=True)
        lines = [canvas.short(name, 42 // len(view.sides)) + "*" * known for name, known in names]
        lines += [f"and {len(side.nodes) - NAMED:,} more"] * (len(side.nodes) > NAMED)
        title = (
            canvas.short(side.heading, 14) + {"left": " (rows)", "right": " (columns)", "": ""}[side.title]
        )
        place = {"xycoords": "axes fraction", "textcoords": "offset points", "va": "top", "size": 8}
        ax.annotate(title, (0.52 * at, 0), (0, -4), color=canvas.MUTED, **place, **canvas.LITERAL)
        ax.annotate("\n".join(lines), (0.52 * at, 0), (0, -15), **place, **canvas.LITERAL)
