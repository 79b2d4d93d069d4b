"""The graph's null within each run of a log's events, so that accounts and items of one period are no group."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, grouped, pack, run_starts, sort_with_order, spans
from ..arrays.blocks import sorted_with_order
from ..events import Log
from .findings import Finding

EPOCH = 250  # edges


class Epochs:
    """An edge belongs to the epoch of its first event."""

    def __init__(self, log: Log) -> None:
        ticks, order = sort_with_order(log.ticks, int(log.ticks.max()) + 1)
        order, ticks = order[log.ties[order]], ticks[log.ties[order]]
        low, high = (pick(log.sources, log.targets)[order] for pick in (np.minimum, np.maximum))
        pairs, by_pair = sorted_with_order(pack(low, high))
        first = np.sort(by_pair[run_starts(pairs)])
        epochs = (ticks[first].searchsorted(ticks[first]) // EPOCH).astype(np.int32)
        self._offsets, by_node = grouped(np.append(low[first], high[first]), log.graph.num_nodes)
        self._log, self._epochs, self._edges = log, np.append(epochs, epochs)[by_node], np.bincount(epochs)

    def explain(self, group: Finding, edges: int) -> bool:
        """Whether they lead one to expect more of its edges than degrees do, and over half of them."""
        return self._expected(group.nodes) > max(1.1 * group.expected, edges / 2)

    def _expected(self, nodes: Array) -> float:
        left, edges = nodes < self._log.num_left, np.maximum(self._edges, 1)
        if self._log.graph.kind != "bipartite":
            return float((self._volumes(nodes) ** 2 / (4 * edges)).sum())
        return float((self._volumes(nodes[left]) * self._volumes(nodes[~left]) / edges).sum())

    def _volumes(self, nodes: Array) -> Array:
        starts = self._offsets[nodes]
        epochs = self._epochs[spans(starts, self._offsets[nodes + 1] - starts)]
        return np.bincount(epochs, minlength=len(self._edges))
