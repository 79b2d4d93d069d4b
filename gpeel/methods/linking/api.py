"""Weighted Linking at one alpha or at several, and the links that it rejects."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from html import escape
from numbers import Real
from typing import Any

import numpy as np

from ... import pickles
from ...arrays import Frame, distinct, using_device
from ...arrays.frames import make_frame
from ...engine import Run, running
from ...engine.answers import handed_over
from ...engine.options import check_choice
from ...hierarchy import Hierarchy, phd_score
from ...interface.errors import InputError
from ...interface.records import inner
from ...results.decomposition import Decomposition, DecompositionRecord
from ..tip import Tip
from .links import Links
from .nesting import linked_hierarchy

ALPHAS = (0.01, 0.02, 0.03, 0.04, 0.05, 0.1, 0.15, 0.2, 0.4, 0.6, 0.8, 1.0)


def weighted_linking(
    tips: Decomposition, alpha: float | str = 0.05, *, keep_bicliques: bool = True, other_side: str = "all"
) -> Hierarchy:
    """A flatter hierarchy than `tips.hierarchy()`, in which strongly linked nodes share a subgraph.

    Two nodes that share w butterflies are strongly linked if w > alpha times the mean of their tip numbers.

    Args:
        tips: The result of `tip`.
        alpha: 0 or more; a lower one merges more. "auto" takes the best of `sweep_alpha`.
        keep_bicliques: Also keep a link between equal tip numbers if it is the heaviest at one of its ends, so
            that a large biclique stays whole. False gives the paper's rule.
        other_side: "all" or "exclusive", as for `Decomposition.hierarchy`.

    >>> tips = gpeel.tip(gpeel.BipartiteGraph([(a, b) for a in range(6) for b in range(6) if a // 3 == b // 3]))
    >>> len(gpeel.weighted_linking(tips, alpha=0.1))
    3
    """
    if isinstance(alpha, str) and alpha == "auto":
        return sweep_alpha(tips, keep_bicliques=keep_bicliques, other_side=other_side).best
    ratio = _ratio(alpha)
    with _following(_checked(tips, other_side)) as run:
        return linked_hierarchy(_links(tips, run, keep_bicliques), ratio, other_side)


@dataclass(frozen=True, repr=False)
class Sweep:
    """What `sweep_alpha` found.

    Attributes:
        table: Per alpha: `score` (PHDscore against the tip hierarchy), `subgraphs`, `mean_height`, `mean_density`.
        best: The hierarchy with the highest score, or the tip hierarchy if none is above 0.5.
        alpha: The best one's alpha, or None for the tip hierarchy.
        tip: The tip hierarchy.
    """

    table: Frame
    best: Hierarchy
    alpha: float | None
    tip: Hierarchy

    def __reduce__(self) -> tuple[Any, ...]:
        return pickles.by_arguments(self, self.table, self.best, self.alpha, self.tip)

    def __repr__(self) -> str:
        return f"{self.table.to_string(index=False)}\n{verdict(self)}"

    def _repr_html_(self) -> str:
        return f"{self.table.to_html(index=False)}<p>{escape(verdict(self))}</p>"


def verdict(sweep: Sweep) -> str:
    return "no alpha beats the tip hierarchy" if sweep.alpha is None else f"the best alpha is {sweep.alpha:g}"


def sweep_alpha(
    tips: Decomposition,
    alphas: Iterable[float] = ALPHAS,
    *,
    keep_bicliques: bool = True,
    other_side: str = "all",
) -> Sweep:
    """Weighted Linking at several alphas, by default the paper's twelve, each scored against the tip hierarchy."""
    ratios = (
        [_ratio(alpha) for alpha in alphas] if np.iterable(alphas) and not isinstance(alphas, str) else []
    )
    if not ratios:
        raise InputError("alphas must be a list of at least one number, such as [0.01, 0.05]")
    record = _checked(tips, other_side)
    best = tip = tips.hierarchy(other_side=other_side)
    shape = ("subgraphs", "mean_height", "mean_density")
    rows, best_score = list[list[float]](), 0.5
    with _following(record) as run:
        links = _links(tips, run, keep_bicliques)
        for ratio in ratios:
            run.progress.stage("sweeping", lambda: len(rows) / len(ratios))
            linked = linked_hierarchy(links, ratio, other_side)
            score, summary = phd_score(linked, tip), linked.summary()
            rows.append([float(ratio), score, *(summary[name] for name in shape)])
            if score > best_score:
                best, best_score = linked, score
    names = ("alpha", "score", *shape)
    table = make_frame({name: np.array(values) for name, *values in zip(names, *rows, strict=True)}, np)
    return Sweep(table, best, best.alpha, tip)


def rejected_links(tips: Decomposition, alpha: float = 0.05, *, keep_bicliques: bool = True) -> Frame:
    """Per tip `number`: the counting `links` whose upper end has it, how many are `rejected`, and their `share`."""
    ratio = _ratio(alpha)
    with _following(_checked(tips)) as run:
        xp, links = run.xp, _links(tips, run, keep_bicliques)
        numbers = distinct(links.tips)
        total, strong = links.count(ratio, xp.searchsorted(numbers, links.tips), len(numbers))
        rejected = total - strong
        columns = {
            "number": numbers,
            "links": total,
            "rejected": rejected,
            "share": rejected / xp.maximum(total, 1),
        }
        frame = make_frame({name: values[total > 0] for name, values in columns.items()}, xp)
        return handed_over(frame, run.options)


@contextmanager
def _following(tips: DecompositionRecord) -> Iterator[Run]:
    with using_device(tips.device), running(tips.options) as run:
        yield run


def _links(tips: Decomposition, run: Run, keep_bicliques: bool) -> Links:
    record = inner(tips)
    assert isinstance(record.job, Tip)
    return Links(record.job, record.numbers, run, keep_bicliques)


def _checked(tips: Any, other_side: str = "all") -> DecompositionRecord:
    check_choice("other_side", other_side, ("all", "exclusive"))
    if not (isinstance(tips, Decomposition) and isinstance(inner(tips).job, Tip)):
        raise InputError(f"Weighted Linking starts from tip numbers; pass gpeel.tip(graph), not {tips!r:.60}")
    inner(tips).require_exact("Weighted Linking")
    return inner(tips)


def _ratio(alpha: Any) -> Fraction:
    """Alpha as the decimal that was written, not the binary fraction nearest to it."""
    if (
        isinstance(alpha, bool)
        or not isinstance(alpha, (Real, Decimal))
        or not 0 <= float(alpha) < float("inf")
    ):
        raise InputError(f"alpha must be a finite number, 0 or more, such as 0.05, not {alpha!r}")
    return Fraction(str(alpha))
