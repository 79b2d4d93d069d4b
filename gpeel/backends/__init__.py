"""Where kernels run: `cuda` and `cpu` run the source in `kernels/`, and `numpy` does the same jobs without it."""

from .base import Backend, Struct, Tally, tables
from .choice import BACKENDS, open_backend

__all__ = ["BACKENDS", "Backend", "Struct", "Tally", "open_backend", "tables"]
