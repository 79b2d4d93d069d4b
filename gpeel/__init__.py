"""Find the dense parts of a graph and how they nest.

The names in `__all__` are the public interface; every other module is internal. They are imported on
first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .errors import BackendError, GpeelError, InexactError, InputError, MemoryLimitError
    from .graphs import BipartiteGraph, DiGraph, Graph
    from .io import read, write

__version__ = "0.1.0"

_HOMES = {
    "errors": ("BackendError", "GpeelError", "InexactError", "InputError", "MemoryLimitError"),
    "graphs": ("BipartiteGraph", "DiGraph", "Graph"),
    "io": ("read", "write"),
}

__all__ = [
    "BackendError",
    "BipartiteGraph",
    "DiGraph",
    "GpeelError",
    "Graph",
    "InexactError",
    "InputError",
    "MemoryLimitError",
    "read",
    "write",
]


def __getattr__(name: str) -> object:
    if name in ("generate", "plot"):
        return import_module(f".{name}", __name__)
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module 'gpeel' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, "__version__", "generate", "plot"})
