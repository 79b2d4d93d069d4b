"""Time each clique job with its instances stored and searched for, and check which of the two gpeel chooses."""

from __future__ import annotations

import sys
import time
from pathlib import Path
from typing import Any
from unittest.mock import patch

import gpeel
from gpeel.backends.structs import Intersection
from gpeel.engine import Run
from gpeel.interface.records import inner

from .graphs import list_cases
from .jobs import KINDS, as_graph, decompose
from .paths import CLIQUES, NEVER
from .text import figure, machine, new_parser, positive, progress, section, select

# Searching saves memory, so it may take this many times as long. Storing must be no slower, within the noise.
SEARCH_MAY_LOSE, STORING_MAY_LOSE = 1.5, 1.2
LONG_SECONDS = 5  # A run that takes longer is not repeated.


def seconds(job: str, graph: Any, pays_up_to: int) -> float:
    with patch("gpeel.structures.storing.PAYS_UP_TO", pays_up_to):
        start = time.perf_counter()
        decompose(job, graph, backend="cpu")
        return time.perf_counter() - start


def is_stored(job: str, graph: Any) -> bool:
    built = inner(decompose(job, graph, backend="cpu")).job.build(Run({"backend": "cpu"}))
    return not isinstance(built.struct, Intersection)


def main(argv: list[str] | None = None) -> int:
    parser = new_parser("bench.storing", __doc__, "truss")
    parser.add_argument("folder", type=Path, help="as for python -m bench")
    parser.add_argument("--repeats", type=positive, default=5, metavar="N", help="runs of each (default 5)")
    args = parser.parse_args(argv)
    try:
        cases = [case for case in list_cases(args.folder, larger=True) if case.job in CLIQUES]
    except gpeel.InputError as error:
        parser.error(str(error))
    rows: list[dict[str, object]] = []
    for case in select(parser, cases, args.only):
        progress(str(case))
        graph, runs = as_graph(KINDS[case.job], case.edges()), list[list[float]]()
        while not runs or (len(runs) < args.repeats and max(runs[-1]) < LONG_SECONDS):
            runs.append([seconds(case.job, graph, most) for most in (NEVER, 0)])
        stored, searched = map(min, zip(*runs, strict=True))
        stores, gain = is_stored(case.job, graph), searched / stored
        right = gain >= 1 / STORING_MAY_LOSE if stores else gain <= SEARCH_MAY_LOSE
        rows.append(
            {"job": case.job, "graph": case.graph, "stored s": figure(stored), "searched s": figure(searched)}
            | {
                "gain": figure(gain),
                "choice": "store" if stores else "search",
                "right": "yes" if right else "NO",
            }
        )
    note = "The least seconds of the runs, which take turns, and how many times faster it is to store."
    print(f"# Storing\n\n{machine(Run({}).backend.threads)}\n\n{section('Choices', note, rows)}", end="")
    return int(any(row["right"] != "yes" for row in rows))


if __name__ == "__main__":
    sys.exit(main())
