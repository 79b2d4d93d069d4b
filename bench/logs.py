"""Groups in logs: planted rings, shuffled logs, other people's labels, and growth. Prints Markdown.

Lockstep is as in Beutel et al., "CopyCatch", WWW 2013.
"""

from __future__ import annotations

import resource
import subprocess
import sys
import time
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from importlib.util import find_spec
from itertools import product
from multiprocessing import get_context
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any, NamedTuple, TypeAlias

import numpy as np
import pandas as pd

import gpeel
from gpeel.arrays import Array

from . import recovery
from .text import figure, megabytes, new_parser, positive, progress, section, select

# A log with ids from 0, its kind and how many groups to give. A group is its accounts.
Method: TypeAlias = Callable[[pd.DataFrame, str, int], list[Array]]
HOUR, DAY = 3600, 86400


class Ring(NamedTuple):
    window: int
    share: float  # of the ring's items that each member acts on
    popular: bool = True  # among the 100 items with most accounts; else any with three
    hijacked: bool = True  # accounts drawn by their activity; else new ones
    cover: int = 0  # ordinary actions for each of the ring's
    at_once: bool = False


RINGS = {
    "plain": Ring(DAY, 0.8, popular=False, hijacked=False),
    "an hour": Ring(HOUR, 0.7),
    "three days": Ring(3 * DAY, 0.7),
    "camouflage": Ring(DAY, 0.7, hijacked=False, cover=2),
    "one burst": Ring(6 * HOUR, 0.7, at_once=True),
    "faint": Ring(DAY, 0.35, cover=1),
}


def plant(log: pd.DataFrame, ring: Ring, rng: np.random.Generator) -> tuple[pd.DataFrame, list[Array]]:
    """Three rings of 15 to 40 accounts on 8 to 20 items, each at a time when it was in use, and their accounts."""
    reach = log.drop_duplicates(["account", "item"])["item"].value_counts()
    eligible = reach.index[:100] if ring.popular else reach.index[reach >= 3]
    activity, parts, truth = np.bincount(log["account"]).astype(float), [log], list[Array]()
    for size in rng.integers(15, 41, 3):
        members = len(activity) + sum(map(len, truth)) + np.arange(size)
        if ring.hijacked:
            members = rng.choice(len(activity), size, replace=False, p=activity / activity.sum())
            activity[members] = 0
        used = log[log["item"].isin(rng.choice(eligible, rng.integers(8, 21), replace=False))]
        slots = used.groupby("item").sample(random_state=rng)[["item", "time"]]
        slots = slots.assign(time=slots["time"].max()) if ring.at_once else slots
        rows = pd.DataFrame({"account": members}).merge(slots, how="cross")
        rows = rows[rng.random(len(rows)) < ring.share]
        rows = rows.assign(time=rows["time"] + rng.integers(ring.window, size=len(rows)))
        if "rating" in log:
            rows["rating"] = log["rating"].agg(str(rng.choice(["min", "max"])))
        cover = log.sample(ring.cover * len(rows), replace=True, random_state=rng)
        parts += [rows, cover.assign(account=np.tile(rows["account"], ring.cover))]
        truth.append(rows["account"].unique())
    planted = pd.concat(parts, ignore_index=True)
    names = rng.permutation(planted["account"].max() + 1)
    return planted.assign(account=names[planted["account"]]), [names[members] for members in truth]


def find(log: pd.DataFrame, kind: str, n: int, threads: int = 1) -> gpeel.Groups:
    named: dict[str, Any] = {name: name for name in ("time", "rating") if name in log}
    return gpeel.find_groups(
        gpeel.Events(log, kind, columns=("account", "item"), **named), n, threads=threads
    )


def accounts_of(found: gpeel.Groups) -> list[Array]:
    return [recovery.own_side(rows) for _, rows in found.to_frame().groupby("rank")]


def by_events(log: pd.DataFrame, kind: str, n: int) -> list[Array]:
    return accounts_of(find(log, kind, n))


def on_graph(method: recovery.Method, log: pd.DataFrame, kind: str, n: int) -> list[Array]:
    edges = log[["account", "item"]].to_numpy()
    if kind != "bipartite":
        edges = np.sort(edges[edges[:, 0] != edges[:, 1]], axis=1)
    return method(np.unique(edges, axis=0), kind == "bipartite", n)


def by_mzoom(jar: Path, measure: str, log: pd.DataFrame, kind: str, n: int) -> list[Array]:
    """On the tensor of counts by account, item, day and rating. A block costs a pass, so 150 are the most."""
    modes = ["account", "item", *(name for name in ("time", "rating") if name in log)]
    cells = (
        (log.assign(time=log["time"] // DAY) if "time" in log else log)[modes].value_counts().reset_index()
    )
    with TemporaryDirectory() as folder:
        cells.to_csv(tensor := Path(folder, "tensor.csv"), header=False, index=False)
        command = ["java", "-cp", jar, "mzoom.MZoom", tensor, folder, len(modes), measure, min(n, 150)]
        subprocess.run([*map(str, command)], check=True, capture_output=True)
        paths = sorted(Path(folder).glob("block_*.tuples"), key=lambda path: int(path.stem[6:]))
        blocks = [pd.read_csv(path, header=None) for path in paths if path.stat().st_size]
    return [np.unique(block.iloc[:, : 1 if kind == "bipartite" else 2]) for block in blocks]


def ring_rows(
    logs: dict[str, pd.DataFrame], methods: dict[str, Method], seeds: int
) -> list[dict[str, object]]:
    records = []
    for (name, log), (at, case), seed in product(logs.items(), enumerate(RINGS), range(seeds)):
        progress(f"{name}: {case}, seed {seed}")
        planted, truth = plant(log, RINGS[case], np.random.default_rng([at, seed]))
        for method, search in methods.items():
            started = time.perf_counter()
            f1 = recovery.best_f1(search(planted, "bipartite", 10), truth)
            records.append(("all", name, case, method, f1, time.perf_counter() - started))
    table = pd.DataFrame(records, columns=["all", "log", "rings", "method", "f1", "seconds"])
    rows: list[dict[str, object]] = [
        {"cases": value}
        | {method: f"{f1:.2f}" for method, f1 in part.groupby("method", sort=False)["f1"].mean().items()}
        for column in ("all", "log", "rings")
        for value, part in table.groupby(column, sort=False)
    ]
    seconds = table.groupby("method", sort=False)["seconds"].mean()
    return [*rows, {"cases": "seconds a case"} | {method: figure(each) for method, each in seconds.items()}]


def alarm_row(name: str, log: pd.DataFrame, seeds: int) -> dict[str, object]:
    """Times are dealt again within each item; or accounts within each 200 events."""
    log, timed, groups = log.sort_values("time", kind="stable", ignore_index=True), 0, 0
    for seed in range(seeds):
        mixed = log.sample(frac=1, random_state=seed)
        by_item, by_run = (
            mixed.sort_values("item", kind="stable"),
            mixed.iloc[np.argsort(mixed.index // 200, kind="stable")],
        )
        untimed = log.sort_values("item").assign(time=by_item["time"].to_numpy())
        timed += find(untimed, "bipartite", 50).table["window"].count()
        groups += len(find(log.assign(account=by_run["account"].to_numpy()), "bipartite", 50))
    return {
        "log": name,
        "shuffles": seeds,
        "timed groups, times shuffled": timed,
        "groups, accounts shuffled": groups,
    }


def label_rows(
    name: str, log: pd.DataFrame, labels: pd.DataFrame, kind: str, methods: dict[str, Method]
) -> list[dict[str, object]]:
    """The first ten groups count; or, if rings are reported, all of ten or more among the labelled accounts."""
    bad, rows = labels["bad"] == 1, list[dict[str, object]]()
    rings = [ring.index for _, ring in labels.groupby("ring") if len(ring) >= 10] if "ring" in labels else []
    log = log[log["account"].isin(labels.index) & log["item"].isin(labels.index)] if rings else log
    for method, search in methods.items():
        progress(f"{name}: {method}")
        groups = search(log, kind, 2000 if rings else 10)
        flagged = bad[bad.index.isin(np.concatenate([[], *(g for g in groups if len(g) >= 10 or not rings)]))]
        row: dict[str, object] = {"log": name, "method": method, "precision": f"{flagged.mean():.2f}"}
        row["recall"] = f"{flagged.sum() / bad.sum():.2f}"
        if rings:
            matched = sum(recovery.best_f1(groups, [ring.to_numpy()]) >= 0.8 for ring in rings)
            row["rings matched"] = f"{matched} of {len(rings)}"
        if search is by_events and kind == "bipartite":
            ranks = (
                find(log, kind, 200).scores().set_index("node")["score"].reindex(bad.index).fillna(0).rank()
            )
            row["AUC"] = f"{(ranks[bad].mean() - (bad.sum() + 1) / 2) / (~bad).sum():.3f}"
        rows.append(row)
    return rows


def random_log(size: int) -> pd.DataFrame:
    """Power-law activity on both sides, over two years, with ratings from 1 to 5."""
    rng, edges = np.random.default_rng(1), gpeel.generate.skewed_bipartite(size, seed=1)
    values = {
        "time": 1_700_000_000 + rng.integers(730 * DAY, size=len(edges)),
        "rating": rng.integers(1, 6, len(edges)),
    }
    return edges.set_axis(["account", "item"], axis=1).assign(**values).sort_values("time", ignore_index=True)


def _timed(size: int, plain: bool) -> tuple[float, int, float]:
    log, truth = plant(random_log(size), RINGS["an hour"], np.random.default_rng(1))
    started = time.perf_counter()
    found = (
        gpeel.find_groups(gpeel.BipartiteGraph(log[["account", "item"]]), threads=2)
        if plain
        else find(log, "bipartite", 10, 2)
    )
    len(found.table)
    seconds, peak = time.perf_counter() - started, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    return (
        seconds,
        peak * (1 if sys.platform == "darwin" else 1024),
        recovery.best_f1(accounts_of(found), truth),
    )


def growth_row(size: int) -> dict[str, object]:
    row: dict[str, object] = {"events": f"{size:,}"}
    for name, plain in ("graph", True), ("log", False):
        with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
            seconds, peak, f1 = fresh.submit(_timed, size, plain).result()
        row |= {f"{name} s": figure(seconds), f"{name} MB": megabytes(peak), f"{name} F1": f"{f1:.2f}"}
    return row


def main(argv: list[str] | None = None) -> int:
    parser = new_parser("bench.logs", __doc__, "rings otc|labels")
    add = parser.add_argument
    add("folder", type=Path, help="with logs/NAME.csv[.gz], and perhaps logs/NAME-labels.csv[.gz]")
    add("--seeds", type=positive, default=1, metavar="N", help="plantings and shuffles of each (default 1)")
    add("--mzoom", type=Path, metavar="JAR", help="M-Zoom's, which is run with java")
    add(
        "--bipartite",
        nargs="*",
        default=["amazon"],
        metavar="NAME",
        help="labelled logs that are not directed",
    )
    add("--events", type=positive, default=10**7, metavar="N", help="growth is timed on N and a tenth of it")
    args = parser.parse_args(argv)
    methods: dict[str, Method] = {
        "Events": by_events,
        "the graph alone": partial(on_graph, recovery.by_groups),
    }
    methods |= {"Leiden": partial(on_graph, recovery.by_leiden)} if find_spec("igraph") else {}
    methods |= {
        f"M-Zoom {each}": partial(by_mzoom, args.mzoom.resolve(), each)
        for each in ("geo", "susp")
        if args.mzoom
    }
    tables = {
        path.name.partition(".")[0]: pd.read_csv(path) for path in sorted(args.folder.glob("logs/*.csv*"))
    }
    timed = [name for name, log in tables.items() if "time" in log]
    cases = [
        *product(["rings", "shuffles"], timed),
        *(("labels", n) for n in tables if f"{n}-labels" in tables),
    ]
    chosen = [case.split() for case in select(parser, [*map(" ".join, cases), "growth skewed"], args.only)]

    def names(study: str) -> list[str]:
        return [name for each, name in chosen if each == study]

    if names("rings"):
        rows = ring_rows({name: tables[name] for name in names("rings")}, methods, args.seeds)
        print(
            section(
                "Planted rings", "The F1 of a ring's accounts against the best of the first ten groups.", rows
            ),
            end="",
        )
    rows = [alarm_row(name, tables[name], args.seeds) for name in names("shuffles")]
    print(
        section(
            "Shuffled logs", "Groups among the first 50, where there is nothing of the kind to find.", rows
        ),
        end="",
    )
    kinds = {name: "bipartite" if name in args.bipartite else "directed" for name in names("labels")}
    rows = [
        row
        for name, kind in kinds.items()
        for row in label_rows(
            name, tables[name], tables[f"{name}-labels"].set_index("account"), kind, methods
        )
    ]
    print(section("Labels", "Precision and recall count labelled accounts only.", rows), end="")
    rows = [growth_row(size) for size in (args.events // 10, args.events) if names("growth")]
    print(
        section("Growth", "From a frame to the table, on two threads, with the process's peak.", rows), end=""
    )
    return 0


if __name__ == "__main__":
    sys.exit(main())
