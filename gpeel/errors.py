"""The errors gpeel raises on purpose. Each message names the cause and the fix."""


class GpeelError(Exception):
    """The base of every error below."""


class InputError(GpeelError, ValueError):
    """A file, graph or argument cannot be used as it is."""


class BackendError(GpeelError, RuntimeError):
    """The backend that was asked for cannot run here."""


class MemoryLimitError(GpeelError, MemoryError):
    """The job needs more memory than it may have. `needed` is how many bytes, where that is known."""

    def __init__(self, message: str, needed: int | None = None) -> None:
        super().__init__(message)
        self.needed = needed

    def __reduce__(self) -> tuple[type, tuple[str, int | None]]:
        # Without this, Dask cannot rebuild a worker's error and raises a plain Exception instead.
        return type(self), (str(self), self.needed)


class InexactError(GpeelError, ValueError):
    """Exact numbers are needed, and the run was stopped early."""
