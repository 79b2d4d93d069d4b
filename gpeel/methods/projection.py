"""The projection of a bipartite graph on one side: see Project in kernels/structures/projection.h."""

from __future__ import annotations

from bisect import bisect_left
from math import lcm
from typing import Any, Unpack

import numpy as np

from ..arrays import Array, chunks, distinct, histogram, largest, namespace, offsets_from
from ..arrays.blocks import mapped
from ..engine import CountOptions, Run, running
from ..engine.answers import handed_over
from ..engine.options import check_choice, check_whole
from ..graphs import BipartiteGraph, Graph, GraphRecord, as_graph
from ..graphs.adjacency import Adjacency
from ..graphs.tables.notes import option
from ..host.machine import format_bytes
from ..host.threads import in_blocks, sort
from ..interface.errors import MemoryLimitError
from ..interface.records import inner, wrap
from ..structures.projection import searched
from .tip import SIDES

WEIGHTS = ("shared", "jaccard", "newman")
# The ends, the weight, and the CSR that the first job on it builds.
BYTES_PER_EDGE = 40
MOST_EDGES = 2**31 - 2
UNCOUNTED = 32  # edges for each of the graph's, up to which room for a bound costs less than counting them
BATCH = 1 << 22  # edges that are sorted together


def project(
    graph: Any,
    side: str = "left",
    *,
    weight: str = "shared",
    min_shared: int = 1,
    **options: Unpack[CountOptions],
) -> Graph:
    """The weighted graph on one side's nodes, in which two are adjacent if they share neighbours.

    Its size is known first. If its edges cannot fit, a `MemoryLimitError` gives the `min_shared` at which they would.

    >>> papers = gpeel.BipartiteGraph([("ann", 1), ("bo", 1), ("ann", 2), ("bo", 2), ("cy", 2)])
    >>> gpeel.project(papers).to_frame()["weight"].tolist()
    [2, 1, 1]

    Args:
        weight: "shared", the number of common neighbours; "jaccard", that over the neighbours of either; or "newman",
            the sum of 1 / (d - 1) over the common neighbours' degrees.
        min_shared: The fewest common neighbours for an edge.

    Newman, "Scientific collaboration networks. II", 2001.
    """
    check_choice("side", side, SIDES)
    check_choice("weight", weight, WEIGHTS)
    least = min(check_whole("min_shared", min_shared, 1), MOST_EDGES)
    record = inner(as_graph(graph, (BipartiteGraph,), "project")).whole()
    with running(options | {"client": None}, CountOptions, record) as run:
        run.progress.stage("projecting")
        rows = _Rows(record, SIDES.index(side), least, run)
        if not rows.fit():
            raise _refusal(rows)
        (low, high, weights), scale = rows.edges(), None
        if weight == "jaccard":
            weights = mapped(rows.jaccard, np.float64, low, high, weights)
        elif weight == "newman":
            weights = rows.newman(low, high, scale := rows.newman_scale())
        adjacency = Adjacency.unindexed(low, high, rows.size, weights=weights)
        made = GraphRecord(
            "undirected", adjacency, (record.sides[rows.side],), device_frames=run.xp is not np
        )
        made.weight_scale = scale
        return handed_over(wrap(Graph, made), run.options)


class _Rows:
    """Each node's edges to the later nodes of its side."""

    def __init__(self, graph: GraphRecord, side: int, least: int, run: Run) -> None:
        self.graph, self.side, self.least, self.run = graph, side, least, run
        first, self.size, adjacency = side * graph.sizes[0], graph.sizes[side], graph.on(run.xp)
        self._degrees, self._own = adjacency.degrees, slice(first, first + self.size)
        self._projection = searched(adjacency, first, self.size, run, skips_hubs=least > 1)
        # A bound on each row will do, if that fits.
        self._sizes = run.xp.minimum(self._projection.wedges, run.xp.arange(self.size)[::-1])
        self.count = int(self._sizes.sum())
        if self.count <= UNCOUNTED * graph.num_edges and self.fit():
            return
        # One hub alone may give more edges than it would be worth waiting for the count of.
        hub = largest(self._degrees[:first] if side else self._degrees[self.size :]) * (least == 1)
        self.count = hub * (hub - 1) // 2
        if self.fit():
            self._launch(slice(0, self.size), places=self._sizes)
            self.count = int(self._sizes.sum())

    def _launch(self, rows: slice, **fields: Any) -> None:
        if rows.stop > rows.start:
            span = {"start": rows.start, "count": rows.stop - rows.start}
            self.run.launch("Project", projection=self._projection, least=self.least, **span, **fields)

    def fit(self) -> bool:
        return self.count <= MOST_EDGES and self.run.fits(BYTES_PER_EDGE * self.count)

    def edges(self) -> tuple[Array, Array, Array]:
        """Sorted, with the neighbours that each shares."""
        xp, done = self.run.xp, 0
        low, high, shared = (xp.empty(self.count, dtype=kind) for kind in (np.int32, np.int32, np.int64))
        bits, more = self.size.bit_length(), largest(self._degrees[self._own]).bit_length()
        batch = BATCH if xp is np else 32 * BATCH
        # A word holds a row of its batch, the other node and their count.
        for rows in chunks(self._sizes + (batch >> 62 - bits - more), batch):
            if done == self.count:
                break
            found = xp.zeros(1, dtype=np.int64)
            self._launch(rows, places=found, words=shared[done:], node_bits=bits, count_bits=more)
            part = slice(done, done := done + int(found[0]))
            sort(shared[part])
            _unpack(shared[part], low[part], high[part], rows.start, bits, more)
        low, high, shared = (
            each[:done].copy() if 2 * done < self.count else each[:done] for each in (low, high, shared)
        )
        return low, high, shared

    def jaccard(self, low: Array, high: Array, shared: Array) -> Array:
        degrees = self._degrees[self._own]
        return shared / (degrees.take(low) + degrees.take(high) - shared)

    def newman_scale(self) -> int:
        """A multiple of as many of the least denominators as a float's digits allow, so that three thirds are 1."""
        room, scale = 2**50 // max(largest(self._degrees[self._own]), 1), 1
        middles = self._degrees[: self._own.start] if self.side else self._degrees[self.size :]
        for degree in distinct(middles[middles > 1]).tolist():
            scale = larger if (larger := lcm(scale, degree - 1)) <= room else scale
        return scale * (room // scale)

    def newman(self, low: Array, high: Array, scale: int) -> Array:
        """Summed in fixed point, so that the order does not matter."""
        xp = self.run.xp
        shares = xp.maximum(scale // xp.maximum(self._degrees - 1, 1), 1)
        sums = xp.zeros(len(low), dtype=np.int64)
        if len(low):
            offsets = offsets_from(histogram(low, self.size))
            self._launch(slice(0, self.size), places=offsets, words=sums, others=high, shares=shares)
        return sums / scale


def _unpack(words: Array, low: Array, high: Array, first: int, bits: int, more: int) -> None:
    """The counts stay in `words`."""

    def split(part: slice) -> None:
        pairs = words[part] >> more
        low[part], high[part] = (pairs >> bits) + first, pairs & (1 << bits) - 1
        words[part] &= (1 << more) - 1

    in_blocks(split, len(words), namespace(words))


def _refusal(rows: _Rows) -> MemoryLimitError:
    def fits(least: int) -> bool:
        return _Rows(rows.graph, rows.side, least, rows.run).fit()

    failed, tried = rows.least, rows.least + 1
    while not fits(tried):
        failed, tried = tried, 2 * tried
    enough = failed + 1 + bisect_left(range(failed + 1, tried), True, key=fits)
    needed = BYTES_PER_EDGE * rows.count
    return MemoryLimitError(
        f"the projection has at least {rows.count:,} edges, which need {format_bytes(needed)} and do not fit; "
        f"it would with {option('min_shared', enough)}",
        needed,
    )
