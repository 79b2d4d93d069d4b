"""Find the dense parts of a graph and how they nest.

The names in `__all__` are the public interface; every other module is internal. They are imported on
first use, so that the command line starts quickly.
"""

from importlib import import_module
from typing import TYPE_CHECKING

from .pickles import unversioned as _unversioned

if TYPE_CHECKING:
    from .events import Events
    from .graphs import BipartiteGraph, DiGraph, Graph
    from .graphs.motifs import Motif
    from .groups import Groups, find_groups
    from .hierarchy import Hierarchy, phd_score, phd_votes
    from .interface.errors import BackendError, GpeelError, InexactError, InputError, MemoryLimitError
    from .io import read, write
    from .methods.core import core
    from .methods.counts import count_butterflies, count_motifs
    from .methods.dcore import DCore, dcore
    from .methods.densest import Densest, densest
    from .methods.linking import Sweep, rejected_links, sweep_alpha, weighted_linking
    from .methods.loading import load
    from .methods.nucleus import nucleus
    from .methods.pq_cores import PQCores, pq_core, pq_cores
    from .methods.projection import project
    from .methods.quark import quark
    from .methods.tip import tip
    from .methods.truss import truss
    from .methods.wing import wing
    from .plot.report import report
    from .results.decomposition import Decomposition

__version__ = "0.1.0"

_HOMES = {
    "methods.core": ("core",),
    "methods.counts": ("count_butterflies", "count_motifs"),
    "methods.dcore": ("DCore", "dcore"),
    "methods.densest": ("Densest", "densest"),
    "methods.pq_cores": ("PQCores", "pq_core", "pq_cores"),
    "methods.projection": ("project",),
    "methods.linking": ("Sweep", "rejected_links", "sweep_alpha", "weighted_linking"),
    "methods.loading": ("load",),
    "methods.nucleus": ("nucleus",),
    "methods.quark": ("quark",),
    "methods.tip": ("tip",),
    "methods.truss": ("truss",),
    "methods.wing": ("wing",),
    "events": ("Events",),
    "groups": ("Groups", "find_groups"),
    "graphs.motifs": ("Motif",),
    "results.decomposition": ("Decomposition",),
    "hierarchy": ("Hierarchy", "phd_score", "phd_votes"),
    "interface.errors": ("BackendError", "GpeelError", "InexactError", "InputError", "MemoryLimitError"),
    "graphs": ("BipartiteGraph", "DiGraph", "Graph"),
    "io": ("read", "write"),
    "plot.report": ("report",),
}

__all__ = [
    "BackendError",
    "BipartiteGraph",
    "DCore",
    "Decomposition",
    "Densest",
    "DiGraph",
    "Events",
    "GpeelError",
    "Graph",
    "Groups",
    "Hierarchy",
    "InexactError",
    "InputError",
    "MemoryLimitError",
    "Motif",
    "PQCores",
    "Sweep",
    "core",
    "count_butterflies",
    "count_motifs",
    "dcore",
    "densest",
    "find_groups",
    "load",
    "nucleus",
    "phd_score",
    "phd_votes",
    "pq_core",
    "pq_cores",
    "project",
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

_unversioned.stand_in_for_modules()


def __getattr__(name: str) -> object:
    if name in ("cluster", "generate", "plot"):
        return import_module(f".{name}", __name__)
    for module, names in _HOMES.items():
        if name in names:
            return getattr(import_module(f".{module}", __name__), name)
    raise AttributeError(f"module 'gpeel' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*__all__, "__version__", "cluster", "generate", "plot"})
