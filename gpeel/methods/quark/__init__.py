"""Quark decomposition: the items are r-cliques and the instances are copies of a motif.

Truss and nucleus are its cases for plain cliques.
"""

from .job import Quark, quark

__all__ = ["Quark", "quark"]
