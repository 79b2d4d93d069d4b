"""Which rows are short, so that their links are found through subsets, and which are left to the search."""

from __future__ import annotations

from ...arrays import Array
from ...engine import Run
from .level_lists import LevelLists
from .twins import Hubs

# Rows of up to so many middles are short. So are longer ones if their subsets cost less than the mean row's search.
LONGEST = 12
# A subset that a row may have costs about as much as this many wedges.
SUBSET_COST = 8
# A catalogue is small up to so many middles, unless the graph has too few edges for the choice to matter.
SMALL_CATALOGUE, FEW_EDGES = 2048, 4096
# Twins suit a graph if they leave this many times fewer wedges.
TWINS_GAIN = 256
# The meetings on one middle are held whole, for hosts and guests.
BYTES_PER_EDGE = 160


def short_rows(lists: LevelLists, hubs: Hubs, run: Run) -> Array:
    """A mask of the items to treat as short, given the `hubs` that the search would take if none were.

    Subsets are used where they cost less than the search. They are also used on a small catalogue that twins do not
    suit. There the search is quadratic even where the levels are small, as a peak is compared with every level.
    """
    sizes, edges = run.xp.diff(lists.offsets), len(lists.members)
    affordable = hubs.cost // (SUBSET_COST * max(lists.size, 1))
    short = sizes <= max(LONGEST, affordable.bit_length() - 1)
    cheaper = hubs.cost > SUBSET_COST * int((1 << sizes[short]).sum())
    small = len(lists.starts) - 1 <= SMALL_CATALOGUE and edges > FEW_EDGES
    pays = cheaper or (small and TWINS_GAIN * hubs.cost >= hubs.cost_without)
    return short & (pays and run.fits(BYTES_PER_EDGE * int(sizes[short].sum()), lists.size))
