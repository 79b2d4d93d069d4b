"""What every method and schedule shares: a run and its options, jobs, items, structures and the forest."""

from .blooms import BloomStructure
from .forest import Forest
from .options import CountOptions, Options
from .run import Run, running
from .structure import WHOLE, Share, Structure

__all__ = [
    "WHOLE",
    "BloomStructure",
    "CountOptions",
    "Forest",
    "Options",
    "Run",
    "Share",
    "Structure",
    "running",
]
