"""How well tip, wing and Weighted Linking find nested groups planted in noise. Prints Markdown."""

from __future__ import annotations

import sys
from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

import gpeel
from gpeel.generate import Planted, planted, skewed_bipartite

from .jobs import as_graph
from .text import new_parser, positive, progress, section, select

Members: TypeAlias = frozenset[tuple[str, int]]  # (side, node)


def _among_hubs(seed: int) -> Planted:
    truth = planted(noise=0, seed=seed)
    # Its own seed, or both generators would shuffle the ids alike and put the hubs in the first group.
    background = skewed_bipartite(12_000, num_left=2000, num_right=1000, seed=seed + 2**32)
    return truth._replace(edges=pd.concat([truth.edges, background]))


REGIMES: dict[str, tuple[str, Callable[[int], Planted]]] = {
    "clear": ("the defaults of `planted`", lambda seed: planted(seed=seed)),
    "faint": ("densities 0.15 and 0.5", lambda seed: planted(densities=(0.15, 0.5), seed=seed)),
    "noisy": ("noise 0.015", lambda seed: planted(noise=0.015, seed=seed)),
    "siblings": ("two inner groups in each", lambda seed: planted(branching=2, seed=seed)),
    "hubs": ("the noise is 12,000 edges with power-law degrees", _among_hubs),
}


def hierarchies(edges: pd.DataFrame) -> Iterator[tuple[str, Any]]:
    graph = as_graph("bipartite", edges)
    tips = gpeel.tip(graph, side="left")
    yield "tip", tips.hierarchy()
    yield "wing", gpeel.wing(graph).hierarchy()
    for alpha in (0.01, 0.05, 0.15, "auto"):
        yield f"link {alpha}", gpeel.weighted_linking(tips, alpha=alpha)


def f1(found: Members, wanted: Members) -> float:
    return 2 * len(found & wanted) / (len(found) + len(wanted))


def _members(frame: Any, sides: tuple[str, ...]) -> Members:
    pairs = zip(frame["side"].to_numpy().tolist(), frame["node"].to_numpy().tolist(), strict=True)
    return frozenset(pair for pair in pairs if pair[0] in sides)


def score(hierarchy: Any, truth: Planted, sides: tuple[str, ...]) -> dict[str, float]:
    """Mean F1 over the planted groups, counting the nodes of `sides`."""
    ids = hierarchy.subgraphs["id"].to_numpy()
    sizes = sum(hierarchy.subgraphs[side].to_numpy() for side in sides)
    found = cache(lambda subgraph: _members(hierarchy.members(subgraph), sides))
    wanted = {group: _members(rows, sides) for group, rows in truth.members.groupby("group")}

    def best_anywhere(members: Members) -> float:
        bounds = 2 * np.minimum(sizes, len(members)) / (sizes + len(members))
        best = 0.0
        for row in np.argsort(-bounds):
            if bounds[row] <= best:
                break
            best = max(best, f1(found(int(ids[row])), members))
        return best

    groups = truth.groups.set_index("id")
    innermost = groups.index[groups["depth"] == groups["depth"].max()]
    picks = [found(int(pick)) for pick in hierarchy.top(len(innermost))["id"].to_numpy()]

    def best_pick(group: int) -> float:
        """`top` skips what is nested with an earlier pick, so the group or one around it will do."""
        around = int(groups["parent"][group])
        own = max((f1(pick, wanted[group]) for pick in picks), default=0.0)
        return own if around < 0 else max(own, best_pick(around))

    return {
        "outer": float(np.mean([best_anywhere(wanted[g]) for g in groups.index[groups["depth"] == 1]])),
        "inner": float(np.mean([best_anywhere(wanted[g]) for g in innermost])),
        "top": float(np.mean([best_pick(g) for g in innermost])),
    }


def measure(regime: str, seeds: int) -> list[dict[str, object]]:
    records = []
    for seed in range(seeds):
        truth = REGIMES[regime][1](seed)
        for method, hierarchy in hierarchies(truth.edges):
            left, both = score(hierarchy, truth, ("left",)), score(hierarchy, truth, ("left", "right"))
            scores = {f"{name}, left": value for name, value in left.items()} | both
            records.append({"method": method, "subgraphs": len(hierarchy.subgraphs), **scores})
    rows = []
    for method, runs in pd.DataFrame(records).groupby("method", sort=False):
        cells = {name: f"{runs[name].mean():.2f} ± {runs[name].std(ddof=0):.2f}" for name in runs.columns[2:]}
        rows.append(
            {"regime": regime, "method": method, "subgraphs": round(runs["subgraphs"].mean()), **cells}
        )
    return rows


def main(argv: list[str] | None = None) -> int:
    parser = new_parser("bench.recovery", __doc__, "clear|hubs")
    parser.add_argument(
        "--seeds", type=positive, default=5, metavar="N", help="graphs per regime (default 5)"
    )
    args = parser.parse_args(argv)
    regimes = select(parser, list(REGIMES), args.only)
    rows = []
    for regime in regimes:
        progress(regime)
        rows += measure(regime, args.seeds)
    note = (
        f"F1 between a planted group and a subgraph: mean and standard deviation over {args.seeds} seeds, on "
        "the left nodes and then on both sides. *Outer* and *inner* take the best subgraph anywhere in the "
        "hierarchy. *Top* takes the best of `top(n)`, n being the number of inner groups, against an inner "
        "group or the one around it. `link` is Weighted Linking with that alpha.\n\n"
    )
    legend = "\n".join(f"- {regime}: {REGIMES[regime][0]}" for regime in regimes)
    print(section("Recovery of planted groups", note + legend, rows), end="")
    return 0


if __name__ == "__main__":
    sys.exit(main())
