"""How dense subgraphs nest: one implementation for every decomposition."""

from .hierarchy import Hierarchy
from .phd import phd_score, phd_votes

__all__ = ["Hierarchy", "phd_score", "phd_votes"]
