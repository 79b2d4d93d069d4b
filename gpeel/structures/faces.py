"""Sorted lists in which an item's instances are found again: see kernels/structures/faces.h."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, namespace, row_ids
from ..backends import Struct
from ..engine import Run
from ..graphs.adjacency import Adjacency
from ..host.threads import in_blocks
from .cliques import Oriented


def _lists(offsets: Array, nodes: Array, items: Array) -> Struct:
    return Struct("Lists", offsets=offsets, ends=offsets[1:], nodes=nodes, items=items)


def edge_lists(adjacency: Adjacency, kept: Array | None = None) -> dict[str, Array]:
    """The fields of a structure whose items are the graph's pairs, listing all of them or those in the mask `kept`."""
    offsets, nodes, items = adjacency.offsets, adjacency.neighbours, adjacency.pair_ids
    if kept is not None:
        entries = namespace(kept).flatnonzero(kept[items])
        offsets, nodes, items = namespace(kept).searchsorted(entries, offsets), nodes[entries], items[entries]
    return {"lists": _lists(offsets, nodes, items), "low": adjacency.low, "high": adjacency.high}


def triangle_faces(run: Run, oriented: Oriented, ids: Array) -> Struct:
    """`ids` has each of the oriented graph's triangles' place in label order, in which an edge's tips rise."""
    xp, adjacency, finder = run.xp, oriented.adjacency, oriented.finder(4)
    count = len(ids)
    faces, bases = xp.empty((count, 3), dtype=np.int32), row_ids(finder.offsets)

    def sort_sides(part: slice) -> None:
        a, (b, c) = oriented.pairs.take(bases[part]), oriented.pairs.take(finder.sides[part]).T
        least, most = xp.minimum(a, xp.minimum(b, c)), xp.maximum(a, xp.maximum(b, c))
        faces[ids[part]] = xp.stack([least, a ^ b ^ c ^ least ^ most, most], axis=1)

    in_blocks(sort_sides, count, xp)
    offsets, items = run.backend.sort_keys(faces.ravel(), adjacency.num_pairs)
    # The sides are ab, ac and bc for nodes a < b < c, and the tips opposite them c, b and a.
    tips, nodes = xp.empty_like(faces), xp.empty_like(items)

    def find_tips(part: slice) -> None:
        ab, ac = faces[part, 0], faces[part, 1]
        tips[part] = xp.stack(
            [adjacency.high.take(ac), adjacency.high.take(ab), adjacency.low.take(ab)], axis=1
        )

    def fill(part: slice) -> None:
        nodes[part] = tips.take(items[part])
        items[part] //= 3

    in_blocks(find_tips, count, xp)
    in_blocks(fill, len(items), xp)
    return Struct("TriangleFaces", lists=_lists(offsets, nodes, items), faces=faces)
