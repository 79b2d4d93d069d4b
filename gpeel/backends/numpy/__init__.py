"""The kernels' jobs in vectorised NumPy, in chunks of bounded size, for machines without a compiler.

Each function here takes the fields of the kernel that it is named after, and has the same effect.
"""

from __future__ import annotations

import re
from importlib import import_module
from typing import Any

from ..base import Backend

_MODULES = (
    "blooms",
    "cliques",
    "forest",
    "hindex",
    "linking",
    "orient",
    "overlap",
    "peel",
    "structures",
    "wedges",
)


class NumpyBackend(Backend):
    name = "numpy"

    def __init__(self, threads: int | None = None) -> None:
        super().__init__()
        self._modules = [import_module(f".{name}", __name__) for name in _MODULES]

    def launch(self, job: str, /, **fields: Any) -> None:
        name = re.sub(r"(?<=[a-z])(?=[A-Z])", "_", job).lower()
        function = next(getattr(module, name) for module in self._modules if name in module.__all__)
        # The long ones are generators, which pause between chunks.
        for _ in function(**fields) or ():
            self.tick()
