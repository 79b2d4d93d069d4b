"""A minimum cut with 64-bit capacities, from SciPy's 32-bit flow."""

from __future__ import annotations

import numpy as np

from ..arrays import Array

_BITS = 30


def source_side(low: Array, high: Array, capacities: Array, excess: Array) -> Array:
    """The largest, as a mask. Edges carry flow both ways, and a node's excess is its arc from the source, or if it is
    negative to the sink.

    Capacities are scaled: each flow takes the leading bits of what is left, and leaves under a unit on each arc of
    a cut.
    """
    from scipy.sparse import csr_array
    from scipy.sparse.csgraph import breadth_first_order, maximum_flow

    size = len(excess)
    source, sink, nodes = size, size + 1, np.arange(size, dtype=np.int32)
    tails = np.concatenate([high, low, np.where(excess > 0, source, nodes)], dtype=np.int32)
    heads = np.concatenate([low, high, np.where(excess > 0, nodes, sink)], dtype=np.int32)
    left = csr_array((np.concatenate([capacities, capacities, abs(excess)]), (tails, heads)), (size + 2,) * 2)
    most = int(excess[excess > 0].sum())
    while most:
        shift = max(min(most, int(left.data.max())).bit_length() - _BITS, 0)
        scaled = csr_array(
            ((np.minimum(left.data, most) >> shift).astype(np.int32), left.indices, left.indptr), left.shape
        )
        flow = maximum_flow(scaled, source, sink).flow.astype(np.int64)
        left = left - flow * (1 << shift)
        most = min(
            most - (int(flow.data[flow.indptr[source] : flow.indptr[sink]].sum()) << shift),
            left.nnz * ((1 << shift) - 1),
        )
    left.eliminate_zeros()
    side = np.ones(size + 2, dtype=bool)
    side[breadth_first_order(left.T, sink, return_predecessors=False)] = False
    return side[:size]
