"""Run gpeel and its peers on one case, in turn, and check that their answers agree."""

from __future__ import annotations

import math
import statistics
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from importlib.util import find_spec
from pathlib import Path
from typing import TypeAlias

from .graphs import Case, EdgeFile
from .libraries import LIBRARIES
from .process import Failed, Run, run_worker
from .programs import PROGRAMS, run_program

SLOW = 2  # seconds; a peer or a slow contestant that takes longer is not repeated
METHODS = ("peel", "hindex")
CORE_PEERS = {"igraph": "igraph", "NetworKit": "networkit"}
LIMIT_TIMES = 50

Measure: TypeAlias = Callable[..., Run]


@dataclass
class Settings:
    programs: dict[str, Path]  # by job
    threads: int
    repeats: int
    partitions: int  # PBNG's
    limit: int  # seconds allowed to each of the slow contestants, at least
    gpu: bool
    limit_times: int = LIMIT_TIMES  # and as a multiple of the cpu backend's time on the case
    baseline: Path | None = None  # another checkout of gpeel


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
        return name in self.runs and all(run.answer is not None for run in self.runs[name])

    @property
    def peer(self) -> str | None:
        """The fastest peer."""
        names = [*CORE_PEERS, PROGRAMS[self.case.job][1]]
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
    """`with_python` adds the numpy backend and NetworkX."""
    worker = partial(run_worker, job=case.job, side=case.side, path=str(graph.path), threads=settings.threads)
    result = Result(case, graph.num_edges)
    for _ in range(settings.repeats):
        for name, measure in _whole_jobs(worker, settings).items():
            result.attempt(name, measure)
        others = _peers(worker, case, graph, settings)
        if "cpu" in result.runs:
            first = result.runs["cpu"][0]
            limit = max(settings.limit, math.ceil(settings.limit_times * first.seconds))
            others |= _slow(partial(worker, limit=limit), case, first.method, with_python)
        for name, measure in others.items():
            if name not in result.runs or (result.finished(name) and result.median(name) <= SLOW):
                result.attempt(name, measure)
    return result


def _whole_jobs(worker: Measure, settings: Settings) -> dict[str, Measure]:
    """The runs that go on to the hierarchy, and are always repeated."""
    cpu = partial(worker, options={"backend": "cpu"}, hierarchy=True)
    measures: dict[str, Measure] = {"cpu": cpu}
    if settings.baseline:
        measures["baseline"] = partial(cpu, checkout=settings.baseline)
    if settings.threads > 1:
        measures["one thread"] = partial(cpu, threads=1)
    if settings.gpu:
        measures["cuda"] = partial(cpu, options={"backend": "cuda"})
    return measures


def _peers(worker: Measure, case: Case, graph: EdgeFile, settings: Settings) -> dict[str, Measure]:
    job = case.job
    libraries = {**CORE_PEERS, **({"cuGraph": "cugraph"} if settings.gpu else {})}
    peers: dict[str, Measure] = {
        name: partial(worker, library=module) for name, module in libraries.items() if _offers(module, job)
    }
    if job in settings.programs:
        peers[PROGRAMS[job][1]] = partial(
            run_program, settings.programs[job], job, case.side, graph, settings.threads, settings.partitions
        )
    return peers


def _slow(worker: Measure, case: Case, auto: str, with_python: bool) -> dict[str, Measure]:
    """The contestants that are stopped at a time limit. `auto` is the method that the cpu backend picked."""
    measures: dict[str, Measure] = {}
    if case.job != "count":
        for method in METHODS:
            if method != auto:
                measures[method] = partial(worker, options={"backend": "cpu", "method": method})
    if case.job not in ("core", "dcore", "count"):  # those store nothing
        measures["recomputed"] = partial(worker, options={"backend": "cpu"}, recomputed=True)
    if with_python:
        measures["numpy"] = partial(worker, options={"backend": "numpy"})
        if _offers("networkx", case.job):
            measures["NetworkX"] = partial(worker, library="networkx")
    return measures


def _offers(module: str, job: str) -> bool:
    return job in LIBRARIES[module] and find_spec(module) is not None
