"""A dense bipartite graph's edges on rows of bits, peeled in ranges: see kernels/structures/bit_rows.h."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, offsets_from, row_ids, run_starts
from ..arrays.blocks import gathered
from ..backends.structs import BitRows, Bits
from ..engine import Run, Structure
from ..engine.structure import Ranges
from ..graphs.adjacency import Adjacency
from .intersection import edge_lists

# The teams that finish the ranges, each on its own matrix: on a device, and for each thread of the host.
DEVICE_TEAMS, TEAMS_PER_THREAD = 256, 4


def _bits(graph: Adjacency, run: Run) -> Bits:
    xp, left, nodes = run.xp, int(graph.low[-1]) + 1, graph.num_nodes
    starts = offsets_from((xp.where(xp.arange(nodes) < left, nodes - left, left) + 63) // 64)
    places = xp.where(graph.neighbours < left, graph.neighbours, graph.neighbours - left).astype(np.int64)
    at = starts[row_ids(graph.offsets)] + (places >> 6)
    # A word's bits lie together and differ, so it is a difference of running sums, which may wrap around.
    firsts, sums = xp.flatnonzero(run_starts(at)), offsets_from(1 << (places & 63))
    words = xp.zeros(int(starts[-1]), dtype=np.int64)
    words[at[firsts]] = xp.diff(xp.concatenate([sums[firsts], sums[-1:]]))
    return Bits(graph.low, graph.high, left, nodes, words)


class BitRowStructure(Structure):
    struct: BitRows

    @classmethod
    def of(cls, run: Run, whole: Adjacency, counts: Array) -> BitRowStructure:
        """Of the edges that are in butterflies."""
        edges = run.xp.flatnonzero(counts)
        graph = whole.restricted(run.xp.flatnonzero(whole.touched(edges)), edges)
        struct = BitRows(edge_lists(graph), _bits(graph, run))
        return cls(struct, counts[edges], len(graph.neighbours), edges, nbytes=struct.bits.words.nbytes)

    def for_peel(self, run: Run, in_place: bool = False) -> BitRows:
        lists, bits = self.struct.lists, self.struct.bits
        masks = run.xp.zeros(4 * bits.nodes, dtype=np.int64)
        return BitRows(lists.for_peel(), bits.replace(words=bits.words.copy()), masks)

    def finished(self, run: Run, ranges: Ranges) -> Array:
        xp, bits, count = run.xp, self.struct.bits, len(ranges.tops)
        teams = min(TEAMS_PER_THREAD * run.backend.threads if xp is np else DEVICE_TEAMS, count)
        while teams > 1 and not run.fits((teams + 1) * self.nbytes, len(self.support)):
            teams //= 2
        starts, order = run.backend.grouped(ranges.of_items, count)
        number = gathered(ranges.tops, ranges.of_items)
        run.launch(
            "PeelRanges",
            lists=self.struct.lists,
            bits=bits.replace(words=xp.tile(bits.words, teams)),
            teams=teams,
            ranges=count,
            starts=starts,
            wide=ranges.wide,
            order=order,
            live=order.copy(),
            support=xp.full(len(number), 2**63 - 1, dtype=np.int64),
            number=number,
        )
        return number
