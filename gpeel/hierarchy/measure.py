"""Measures of many subgraphs' node sets at once: see kernels/hierarchy/overlap.h."""

from __future__ import annotations

import numpy as np

from ..arrays import Array, Frame, chunks, move, offsets_from, pack, spans, unpack
from ..arrays.frames import aggregate, column, count_by, from_series, make_frame, series, table
from ..engine import Run
from ..engine.job import Job, NodeInstances, edge_instances
from .placements import Placements
from .sizes import possible_edges
from .tree import Tree

# The most members of sets to hold at once.
BATCH = 1 << 23


def measure_sets(job: Job, run: Run, tree: Tree, placements: Placements, ids: Array) -> Frame:
    xp, graph = run.xp, job.graph
    motifs, edges = job.node_instances(run), edge_instances(graph, run)
    labels = graph.node_label_names
    run.require("the table of label shares", 8 * len(ids) * len(labels))
    # With the placements sorted by subgraph, the members of a subtree are one range of rows. The root's come first.
    everything = xp.arange(graph.num_nodes, dtype=np.int32)
    rows = table(
        node=xp.concatenate([everything, placements.members]),
        subgraph=xp.concatenate([0 * everything, placements.subgraphs]),
    ).sort_values("subgraph")
    nodes, subgraphs = column(rows, "node", xp), column(rows, "subgraph", xp)
    starts = xp.searchsorted(subgraphs, ids)
    lengths = xp.searchsorted(subgraphs, xp.where(ids == 0, 1, tree.ends[ids])) - starts

    on_left = (everything < len(graph.sides[0])).astype(np.int64)
    size, left, volume, induced, inside, touching = xp.zeros((6, len(ids)), dtype=np.int64)
    counts = xp.zeros((len(ids), len(labels) + 1), dtype=np.int64)
    for part in chunks(lengths, BATCH):
        count = part.stop - part.start
        keys = pack(xp.repeat(xp.arange(count), lengths[part]), nodes[spans(starts[part], lengths[part])])
        sets, members = unpack(from_series(series(keys).drop_duplicates(), xp))
        size[part] = count_by(sets, count)
        left[part], volume[part], edge_work, motif_work = (
            aggregate(values[members], "sum", sets, count)
            for values in (on_left, motifs.degrees, edges.work, motifs.work)
        )
        offsets = offsets_from(size[part])
        induced[part] = _overlap(run, edges, offsets, members, edge_work)[0]
        inside[part], touching[part] = _overlap(run, motifs, offsets, members, motif_work)
        if labels:
            cells = sets.astype(np.int64) * (len(labels) + 1) + move(graph.node_classes, xp)[members] + 1
            counts[part] = count_by(cells, count * (len(labels) + 1)).reshape(count, -1)

    sizes = {"left": left, "right": size - left} if graph.kind == "bipartite" else {}
    sizes |= {"nodes": size, "edges": induced}
    smaller, per_node = xp.minimum(volume, motifs.degrees.sum() - volume), xp.maximum(size, 1)
    columns = {
        "density": induced / possible_edges(sizes),
        "motifs": inside,
        "motif_degree": inside / per_node,
        "conductance": xp.where(smaller > 0, (touching - inside) / xp.maximum(smaller, 1), np.nan),
    }
    shares = {f"share:{label}": counts[:, at] / per_node for at, label in enumerate(labels, 1)}
    return make_frame({"id": ids} | sizes | columns | shares, xp)


def _overlap(run: Run, instances: NodeInstances, offsets: Array, members: Array, work: Array) -> Array:
    found = run.xp.zeros((2, len(offsets) - 1), dtype=np.int64)
    instances.launch(
        set_offsets=offsets,
        set_nodes=members,
        set_work=work,
        sets=len(work),
        inside=found[0],
        touching=found[1],
    )
    return found
