"""What every plot shares: loading Matplotlib, the axis, the colours, and users' text kept as text."""

from __future__ import annotations

import unicodedata
import warnings
from collections.abc import Iterable
from functools import cache
from importlib import import_module
from typing import Any, TypeAlias

import numpy as np

from ..interface.errors import GpeelError
from .layout import DENSITY_COLOURS, DENSITY_POWER, expect

Axes: TypeAlias = Any  # matplotlib.axes.Axes

INK, MUTED, ACCENT, BLUE = "#1c2430", "#6b7480", "#d9480f", "#1d6fb8"
SERIES = (BLUE, ACCENT, "#2b8a3e", "#9c36b5", "#b08900", "#0c8599", "#c2255c", "#495057")
# Options for a text that holds a user's label, so that "$x$" is not typeset.
LITERAL = {"parse_math": False, "usetex": False}
# More shapes than this go into an SVG or PDF as one image.
MOST_SHAPES = 3000


def matplotlib(module: str) -> Any:
    try:
        return import_module(f"matplotlib.{module}")
    except ImportError as error:
        raise GpeelError(f'plots need Matplotlib ({error}); run pip install "gpeel[plot]"') from None


def axis(ax: Axes, size: tuple[float, float] = (7, 4.5)) -> Axes:
    if ax is None:
        ax = matplotlib("pyplot").figure(figsize=size, layout="constrained").add_subplot()
    expect(ax, matplotlib("axes").Axes, "one Matplotlib axis as ax, or leave it out")
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def caption(ax: Axes, title: str, x: str, y: str) -> None:
    find_fonts(ax.set_title(title, loc="left", fontsize="medium", fontweight="bold", **LITERAL))
    ax.set_xlabel(x)
    ax.set_ylabel(y)


def say(ax: Axes, message: str) -> None:
    """Explain an empty plot."""
    ax.text(0.5, 0.5, message, transform=ax.transAxes, ha="center", va="center", color=MUTED)


def colours() -> Any:
    return matplotlib("colors").LinearSegmentedColormap.from_list("gpeel", DENSITY_COLOURS)


def density_scale() -> dict[str, Any]:
    """The same scale in every plot, so that they can be compared."""
    return {"cmap": colours(), "norm": matplotlib("colors").PowerNorm(DENSITY_POWER, 0, 1)}


def colour_bar(ax: Axes, shown: Any, label: str) -> Any:
    bar = ax.figure.colorbar(shown, ax=ax, label=label, fraction=0.05, pad=0.02, aspect=30)
    bar.outline.set_visible(False)
    if isinstance(shown.norm, matplotlib("colors").LogNorm):
        plain_ticks(bar.ax.yaxis, shown.norm.vmin, shown.norm.vmax)
    return bar


def density_bar(ax: Axes, shown: Any, label: str = "density") -> None:
    ticks = (0, 0.001, 0.01, 0.1, 0.25, 0.5, 1)
    colour_bar(ax, shown, label).set_ticks(ticks, labels=[f"{tick:g}" for tick in ticks])


def whole_ticks(*scales: Any) -> None:
    for scale in scales:
        scale.set_major_locator(
            matplotlib("ticker").MaxNLocator("auto", steps=[1, 2, 5, 10], integer=True, min_n_ticks=1)
        )


def plain_ticks(scale: Any, low: float, high: float) -> None:
    """Label a logarithmic scale with ordinary numbers: 1, 10, 100, and more between them if it is short."""
    ticker = matplotlib("ticker")
    steps = (1, 1.5, 2, 3, 5, 7) if high < 10 * low else (1, 2, 5) if high < 300 * low else (1,)
    scale.set_major_locator(ticker.LogLocator(subs=steps))
    scale.set_major_formatter(lambda x, _: f"{x:,.12f}".rstrip("0").rstrip("."))
    scale.set_minor_formatter(ticker.NullFormatter())


def badges(ax: Axes, x: Iterable[float], y: Iterable[float]) -> None:
    """Number the best groups, once the axis has its limits. A disc that would cover another moves aside."""
    disc = {"boxstyle": "circle,pad=0.22", "facecolor": ACCENT, "edgecolor": "white", "linewidth": 0.8}
    style = {
        "color": "white",
        "size": 8,
        "weight": "bold",
        "ha": "center",
        "va": "center",
        "in_layout": False,
    }
    pointer = {"arrowstyle": "-", "color": ACCENT, "linewidth": 0.7, "shrinkA": 0, "shrinkB": 0}
    # Points on a spiral, as complex numbers.
    shifts = np.append(0, (19 + np.arange(200)) * np.exp(-0.9j * np.arange(200)))
    box, taken = ax.bbox.size * 72 / ax.figure.dpi, list[complex]()
    for rank, point in enumerate(zip(x, y, strict=True), 1):
        places = complex(*(ax.transData - ax.transAxes).transform(point) * box) + shifts
        free = (abs(places[:, None] - np.array(taken)) > 18).all(axis=1)
        room = np.minimum(
            np.minimum(places.real, box[0] - places.real), np.minimum(places.imag, box[1] - places.imag)
        )
        free[1:] &= room[1:] > 8
        taken.append(places[free.argmax()])
        shift = shifts[free.argmax()]
        where = {"xytext": (shift.real, shift.imag), "textcoords": "offset points", "zorder": 5 + 1 / rank}
        ax.annotate(str(rank), point, bbox=disc, arrowprops=pointer if shift else None, **where, **style)


def legend(ax: Axes, handles: list[Any], labels: list[str], **options: Any) -> None:
    for text in ax.legend(
        handles, labels, fontsize="small", framealpha=0.85, edgecolor="none", **options
    ).get_texts():
        text.set(**LITERAL)
        find_fonts(text)


def find_fonts(*texts: Any) -> None:
    """Where the font lacks a label's script, add installed fonts that have it, or say that there is none."""
    manager = matplotlib("font_manager")
    for text in texts:
        lacking = {ord(letter) for letter in text.get_text() if not letter.isascii()}
        lacking = lacking and lacking - _letters(manager.findfont(text.get_fontproperties()))
        families = list(text.get_fontfamily())
        for font in sorted(manager.fontManager.ttflist, key=_plainness) if lacking else ():
            if (
                lacking
                and not font.name.startswith("Last Resort")
                and (found := lacking & _letters(font.fname))
            ):
                families.append(font.name)
                lacking -= found
        text.set_fontfamily(families)
        # An SVG that keeps its text leaves the fonts to whatever shows it.
        if lacking and import_module("matplotlib").rcParams["svg.fonttype"] != "none":
            script = unicodedata.name(chr(min(lacking)), "some").split()[0]
            warnings.warn(
                f"no installed font has the {script} letters in a label, so they show as boxes; install one such "
                "as Noto Sans and clear Matplotlib's cache of fonts, or write the HTML report",
                stacklevel=2,
            )


def _plainness(font: Any) -> tuple[Any, ...]:
    return font.style != "normal", font.weight not in (400, "normal"), "Sans" not in font.name, font.name


@cache
def _letters(path: str) -> frozenset[int]:
    try:
        return frozenset(matplotlib("font_manager").get_font(path).get_charmap())
    except (OSError, RuntimeError):  # removed or damaged since Matplotlib listed it
        return frozenset()


def short(label: object, most: int = 24) -> str:
    """A label on one line of limited length. Control characters would make an SVG invalid."""
    text = str(label)
    text = text if len(text) <= most else text[: most - 1] + "\N{HORIZONTAL ELLIPSIS}"
    return "".join(letter if letter.isprintable() else " " for letter in text)
