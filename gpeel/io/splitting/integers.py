"""Rows of plain integers through the compiled kernel: see kernels/host_only/integers.h."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyarrow as pa

from ...arrays import offsets_from
from ...backends.cpu import CpuBackend
from ...interface.errors import BackendError

BLOCK_BYTES = 1 << 18


def parse_integers(data: bytes, start: int, stop: int, separator: bytes, width: int) -> list[Any] | None:
    """The int64 columns of data[start:stop], or None if it has anything else or nothing is compiled."""
    try:
        backend = CpuBackend()
    except BackendError:
        return None
    cuts = [start]
    while cuts[-1] <= stop:
        cuts.append(data.find(b"\n", cuts[-1] + BLOCK_BYTES, stop) + 1 or stop + 1)
    lines, failed = np.zeros(len(cuts) - 1, dtype=np.int64), np.zeros(1, dtype=np.int64)
    given = {"text": np.frombuffer(data, dtype=np.uint8), "cuts": np.array(cuts), "blocks": len(lines)}
    given |= {"separator": ord(separator), "width": width, "failed": failed}
    backend.launch("ParseIntegers", **given, lines=lines)
    firsts = offsets_from(lines)
    if 2 * width * int(firsts[-1]) > stop - start + 1:  # too few bytes for such rows
        return None
    columns = np.empty((width, firsts[-1]), dtype=np.int64)
    backend.launch("ParseIntegers", **given, lines=firsts, columns=columns)
    return None if failed[0] else [pa.chunked_array([column]) for column in columns]
