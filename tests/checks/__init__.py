"""Comparisons of gpeel with the oracles. Each takes a run's options, and results from any backend."""

from .counts import check_butterfly_counts, check_census, check_role_profile
from .dcores import check_dcore
from .hierarchies import check_hierarchy
from .linking import check_linking, check_sweep, check_votes
from .numbers import check_decomposition, check_early_stop, check_numbers, least_limit
from .reading import host, records, same_frames

__all__ = [
    "check_butterfly_counts",
    "check_census",
    "check_dcore",
    "check_decomposition",
    "check_early_stop",
    "check_hierarchy",
    "check_linking",
    "check_numbers",
    "check_role_profile",
    "check_sweep",
    "check_votes",
    "host",
    "least_limit",
    "records",
    "same_frames",
]
