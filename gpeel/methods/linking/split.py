"""Which rows are short, so that their links are found through subsets, and which are left to the search."""

from __future__ import annotations

from ...arrays import Array, namespace, offsets_from
from .level_lists import LevelLists
from .twins import Hubs

# Rows of up to so many middles are short. So are longer ones if their subsets cost less than the mean row's search.
LONGEST = 12
# A subset that a row may have costs about as much as this many wedges.
SUBSET_COST = 8
# A catalogue is small up to so many middles.
SMALL_CATALOGUE = 2048
# Twins suit a graph if they leave this many times fewer wedges.
TWINS_GAIN = 256


def short_rows(lists: LevelLists, hubs: Hubs, with_peaks: bool) -> Array:
    """A mask of the items to treat as short, given the `hubs` that the search would take if none were."""
    sizes = namespace(lists.offsets).diff(lists.offsets)
    affordable = hubs.cost // (SUBSET_COST * max(lists.size, 1))
    short = sizes <= max(LONGEST, affordable.bit_length() - 1)
    pays = _search_cost(lists, hubs, with_peaks) > SUBSET_COST * int((1 << sizes[short]).sum())
    return short & pays


def _search_cost(lists: LevelLists, hubs: Hubs, with_peaks: bool) -> int:
    """In wedges. A peak is compared with every level, through all of a row's lists but the two longest.

    That mostly ends early, at a heavier link. It does not on a small catalogue that twins do not suit.
    """
    small = len(lists.starts) - 1 <= SMALL_CATALOGUE and TWINS_GAIN * hubs.cost >= hubs.cost_without
    if not (with_peaks and small):
        return hubs.cost
    xp = namespace(lists.starts)
    totals, ends = offsets_from(xp.diff(lists.starts).take(lists.middles)), lists.offsets[1:]
    return hubs.cost + int((totals[ends] - totals[xp.minimum(lists.offsets[:-1] + 2, ends)]).sum())
