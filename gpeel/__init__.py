"""Find the dense parts of a graph and how they nest.

The names in `__all__` are the public interface; every other module is internal. They are imported on
first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from .decompositions.core import core
    from .decompositions.counts import count_butterflies, count_motifs
    from .decompositions.dcore import DCore, dcore
    from .decompositions.linking import Sweep, rejected_links, sweep_alpha, weighted_linking
    from .decompositions.loading import load
    from .decompositions.motifs import Motif
    from .decompositions.quark import nucleus, quark, truss
    from .decompositions.result import Decomposition
    from .decompositions.tip import tip
    from .decompositions.wing import wing
    from .errors import BackendError, GpeelError, InexactError, InputError, MemoryLimitError
    from .graphs import BipartiteGraph, DiGraph, Graph
    from .hierarchy import Hierarchy, phd_score, phd_votes
    from .io import read, write
    from .plot._report import report

__version__ = "0.1.0"

_HOMES = {
    "decompositions.core": ("core",),
    "decompositions.counts": ("count_butterflies", "count_motifs"),
    "decompositions.dcore": ("DCore", "dcore"),
    "decompositions.linking": ("Sweep", "rejected_links", "sweep_alpha", "weighted_linking"),
    "decompositions.loading": ("load",),
    "decompositions.motifs": ("Motif",),
    "decompositions.quark": ("nucleus", "quark", "truss"),
    "decompositions.result": ("Decomposition",),
    "decompositions.tip": ("tip",),
    "decompositions.wing": ("wing",),
    "hierarchy": ("Hierarchy", "phd_score", "phd_votes"),
    "errors": ("BackendError", "GpeelError", "InexactError", "InputError", "MemoryLimitError"),
    "graphs": ("BipartiteGraph", "DiGraph", "Graph"),
    "io": ("read", "write"),
    "plot._report": ("report",),
}

__all__ = [
    "BackendError",
    "BipartiteGraph",
    "DCore",
    "Decomposition",
    "DiGraph",
    "GpeelError",
    "Graph",
    "Hierarchy",
    "InexactError",
    "InputError",
    "MemoryLimitError",
    "Motif",
    "Sweep",
    "core",
    "count_butterflies",
    "count_motifs",
    "dcore",
    "load",
    "nucleus",
    "phd_score",
    "phd_votes",
    "quark",
    "read",
    "rejected_links",
    "report",
    "sweep_alpha",
    "tip",
    "truss",
    "weighted_linking",
    "wing",
    "write",
]


def __getattr__(name: str) -> object:
    if name in ("cluster", "generate", "plot"):
        return import_module(f".{name}", __name__)
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module 'gpeel' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, "__version__", "cluster", "generate", "plot"})
