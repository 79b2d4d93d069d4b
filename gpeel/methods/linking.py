"""Weighted Linking: a tip hierarchy flattened by the weights of its links."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from html import escape
from numbers import Real
from typing import Any, NamedTuple

import numpy as np

from .. import pickles
from ..arrays import (
    Array,
    Frame,
    chunks,
    distinct,
    histogram,
    largest,
    least_by,
    move,
    order_by,
    pack,
    run_starts,
    to_host,
    unpack,
)
from ..engine import Forest, Run, running
from ..engine.forest import Components, ranks_of
from ..engine.options import check_choice
from ..errors import InputError
from ..frames import column, make_frame
from ..hierarchy import Hierarchy, HierarchyRecord, phd_score
from ..records import inner
from ..results.decomposition import Decomposition, DecompositionRecord
from ..structures.projection import count_links, list_links, project
from .tip import Tip

ALPHAS = (0.01, 0.02, 0.03, 0.04, 0.05, 0.1, 0.15, 0.2, 0.4, 0.6, 0.8, 1.0)
# Links are handled this many at a time.
BATCH = 1 << 22
BYTES_PER_LINK = 17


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
    with running(_checked(tips, other_side).options) as run:
        return Links(inner(tips), run, keep_bicliques).hierarchy(ratio, other_side)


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
    options = _checked(tips, other_side).options
    best = tip = tips.hierarchy(other_side=other_side)
    shape = ("subgraphs", "mean_height", "mean_density")
    rows, best_score = list[list[float]](), 0.5
    with running(options) as run:
        links = Links(inner(tips), run, keep_bicliques)
        for ratio in ratios:
            run.progress.stage("sweeping", lambda: len(rows) / len(ratios))
            linked = links.hierarchy(ratio, other_side)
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
    with running(_checked(tips).options) as run:
        xp, links = run.xp, Links(inner(tips), run, keep_bicliques)
        numbers = distinct(links.tips)
        places = xp.searchsorted(numbers, links.tips)
        total, rejected = xp.zeros((2, len(numbers)), dtype=np.int64)
        for batch in links:
            total += histogram(places[batch.upper], len(numbers))
            rejected += histogram(places[batch.upper[~links.strong(batch, ratio)]], len(numbers))
        columns = {
            "number": numbers,
            "links": total,
            "rejected": rejected,
            "share": rejected / xp.maximum(total, 1),
        }
        return make_frame({name: values[total > 0] for name, values in columns.items()}, xp)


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


class Batch(NamedTuple):
    upper: Array
    lower: Array
    weights: Array
    kept: Array  # strong at any alpha


class Links:
    """The counting links, in batches that are stored if they fit and else found again on each pass."""

    def __init__(self, tips: DecompositionRecord, run: Run, keep_bicliques: bool) -> None:
        assert isinstance(tips.job, Tip)
        self._job, self._run, self._keep_bicliques = tips.job, run, keep_bicliques
        self.tips = move(tips.numbers, run.xp)
        run.require("Weighted Linking", items=len(self.tips))
        run.progress.stage("linking")
        self._projection = project(tips.job.graph, self._job.side, run)
        self._nodes = run.xp.flatnonzero(self.tips).astype(np.int32)
        self._given = {"tips": self.tips, "heaviest": run.xp.zeros_like(self.tips)}
        self._sizes = count_links(run, self._projection, self._nodes, **self._given)
        self._stored = (
            list(self._find()) if run.fits(BYTES_PER_LINK * int(self._sizes.sum()), len(self.tips)) else None
        )

    def __iter__(self) -> Iterator[Batch]:
        return self._find() if self._stored is None else iter(self._stored)

    def _find(self) -> Iterator[Batch]:
        xp, heaviest = self._run.xp, self._given["heaviest"]
        for part in chunks(self._sizes, BATCH):
            nodes, sizes = self._nodes[part], self._sizes[part]
            lower, weights = list_links(self._run, self._projection, nodes, sizes, **self._given)
            upper = xp.repeat(nodes, sizes)
            kept = (self.tips[upper] == self.tips[lower]) & (
                (weights == heaviest[upper]) | (weights == heaviest[lower])
            )
            yield Batch(upper, lower, weights, kept & bool(self._keep_bicliques))

    def strong(self, batch: Batch, alpha: Fraction) -> Array:
        alpha = min(alpha, Fraction(1))  # no link outweighs the tip numbers of its ends
        sums, twice = self.tips[batch.upper] + self.tips[batch.lower], 2 * batch.weights
        if max(largest(sums), 1) * max(alpha.numerator, alpha.denominator) < 2**63:
            return batch.kept | (twice * alpha.denominator > sums * alpha.numerator)
        # Floating point decides all but the near ties, which go to Python's integers.
        margin = twice - sums * float(alpha)
        strong, close = margin > 0, self._run.xp.flatnonzero(abs(margin) <= 1e-9 * twice)
        twice, sums = (to_host(values[close]).astype(object) for values in (twice, sums))
        strong[close] = move((twice * alpha.denominator > sums * alpha.numerator).astype(bool), self._run.xp)
        return batch.kept | strong

    def _groups(self, alpha: Fraction) -> Array:
        """Each node's group, named by its smallest node."""
        xp, size = self._run.xp, len(self.tips)
        groups = xp.arange(size, dtype=np.int32)
        for batch in self:
            strong = xp.flatnonzero(self.strong(batch, alpha))
            groups = self._run.backend.components(
                groups[batch.upper[strong]], groups[batch.lower[strong]], size
            )[groups]
        return least_by(groups, xp.arange(size), size)[groups]

    def hierarchy(self, alpha: Fraction, other_side: str) -> Hierarchy:
        run, xp, size = self._run, self._run.xp, len(self.tips)
        groups, levels = self._groups(alpha), ranks_of(self.tips)
        ranks = -least_by(groups, -levels, size)[groups]
        forest, weights = Forest(run, size), None
        for batch in self:
            a, b = groups[batch.upper], groups[batch.lower]
            forest.join(a, b, xp.minimum(ranks[a], ranks[b]))
            uneven = xp.flatnonzero(ranks[a] != ranks[b])
            a, b = a[uneven], b[uneven]
            flip = ranks[a] < ranks[b]
            weights = _summed(
                pack(xp.where(flip, b, a), xp.where(flip, a, b)), batch.weights[uneven], weights, run
            )

        names = xp.flatnonzero((groups == xp.arange(size)) & (ranks > 0))
        ids = xp.full(size + 1, -1, dtype=np.int32)
        ids[names] = xp.arange(len(names), dtype=np.int32)
        parents = (
            xp.full(len(names), size) if weights is None else _parents(run, forest, names, ranks, *weights)
        )
        top = xp.zeros(size, dtype=np.int64)
        highest = xp.flatnonzero(levels == ranks)
        top[groups[highest]] = self.tips[highest]
        nesting = Components(ids[parents], ids[groups])
        linked = HierarchyRecord.of(
            self._job, run, self._job.items(run), nesting, top[groups], other_side == "exclusive"
        )
        linked.alpha = float(alpha)
        return Hierarchy(linked)


def _summed(
    keys: Array, weights: Array, earlier: tuple[Array, Array] | None, run: Run
) -> tuple[Array, Array]:
    """The distinct keys, in no order, with their total weights."""
    if earlier is not None:
        keys, weights = (run.xp.concatenate(both) for both in zip(earlier, (keys, weights), strict=True))
    totals = (
        make_frame({"key": keys, "weight": weights}, run.xp).groupby("key", sort=False, as_index=False).sum()
    )
    return column(totals, "key", run.xp), column(totals, "weight", run.xp)


def _parents(run: Run, forest: Forest, names: Array, ranks: Array, pairs: Array, weights: Array) -> Array:
    """Each group's parent, or len(ranks) for the root, from the weights between (higher, lower) groups.

    A cluster keeps its name in the forest until it is next linked downward. So a group's parent is the winner of
    the highest contest, below its rank, for the cluster that it was last added to.
    """
    xp = run.xp
    higher, lower = unpack(pairs)
    pairs, weights = _summed(pack(forest.climb(higher, ranks[lower] + 1), lower), weights, None, run)
    clusters, lower = unpack(pairs)
    contests = pack(clusters, ranks[lower])
    order = order_by(contests, -weights, lower)
    winners = order[run_starts(contests[order])]
    contests = xp.concatenate([xp.full(1, -1), contests[winners]])
    own = forest.climb(names, ranks[names])
    at = xp.searchsorted(contests, pack(own, ranks[names])) - 1
    return xp.where(
        contests[at] >> 32 == own, xp.concatenate([xp.full(1, -1), lower[winners]])[at], len(ranks)
    )
