"""A graph oriented for finding triangles and 4-cliques: see kernels/counting/cliques.h."""

from __future__ import annotations

from functools import cached_property

import numpy as np

from ..arrays import Array, largest, offsets_from, row_ids
from ..backends.structs import Forest, FourCliques, Motif, Tables, Triangles
from ..engine import WHOLE, Run, Share, Structure
from ..engine.structure import check_count
from ..graphs.adjacency import Adjacency
from .orient import Kinds, orient

# The peaks of orienting a graph and of listing and sorting its triangles.
BYTES_PER_EDGE = 40
BYTES_PER_TRIANGLE = 36


class Oriented:
    """Edges and triangles get ids of their own here. Given `kinds`, unwanted edges are dropped."""

    def __init__(self, adjacency: Adjacency, run: Run, kinds: Kinds | None = None) -> None:
        run.require_free("finding cliques", BYTES_PER_EDGE * adjacency.num_pairs)
        self.run, self.adjacency = run, adjacency
        degrees = adjacency.degrees.astype(np.int32)
        self.offsets, self.targets, self.pairs, self.kinds = orient(adjacency, run, degrees, kinds=kinds)

    @cached_property
    def sources(self) -> Array:
        return row_ids(self.offsets)

    @cached_property
    def _longest_row(self) -> int:
        """No edge has more thirds than that, either."""
        return largest(self.run.xp.diff(self.offsets))

    def finder(self, size: int, share: Share = WHOLE) -> Triangles:
        """What finds the cliques of that size, or this share of them."""
        offsets = self.offsets if size == 3 else self._triangle_offsets
        first, last = (0, len(offsets) - 1) if share == WHOLE else share.span(self.run.xp.diff(offsets) ** 2)
        shared = offsets, self.targets, first, last, Tables(self.adjacency.num_nodes, self._longest_row)
        return Triangles(*shared) if size == 3 else FourCliques(*shared, self.sources, **self._triangles[0])

    @cached_property
    def _triangle_offsets(self) -> Array:
        sizes = self.run.xp.zeros(len(self.targets), dtype=np.int64)
        self.run.launch("ListTriangles", graph=self.finder(3), places=sizes)
        return offsets_from(sizes)

    @property
    def num_triangles(self) -> int:
        return int(self._triangle_offsets[-1])

    @cached_property
    def _triangles(self) -> tuple[dict[str, Array], Array]:
        xp, count = self.run.xp, check_count(self.num_triangles, "triangles")
        self.run.require_free("listing the triangles", BYTES_PER_TRIANGLE * count)
        found = {"thirds": xp.empty(count, dtype=np.int32), "sides": xp.empty((count, 2), dtype=np.int32)}
        keys = xp.empty(count, dtype=np.int64)
        if count:
            given = {"pairs": self.pairs, "num_pairs": self.adjacency.num_pairs, "keys": keys}
            self.run.launch(
                "ListTriangles", graph=self.finder(3), places=self._triangle_offsets, **found, **given
            )
        return found, keys

    @property
    def triangle_keys(self) -> Array:
        return self._triangles[1]


class FoundCliques(Structure):
    """For the forest alone, which needs each instance once and so can take them as they are found."""

    def __init__(self, finder: Triangles, motif: Motif, order: int, ids: Array | None) -> None:
        super().__init__(finder, None, 0, ids)
        self._motif, self._order = motif, order

    def connect(self, run: Run, forest: Forest, ranks: Array) -> None:
        given = {"forest": forest, "hints": run.xp.zeros(len(ranks), dtype=np.int64), "ranks": ranks}
        run.launch("ConnectCliques", finder=self.struct, motif=self._motif, r=self._order, **given)
