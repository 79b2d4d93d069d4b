"""Running on Dask. `connect` gives a client for the `client=` option; everything else here is internal."""

from .connection import connect

__all__ = ["connect"]
