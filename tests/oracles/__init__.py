"""Every result by brute force, straight from its definition, in plain Python and exact arithmetic."""

from .dcores import DCores
from .linking import counting_links, is_strong, phd_votes, weighted_linking
from .motifs import butterflies, copies, core, nucleus, orbits, quark, role_profile, tip, truss, wing
from .nesting import Nesting, hierarchy, measure
from .peeling import Problem

__all__ = [
    "DCores",
    "Nesting",
    "Problem",
    "butterflies",
    "copies",
    "core",
    "counting_links",
    "hierarchy",
    "is_strong",
    "measure",
    "nucleus",
    "orbits",
    "phd_votes",
    "quark",
    "role_profile",
    "tip",
    "truss",
    "weighted_linking",
    "wing",
]
