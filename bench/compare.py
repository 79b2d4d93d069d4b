"""Run gpeel and its peers on one case, in turn, and check that their answers agree."""

from __future__ import annotations

import statistics
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec
from pathlib import Path

from .graphs import Case, EdgeFile
from .libraries import LIBRARIES
from .process import Failed, Run, run_worker
from .programs import PROGRAMS, run_program

SLOW = 2  # seconds; a peer, or the numpy backend, that takes longer is not repeated
METHODS = ("peel", "hindex")
CORE_PEERS = {"igraph": "igraph", "NetworKit": "networkit"}


@dataclass
class Settings:
    programs: dict[str, Path]  # by job
    threads: int
    repeats: int
    partitions: int  # PBNG's
    limit: int  # seconds allowed to each of the slow contestants
    gpu: bool


@dataclass
class Result:
    """Every run of one case, by contestant: a backend, a method or a peer."""

    case: Case
    num_edges: int
    runs: dict[str, list[Run]] = field(default_factory=dict)
    failures: dict[str, str] = field(default_factory=dict)

    def median(self, name: str, what: str = "seconds") -> float:
        return statistics.median(getattr(run, what) for run in self.runs[name])

    def finished(self, name: str) -> bool:
        return name in self.runs and self.runs[name][0].answer is not None

    @property
    def peer(self) -> str | None:
        """The fastest peer."""
        names = CORE_PEERS if self.case.job == "core" else [PROGRAMS[self.case.job][1]]
        return min((name for name in names if name in self.runs), key=self.median, default=None)

    def agrees(self, name: str) -> bool:
        """Whether every finished run gave the first answer of the cpu backend."""
        return all(run.answer in (None, self.runs["cpu"][0].answer) for run in self.runs[name])

    @property
    def problems(self) -> list[str]:
        lines = [f"{self.case}: {name} failed: {why}" for name, why in self.failures.items()]
        if "cpu" in self.runs:
            wrong = [name for name in self.runs if not self.agrees(name)]
            lines += [f"{self.case}: {name} gave other numbers than the first cpu run" for name in wrong]
        return lines

    def attempt(self, name: str, measure: Callable[[], Run]) -> None:
        if name not in self.failures:
            try:
                run = measure()
            except Failed as error:
                self.failures[name] = str(error)
            else:
                self.runs.setdefault(name, []).append(run)


def compare(case: Case, graph: EdgeFile, settings: Settings, with_python: bool) -> Result:
    """`with_python` adds the slow contestants: the numpy backend, NetworkX, and recomputing instances."""
    job = case.job
    worker = partial(run_worker, job=job, side=case.side, path=str(graph.path), threads=settings.threads)
    backends = ["cpu", "cuda"] if settings.gpu else ["cpu"]
    libraries = {**CORE_PEERS, **({"cuGraph": "cugraph"} if settings.gpu else {})}
    peers = {
        name: partial(worker, library=module) for name, module in libraries.items() if _offers(module, job)
    }
    if job in settings.programs:
        peers[PROGRAMS[job][1]] = partial(
            run_program, settings.programs[job], job, case.side, graph, settings.threads, settings.partitions
        )

    if with_python:
        peers["numpy"] = partial(worker, options={"backend": "numpy"}, limit=settings.limit)

    result = Result(case, graph.num_edges)
    for _ in range(settings.repeats if case.source else 1):
        for backend in backends:
            result.attempt(backend, partial(worker, options={"backend": backend}, hierarchy=True))
        for name, measure in peers.items():
            if name not in result.runs or result.median(name) <= SLOW:
                result.attempt(name, measure)

    if job != "count" and "cpu" in result.runs:
        for method in METHODS:
            if method != result.runs["cpu"][0].method:
                result.attempt(method, partial(worker, options={"backend": "cpu", "method": method}))
    if with_python:
        if _offers("networkx", job):
            result.attempt("NetworkX", partial(worker, library="networkx", limit=settings.limit))
        if job not in ("core", "count"):
            result.attempt(
                "recomputed",
                partial(worker, options={"backend": "cpu"}, recomputed=True, limit=settings.limit),
            )
    return result


def _offers(module: str, job: str) -> bool:
    return job in LIBRARIES[module] and find_spec(module) is not None
