"""A bipartite graph ranked for finding butterflies, and their counts and blooms: see kernels/counting/wedges.h."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from ..arrays import (
    Array,
    chunks,
    histogram,
    largest,
    offsets_from,
    pack,
    row_ids,
    unpack,
)
from ..backends import structs
from ..backends.structs import Blooms, Tables
from ..engine import WHOLE, BloomStructure, Run, Share, Structure
from ..engine.blooms import connect_blooms
from ..engine.job import NodeInstances
from ..engine.structure import check_count
from ..graphs import GraphRecord
from ..graphs.adjacency import Adjacency
from .orient import orient

# The peak of ranking a graph.
BYTES_PER_EDGE = 60
FIXED_COST, COST_PER_EDGE = 400_000, 32
BATCH_MEMBERS = 1 << 20


class BloomSizes(NamedTuple):
    """Running totals over the start vertices, and the number of pairs of members."""

    blooms: Array
    members: Array
    pairs: int


class Wedges:
    """Nodes get ranks by falling degree, and edges get ids by start vertex. Leaves, in no butterfly, are left out."""

    def __init__(self, adjacency: Adjacency, run: Run) -> None:
        xp = run.xp
        run.require_free("finding butterflies", BYTES_PER_EDGE * adjacency.num_pairs)
        degrees = adjacency.degrees
        inner, top = xp.flatnonzero(degrees > 1), largest(degrees)
        ranks = xp.full(adjacency.num_nodes, -1, dtype=np.int32)
        ranks[inner] = places = run.backend.grouped(top - degrees[inner], top + 1, places=True)[1]
        self.run, self.adjacency = run, adjacency
        self.nodes = xp.empty(len(inner), dtype=np.int32)  # the graph's id for each rank
        self.nodes[places] = inner
        offsets, middles, self.pairs, _ = orient(adjacency, run, ranks, order=self.nodes)

        middle_offsets, places = run.backend.grouped(middles, len(inner), places=True)
        firsts, lasts = xp.empty((2, len(middles)), dtype=np.int64)
        ends, onward = xp.empty((2, 2 * len(middles)), dtype=np.int32)
        fields = {"offsets": offsets, "middles": middles, "firsts": firsts, "lasts": lasts, "ends": ends}
        fields |= {"onward": onward, "work": xp.empty(len(inner), dtype=np.int64)}
        run.launch("LayWedges", **fields, middle_offsets=middle_offsets, places=places, nodes=len(inner))
        self.struct = structs.Wedges(
            **fields, tables=Tables(len(inner), min(len(inner), largest(fields["work"])))
        )

    @property
    def cost(self) -> int:
        """About how many entries a search visits in the time that it takes to build and count this."""
        return FIXED_COST + COST_PER_EDGE * self.adjacency.num_pairs + int(self.struct.work.sum())

    def count(self, per: str | None = None, share: Share = WHOLE) -> Array:
        """Butterflies per ranked "node" or "edge" or, as one element, in total."""
        backend = self.run.backend
        tallies = {"total": backend.tally(1)}
        if per:
            tallies[f"per_{per}"] = backend.tally(len(self.nodes if per == "node" else self.pairs))
        first, last = share.span(self.struct.work)
        backend.launch("CountButterflies", wedges=self.struct, first=first, last=last, **tallies)
        return tallies[f"per_{per}" if per else "total"].total()

    def count_by_node(self, share: Share = WHOLE) -> Array:
        """Butterflies for each of the graph's nodes."""
        counts = self.run.xp.zeros(self.adjacency.num_nodes, dtype=np.int64)
        counts[self.nodes] = self.count("node", share)
        return counts


def size_blooms(run: Run, wedges: structs.Wedges, **which: Any) -> BloomSizes:
    blooms, members, pairs = run.xp.zeros((3, wedges.tables.keys), dtype=np.int64)
    run.launch(
        "FindBlooms",
        wedges=wedges,
        first=0,
        last=len(blooms),
        bloom_counts=blooms,
        member_counts=members,
        pair_counts=pairs,
        **which,
    )
    return BloomSizes(offsets_from(blooms), offsets_from(members), int(pairs.sum()))


def find_blooms(
    run: Run, wedges: structs.Wedges, sizes: BloomSizes, part: slice | None = None, **which: Any
) -> Blooms:
    """Blooms of edges or, given `node_items`, of one side's nodes; of all the start vertices, or a `part` of them."""
    xp, tip, part = run.xp, "node_items" in which, part or slice(0, wedges.tables.keys)
    blooms, members = (int(totals[part.stop] - totals[part.start]) for totals in sizes[:2])
    check_count(blooms, "blooms")
    found = {
        "starts": xp.full(blooms + 1, members, dtype=np.int64),
        "members": xp.empty((members, 1 if tip else 2), dtype=np.int32),
        "weights": xp.empty(blooms, dtype=np.int64) if tip else None,
    }
    if blooms:
        run.launch(
            "FindBlooms",
            wedges=wedges,
            first=part.start,
            last=part.stop,
            bloom_counts=sizes.blooms,
            member_counts=sizes.members,
            **found,
            **which,
        )
    return Blooms(**found)


class BloomBatches(Structure):
    """For the forest alone, which needs each bloom once and no index. So only a batch is stored at a time."""

    struct: structs.Wedges

    def __init__(self, wedges: Wedges, ids: Array, share: Share, **which: Any) -> None:
        super().__init__(wedges.struct, None, 0, ids)
        self._share, self._which = share, which

    def connect(self, run: Run, forest: structs.Forest, ranks: Array) -> None:
        sizes = size_blooms(run, self.struct, **self._which)
        members = run.xp.diff(sizes.members)
        first, last = self._share.span(members)
        for part in chunks(members[first:last], BATCH_MEMBERS):
            starts = slice(first + part.start, first + part.stop)
            connect_blooms(run, find_blooms(run, self.struct, sizes, starts, **self._which), forest, ranks)


def bloom_bytes(run: Run, sizes: BloomSizes, width: int) -> int:
    return BloomStructure.estimate(run, int(sizes.blooms[-1]), int(sizes.members[-1]), width)


def butterfly_instances(graph: GraphRecord, run: Run) -> NodeInstances:
    xp, wedges = run.xp, Wedges(graph.on(run.xp), run)
    sizes = size_blooms(run, wedges.struct)
    run.require("measuring butterflies", 48 * int(sizes.members[-1]))
    blooms, start_nodes, middles = (
        find_blooms(run, wedges.struct, sizes),
        row_ids(wedges.struct.offsets),
        wedges.struct.middles,
    )
    count = check_count(2 * (len(blooms.starts) - 1), "ends of blooms") // 2
    inward, onward = blooms.members[blooms.starts[:-1]].T
    ends = start_nodes[onward] - middles[inward] + middles[onward]
    nodes = wedges.nodes[xp.concatenate([middles[blooms.members[:, 0]], start_nodes[inward], ends])]
    as_end = 2 * xp.arange(count, dtype=np.int32) + 1
    nodes, entries = unpack(
        xp.sort(pack(nodes, xp.concatenate([2 * row_ids(blooms.starts), as_end, as_end])))
    )
    work = histogram(nodes, graph.num_nodes)
    given = {
        "offsets": offsets_from(work),
        "entries": entries,
        "sizes": xp.diff(blooms.starts).astype(np.int32),
        "tables": Tables(count),
    }
    return NodeInstances(
        wedges.count_by_node(), work, lambda **sets: run.launch("OverlapBlooms", **given, **sets)
    )
