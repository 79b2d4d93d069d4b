"""Opening a saved result."""

from __future__ import annotations

from os import PathLike
from typing import Unpack

from ..arrays import move
from ..engine import CountOptions, running
from ..engine.job import Job
from ..engine.schedules import Round
from ..errors import InputError
from .core import Core
from .dcore import DCore, DCoreJob
from .quark import Nucleus, Quark, Truss
from .result import Decomposition
from .storage import read_file
from .tip import Tip
from .wing import Wing

JOBS: dict[str, type[Job]] = {job.name: job for job in (Core, DCoreJob, Nucleus, Quark, Tip, Truss, Wing)}


def load(path: str | PathLike[str], **options: Unpack[CountOptions]) -> Decomposition | DCore:
    """A result written by `save` or `checkpoint=`, with its graph. The options are for whatever is asked of it next."""
    header, graph, arrays = read_file(path)
    with running(options, CountOptions) as run:
        try:
            job = JOBS[header["job"]].from_parameters(graph, header["parameters"])
            if graph.kind not in job.kinds:
                raise ValueError("the graph is of the wrong kind")
            kind = DCore if isinstance(job, DCoreJob) else Decomposition
            values = [arrays[name] for name in kind._array_names]
            if any(array.dtype.kind != "i" or array.ndim != 1 or (array < 0).any() for array in values):
                raise ValueError("a number is out of range")
            rounds = [Round(*map(float, row)) for row in header["rounds"]]  # type: ignore[arg-type]
            result = kind._restore(
                job, run, [move(array, run.xp) for array in values], header["exact"] is True, rounds
            )
            result.backend, result.method = str(header["backend"]), str(header["method"])
        except (KeyError, TypeError, ValueError, IndexError) as error:
            raise InputError(f"{path} is damaged ({error}); run the decomposition again") from None
    return result
