"""D-cores: the matrix with its frontiers and indices, its differentials, and the forest of components."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

from ..arrays import Array, offsets_from, to_host
from ..arrays.frames import to_pandas
from ..engine.options import check_choice, check_whole
from ..interface.records import inner
from ..interface.wording import counted
from ..methods.dcore import DCore
from . import canvas
from .canvas import Axes, matplotlib
from .layout import Layout, expect

WANTED = "the result of gpeel.dcore(graph)"
# Nested sizes, as the indices often meet in one cell.
MARKERS = {"bci": ("s", 190), "oci": ("o", 120), "ici": ("D", 55), "aci": ("o", 28)}
NODE_COLOURS = (canvas.ACCENT, "#9c36b5", "#e6a700", "#e64980", "#2b8a3e", "#7f5539")


def dcore(result: DCore, ax: Axes = None, *, nodes: Any = None) -> Axes:
    """The size of every D-core, with the graph's frontier and the cells where its indices are reached.

    Args:
        nodes: Labels or display names, whose frontiers are drawn too. A list among them is one set of nodes.
    """
    indices = expect(result, DCore, WANTED).indices()
    chosen = [] if nodes is None else inner(result).listed(nodes)
    frontiers = [result.frontier(one) for one in chosen]
    ax = canvas.axis(ax, (7.5, 6))
    _cells(ax, to_host(result.matrix), f"D-cores: robustness {indices.robustness:.2f}", "nodes in the D-core")
    handles, labels = [_staircase(ax, result.frontier(), canvas.INK, 0)], ["frontier"]
    for name, (marker, size) in MARKERS.items():
        out, in_, _ = zip(*indices.cells[name], strict=True)
        face, edge = (canvas.INK, "white") if name == "aci" else ("white", canvas.INK)
        style = {"facecolors": face, "edgecolors": edge, "zorder": 4, "clip_on": False}
        handles.append(ax.scatter(out, in_, size, marker=marker, **style))
        labels.append(f"{name.upper()} {getattr(indices, name):.4g}")
    for at, (one, frontier) in enumerate(zip(chosen, frontiers, strict=True)):
        handles.append(_staircase(ax, frontier, NODE_COLOURS[at % len(NODE_COLOURS)], (at + 1) / len(chosen)))
        name = f"nodes {', '.join(map(str, one))}" if isinstance(one, (list, set)) else f"node {one}"
        labels.append(canvas.short(name))
    order = np.argsort(np.arange(len(labels)) % 5, kind="stable")  # legends are filled column by column
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.11), "ncols": 5, "columnspacing": 1}
    canvas.legend(ax, [handles[at] for at in order], [labels[at] for at in order], **below)
    return ax


def differentials(result: DCore, ax: Axes = None, *, along: str = "out") -> Axes:
    """The nodes that each D-core loses when min_out (`along="out"`) or min_in (`"in"`) rises by one."""
    check_choice("along", along, ("out", "in"))
    losses = to_host(expect(result, DCore, WANTED).differentials()[along == "in"])
    ax = canvas.axis(ax, (7, 5.5))
    _cells(ax, losses, f"Nodes lost when min_{along} rises by one", "nodes lost")
    _staircase(ax, result.frontier(), canvas.INK, 0)
    return ax


def _cells(ax: Axes, counts: Array, title: str, meaning: str) -> None:
    most = max(int(counts.max()), 2)
    norm = matplotlib("colors").LogNorm(min(counts[counts > 0].min(initial=most), most / 2), most)
    shown = np.ma.masked_equal(counts.T, 0)
    image = ax.imshow(shown, canvas.colours(), norm, origin="lower", aspect="auto", interpolation="nearest")
    canvas.colour_bar(ax, image, meaning)
    for out, in_ in np.argwhere(counts) if max(counts.shape) <= 8 else ():
        colour = "white" if norm(counts[out, in_]) > 0.6 else canvas.INK
        # In the lower left corner, which neither a frontier nor an index's mark reaches.
        ax.text(out - 0.45, in_ - 0.45, f"{counts[out, in_]:,}", va="bottom", size=8, color=colour)
    canvas.caption(ax, title, "least out-degree (min_out)", "least in-degree (min_in)")
    canvas.whole_ticks(ax.xaxis, ax.yaxis)
    ax.set(xlim=(-0.5, 1.03 * counts.shape[0] - 0.5), ylim=(-0.5, 1.03 * counts.shape[1] - 0.5))


def _staircase(ax: Axes, frontier: Any, colour: str, inset: float) -> Any:
    """The outer edge of a frontier's cells, drawn a little inward so that equal frontiers all show."""
    heights = to_pandas(frontier).groupby("min_out")["min_in"].max().to_numpy() + 0.5 - 0.35 * inset
    edges = np.append(-0.5, np.arange(len(heights)) + 0.5 - 0.35 * inset)
    halo = [matplotlib("patheffects").withStroke(linewidth=3, foreground="white")]
    x, y = np.repeat(edges, 2)[1:], np.append(np.repeat(heights, 2), -0.5)
    return ax.plot(x, y, color=colour, linewidth=1.6, path_effects=halo)[0]


def forest(
    result: DCore, ax: Axes = None, *, path: Iterable[Sequence[int]] | None = None, branches: int = 12
) -> Axes:
    """The strongly connected components along a path of D-cores, as a tree.

    A component is drawn at the last place on the path where it is one, with its number of nodes.

    Args:
        path: As for `DCore.forest`; by default the diagonal.
        branches: How many branches to draw: those with most edges.
    """
    check_whole("branches", branches, 1)
    layout = Layout(expect(result, DCore, WANTED).forest(path))
    ax, parents, sizes = canvas.axis(ax, (7, 5.5)), layout.tree.parents, layout["nodes"]
    # The largest child continues its parent's branch, and each other child starts one.
    branch = offsets_from(layout["leaf"])[:-1]
    heads = np.flatnonzero(np.diff(branch, prepend=-1))
    kept = np.sort(np.argsort(-layout["edges"][heads], kind="stable")[:branches])
    rows = np.flatnonzero(np.isin(branch, kept))
    column = np.searchsorted(kept, branch)
    x = column + (column > 0) * len(kept) / 12  # the trunk has the longest labels
    y = layout["k"].astype(float)
    depth = y.max()
    y[0] = -max(1, depth / 15)

    below, above = rows[1:], parents[rows[1:]]
    elbows = np.stack([x[above], y[above], x[below], y[above], x[below], y[below]], axis=1).reshape(-1, 3, 2)
    ax.add_collection(matplotlib("collections").LineCollection(elbows, colors="#aab2bd", zorder=1))
    areas = 22 + 130 * np.sqrt(sizes[rows] / max(sizes[0], 1))
    style = {"edgecolors": canvas.MUTED, "linewidths": 0.5, **canvas.density_scale()}
    canvas.density_bar(ax, ax.scatter(x[rows], y[rows], areas, layout["density"][rows], **style))
    last = np.full(len(kept), np.inf)
    for row in rows[::-1]:
        if last[column[row]] - y[row] > (depth - y[0]) / 22:
            last[column[row]] = y[row]
            # Clear of the line to the other branches, if one starts here.
            rise = 6 if (x[below[above == row]] > x[row]).any() else 0
            shift = {"xytext": (3 + np.sqrt(areas[rows == row][0]) / 2, rise), "textcoords": "offset points"}
            ax.annotate(f"{sizes[row]:,}", (x[row], y[row]), fontsize=7.5, va="center", **shift)

    note = f", {len(kept)} of {len(heads):,} branches drawn" if len(kept) < len(heads) else ""
    place = "least out- and in-degree" if path is None else "place on the path"
    canvas.caption(ax, f"D-core forest: {counted(len(layout), 'subgraph')}{note}", "", place)
    ticks = (
        matplotlib("ticker")
        .MaxNLocator(steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
        .tick_values(0, max(depth, 1))
    )
    ticks = ticks[(ticks >= 0) & (ticks <= depth)]
    ax.set_yticks([y[0], *ticks], ["graph", *(f"{tick:.0f}" for tick in ticks)])
    margin = (depth - y[0]) / 15
    ax.set(xlim=(-0.7, x[rows].max() + 1), ylim=(depth + margin, y[0] - margin), xticks=[])
    ax.spines["bottom"].set_visible(False)
    return ax
