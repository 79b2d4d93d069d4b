"""How dense subgraphs nest: one implementation for every decomposition."""

from .hierarchy import Hierarchy
from .phd import phd_score, phd_votes
from .record import HierarchyRecord

__all__ = ["Hierarchy", "HierarchyRecord", "phd_score", "phd_votes"]
