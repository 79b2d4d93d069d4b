"""Line plots: the alpha sweep, what it trades, the links it rejects, and convergence."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from ..arrays.frames import to_pandas
from ..interface.errors import InputError
from ..interface.wording import counted
from ..methods import linking
from ..methods.dcore import DCore
from ..methods.linking import Sweep, verdict
from ..results.decomposition import Decomposition
from . import canvas
from .canvas import Axes, matplotlib
from .layout import expect

WANTED = "the result of gpeel.sweep_alpha(tips)"
RING = {"s": 170, "facecolors": "none", "edgecolors": canvas.ACCENT, "linewidths": 1.8, "zorder": 3}
BANDS = 30  # of tip numbers


def sweep(result: Sweep, ax: Axes = None) -> Axes:
    """PHDscore against alpha. Above one half, Weighted Linking beats the tip hierarchy."""
    table = to_pandas(expect(result, Sweep, WANTED).table).sort_values("alpha")
    ax, alphas = canvas.axis(ax), table["alpha"].to_numpy()
    if alphas[0] > 0:
        ax.set_xscale("log")
        canvas.plain_ticks(ax.xaxis, alphas[0], alphas[-1])
    ax.plot(alphas, table["score"], "o-", color=canvas.BLUE, label="Weighted Linking", clip_on=False)
    ax.axhline(0.5, color=canvas.MUTED, linestyle="--", linewidth=1, label="a tie with the tip hierarchy")
    if result.alpha is not None:
        ax.scatter(result.alpha, table["score"].max(), clip_on=False, **RING)
    ax.set_ylim(0, 1)
    ax.grid(alpha=0.25)
    canvas.caption(ax, verdict(result).capitalize(), "alpha", "PHDscore")
    canvas.legend(ax, *ax.get_legend_handles_labels())
    return ax


def height_density(result: Sweep, ax: Axes = None) -> Axes:
    """Mean height against mean density, for each alpha and for the tip hierarchy. Low and dense is best."""
    table = to_pandas(expect(result, Sweep, WANTED).table).sort_values("alpha")
    ax, tip = canvas.axis(ax), result.tip.summary()
    x, y = table["mean_density"].to_numpy(), table["mean_height"].to_numpy()
    ax.set_yscale("log")
    ax.plot(x, y, "o-", color=canvas.BLUE, linewidth=1, label="Weighted Linking, by alpha")
    ax.plot(tip["mean_density"], tip["mean_height"], "s", color=canvas.INK, label="tip hierarchy")
    best = (table["alpha"] == result.alpha).to_numpy()
    if best.any():
        ax.scatter(x[best], y[best], label="best PHDscore", **RING)
    ax.margins(0.12)
    ax.set_ylim(min(y.min(), tip["mean_height"]) / 1.5, max(y.max(), tip["mean_height"]) * 1.5)
    canvas.plain_ticks(ax.yaxis, *ax.get_ylim())

    places = np.stack([x / np.ptp(ax.get_xlim()), np.log(y) / np.ptp(np.log(ax.get_ylim()))], axis=1)
    written: list[int] = []
    # The best alpha, then the largest, then the rest: each if it covers no other label and no point.
    for at in np.lexsort((np.arange(len(x)) < len(x) - 1, ~best)):
        covers = (abs(places - places[at] - [0.05, 0]) < [0.04, 0.022]).all(axis=1).any()
        if best[at] or (not covers and (abs(places[written] - places[at]) > [0.08, 0.04]).any(axis=1).all()):
            written.append(at)
            text = f"{table['alpha'].iloc[at]:g}"
            ax.annotate(text, (x[at], y[at]), (9, 0), textcoords="offset points", fontsize=8, va="center")
    ax.grid(alpha=0.25)
    canvas.caption(ax, "Mean height against mean density", "mean density", "mean height")
    canvas.legend(ax, *ax.get_legend_handles_labels())
    return ax


def rejected_links(
    tips: Decomposition,
    ax: Axes = None,
    *,
    alpha: float | Iterable[float] = 0.05,
    keep_bicliques: bool = True,
) -> Axes:
    """The share of links that Weighted Linking rejects, by tip number, for one alpha or several.

    Tip numbers are pooled in 30 bands of equal width on the logarithmic axis.
    """
    alphas = list(alpha) if isinstance(alpha, Iterable) and not isinstance(alpha, str) else [alpha]
    if not alphas:
        raise InputError("alpha must be a number or a list of at least one, such as [0.01, 0.05]")
    tables = [to_pandas(linking.rejected_links(tips, one, keep_bicliques=keep_bicliques)) for one in alphas]
    ax = canvas.axis(ax)
    canvas.caption(ax, "Rejected links", "tip number of the link's upper end", "links rejected")
    if tables[0].empty:
        canvas.say(ax, "No two nodes share a butterfly.")
        return ax
    ax.set(xscale="log", ylim=(-0.03, 1.03))
    for at, (one, table) in enumerate(zip(alphas, tables, strict=True)):
        logs = np.log(table["number"])
        bands = table.assign(log=logs).groupby(np.ceil(BANDS * logs / max(logs.max(), 1)))
        x, y = np.exp(bands["log"].mean()), bands["rejected"].sum() / bands["links"].sum()
        label = f"alpha {float(one):g}: {table['rejected'].sum() / table['links'].sum():.0%} of all links"
        ax.plot(x, y, "o-", markersize=3.5, color=canvas.SERIES[at % len(canvas.SERIES)], label=label)
    canvas.plain_ticks(ax.xaxis, *ax.get_xlim())
    ax.yaxis.set_major_formatter(matplotlib("ticker").PercentFormatter(1))
    ax.grid(alpha=0.25)
    below = {"loc": "upper center", "bbox_to_anchor": (0.5, -0.16), "ncols": 2}  # the curves fill the axis
    handles, labels = ax.get_legend_handles_labels()
    canvas.legend(ax, handles, labels, **below)
    return ax


def convergence(result: Decomposition | DCore, ax: Axes = None) -> Axes:
    """Per h-index round, the items that changed and those still active. A D-core's rows follow one another."""
    expect(result, (Decomposition, DCore), 'a result, such as gpeel.core(graph, method="hindex")')
    if result.method != "hindex":
        raise InputError(f'{result.method} has no rounds to plot; run it again with method="hindex"')
    ax, trace = canvas.axis(ax), to_pandas(result.trace)
    state = "Exact after" if result.exact else "Upper bounds: stopped after"
    x = "round, through every row of the matrix" if isinstance(result, DCore) else "round"
    canvas.caption(ax, f"{state} {counted(len(trace), 'round')}", x, f"items, of {len(result):,}")
    if trace.empty:
        canvas.say(ax, "No round was run.")
        return ax
    style = {"marker": "o" if len(trace) <= 60 else "", "markersize": 4, "linewidth": 1.2, "clip_on": False}
    active = np.rint(trace["active"] * len(result))
    ax.plot(trace["round"], trace["changes"], color=canvas.BLUE, label="changes in the round", **style)
    ax.plot(trace["round"], active, color=canvas.ACCENT, label="still active after it", **style)
    ax.set_yscale("symlog", linthresh=1, linscale=0.4)
    ax.set_ylim(0, 1.5 * max(len(result), trace["changes"].max()))
    ax.yaxis.set_major_formatter("{x:,.0f}")
    canvas.whole_ticks(ax.xaxis)
    ax.grid(alpha=0.25)
    canvas.legend(ax, *ax.get_legend_handles_labels())
    return ax
