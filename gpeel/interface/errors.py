"""The errors gpeel raises on purpose. Each message names the cause and the fix."""

import re
from typing import Any

from .. import pickles


class GpeelError(Exception):
    """The base of every error that gpeel raises on purpose."""

    def __reduce__(self) -> tuple[Any, ...]:
        # Dask sends a worker's error as a pickle, which must bring back attributes such as `needed` too.
        return *pickles.by_arguments(self, *self.args), vars(self)


class InputError(GpeelError, ValueError):
    """A file, graph or argument cannot be used as it is. It is also a `ValueError`."""


class BackendError(GpeelError, RuntimeError):
    """The backend that was asked for cannot run here. It is also a `RuntimeError`."""


class MemoryLimitError(GpeelError, MemoryError):
    """The job needs more memory than it may have. It is also a `MemoryError`.

    Attributes:
        needed: How many bytes, where that is known.
    """

    def __init__(self, message: str, needed: int | None = None) -> None:
        super().__init__(message)
        self.needed = needed


class InexactError(GpeelError, ValueError):
    """Exact numbers are needed, and the run was stopped early. It is also a `ValueError`."""


def is_out_of_memory(error: BaseException) -> bool:
    """cuGraph reports any C++ exception as a RuntimeError with its text, as CuPy does a status of CUDA's."""
    told = isinstance(error, RuntimeError) and re.search("bad_alloc|out.of.memory", str(error), re.IGNORECASE)
    return isinstance(error, MemoryError) or bool(told)
