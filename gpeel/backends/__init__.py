"""Where kernels run: `cuda` and `cpu` run the source in `kernels/`, and `numpy` does the same jobs without it."""

from .base import Backend, Tally
from .choice import BACKENDS, open_backend

__all__ = ["BACKENDS", "Backend", "Tally", "open_backend"]
