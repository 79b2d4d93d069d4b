"""On small graphs most ranges are of one number, and would leave h-index iteration nothing to do."""

from unittest.mock import patch

from gpeel.backends.structs import BitRows, Blooms
from gpeel.schedules.ranges import find_ranges


def listed_from_the_supports():
    """Structures that list their instances then start from the supports, as in a run that may stop."""

    def find(structure, run):
        return find_ranges(structure, run) if isinstance(structure.struct, BitRows | Blooms) else None

    return patch("gpeel.schedules.solve.find_ranges", find)
