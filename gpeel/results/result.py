"""What the result of every decomposition offers."""

from __future__ import annotations

from functools import cached_property
from os import PathLike
from typing import Any, TypeVar

import numpy as np

from ..arrays import Frame, device_of, using_device
from ..arrays.frames import make_frame
from ..engine.annotating import Annotating
from ..graphs import BaseGraph
from ..interface.records import Shown
from ..schedules import Round
from .files import write_file
from .record import ResultRecord

R = TypeVar("R", bound=ResultRecord)


class Result(Annotating[R]):
    """A run and what it found.

    Attributes:
        exact: False if the run was stopped early; its figures are then upper bounds.
        backend, method: What ran.
    """

    exact = Shown[bool]()
    backend = Shown[str]()
    method = Shown[str]()
    _kind: type[R]

    def __init__(self, record: R) -> None:
        self._record = record

    @cached_property
    def graph(self) -> BaseGraph:
        """The graph that was decomposed."""
        return self._record.job.given

    def __len__(self) -> int:
        """The number of items."""
        raise NotImplementedError

    @property
    def trace(self) -> Frame:
        """A row for each h-index round, and none under `peel`: the `active` share of the items after it, `changes`,
        `passes` over the structure, `seconds` and, on a cluster, the `bytes_sent` by its workers.
        """
        active, changes, passes, seconds, sent = np.array(self._record.rounds, dtype=float).reshape(-1, 5).T
        columns = {"round": np.arange(1, len(active) + 1), "active": active / max(len(self), 1)}
        columns |= {"changes": changes.astype(np.int64), "passes": passes, "seconds": seconds}
        return make_frame(columns | {"bytes_sent": sent.astype(np.int64)}, np)

    def save(self, path: str | PathLike[str]) -> None:
        """Write the result and its graph to one file, for `gpeel.load` or `resume=`."""
        write_file(self._record, path)

    def _form(self) -> dict[str, Any]:
        record = self._record
        form = {name: getattr(record, name) for name in ("job", "exact", "options", "backend", "method")}
        return form | {"rounds": list(map(tuple, record.rounds)), "arrays": record.arrays()}

    def _from_form(self, form: dict[str, Any]) -> R:
        rounds = [Round(*row) for row in form["rounds"]]
        with using_device(device_of(form["arrays"][0])):
            record = self._kind(form["job"], form["exact"], rounds, form["options"], *form["arrays"])
        record.backend, record.method = form["backend"], form["method"]
        return record
