"""The checkpoints from which a stopped run resumes."""

from __future__ import annotations

import os
import time
from collections.abc import Callable
from os import PathLike
from typing import Any, Generic, TypeVar

from ..engine import Run
from ..engine.job import Job
from ..graphs import BaseGraph
from ..graphs.storage import fingerprint
from ..interface.errors import InputError
from ..interface.records import inner
from .files import damage_reported, read_file, restored, write_file
from .record import ResultRecord
from .result import Result

# A checkpoint is written after the first round, then this often, or less often if writing is slow.
CHECKPOINT_SECONDS = 30.0

R = TypeVar("R", bound=ResultRecord)


class Checkpoints(Generic[R]):
    """A run's `resume` and `checkpoint` options. A checkpoint file that exists already is resumed from."""

    def __init__(self, kind: type[R], job: Job, run: Run) -> None:
        self._path, earlier = run.options.get("checkpoint"), run.options.get("resume")
        self._next = 0.0
        self.earlier: R | None = None
        if self._path is not None:
            from ..io import check_destination, is_stream

            check_destination(self._path, job.graph.inputs)
            if is_stream(self._path):
                raise InputError(f"a checkpoint must be a file, not {self._path}")
            if os.path.exists(os.path.expanduser(self._path)):
                self.earlier = _earlier(kind, job, run, self._path)
                # D-cores start again from their first row, which at first knows less than the file does.
                self._next = time.monotonic() + CHECKPOINT_SECONDS
        if earlier is not None:
            self.earlier = _earlier(kind, job, run, earlier)

    def offer(self, result: Callable[[], R], last: bool = False) -> None:
        started = time.monotonic()
        if self._path is not None and (last or started >= self._next):
            write_file(result(), self._path)
            self._next = time.monotonic() + max(CHECKPOINT_SECONDS, 10 * (time.monotonic() - started))


def _earlier(kind: type[R], job: Job, run: Run, source: Any) -> R:
    """The result to go on from, given as itself or as its file."""
    if isinstance(source, Result):
        record = inner(source)
        _require_same(job, "that result", source.graph, record.job.name, record.job.parameters())
        assert isinstance(record, kind)
        return record
    if not isinstance(source, (str, PathLike)):
        raise InputError(f"resume takes a result or the path of a saved one, not {type(source).__name__}")
    header, graph, arrays = read_file(source)
    with damage_reported(source):
        name, parameters = header["job"], header["parameters"]
        if name == job.name:  # JSON has turned tuples into lists
            parameters = job.from_parameters(graph, parameters).parameters()
    _require_same(job, source, graph, name, parameters)
    with damage_reported(source):
        return restored(kind, job, run, header, arrays)


def _require_same(job: Job, source: object, graph: BaseGraph, name: str, parameters: dict[str, Any]) -> None:
    if graph is not job.given and fingerprint(inner(graph)) != fingerprint(job.graph):
        raise InputError(
            f"{source} is from another graph; give the graph that it was made from, or another file"
        )
    if (name, parameters) != (job.name, job.parameters()):
        raise InputError(f"{source} is from {name} with other settings; repeat those, or give another file")
