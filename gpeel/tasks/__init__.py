"""Dask tasks over partitions. Dask is imported only once there is a client."""

from .data import Sized, aligned, narrowed, split_by, split_sorted
from .workers import Workers, check_client, on_workers

__all__ = [
    "Sized",
    "Workers",
    "aligned",
    "check_client",
    "narrowed",
    "on_workers",
    "split_by",
    "split_sorted",
]
