"""The natural panel of plots for a result, written to a file. It needs no display and leaves pyplot alone."""

from __future__ import annotations

import os
import warnings
from typing import Any

from ..groups import Groups
from ..interface.errors import InputError
from ..interface.records import inner
from ..io.writing.atomic import Destination, atomic_write, check_destination
from ..methods.dcore import DCore
from ..methods.linking import Sweep
from ..results.result import Result
from . import canvas
from .curves import convergence, height_density, sweep
from .dcores import dcore, differentials, forest
from .group_blocks import draw_groups
from .layout import as_hierarchy
from .matrix import adjacency
from .nesting import hierarchy, size_density

SUFFIXES = (".png", ".svg", ".pdf")


def check_path(path: Destination) -> None:
    """Raise now what `save` would raise after a long run: no Matplotlib, a wrong suffix, or no place to write."""
    check_destination(path)
    if not os.fspath(path).lower().endswith(SUFFIXES):
        raise InputError(
            f"cannot tell what picture {path} is; end its name with one of {', '.join(SUFFIXES)}"
        )
    canvas.matplotlib("figure")


def save(result: Any, path: Destination, *, title: str | None = None, nodes: Any = None) -> None:
    """Write a result's plots to one PNG, SVG or PDF file, which appears only when it is whole.

    A hierarchy or decomposition gives the icicle, sizes and densities, and the best group's matrix. A `DCore` gives
    its matrix, forest and differentials; a `Sweep` its two curves and best hierarchy; an inexact result its rounds.
    `Groups` give each one's block, evidence and first members.
    `nodes` are those of a `DCore` whose frontiers are drawn too.
    """
    check_path(path)
    figure = canvas.matplotlib("figure").Figure(figsize=(13, 10.5), layout="constrained")
    figure.get_layout_engine().set(w_pad=0.12, h_pad=0.12)
    graph = _draw(figure, result, nodes).graph
    if title is not None:
        canvas.find_fonts(figure.suptitle(canvas.short(title, 100), fontsize="x-large", **canvas.LITERAL))
    with atomic_write(path, inner(graph).inputs) as file, warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not support")
        figure.savefig(file, format=os.fspath(path).lower().rpartition(".")[2], dpi=130)


def _draw(figure: Any, result: Any, nodes: Any = None) -> Any:
    """Fill the figure, and return the result or hierarchy that it shows."""
    if isinstance(result, Groups):
        draw_groups(figure, result)
        return result
    if isinstance(result, Result) and not result.exact:
        figure.set_size_inches(8, 5)
        convergence(result, figure.add_subplot())  # type: ignore[arg-type]
        return result
    if isinstance(result, DCore):
        axes = figure.subplots(2, 2).ravel()
        dcore(result, axes[0], nodes=nodes)
        forest(result, axes[1])
        differentials(result, axes[2], along="out")
        differentials(result, axes[3], along="in")
        return result
    tree = as_hierarchy(result)
    upper, lower = figure.subfigures(2, 1, height_ratios=(1.1, 1))
    hierarchy(tree, upper.add_subplot())
    left, right = lower.subplots(1, 2)
    if isinstance(result, Sweep):
        sweep(result, left)
        height_density(result, right)
    else:
        size_density(tree, left)
        adjacency(tree, right)
    return tree
