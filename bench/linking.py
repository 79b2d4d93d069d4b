"""Weighted Linking's time beside that of the tip decomposition that it starts from. Prints Markdown."""

from __future__ import annotations

import statistics
import sys
import time
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import numpy as np

import gpeel
from gpeel import generate
from gpeel.arrays import Array
from gpeel.host.machine import usable_cores

from .graphs import list_files, read_pairs
from .text import figure, machine, new_parser, positive, progress, section, select

CUSTOMERS = 70_000
CATALOGUE_CUSTOMERS = 8_000, 80_000
# What else the customers of a shop buy: for each purchase, an item out of so many.
OTHER_ITEMS: dict[str, Callable[[np.random.Generator, int], Array]] = {
    "private": lambda _, size: np.arange(size),
    "shared by about 5": lambda rng, size: rng.integers(size // 5 + 1, size=size),
    "Zipf-distributed": lambda rng, size: (size ** rng.random(size)).astype(np.int64) - 1,
}


class Case(NamedTuple):
    name: str
    side: str
    edges: Callable[[], Array]

    def __str__(self) -> str:
        return f"{self.name}, {self.side}"


def shop(customers: int, bestsellers: int = 2, chance: float = 1, others: str | None = None) -> Array:
    """Each customer buys each bestseller with that chance and, given `others`, up to four other items."""
    rng = np.random.default_rng(0)
    edges = np.argwhere(rng.random((customers, bestsellers)) < chance)
    if others is None:
        return edges
    buyers = np.repeat(np.arange(customers), rng.integers(5, size=customers))
    return np.concatenate(
        [edges, np.column_stack([buyers, bestsellers + OTHER_ITEMS[others](rng, len(buyers))])]
    )


def catalogue(customers: int, items: int = 200, basket: int = 5) -> Array:
    """Each customer buys so many of the items, all equally popular."""
    draws = np.random.default_rng(0).random((customers, items))
    return np.column_stack(
        [np.repeat(np.arange(customers), basket), draws.argpartition(basket, axis=1)[:, :basket].ravel()]
    )


def _skewed(edges: int) -> Array:
    return generate.skewed_bipartite(edges).to_numpy()


def cases(folder: Path, shrink: int = 1) -> Iterator[Case]:
    files, customers = list_files(folder, "bipartite"), CUSTOMERS // shrink
    for name, side in ("genre", "left"), ("marvel", "right"), ("youtube", "left"):
        if name in files:
            yield Case(name, side, partial(read_pairs, files[name]))
    for edges in 500_000 // shrink, 5_000_000 // shrink:
        yield Case(f"skewed, {edges:,} edges", "left", partial(_skewed, edges))
    title = f"shop, {customers:,} customers"
    yield Case(f"{title}, 2 bestsellers", "left", partial(shop, customers))
    for others in OTHER_ITEMS:
        yield Case(
            f"{title}, 2 bestsellers, other items {others}", "left", partial(shop, customers, others=others)
        )
    mixed = partial(shop, customers, 5, 0.6, "shared by about 5")
    yield Case(
        f"{title}, some of 5 bestsellers, other items shared by about 5", "right", lambda: mixed()[:, ::-1]
    )
    for size in CATALOGUE_CUSTOMERS:
        name = f"catalogue, {size // shrink:,} customers, 5 of 200 items"
        yield Case(name, "left", partial(catalogue, size // shrink))


def measure(case: Case, repeats: int) -> dict[str, object]:
    graph, seconds = gpeel.BipartiteGraph(case.edges()), []
    for _ in range(repeats):
        started = time.perf_counter()
        tips = gpeel.tip(graph, case.side)
        between = time.perf_counter()
        gpeel.weighted_linking(tips)
        seconds.append((between - started, time.perf_counter() - between))
    tip, linking = map(statistics.median, zip(*seconds, strict=True))
    row: dict[str, object] = {"graph": case.name, "side": case.side}
    return row | {"tip s": figure(tip), "linking s": figure(linking), "ratio": figure(linking / tip)}


def main(argv: list[str] | None = None) -> int:
    parser = new_parser("bench.linking", __doc__, "shop")
    parser.add_argument("folder", type=Path, help="as for python -m bench")
    parser.add_argument("--repeats", type=positive, default=3, metavar="N", help="runs of each (default 3)")
    parser.add_argument(
        "--shrink", type=positive, default=1, metavar="N", help="make the generated graphs N times smaller"
    )
    args = parser.parse_args(argv)
    rows = []
    for case in select(parser, list(cases(args.folder, args.shrink)), args.only):
        progress(str(case))
        rows.append(measure(case, args.repeats))
    note = f"{machine(usable_cores())} Medians of {args.repeats} runs."
    print(section("Weighted Linking", note, rows), end="")
    return 0


if __name__ == "__main__":
    sys.exit(main())
