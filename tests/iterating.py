"""On small graphs most ranges are of one number, and would leave h-index iteration nothing to do."""

from contextlib import contextmanager
from unittest.mock import patch

from gpeel.backends.structs import BitRows, Blooms
from gpeel.methods.dcore.descent import descends
from gpeel.schedules.ranges import find_ranges


@contextmanager
def listed_from_the_supports():
    """Under hindex, D-cores and the structures that list their instances then go as in a run that may stop."""

    def find(structure, run):
        return find_ranges(structure, run) if isinstance(structure.struct, BitRows | Blooms) else None

    with (
        patch("gpeel.schedules.solve.find_ranges", find),
        patch("gpeel.methods.dcore.job.descends", lambda run: run.method == "peel" and descends(run)),
    ):
        yield
