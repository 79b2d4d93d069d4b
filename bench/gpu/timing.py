"""On a real GPU: `cuda` against `cpu` and cuGraph, with the answers compared."""

from __future__ import annotations

import time
from collections.abc import Callable
from functools import partial
from importlib import import_module
from typing import Any

import gpeel
from gpeel.backends import open_backend

from ..graphs import Case
from ..jobs import KINDS, as_graph, decompose, fingerprint, result_rows
from ..libraries import LIBRARIES
from ..text import figure, progress, section

REPEATS = 3


def has_gpu() -> bool:
    return open_backend("auto").name == "cuda"


def _best(work: Callable[[], Any]) -> tuple[Any, float]:
    """The first call also compiles the kernels and copies the graph to the device."""
    result, seconds = work(), []
    for _ in range(REPEATS):
        import_module("cupy").cuda.Device().synchronize()
        start = time.perf_counter()
        result = work()
        import_module("cupy").cuda.Device().synchronize()
        seconds.append(time.perf_counter() - start)
    return result, min(seconds)


def _time_case(case: Case) -> dict[str, tuple[float, int]]:
    """Each program's seconds and answer."""
    edges, found = case.edges(), {}
    graph = as_graph(KINDS[case.job], edges)
    if case.job == "count":
        for backend in "cpu", "cuda":
            counts, seconds = _best(partial(gpeel.count_butterflies, graph, case.side, backend=backend))
            found[backend] = seconds, int(counts["motifs"].sum())
        return found
    for name, backend, method in (
        ("cpu", "cpu", "auto"),
        ("cuda", "cuda", "auto"),
        ("cuda peel", "cuda", "peel"),
    ):
        result, seconds = _best(
            partial(decompose, case.job, graph, case.side, backend=backend, method=method)
        )
        found[name] = seconds, fingerprint(case.job, result_rows(result))
    if case.job in LIBRARIES["cugraph"]:
        try:
            work, to_rows = LIBRARIES["cugraph"][case.job](edges, 1)
        except ImportError:
            return found
        result, seconds = _best(work)
        found["cuGraph"] = seconds, fingerprint(case.job, to_rows(result))
    return found


def time_cases(cases: list[Case]) -> tuple[str, bool]:
    """The table, and whether all the answers agree."""
    rows: list[dict[str, object]] = []
    for case in cases:
        progress(str(case))
        found = _time_case(case)
        wrong = [name for name, (_, answer) in found.items() if answer != found["cpu"][1]]
        rows.append(
            {"job": case.job, "graph": case.graph, "differs from cpu": ", ".join(wrong)}
            | {"cpu / cuda": figure(found["cpu"][0] / found["cuda"][0])}
            | {name: figure(seconds) for name, (seconds, _) in found.items()}
        )
    cuda = import_module("cupy").cuda
    name = cuda.runtime.getDeviceProperties(cuda.Device().id)["name"].decode()
    note = f"On {name}: the least of {REPEATS} runs, from the graph in that backend's memory to the numbers."
    return section("Seconds", note, rows), not any(row["differs from cpu"] for row in rows)
