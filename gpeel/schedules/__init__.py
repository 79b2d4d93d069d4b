"""The orders in which items get their numbers. Each runs over any structure, and all give the same numbers."""

from .hindex import Outcome, Round, Rounds, iterate
from .solve import solve

__all__ = ["Outcome", "Round", "Rounds", "iterate", "solve"]
