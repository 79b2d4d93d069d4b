"""Pictures of results. Each function draws on `ax`, or on a new figure, and returns the axis.

Matplotlib is imported only when something is drawn: `pip install "gpeel[plot]"`.
"""

from .curves import convergence, height_density, rejected_links, sweep
from .dcores import dcore, differentials, forest
from .matrix import adjacency
from .nesting import hierarchy, size_density
from .panels import SUFFIXES, check_path, save

__all__ = [
    "SUFFIXES",
    "adjacency",
    "check_path",
    "convergence",
    "dcore",
    "differentials",
    "forest",
    "height_density",
    "hierarchy",
    "rejected_links",
    "save",
    "size_density",
    "sweep",
]
