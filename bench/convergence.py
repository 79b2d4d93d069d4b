"""How near the h-index values are to the exact numbers after each round. Prints Markdown."""

from __future__ import annotations

import sys
from dataclasses import dataclass
from pathlib import Path

import numpy as np
from scipy import stats

import gpeel
from gpeel.arrays import to_host

from .graphs import Case, list_cases
from .jobs import KINDS, as_graph, decompose
from .text import new_parser, progress, section, select

SHARES = (0.4, 0.1, 0.01)  # the values of `stop_at_active` to summarise
_OPTIONS = {
    "backend": "cpu",
    "method": "hindex",
    "threads": 1,
}  # one thread, so every run takes the same path


@dataclass(frozen=True)
class Point:
    """The state after some rounds. Shares are of all items."""

    rounds: int
    active: float
    exact: float
    tau: float


def trace_quality(case: Case) -> tuple[list[Point], list[Point], int]:
    """The points at rounds 1, 2, 3, 4, 6, 8, 12 and so on; those at `SHARES`; and the rounds in all."""
    graph = as_graph(KINDS[case.job], case.edges())
    # Like the runs that stop, this one must start from the counts and not from ranges.
    full = decompose(case.job, graph, case.side, **_OPTIONS, stop_at_active=0.0)
    exact = np.asarray(to_host(full.numbers))
    active = [0.0, *full.trace["active"].to_numpy()]  # the share after each round

    def point(**stop: float) -> Point:
        early = decompose(case.job, graph, case.side, **_OPTIONS, **stop)
        values, rounds = np.asarray(to_host(early.numbers)), len(early.trace)
        share = float(np.mean(values == exact))
        return Point(rounds, active[rounds], share, 1.0 if share == 1 else stats.kendalltau(values, exact)[0])

    total = len(full.trace)
    rounds = sorted({step << shift for step in (1, 3) for shift in range(total.bit_length())})
    by_round = [point(max_rounds=count) for count in rounds if count < total]
    return by_round, [point(stop_at_active=share) for share in SHARES], total


def main(argv: list[str] | None = None) -> int:
    parser = new_parser("bench.convergence", __doc__, "truss|nucleus")
    parser.add_argument("folder", type=Path, help="as for python -m bench")
    parser.add_argument("--all-graphs", action="store_true", help="not only each job's first two graphs")
    args = parser.parse_args(argv)
    try:
        cases = [case for case in list_cases(args.folder) if case.job not in ("dcore", "count")]
        cases = select(parser, cases, args.only)
        if not args.all_graphs:
            cases = [case for job in KINDS for case in [c for c in cases if c.job == job][:2]]
        summary: list[dict[str, object]] = []
        detail: list[dict[str, object]] = []
        for case in cases:
            progress(str(case))
            by_round, by_share, total = trace_quality(case)
            label: dict[str, object] = {"job": case.job, "graph": case.graph}
            cells = {
                f"{share:.0%} active": f"{at.exact:.1%}, {at.tau:.3f}, {at.rounds}"
                for share, at in zip(SHARES, by_share, strict=True)
            }
            summary.append({**label, "rounds": total, **cells})
            detail += [
                label
                | {"round": at.rounds, "active": f"{at.active:.1%}"}
                | {"exact": f"{at.exact:.1%}", "tau": f"{at.tau:.3f}"}
                for at in by_round
            ]
    except gpeel.InputError as error:
        parser.error(str(error))
    note = (
        "With `stop_at_active` at each share, on one thread: the share of all items whose value is exact, "
        "Kendall's tau-b against the exact numbers, and the rounds run."
    )
    print(section("Stopping early", note, summary), end="")
    print(
        section("Round by round", "With `max_rounds`. Active items are those left waiting.", detail), end=""
    )
    return 0


if __name__ == "__main__":
    sys.exit(main())
