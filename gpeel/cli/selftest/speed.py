"""`gpeel selftest --speed`: seconds on generated graphs, for each backend and for cuGraph."""

from __future__ import annotations

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial
from typing import Any

import gpeel

from ... import generate
from ...arrays import allocator

EDGES, REPEATS = 2_000_000, 2
TRUSS_K = 5
ABOUT = (
    "Seconds from the graph in memory to the numbers, on R-MAT and on a skewed bipartite graph of {edges:,} edges: "
    f"the least of {REPEATS} runs, after one that compiles and copies."
)
ABOUT_CUGRAPH = f"cuGraph has no truss numbers, so it is timed on the {TRUSS_K}-truss alone."


def _seconds(work: Callable[[], Any], on_gpu: bool) -> float:
    seconds = []
    for _ in range(1 + REPEATS):
        start = time.perf_counter()
        work()
        if on_gpu:
            sys.modules["cupy"].cuda.Device().synchronize()
        seconds.append(time.perf_counter() - start)
    return min(seconds[1:])


def _by_cugraph(graph: gpeel.Graph) -> dict[str, Callable[[], Any]]:
    with suppress(ImportError):
        cugraph, theirs = allocator.import_rapids("cugraph"), graph.to_cugraph()
        # Every edge is stored both ways, so the out-degree alone is the degree.
        return {
            "core": lambda: cugraph.core_number(theirs, degree_type="outgoing"),
            "truss": lambda: cugraph.k_truss(theirs, TRUSS_K),
        }
    return {}


def timings(backends: list[str]) -> Iterator[tuple[str, dict[str, float]]]:
    """Each job, and the seconds of each program that has it."""
    plain = gpeel.Graph(generate.rmat(EDGES))
    two_sided = gpeel.BipartiteGraph(generate.skewed_bipartite(EDGES))
    peer = _by_cugraph(plain) if "cuda" in backends else {}
    for job, graph in {"core": plain, "truss": plain, "tip": two_sided, "wing": two_sided}.items():
        call = partial(getattr(gpeel, job), graph, progress=False)
        found = {name: _seconds(partial(call, backend=name), name == "cuda") for name in backends}
        yield job, found | ({"cuGraph": _seconds(peer[job], True)} if job in peer else {})
