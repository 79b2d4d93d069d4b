"""Measure one job on one graph with gpeel or a Python library: python -m bench.worker TASK_AS_JSON

Each first does the job on a tiny graph, so that imports and kernel compilation are not timed.
"""

from __future__ import annotations

import dataclasses
import itertools
import json
import resource
import signal
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np

from .jobs import KINDS, decompose, fingerprint, result_rows
from .launch import peak_bytes
from .libraries import LIBRARIES
from .process import Run

_TINY = list(itertools.combinations(range(6), 2))


@dataclasses.dataclass
class Task:
    job: str
    path: str  # lines of "u v", as `graphs.write_edges` makes them
    threads: int
    side: str = ""
    library: str = "gpeel"
    options: dict[str, Any] = dataclasses.field(default_factory=dict)  # gpeel's
    hierarchy: bool = False
    recomputed: bool = False  # under the least memory_limit that is accepted
    answer: bool = True  # whether to hash the numbers
    limit: float = 0  # seconds after which Python code is stopped; 0 for never


class OutOfTime(BaseException):
    """Not an Exception, so that the code being timed cannot catch it by accident."""


def peak() -> int:
    return peak_bytes(resource.getrusage(resource.RUSAGE_SELF))


def worked() -> float:
    """The CPU seconds of all threads so far, less those that the kernels spent spinning idle."""
    waited = getattr(sys.modules.get("gpeel.backends._host"), "waited", float)
    return time.process_time() - waited()


@contextmanager
def stopped_after(seconds: float) -> Iterator[None]:
    """Raises OutOfTime then, or never if they are 0."""

    def stop(*_: object) -> None:
        raise OutOfTime

    signal.signal(signal.SIGALRM, stop)
    signal.setitimer(signal.ITIMER_REAL, seconds)
    try:
        yield
    finally:
        signal.setitimer(signal.ITIMER_REAL, 0)


def timed(task: Task, work: Callable[[], Any]) -> tuple[Any, float]:
    with stopped_after(task.limit):
        start = time.perf_counter()
        result = work()
        if task.library == "cugraph" or task.options.get("backend") == "cuda":
            import cupy

            cupy.cuda.runtime.deviceSynchronize()
        return result, time.perf_counter() - start


def measure_gpeel(task: Task) -> Run:
    import gpeel

    idle_peak = peak()
    options = {"threads": task.threads, **task.options}

    def read() -> Any:
        graph = gpeel.read(task.path, kind=KINDS[task.job], columns=(0, 1))
        assert graph.num_edges  # where CuPy is installed, the edges are sorted only when first needed
        return graph

    graph, read_seconds = timed(dataclasses.replace(task, limit=0), read)
    before = worked()
    if task.job == "count":
        counts, seconds = timed(task, lambda: gpeel.count_butterflies(graph, per=task.side, **options))
        run = Run(seconds, peak(), cpu_seconds=worked() - before)
        run.answer = int(counts["motifs"].sum()) // 2
        return run

    def numbers() -> Any:
        result = decompose(task.job, graph, task.side, **options)
        len(result.matrix if task.job == "dcore" else result.numbers)
        return result

    if task.recomputed:
        options["memory_limit"] = 1
    while True:
        try:
            result, seconds = timed(task, numbers)
            break
        except gpeel.MemoryLimitError as refusal:
            if not task.recomputed or (refusal.needed or 0) <= options["memory_limit"]:
                raise
            options["memory_limit"] = refusal.needed
            before = worked()
    run = Run(seconds, peak(), idle_peak=idle_peak, read_seconds=read_seconds)
    if task.hierarchy:
        nest = result.forest if task.job == "dcore" else result.hierarchy
        run.subgraphs, run.hierarchy_seconds = timed(task, lambda: len(nest().subgraphs))
        run.hierarchy_peak = peak()
    run.cpu_seconds, run.num_edges = worked() - before, graph.num_edges
    run.backend, run.method = result.backend, result.method
    run.motifs = graph.num_edges if task.job == "dcore" else int(result.num_motifs)
    if result.method == "hindex":
        run.rounds, run.passes = len(result.trace), float(result.trace["passes"].sum())
    if task.answer:
        run.answer = fingerprint(task.job, result_rows(result))
    return run


def measure_library(task: Task) -> Run:
    edges = np.loadtxt(task.path, dtype=np.int32, ndmin=2)
    work, to_rows = LIBRARIES[task.library][task.job](edges, task.threads)
    result, seconds = timed(task, work)
    return Run(seconds, peak(), fingerprint(task.job, to_rows(result)))


def main(task: Task) -> Run:
    measure = measure_gpeel if task.library == "gpeel" else measure_library
    tiny = Path("tiny.txt")
    tiny.write_text("".join(f"{u} {v}\n" for u, v in _TINY))
    measure(dataclasses.replace(task, path=str(tiny), limit=0))
    try:
        return measure(task)
    except OutOfTime:
        return Run(task.limit, peak())


if __name__ == "__main__":
    print(json.dumps(dataclasses.asdict(main(Task(**json.loads(sys.argv[1]))))))
