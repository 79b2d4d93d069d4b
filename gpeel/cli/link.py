"""`gpeel link`: Weighted Linking, compared with the tip hierarchy that it flattens."""

from __future__ import annotations

from argparse import Namespace
from functools import cached_property

import numpy as np

from ..arrays import Frame
from ..hierarchy import Hierarchy, phd_score, phd_votes
from ..interface.errors import InputError
from ..interface.records import inner
from ..methods import linking
from ..results.decomposition import Decomposition
from .decompose import decompose, finish_bounds, side_of, why_no_group, write_numbers
from .results import start, write_views
from .session import Session, given
from .subgraphs import Subgraphs

_NOTHING_LINKED = (
    "No two nodes are linked strongly enough to form a group; try a lower --alpha, or gpeel tip."
)


def run(args: Namespace) -> None:
    with start(args) as session:
        _run(session, args)


def _run(session: Session, args: Namespace) -> None:
    if args.sweep and args.alpha not in (None, "auto"):
        raise InputError("--sweep tries several alphas; leave out --alpha, or list them with --alphas")
    tips = decompose(session, "tip")
    if not tips.exact:
        finish_bounds(session, tips)
        return
    linked = _Linking(session, tips)
    groups = Subgraphs(session, lambda: linked.best, side_of(tips))
    write_numbers(session, tips, subgraph=lambda: inner(groups.hierarchy).own.astype(np.int64))
    session.files.tables(
        {
            **groups.tables(),
            "sweep": lambda: linked.sweep.table,
            "votes": lambda: phd_votes(groups.hierarchy, linked.tip),
            "rejected_links": linked.rejected,
        }
    )
    write_views(session, lambda: linked.sweep if linked.swept else groups.hierarchy)
    if session.console.silent:
        return
    hierarchy = groups.hierarchy
    with session.timed("scoring"):
        rows, verdict = linked.comparison(hierarchy)
    session.describe_run(tips)
    if tips.num_motifs:
        session.console.table(rows)
        session.console.sentence(verdict)
    groups.describe(_NOTHING_LINKED if tips.num_motifs else why_no_group(tips))
    session.files.describe()


class _Linking:
    """Each part is computed when it is first needed."""

    def __init__(self, session: Session, tips: Decomposition) -> None:
        args = self._args = session.args
        self._tips = tips
        self._settings = {"keep_bicliques": args.keep_bicliques, "other_side": args.other_side}
        self.swept = bool(args.alpha == "auto" or args.alphas or args.sweep)

    @cached_property
    def sweep(self) -> linking.Sweep:
        return linking.sweep_alpha(self._tips, self._args.alphas or linking.ALPHAS, **self._settings)

    @cached_property
    def best(self) -> Hierarchy:
        if self.swept:
            return self.sweep.best
        return linking.weighted_linking(self._tips, **given(self._args, ["alpha"]), **self._settings)

    @cached_property
    def tip(self) -> Hierarchy:
        return self.sweep.tip if self.swept else self._tips.hierarchy(other_side=self._args.other_side)

    def rejected(self) -> Frame:
        """At the alpha in use, or where none beats the tip hierarchy at the one that comes closest."""
        alpha = self.best.alpha
        if alpha is None:
            alpha = float(self.sweep.table.at[self.sweep.table["score"].idxmax(), "alpha"])
        return linking.rejected_links(self._tips, alpha, keep_bicliques=self._args.keep_bicliques)

    def comparison(self, best: Hierarchy) -> tuple[list[list[str]], str]:
        """A table of the tip hierarchy and each alpha, and what to make of it."""
        if self.swept:
            tried = self.sweep.table.to_dict("records")
        else:
            tried = [{"alpha": best.alpha, "score": phd_score(best, self.tip), **best.summary()}]
        rows = [
            ["hierarchy", "score", "subgraphs", "mean height", "mean density"],
            ["tip", "", *_shape(self.tip.summary())],
            *([f"linked, alpha {row['alpha']:g}", f"{row['score']:.3f}", *_shape(row)] for row in tried),
        ]
        score = max(row["score"] for row in tried)
        if self.swept and best.alpha is None:
            return rows, "No alpha scores above 0.5, so the groups are those of the tip hierarchy."
        if score == 0 and phd_score(self.tip, best) == 0:
            return rows, "No node prefers either hierarchy."
        verdict = f"Of the nodes that prefer one hierarchy, {score:.0%} prefer the linked one"
        if self.swept:
            return rows, f"{verdict} at alpha {best.alpha:g}, the best."
        return rows, verdict + ("." if score > 0.5 else "; try --alpha auto, or gpeel wing.")


def _shape(summary: dict[str, float]) -> list[str]:
    return [f"{summary['subgraphs']:,.0f}", f"{summary['mean_height']:.1f}", f"{summary['mean_density']:.3f}"]
