"""Each edge's triangles in the `cpu` backend's compact form: see kernels/host_only/packed_triangles.h."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, largest
from ..arrays.blocks import mapped
from ..backends import structs
from ..backends.structs import PackedTriangles, TriangleCode
from ..engine import WHOLE, Run, Share, Structure
from .cliques import Oriented
from .storing import CLOSED, pays_to_store

BLOCK_BYTES = 1 << 18
# What the word that says where a row is can hold.
SIZE_BITS, MOST_BYTES = 24, 1 << 39


def _code(edges: int, longest_row: int) -> TriangleCode:
    edge_bits, step_bits = (max(count - 1, 0).bit_length() for count in (edges, longest_row))
    shift = step_bits + 2
    return TriangleCode(
        bytes=(shift + edge_bits + 7) // 8,
        reach=1 << step_bits,
        shift=shift,
        mask=2**edge_bits - 1,
    )


def pack_triangles(
    run: Run, oriented: Oriented, motif: structs.Motif, support: Array | None = None, share: Share = WHOLE
) -> Structure | None:
    """None if this backend or graph cannot have packed triangles, or they may not fit, or would not pay.

    Room that is never written to costs nothing, so a bound that fits will do in place of the counted `support`.
    A share needs that count, by which it is cut.
    """
    if not run.backend.has_host_kernels:
        return None
    adjacency, edges, targets = oriented.adjacency, len(oriented.targets), np.diff(oriented.offsets)
    if edges >> SIZE_BITS and largest(adjacency.degrees) >> SIZE_BITS:
        return None
    code = _code(edges, largest(targets))
    finder, count = oriented.finder(3), 3 * (int(targets @ targets) - edges) // 2
    if support is not None:
        begin, end = share.span(support)
        first = int(oriented.offsets.searchsorted(begin, side="right")) - 1
        last = max(int(oriented.offsets.searchsorted(end)), first)
        finder = finder.replace(first=first, last=last)
        count = int(support[oriented.offsets[first] : oriented.offsets[last]].sum())
    needed = code.bytes * count
    if not pays_to_store(run, needed * (CLOSED if support is None else 1), edges):
        return None
    block = min(BLOCK_BYTES, needed // (32 * run.backend.threads))
    room = needed + needed // 31 + run.backend.threads * block  # with what the blocks can leave unused
    if room > MOST_BYTES or not run.fits(room, edges):
        return None

    rows, entries, used = np.zeros(edges, np.int64), np.empty(room + 8, np.uint8), np.zeros(1, np.int64)
    fields = {"rows": rows, "entries": entries, "code": code}
    whole = {"offsets": adjacency.offsets, "neighbours": adjacency.neighbours}
    run.launch("PackTriangles", graph=finder, motif=motif, **whole, **fields, block=block, used=used)
    entries.resize(int(used[0]) + 8, refcheck=False)
    if support is None:
        support = mapped(lambda part: part & (1 << SIZE_BITS) - 1, np.int64, rows)
    owned = share.mask(support)
    listed = int((support if owned is None else support[owned]).sum())
    return Structure(
        PackedTriangles(rows, entries, code), support, listed, oriented.pairs, owned, len(entries)
    )
