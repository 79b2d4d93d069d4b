"""What one task iterates on: the items that it owns, and all their instances.

The other items in those instances are its ghosts, of whose values it keeps copies.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import TypeVar

import numpy as np

from ..arrays import Array, move, offsets_from, row_ids, row_sums
from ..backends.structs import Blooms, Neighbours
from ..engine import BloomStructure, Run, Share, Structure
from ..graphs.partitioned.record import Partitions
from ..graphs.partitioned.subgraph import Subgraph
from ..host.machine import format_bytes
from ..interface.errors import MemoryLimitError
from ..interface.wording import counted
from ..tasks import Sized, Workers, aligned
from .jobs import Recipe

# A structure that is peeled once is stored only within this many bytes for each edge, or the second in all. Finding
# triangles again takes little longer, and memory is what a cluster is for.
BYTES_PER_EDGE, SMALL = 120, 1 << 26
# Subproblems are halved while that takes at least this share off the largest.
WORTH_HALVING = 0.2

T = TypeVar("T")


@dataclass
class Subproblem(Sized, ABC):
    index: int
    ids: Array  # of its items across the cluster, sorted
    owners: Array | None  # each item's subproblem; None where every subproblem has all the items

    @abstractmethod
    def build(self, run: Run) -> Structure:
        """It lists at least the instances of the owned items."""

    def build_for_forest(self, run: Run) -> Structure:
        return self.build(run)

    @property
    def peels(self) -> bool:
        """Whether its first round should be a peel."""
        return False

    def structure(self, run: Run) -> Structure:
        structure = self.build(run)
        if self.owners is not None and not (owned := self.owners == self.index).all():
            structure.owned = structure.inward(move(owned, run.xp))
        return structure


@dataclass
class WholeGraph(Subproblem):
    """A share of the structure of a graph that fits each worker."""

    recipe: Recipe
    graph: Subgraph
    count: int

    def build(self, run: Run) -> Structure:
        return self.recipe.on(self.graph).build(run, Share(self.index, self.count))

    def build_for_forest(self, run: Run) -> Structure:
        return self.recipe.on(self.graph).build_for_forest(run, Share(self.index, self.count))


@dataclass
class Halo(Subproblem):
    """A subgraph that has every instance of the owned items. The job runs on it as on any graph."""

    recipe: Recipe
    graph: Subgraph

    @property
    def peels(self) -> bool:
        """A peel visits the ghosts too."""
        return 2 * int(np.count_nonzero(self.owners == self.index)) > len(self.ids)

    def build(self, run: Run) -> Structure:
        job = self.recipe.on(self.graph)
        if self.peels and "memory_limit" not in run.options:
            run.limit_free(max(BYTES_PER_EDGE * len(self.graph.low), SMALL))
        built = (
            job.build(run) if self.peels else job.build_around(run, move(self.owners == self.index, run.xp))
        )
        return replace(built, lists_all=True)

    def build_for_forest(self, run: Run) -> Structure:
        return self.recipe.on(self.graph).build_for_forest(run)


@dataclass
class OwnedBlooms(Subproblem):
    """Every bloom that has an owned item."""

    sizes: Array
    members: Array
    weights: Array | None

    @property
    def peels(self) -> bool:
        """From the supports, values in a dense region would creep down together."""
        return True

    def build(self, run: Run) -> Structure:
        xp, items = run.xp, len(self.ids)
        run.require(
            "a partition's blooms", BloomStructure.estimate(run, len(self.sizes), *self.members.shape), items
        )
        members = aligned(self.members)
        weights = None if self.weights is None else move(self.weights.astype(np.int64), xp)
        blooms = Blooms(starts=move(offsets_from(self.sizes), xp), members=move(members, xp), weights=weights)
        return replace(BloomStructure.indexed(run, blooms, items, None, None), lists_all=True)


@dataclass
class OwnedRows(OwnedBlooms):
    """For tip, the same blooms multiplied out into the owned nodes' rows of the projection.

    Several subproblems hold a large bloom, and each sorts it again when a member falls. Only one holds a row.
    """

    @property
    def peels(self) -> bool:
        return False

    def structure(self, run: Run) -> Structure:
        from scipy.sparse import csr_array

        assert self.owners is not None and self.weights is not None
        owned, members, size = self.owners == self.index, self.members[:, 0], len(self.ids)
        starts, shape = offsets_from(self.sizes), (len(self.sizes), size)
        starts = starts.astype(np.int32 if starts[-1] < 2**31 else np.int64)  # or SciPy widens the members
        mine = owned[members]
        weights = np.repeat(self.weights, row_sums(mine, starts)).astype(np.int64)
        own = csr_array((weights, members[mine], offsets_from(mine)[starts].astype(starts.dtype)), shape)
        rows = own.T.tocsr() @ csr_array((np.ones(len(members), dtype=np.int64), members, starts), shape)
        rows.data[rows.indices == row_ids(rows.indptr)] = 0
        run.require("a partition's rows", 12 * rows.nnz, size)
        arrays = rows.indptr.astype(np.int64), rows.indices.astype(np.int32, copy=False), rows.data
        offsets, others, weights = (move(array, run.xp) for array in arrays)
        struct = Neighbours(offsets=offsets, others=others, weights=weights)
        return Structure.counted(run, struct, size, rows.nnz, move(owned, run.xp))


def fitted(workers: Workers, partitions: Partitions, count: int, plan: Callable[[int], tuple[int, T]]) -> T:
    """A plan for `count` subproblems, or for more if one would not fit. `plan` also gives the largest's bytes."""
    needed, found = plan(count)
    while needed > workers.room:
        before, count = needed, 2 * count
        needed, found = plan(count)
        if needed > max(workers.room, (1 - WORTH_HALVING) * before):
            raise too_large(workers, partitions, f"the largest of {count:,} parts of this job", needed)
    return found


def too_large(workers: Workers, partitions: Partitions, what: str, needed: int) -> MemoryLimitError:
    degree, hub = partitions.hub
    return MemoryLimitError(
        f"{what} needs {format_bytes(needed)}, a worker has {format_bytes(workers.room)}, and it cannot be split "
        f"further; give the workers more memory, or leave out hubs such as node {partitions.name(workers, hub)}, "
        f"which has {counted(degree, 'neighbour')}",
        needed,
    )
