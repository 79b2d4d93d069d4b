"""A partitioned graph on local workers against one thread: memory, CPU seconds, the critical path. Prints Markdown."""

from __future__ import annotations

import logging
import multiprocessing
import re
import sys
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from concurrent.futures import ProcessPoolExecutor
from importlib import import_module
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import gpeel
from gpeel import generate

from .text import figure, new_parser, positive, progress, section, select

FILES = 32
# Each job, and the file in the folder that it runs on, or else what makes its graph from a number of edges.
CASES: dict[str, tuple[str, str | Callable[[int], Any]]] = {
    "truss fb100": ("truss", "fb100"),
    "core fb100": ("core", "fb100"),
    "tip skewed": ("tip", lambda edges: generate.skewed_bipartite(edges, seed=1)),
    "wing skewed": ("wing", lambda edges: generate.skewed_bipartite(edges, seed=1)),
    "truss rmat": ("truss", lambda edges: generate.rmat(edges // 10, seed=1)),
}


def peak() -> int:
    """Of this process, in MB."""
    return int(re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())[0]) // 1024


def apart(function: Callable[..., Any], *arguments: Any) -> Any:
    """In a new process, whose peak is its own."""
    with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
        return pool.submit(function, *arguments).result()


def file_of(name: str, folder: Path) -> Path | None:
    return next((folder / "undirected").glob(f"{CASES[name][1]}.*"), None)


def lay_out(name: str, folder: Path, edges: int, target: str) -> None:
    """With ids and rows shuffled, so that neither says where a node belongs."""
    source, random = CASES[name][1], np.random.default_rng(0)
    made = (
        source(edges) if callable(source) else gpeel.read(str(file_of(name, folder)), "undirected").to_frame()
    )
    pairs = made.to_numpy()[random.permutation(len(made))]
    for at, part in enumerate(np.array_split(random.permutation(pairs.max() + 1)[pairs], FILES)):
        pd.DataFrame(part, columns=["source", "target"]).to_parquet(f"{target}/part-{at}.parquet")


def digest(rows: pd.DataFrame) -> pd.Series:
    """The same for the same rows in any order."""
    return pd.Series([int(pd.util.hash_pandas_object(rows, index=False).sum()) % 2**32])


def decomposed(folder: str, job: str, **where: Any) -> Any:
    graph = gpeel.read(
        folder, "bipartite" if job in ("tip", "wing") else "undirected", client=where.get("client")
    )
    return getattr(gpeel, job)(graph, backend="cpu", **where)


def alone(folder: str, job: str) -> dict[str, Any]:
    started = time.process_time()
    total = digest(decomposed(folder, job, threads=1, method="peel").to_frame()).sum()
    return {"digest": total, "cpu": time.process_time() - started, "peak": peak()}


def together(folder: str, job: str, workers: int, hierarchy: bool) -> dict[str, Any]:
    from .chains import Chains

    distributed = import_module("distributed")
    cluster = distributed.LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        silence_logs=logging.CRITICAL,
    )
    with cluster, distributed.Client(cluster) as client, Chains(client) as chains:

        def spent() -> float:
            return time.process_time() + sum(client.run(lambda: time.process_time()).values())

        # An idle worker has imported gpeel and no more. So these functions go by value, without this module.
        client.run(exec, "import gpeel")
        status = "/proc/self/status"

        def peaks() -> int:
            texts = client.run(lambda: Path(status).read_text()).values()
            return max(int(re.findall(r"VmHWM:\s*(\d+)", text)[0]) for text in texts) // 1024

        idle, before, started = peaks(), spent(), time.perf_counter()
        result = decomposed(folder, job, client=client)
        total = result.to_frame().map_partitions(digest, meta=(None, "int64")).sum().compute()
        if hierarchy:
            progress(repr(result.hierarchy()))
        found = {"digest": total % 2**32, "cpu": spent() - before, "seconds": time.perf_counter() - started}
        found |= {"worker": peaks(), "idle": idle, "client": peak(), "trace": result.trace}
        found["chain"], found["steps"] = chains.longest()
        return found


def measure(name: str, args: Any) -> tuple[str, bool]:
    job, rows, held = CASES[name][0], [], 0
    with tempfile.TemporaryDirectory(suffix=".parquet") as folder:
        apart(lay_out, name, args.folder, args.edges, folder)
        one = apart(alone, folder, job)
        for workers in args.workers:
            run = apart(together, folder, job, workers, args.hierarchy)
            before, held = held, run["worker"] - run["idle"]
            rows.append(
                {
                    "workers": workers,
                    "worker, MB": f"{run['worker']:,}",
                    "less idle": f"{held:,}",
                    "times less": f"{before / max(held, 1):.2f}" if before else "",
                    "client, MB": f"{run['client']:,}",
                    "CPU / alone": figure(run["cpu"] / one["cpu"]),
                    "chain / alone": figure(run["chain"] / one["cpu"]),
                    "seconds": figure(run["seconds"]),
                    "rounds": len(run["trace"]),
                    "MB sent in them": figure(run["trace"]["bytes_sent"].sum() / 1e6),
                    "equal": "yes" if run["digest"] == one["digest"] else "NO",
                }
            )
            progress(f"{name}: {' '.join(map(str, rows[-1].values()))}")
            steps = Counter(run["steps"]).most_common(args.steps)
            if steps:
                progress(", ".join(f"{step} {seconds:.1f}" for step, seconds in steps))
    note = f"One thread's `peel`, from the same files: {figure(one['cpu'])} CPU seconds, {one['peak']:,} MB."
    return section(name, note, rows), all(row["equal"] == "yes" for row in rows)


def main(argv: list[str] | None = None) -> int:
    parser = new_parser("bench.cluster", __doc__, "wing|core")
    add = parser.add_argument
    add("folder", type=Path, help="as for python -m bench; without undirected/fb100, its cases are left out")
    add("--workers", type=positive, nargs="+", default=[2, 4, 8], metavar="N", help="processes of one thread")
    add("--edges", type=positive, default=20_000_000, help="of the skewed graph; R-MAT has a tenth as many")
    add("--hierarchy", action="store_true", help="also build the hierarchy on the workers")
    add(
        "--steps", type=positive, default=0, metavar="N", help="also print the N kinds of task that cost most"
    )
    args = parser.parse_args(argv)
    names = [name for name, (_, source) in CASES.items() if callable(source) or file_of(name, args.folder)]
    equal = True
    for name in select(parser, names, args.only):
        table, agrees = measure(name, args)
        print(table, end="", flush=True)
        equal &= agrees
    return int(not equal)


if __name__ == "__main__":
    sys.exit(main())
