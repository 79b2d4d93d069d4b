"""Letting glibc's heap reuse temporary arrays, in a process that was told to give memory back at once."""

from __future__ import annotations

import ctypes
import os
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

M_TRIM_THRESHOLD, M_MMAP_THRESHOLD = -1, -3
KEPT_BYTES, REUSED_UP_TO, MAPPED_FROM = 16 << 20, 2 << 20, 128 << 10


@cache
def _glibc() -> tuple[Any, int] | None:
    """The library and the process's own threshold, if that is all that was set."""
    with suppress(OSError, KeyError, ValueError, TypeError, AttributeError):
        if os.confstr("CS_GNU_LIBC_VERSION") and "MALLOC_MMAP_THRESHOLD_" not in os.environ:
            return ctypes.CDLL(None), int(os.environ["MALLOC_TRIM_THRESHOLD_"])
    return None


@contextmanager
def reusing_memory() -> Iterator[None]:
    """Dask starts workers with MALLOC_TRIM_THRESHOLD_ set, under which each block of a pass gets fresh pages."""
    if (found := _glibc()) is None:
        yield
        return
    library, threshold = found
    library.mallopt(M_TRIM_THRESHOLD, max(KEPT_BYTES, threshold))
    library.mallopt(M_MMAP_THRESHOLD, REUSED_UP_TO)
    try:
        yield
    finally:
        library.mallopt(M_TRIM_THRESHOLD, threshold)
        library.mallopt(M_MMAP_THRESHOLD, MAPPED_FROM)
