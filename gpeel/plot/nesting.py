"""A whole hierarchy: as an icicle, and as points by size and density."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Array, pack, run_starts, to_host
from ..engine.options import check_whole
from ..interface.records import inner
from ..interface.wording import counted
from . import canvas
from .canvas import Axes, matplotlib
from .layout import EVEN_LEVELS, Layout, as_hierarchy, degrees, describe, display_names

# Subgraphs narrower than one part in this many are merged with their neighbours.
COLUMNS = 1200


def hierarchy(result: Any, ax: Axes = None, *, top: int = 5) -> Axes:
    """A hierarchy as an icicle: each subgraph hangs below its parent, coloured by its density.

    Args:
        result: A hierarchy, or a result that has one.
        top: How many of the best groups to mark, and to list with their best connected members.
    """
    layout = Layout(as_hierarchy(result))
    best, ax = layout.best(check_whole("top", top, 0)), canvas.axis(ax, (9, 5.5))
    (lefts, widths), levels = layout.spans(), layout["level"]
    height = int(levels.max())
    wide = widths >= 4 / COLUMNS
    boxes = _boxes(ax, lefts[wide], widths[wide], levels[wide], layout["density"][wide])
    _boxes(ax, *_merged(lefts[~wide], widths[~wide], levels[~wide], layout["density"][~wide]))
    if height <= EVEN_LEVELS:
        boxes.set(edgecolor="white", linewidth=0.6)
    else:
        apart = wide & (layout.offsets > 0)
        ax.vlines(lefts[apart], levels[apart] - 0.5, levels[apart] + 0.5, color="white", linewidth=0.6)

    ax.set(xlim=(0, 1), ylim=(height + 0.5, 0.5), xticks=[])
    ax.spines[["left", "bottom"]].set_visible(False)
    _level_scale(ax, height)
    sizes = f"{counted(len(layout), 'subgraph')}, {counted(height, 'level')}"
    canvas.caption(ax, f"{describe(layout.hierarchy)}: {sizes}", "", "level")
    canvas.density_bar(ax, boxes)
    if height <= EVEN_LEVELS // 2:
        _write_sizes(ax, layout, best, ~wide)
    for row in best:
        corner, style = (lefts[row], levels[row] - 0.5), {"fill": False, "color": canvas.ACCENT, "zorder": 3}
        ax.add_patch(matplotlib("patches").Rectangle(corner, widths[row], 1, clip_on=False, **style))
    canvas.badges(ax, lefts[best] + widths[best] / 2, levels[best])
    if len(best):
        lines = [f"{rank}.  {_introduce(layout, row)}" for rank, row in enumerate(best, 1)]
        ax.set_xlabel("\n".join(lines), loc="left", fontsize="small", linespacing=1.5, labelpad=10)
        ax.xaxis.label.set(multialignment="left", **canvas.LITERAL)
        canvas.find_fonts(ax.xaxis.label)
    return ax


def _boxes(ax: Axes, lefts: Array, widths: Array, levels: Array, densities: Array) -> Any:
    x = lefts[:, None] + widths[:, None] * [0, 1, 1, 0]
    y = levels[:, None] + np.array([-0.5, -0.5, 0.5, 0.5])
    # The outline keeps a box that is thinner than a pixel visible.
    boxes = matplotlib("collections").PolyCollection(
        np.stack([x, y], axis=2), array=densities, edgecolors="face", linewidths=0.4, **canvas.density_scale()
    )
    boxes.set_rasterized(len(lefts) > canvas.MOST_SHAPES)
    return ax.add_collection(boxes, autolim=False)


def _merged(lefts: Array, widths: Array, levels: Array, densities: Array) -> tuple[Array, ...]:
    """One box for those that start in the same column of a level, with their mean density."""
    keys = pack(levels, (lefts * COLUMNS).astype(np.int32).clip(0))
    order = np.argsort(keys, kind="stable")
    starts = np.flatnonzero(run_starts(keys[order]))
    left = np.minimum.reduceat(lefts[order], starts)
    right = np.maximum.reduceat((lefts + widths)[order], starts)
    mean = np.add.reduceat((densities * widths)[order], starts) / np.add.reduceat(widths[order], starts)
    return left, right - left, levels[order[starts]], mean


def _level_scale(ax: Axes, height: int) -> None:
    if height <= EVEN_LEVELS:
        canvas.whole_ticks(ax.yaxis)
        return

    def place(level: Any) -> Array:
        return np.arccos(np.clip(1 - 2 * (np.asarray(level) - 0.5) / height, -1, 1)) / np.pi

    ax.set_yscale("function", functions=(place, lambda y: 0.5 + height * (1 - np.cos(np.pi * y)) / 2))
    ticks = [1, height]
    # The roundest numbers first, each if there is room for it.
    for step in np.outer(10 ** np.arange(len(str(height))), [1, 5]).ravel()[::-1].tolist():
        for tick in range(step, min(height, 30 * step), step):
            if abs(place(ticks) - place(tick)).min() > 0.07:
                ticks.append(tick)
    ax.set_yticks(sorted(ticks), [f"{tick:,}" for tick in sorted(ticks)])


def _write_sizes(ax: Axes, layout: Layout, best: Array, thin: Array) -> None:
    """Write each box's size where it fits, and how many subgraphs a level's last run of thin ones has."""
    (lefts, widths), levels, densities = layout.spans(), layout["level"], layout["density"]
    points = 0.85 * 72 * ax.get_position().width * ax.figure.bbox.width / ax.figure.dpi
    rise = max(0, 0.5 - levels.max() / 30)  # to the top of a tall box, clear of the badges in its middle

    def write(text: str, right: float, width: float, level: int, density: float) -> None:
        if 5.5 * len(text) + 8 < points * width:
            style = {
                "ha": "right",
                "va": "center",
                "size": 8,
                "color": "white" if density > 0.22 else canvas.INK,
            }
            ax.annotate(text, (right, level - rise), (-4, 0), textcoords="offset points", **style)

    for row in np.flatnonzero(widths > 0.04).tolist():
        width = widths[row] / 2 - 6 / points if row in best else widths[row]  # its badge is in the middle
        write(layout.size(row), lefts[row] + widths[row], width, levels[row], densities[row])
    for level in np.unique(levels[thin]):
        rows = np.flatnonzero(levels == level)
        rows = rows[rows > rows[~thin[rows]].max(initial=-1)]
        if len(rows) > 1:
            write(
                f"{len(rows):,} small subgraphs",
                lefts[rows[-1]],
                widths[rows].sum(),
                level,
                densities[rows[-1]],
            )


def _introduce(layout: Layout, row: int) -> str:
    """A group's size and density, and its members with most neighbours. With two sides, those that were ranked."""
    graph, id = layout.hierarchy.graph, int(layout["id"][row])
    nodes = to_host(inner(layout.hierarchy).nodes(id))
    nodes = nodes[(nodes >= len(inner(graph).sides[0])) == bool(inner(layout.hierarchy).items.side)]
    names = display_names(graph, nodes[np.argsort(-degrees(graph)[nodes], kind="stable")[:3]])
    listed = " \N{MIDDLE DOT} ".join(canvas.short(name, 20) for name in names)
    more = f" and {len(nodes) - 3:,} more" if len(nodes) > 3 else ""
    return f"id {id}, {layout.size(row)}, density {layout['density'][row]:.2g}:  {listed}{more}"


def size_density(result: Any, ax: Axes = None, *, top: int = 5) -> Axes:
    """Each subgraph as a point, by its nodes and its density. The groups worth a look are to the upper right.

    Args:
        result: A hierarchy, or a result that has one.
        top: How many of the best groups to mark.
    """
    layout = Layout(as_hierarchy(result))
    best, ax = layout.best(check_whole("top", top, 0)), canvas.axis(ax)
    table = layout.table[layout["density"] > 0]
    hidden = len(layout) - len(table)
    note = f" ({hidden:,} with no edge left out)" if hidden else ""
    canvas.caption(ax, f"Subgraphs by size and density{note}", "nodes", "density")
    if table.empty:
        canvas.say(ax, "The graph has no edges.")
        return ax
    ax.set(xscale="log", yscale="log")
    points = table.groupby(["leaf", "nodes", "density"]).size().reset_index(name="count")
    for leaf, part in points.groupby("leaf"):
        ax.scatter(
            part["nodes"],
            part["density"],
            s=(24 if len(points) < 300 else 9) * (1 + np.log10(part["count"])),
            color=canvas.BLUE if leaf else "#9aa5b1",
            alpha=0.7,
            linewidths=0,
            label="leaf" if leaf else "holds others",
            rasterized=len(points) > canvas.MOST_SHAPES,
        )
    ax.set(
        xlim=(table["nodes"].min() / 1.5, table["nodes"].max() * 1.5), ylim=(table["density"].min() / 2, 1.4)
    )
    canvas.plain_ticks(ax.xaxis, *ax.get_xlim())
    canvas.plain_ticks(ax.yaxis, *ax.get_ylim())
    canvas.badges(ax, layout["nodes"][best], layout["density"][best])
    ax.grid(alpha=0.25)
    canvas.legend(ax, *ax.get_legend_handles_labels(), loc="lower left")
    return ax
