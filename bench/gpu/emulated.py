"""Running a job through the `cuda` backend on the emulator, and gathering the counts of its launches."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from copy import copy
from dataclasses import dataclass, field
from importlib import import_module
from typing import Any
from unittest.mock import patch

import numpy as np

import gpeel
from gpeel.arrays import Array, on_device, to_host
from gpeel.backends import Tally, open_backend
from gpeel.backends.cuda import CudaBackend
from gpeel.backends.structs import Struct

from ..jobs import as_graph, decompose
from .cases import EDGES_PER_MULTIPROCESSOR, MULTIPROCESSORS, RESIDENT_BLOCKS, Trial

METHODS = ("hindex", "peel")
# At full size, a kernel's first calls and a peel's first steps are emulated, and the `cpu` backend does the rest.
FULL_CALLS, FULL_STEPS = 2, 24


@dataclass
class Measured:
    trial: Trial
    method: str
    edges: int
    launches: list[Any] = field(default_factory=list)  # Counts, of tests/gpu/emulator/counting.py
    programs: set[Any] = field(default_factory=set)
    agrees: bool = True  # with the `cpu` backend


@contextmanager
def device(counted: Callable[[Any], None], multiprocessors: int, traced: bool, **state: Any) -> Iterator[Any]:
    """The stand-ins, with the backend's own block size and thresholds."""
    with import_module("tests.gpu.standins").installed(
        production=True,
        multiprocessors=multiprocessors,
        resident_blocks=RESIDENT_BLOCKS,
        counted=counted,
        traced=traced,
        **state,
    ) as ledger:
        yield ledger


def answer(trial: Trial, graph: Any, backend: str, method: str) -> list[Any]:
    if trial.job == "census":
        return [*gpeel.count_motifs(graph, by=None, backend=backend).values()]
    if trial.job == "count":
        counts = gpeel.count_butterflies(graph, per=trial.side, backend=backend)
        return counts["motifs"].to_numpy().tolist()  # type: ignore[index]
    result = decompose(trial.job, graph, trial.side, backend=backend, method=method)
    return [to_host(result.numbers).tolist(), len(result.hierarchy())]


def measure(trial: Trial, shrink: int) -> Iterator[Measured]:
    edges = trial.edges()
    expected = answer(trial, as_graph(trial.kind, edges), "cpu", "peel")
    calls: Counter[str] = Counter()
    for method in ("",) if trial.job in ("count", "census") else METHODS:
        found = Measured(trial, method, len(edges))
        with _sampled(found, calls, shrink) if trial.full else _whole(found) as ledger:
            found.agrees = answer(trial, as_graph(trial.kind, edges), "cuda", method) == expected
            found.programs = ledger.programs
        yield found


def _whole(found: Measured) -> Any:
    return device(found.launches.append, max(1, found.edges // EDGES_PER_MULTIPROCESSOR), traced=True)


class _Enough(Exception):
    pass


@contextmanager
def _sampled(found: Measured, calls: Counter[str], shrink: int) -> Iterator[Any]:
    """Both backends run one source on one state, so the `cpu` backend can take over even in the middle of a peel."""
    launch, cpu, steps = CudaBackend.launch, open_backend("cpu"), 0

    def counted(counts: Any) -> None:
        nonlocal steps
        found.launches.append(counts)
        if (steps := steps + 1) == FULL_STEPS:
            raise _Enough

    def either(backend: CudaBackend, job: str, /, **fields: Any) -> None:
        nonlocal steps
        calls[job] += 1
        steps = 0
        if calls[job] <= FULL_CALLS:
            with suppress(_Enough):
                return launch(backend, job, **fields)
        return cpu.launch(job, **{name: _on_host(value) for name, value in fields.items()})

    with (
        device(counted, max(1, MULTIPROCESSORS // shrink), traced=False) as ledger,
        patch.object(CudaBackend, "launch", either),
    ):
        yield ledger


def _on_host(value: Any) -> Any:
    """The same memory, as NumPy arrays."""
    if isinstance(value, Struct | Tally):
        value = copy(value)
        vars(value).update({name: _on_host(part) for name, part in vars(value).items()})
    return import_module("tests.gpu.standins.arrays").unwrap(value) if on_device(value) else value


def accesses(counts: Any) -> int:
    by_block: Array = counts.by_block
    return int(np.sum(by_block))
