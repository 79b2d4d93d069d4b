"""Seeded random graphs, each as a pandas frame of edges that the graph classes take.

The same arguments and seed give the same edges. Nodes are numbered from 0; those with no edge are left out.
"""

from ._planted import Planted, planted
from ._rmat import rmat
from ._scale_free import scale_free
from ._skewed import skewed_bipartite

__all__ = ["Planted", "planted", "rmat", "scale_free", "skewed_bipartite"]
