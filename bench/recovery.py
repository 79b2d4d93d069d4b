"""How well rings planted in real graphs, and labelled communities, are found. Prints Markdown.

The planting follows Hooi et al., "FRAUDAR: bounding graph fraud in the face of camouflage", KDD 2016.
"""

from __future__ import annotations

import contextlib
import io
import random
import sys
import time
from collections.abc import Callable, Sequence
from importlib import import_module
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from typing import TypeAlias

import numpy as np
import pandas as pd
from scipy.sparse import csr_array, csr_matrix

import gpeel
from gpeel.arrays import Array

from .graphs import list_files, read_pairs, tidy
from .text import figure, new_parser, positive, progress, section, select

# Edges, whether they are bipartite, and how many groups to give. A group is its left nodes, or all of them.
Method: TypeAlias = Callable[[Array, bool, int], list[Array]]
Ring: TypeAlias = tuple[int, int, float]  # accounts, items, density

SHAPES: dict[str, list[Ring]] = {
    **{
        f"{accounts} x {items} at {density}": [(accounts, items, density)]
        for accounts, items, densities in ((20, 10, (0.5, 0.9)), (50, 30, (0.2, 0.5)), (200, 200, (0.1, 0.3)))
        for density in densities
    },
    "three at once": [(20, 10, 0.9), (50, 30, 0.5), (100, 50, 0.3)],
}
DISGUISES = ("none", "random", "popular", "hijacked")


def plant(
    edges: Array, rings: Sequence[Ring], disguise: str, uneven: bool, rng: np.random.Generator
) -> tuple[Array, list[Array]]:
    """The edges with the rings', and each ring's accounts.

    Rings act on items of at most median degree; or, if `uneven`, on any, with log-normal activity on both sides.
    A disguised account adds as many edges to other items, and a hijacked one is in the graph already.
    """
    count, popularity = int(edges[:, 0].max()) + 1, np.bincount(edges[:, 1])
    eligible = np.arange(len(popularity)) if uneven else np.flatnonzero(popularity <= np.median(popularity))
    cuts = np.cumsum([ring[:2] for ring in rings], axis=0)
    items = rng.choice(eligible, cuts[-1, 1], replace=False)
    hijacked = disguise == "hijacked"
    accounts = rng.choice(count, cuts[-1, 0], replace=False) if hijacked else count + np.arange(cuts[-1, 0])
    appeal = np.where(np.isin(np.arange(len(popularity)), items), 0, popularity ** (disguise == "popular"))
    truth, added = np.split(accounts, cuts[:-1, 0]), []
    for own, targets, (*_, density) in zip(truth, np.split(items, cuts[:-1, 1]), rings, strict=True):
        spread = 0.5 * uneven
        zeal, draw = (np.exp(rng.normal(-(spread**2) / 2, spread, len(side))) for side in (own, targets))
        for account, rate in zip(own, density * zeal, strict=True):
            acted = targets[rng.random(len(targets)) < rate * draw]
            acted = acted if len(acted) else rng.choice(targets, 1)
            if disguise in ("random", "popular"):
                cover = rng.choice(len(appeal), len(acted), replace=False, p=appeal / appeal.sum())
                acted = np.append(acted, cover)
            added.append(np.column_stack([np.full(len(acted), account), acted]))
    return tidy(np.vstack([edges, *added]), "bipartite"), truth


def shuffled(edges: Array, bipartite: bool, rng: np.random.Generator, rounds: int = 20) -> Array:
    """The same degrees exactly: pairs of edges swap ends, unless that would make a loop or a repeat."""
    edges, half, size = edges.astype(np.int64), len(edges) // 2, int(edges.max()) + 1

    def keys(pairs: Array) -> Array:
        return (pairs if bipartite else np.sort(pairs, axis=1)) @ [size, 1]

    for _ in range(rounds):
        edges = edges[rng.permutation(len(edges))]
        if not bipartite:
            edges = np.where(rng.random((len(edges), 1)) < 0.5, edges, edges[:, ::-1])
        new = np.column_stack([edges[: 2 * half, 0], np.roll(edges[: 2 * half, 1], half)])
        bad = pd.Index(np.append(keys(new), keys(edges))).duplicated(keep=False)[: 2 * half]
        if not bipartite:
            bad = bad | (new[:, 0] == new[:, 1])
        good = np.flatnonzero(~(bad | np.roll(bad, half)))
        edges[good] = new[good]
    return edges


def own_side(members: pd.DataFrame) -> Array:
    return (members[members["side"] == "left"] if "side" in members else members)["node"].to_numpy()


def by_groups(edges: Array, bipartite: bool, n: int) -> list[Array]:
    graph = gpeel.BipartiteGraph(edges) if bipartite else gpeel.Graph(edges)
    members = gpeel.find_groups(graph, n, backend="cpu", threads=1).to_frame()
    return [own_side(rows) for _, rows in members.groupby("rank")]


def by_top(edges: Array, bipartite: bool, n: int) -> list[Array]:
    method, kind = (gpeel.wing, gpeel.BipartiteGraph) if bipartite else (gpeel.truss, gpeel.Graph)
    hierarchy = method(kind(edges), backend="cpu", threads=1).hierarchy()
    return [own_side(hierarchy.members(id)) for id in hierarchy.top(n)["id"]]


def by_leiden(edges: Array, bipartite: bool, n: int) -> list[Array]:
    """A partition has no order, so its parts are ranked by what each adds to modularity, per node."""
    igraph, left = import_module("igraph"), int(edges[:, 0].max()) + 1
    edges = edges + np.array([0, left * bipartite])
    random.seed(0)  # igraph draws from it
    parts = np.array(igraph.Graph(edges=edges).community_leiden("modularity").membership)
    sizes, ends = np.bincount(parts), parts[edges]
    inside = np.bincount(ends[ends[:, 0] == ends[:, 1], 0], minlength=len(sizes))
    excess = inside - np.bincount(ends.ravel(), minlength=len(sizes)) ** 2 / (4 * len(edges))
    own = parts[:left] if bipartite else parts
    return [np.flatnonzero(own == part) for part in np.argsort(-excess / sizes, kind="stable")[:n]]


def by_fraudar(edges: Array, bipartite: bool, n: int) -> list[Array]:
    """The authors' code, as rgmining-fraudar ships it. Each block's edges are removed before the next is sought."""
    greedy, blocks = import_module("fraudar.export.greedy"), list[Array]()
    shape = edges.max(axis=0) + 1
    while len(blocks) < n and len(edges):
        with contextlib.redirect_stdout(io.StringIO()):
            (rows, columns), _ = greedy.logWeightedAveDegree(
                csr_matrix((np.ones(len(edges)), edges.T), shape)
            )
        blocks.append(np.array(sorted(rows)))
        edges = edges[~(np.isin(edges[:, 0], blocks[-1]) & np.isin(edges[:, 1], list(columns)))]
    return blocks


# Each with the module that it needs.
METHODS: dict[str, tuple[Method, str]] = {
    "find_groups": (by_groups, "gpeel"),
    "top": (by_top, "gpeel"),
    "Leiden": (by_leiden, "igraph"),
    "FRAUDAR": (by_fraudar, "fraudar"),
}


def best_f1(groups: Sequence[Array], truth: Sequence[Array]) -> float:
    """The mean, over the true sets, of the F1 of the group that matches each best."""
    if not groups:
        return 0.0
    size = max(int(nodes.max(initial=0)) for nodes in (*groups, *truth)) + 1

    def matrix(sets: Sequence[Array]) -> csr_array:
        offsets = np.cumsum([0, *map(len, sets)])
        return csr_array((np.ones(offsets[-1]), np.concatenate(sets), offsets), (len(sets), size))

    shared = (matrix(truth) @ matrix(groups).T).toarray()
    return float((2 * shared / np.add.outer([*map(len, truth)], [*map(len, groups)])).max(axis=1).mean())


def ring_scores(
    name: str, edges: Array, methods: Sequence[str], seeds: int, every: int, uneven: bool
) -> list[dict[str, object]]:
    records: list[dict[str, object]] = []
    for seed, (at, shape), (turn, disguise) in product(range(seeds), enumerate(SHAPES), enumerate(DISGUISES)):
        if (at + turn + seed) % every:
            continue
        progress(f"{name}: {shape}, {disguise}, seed {seed}")
        planted, truth = plant(
            edges, SHAPES[shape], disguise, uneven, np.random.default_rng([at, turn, seed])
        )
        for method in methods:
            started = time.process_time()
            groups = METHODS[method][0](planted, True, 10)
            scores = {"ten": best_f1(groups, truth), "three": best_f1(groups[:3], truth)}
            case = {"graph": name, "rings": shape, "disguise": disguise, "method": method}
            records.append({**case, **scores, "seconds": time.process_time() - started})
    return records


def ring_rows(records: list[dict[str, object]]) -> list[dict[str, object]]:
    table, rows = pd.DataFrame(records).assign(all="all"), list[dict[str, object]]()
    for column in ("all", "graph", "rings", "disguise"):
        for value, part in table.groupby(column, sort=False):
            means = part.groupby("method", sort=False)[["ten", "three"]].mean()
            rows.append({"cases": value} | {m: f"{a:.2f} ({b:.2f})" for m, a, b in means.itertuples()})
    seconds = table.groupby("method", sort=False)["seconds"].mean()
    return [*rows, {"cases": "CPU seconds a case"} | {method: figure(s) for method, s in seconds.items()}]


def community_row(path: Path, methods: Sequence[str]) -> dict[str, object]:
    """`NAME.cmty`, beside the edges, has a line of nodes for each community."""
    truth = [
        np.array(line.split(), dtype=np.int64) for line in path.with_suffix(".cmty").read_text().splitlines()
    ]
    pairs = np.sort(read_pairs(path), axis=1)
    edges = np.unique(pairs[pairs[:, 0] != pairs[:, 1]], axis=0)
    scores = {m: best_f1(METHODS[m][0](edges, False, max(10, len(truth))), truth) for m in methods}
    return {"graph": path.stem, "communities": len(truth)} | {m: f"{f1:.2f}" for m, f1 in scores.items()}


def shuffle_row(name: str, edges: Array, bipartite: bool, count: int) -> dict[str, object]:
    progress(f"{name}: shuffles")
    copies = (shuffled(edges, bipartite, np.random.default_rng(seed)) for seed in range(count))
    return {
        "graph": name,
        "shuffles": count,
        "with a group": sum(len(by_groups(e, bipartite, 1)) for e in copies),
    }


def main(argv: list[str] | None = None) -> int:
    parser = new_parser("bench.recovery", __doc__, "rings marvel|communities")
    add = parser.add_argument
    add("folder", type=Path, help="with bipartite/NAME.txt[.gz], and labelled/NAME.txt beside NAME.cmty")
    add("--seeds", type=positive, default=1, metavar="N", help="plantings of each case (default 1)")
    add("--every", type=positive, default=1, metavar="N", help="plant only one case in N")
    add("--uneven", action="store_true", help="rings on items of any degree, with uneven activity")
    add("--shuffles", type=positive, default=5, metavar="N", help="of each graph (default 5)")
    add("--methods", nargs="+", choices=METHODS, help="default: all that are installed")
    args = parser.parse_args(argv)
    missing = [name for name in args.methods or METHODS if find_spec(METHODS[name][1]) is None]
    if missing:
        (parser.error if args.methods else progress)(
            f"no {' or '.join(missing)}: pip install igraph rgmining-fraudar"
        )
    methods = [name for name in args.methods or METHODS if name not in missing]
    two_sided = list_files(args.folder, "bipartite")
    labelled = {path.stem: path.with_suffix(".txt") for path in sorted(args.folder.glob("labelled/*.cmty"))}
    if not two_sided and not labelled:
        parser.error(f"no graphs in {args.folder}: put them in its bipartite/ or labelled/")
    cases = [*product(["rings"], two_sided), *product(["communities"], labelled)]
    cases += product(["shuffles"], two_sided | labelled)

    rings, communities, shuffles = [], [], []
    for case in select(parser, [" ".join(case) for case in cases], args.only):
        study, name = case.split(" ", 1)
        if study == "communities":
            communities.append(community_row(labelled[name], [m for m in methods if m != "FRAUDAR"]))
            continue
        kind = "bipartite" if name in two_sided else "undirected"
        edges = tidy(read_pairs((labelled | two_sided)[name]), kind)
        if study == "rings":
            rings += ring_scores(name, edges, methods, args.seeds, args.every, args.uneven)
        else:
            shuffles.append(shuffle_row(name, edges, name in two_sided, args.shuffles))
    note = "The F1 of a ring's accounts against the best of the first ten groups (of the first three)."
    print(section("Planted rings", note, ring_rows(rings) if rings else []), end="")
    note = "Each community's best F1, among as many groups as there are communities, and at least ten."
    print(section("Labelled communities", note, communities), end="")
    print(section("Shuffled graphs", "Graphs with the same degrees and nothing to find.", shuffles), end="")
    return 0


if __name__ == "__main__":
    sys.exit(main())
