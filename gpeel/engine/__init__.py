"""The one engine: structures of items and instances, the two schedules, and the forest."""

from .forest import Forest
from .options import CountOptions, Options
from .run import Run, running
from .schedules import Outcome, solve
from .structure import WHOLE, BloomStructure, Share, Structure

__all__ = [
    "WHOLE",
    "BloomStructure",
    "CountOptions",
    "Forest",
    "Options",
    "Outcome",
    "Run",
    "Share",
    "Structure",
    "running",
    "solve",
]
