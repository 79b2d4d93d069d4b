"""Seeded random graphs, each as a pandas frame of edges that the graph classes take.

The same arguments and seed give the same edges. Nodes are numbered from 0; those with no edge are left out.
"""

from .attachment import scale_free
from .planted_groups import Planted, planted
from .power_law import skewed_bipartite
from .recursive_matrix import rmat

__all__ = ["Planted", "planted", "rmat", "scale_free", "skewed_bipartite"]
