"""Whether to peel a dense bipartite graph's edges on bits: in kernels/host_only/bit_matrix.h, or else in ranges."""

from __future__ import annotations

from ..arrays.blocks import scattered
from ..backends.structs import BitMatrix
from ..engine import Run, Structure
from .bit_rows import BitRowStructure
from .wedges import BloomSizes, Wedges

LEAST_MEMBERS, MOST_EDGES = 1 << 18, 1 << 27
# Timed on two cores, in words of bits: a bloom's member, a butterfly in a sweep, and an edge in a row or a batch.
MEMBER_WORDS, BUTTERFLY_WORDS, EDGE_WORDS = 50, 10, 5
BATCH = 128
# Members that go in the same step share a sweep, so no more butterflies than this are charged to each.
MOST_PER_MEMBER = 16
# Bits up to this size take the room that the ranked copy of the graph had, which memory_limit does not count.
FREE_BYTES_PER_EDGE = 16
EDGES_PER_THREAD = 1 << 13


def bit_matrix(run: Run, wedges: Wedges, sizes: BloomSizes) -> Structure | None:
    """None unless it is faster than blooms and fits."""
    adjacency, members = wedges.adjacency, int(sizes.members[-1])
    edges = adjacency.num_pairs
    exact = run.backend.has_host_kernels and run.method == "peel"
    in_ranges = run.backend.name != "numpy" and run.method == "hindex" and run.peels
    if not (exact or in_ranges) or members < LEAST_MEMBERS or edges >= MOST_EDGES:
        return None
    degrees, first_right = adjacency.degrees, int(adjacency.low[-1]) + 1
    left, right = (side[side > 1].astype(float) for side in (degrees[:first_right], degrees[first_right:]))
    # Half of a node's edges are left when one goes. A dot product would leave BLAS's threads spinning on our cores.
    words = sum((side**2).sum() * (len(side) / 64 + EDGE_WORDS) for side in (left, right)) / 2
    words += len(wedges.pairs) ** 2 / (2 * BATCH) * EDGE_WORDS
    if words > MEMBER_WORDS * members + BUTTERFLY_WORDS * min(sizes.pairs, MOST_PER_MEMBER * members):
        return None

    def fits(threads: int) -> bool:
        nbytes = threads * (len(left) * len(right) // 4 + 32 * (len(left) + len(right)))
        return nbytes <= FREE_BYTES_PER_EDGE * edges or run.fits(nbytes, edges)

    threads = min(run.backend.pool_size, edges // EDGES_PER_THREAD + 1) if exact else 1
    if not (threads := next(filter(fits, range(threads, 0, -1)), 0)) or not (exact or fits(2)):
        return None
    counts = scattered(wedges.count("edge"), wedges.pairs, edges)
    if in_ranges:
        return BitRowStructure.of(run, adjacency, counts)
    matrix = BitMatrix(adjacency.low, adjacency.high, adjacency.num_nodes, threads)
    return Structure(matrix, counts, 4 * sizes.pairs)
