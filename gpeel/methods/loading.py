"""Opening a saved result."""

from __future__ import annotations

from os import PathLike
from typing import Unpack

from ..engine import CountOptions, running
from ..engine.job import Job
from ..interface.records import inner
from ..results.decomposition import Decomposition, DecompositionRecord
from ..results.files import damage_reported, read_file, restored
from .core import Core
from .dcore import DCore, DCoreJob, DCoreRecord
from .nucleus import Nucleus
from .quark import Quark
from .tip import Tip
from .truss import Truss
from .wing import Wing

JOBS: dict[str, type[Job]] = {job.name: job for job in (Core, DCoreJob, Nucleus, Quark, Tip, Truss, Wing)}


def load(path: str | PathLike[str], **options: Unpack[CountOptions]) -> Decomposition | DCore:
    """A result written by `save` or `checkpoint=`, with its graph. The options are for whatever is asked of it next."""
    header, graph, arrays = read_file(path)
    with running(options, CountOptions, inner(graph)) as run, damage_reported(path):
        job = JOBS[header["job"]].from_parameters(graph, header["parameters"])
        if graph.kind not in job.kinds:
            raise ValueError("the graph is of the wrong kind")
        if isinstance(job, DCoreJob):
            return DCore(restored(DCoreRecord, job, run, header, arrays))
        return Decomposition(restored(DecompositionRecord, job, run, header, arrays))
