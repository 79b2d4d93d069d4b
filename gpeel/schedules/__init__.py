"""The orders in which items get their numbers. Each runs over any structure, and all give the same numbers."""

from .hindex import HIndex, Outcome, Round, iterate
from .solve import solve

__all__ = ["HIndex", "Outcome", "Round", "iterate", "solve"]
