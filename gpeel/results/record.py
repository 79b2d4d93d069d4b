"""A result as the rest of the package knows it."""

from __future__ import annotations

from dataclasses import dataclass, field
from typing import Any, ClassVar

from ..arrays import Array, device_of
from ..engine import Run
from ..engine.job import Job
from ..graphs.attributes import Attributes
from ..interface.errors import InexactError
from ..schedules import Round


@dataclass(eq=False)
class ResultRecord:
    """A subclass adds a field for each of its `array_names`."""

    job: Job
    exact: bool
    rounds: list[Round]
    options: dict[str, Any]  # for the work that follows
    backend: str = field(init=False)  # what ran
    method: str = field(init=False)

    array_names: ClassVar[tuple[str, ...]]  # in a file

    def __post_init__(self) -> None:
        self.backend, self.method = self.options["backend"], self.options["method"]

    @property
    def device(self) -> int | None:
        return device_of(self.arrays()[0])

    def arrays(self) -> list[Array]:
        raise NotImplementedError

    def attributes(self) -> Attributes:
        raise NotImplementedError

    @staticmethod
    def checked(job: Job, run: Run, arrays: list[Array]) -> list[Array]:
        """A file's arrays in their proper types, or a ValueError if they do not fit the job."""
        raise NotImplementedError

    def remember(self, run: Run) -> None:
        """Keep what later work needs of the run that made or opened this."""

    def require_exact(self, what: str) -> None:
        if not self.exact:
            raise InexactError(
                f"{what} needs exact numbers, and this run was stopped early; finish it with resume= (--resume), "
                "or run without max_rounds and stop_at_active"
            )
