"""Measures of many subgraphs' node sets at once: see kernels/hierarchy/overlap.h."""

from __future__ import annotations

import numpy as np

from ..arrays import (
    Array,
    Frame,
    chunks,
    distinct,
    histogram,
    move,
    offsets_from,
    pack,
    row_sums,
    spans,
    unpack,
)
from ..arrays.frames import make_frame
from ..engine import Run
from ..engine.job import Job, NodeInstances, edge_instances
from .sizes import possible_edges
from .tree import Tree

# The most members of sets to hold at once.
BATCH = 1 << 23


def measure_sets(job: Job, run: Run, tree: Tree, placements: Array, ids: Array) -> Frame:
    xp, graph = run.xp, job.graph
    motifs, edges = job.node_instances(run), edge_instances(graph, run)
    labels = graph.node_label_names
    run.require("the table of label shares", 8 * len(ids) * len(labels))
    nodes, homes = unpack(placements)
    everything = pack(xp.zeros(graph.num_nodes, dtype=np.int32), xp.arange(graph.num_nodes))
    homes, nodes = unpack(xp.sort(xp.concatenate([everything, pack(homes, nodes)])))
    bounds = offsets_from(histogram(homes, len(tree)))
    starts = bounds[ids]
    lengths = bounds[xp.where(ids == 0, 1, tree.ends[ids])] - starts

    size, left, induced, inside, touching, volume = xp.zeros((6, len(ids)), dtype=np.int64)
    counts = xp.zeros((len(ids), len(labels) + 1), dtype=np.int64)
    for part in chunks(lengths, BATCH):
        count = part.stop - part.start
        keys = pack(xp.repeat(xp.arange(count), lengths[part]), nodes[spans(starts[part], lengths[part])])
        sets, members = unpack(distinct(keys))
        size[part] = histogram(sets, count)
        offsets = offsets_from(size[part])
        left[part] = row_sums(members < len(graph.sides[0]), offsets)
        volume[part] = row_sums(motifs.degrees[members], offsets)
        induced[part] = _overlap(run, edges, offsets, members)[0]
        inside[part], touching[part] = _overlap(run, motifs, offsets, members)
        if labels:
            cells = sets.astype(np.int64) * (len(labels) + 1) + move(graph.node_classes, xp)[members] + 1
            counts[part] = histogram(cells, count * (len(labels) + 1)).reshape(count, -1)

    sizes = {"left": left, "right": size - left} if graph.kind == "bipartite" else {}
    sizes |= {"nodes": size, "edges": induced}
    smaller, per_node = xp.minimum(volume, motifs.degrees.sum() - volume), xp.maximum(size, 1)
    columns = {
        "density": induced / xp.maximum(possible_edges(sizes), 1),
        "motifs": inside,
        "motif_degree": inside / per_node,
        "conductance": xp.where(smaller > 0, (touching - inside) / xp.maximum(smaller, 1), np.nan),
    }
    shares = {f"share:{label}": counts[:, at] / per_node for at, label in enumerate(labels, 1)}
    return make_frame({"id": ids} | sizes | columns | shares, xp)


def _overlap(run: Run, instances: NodeInstances, offsets: Array, members: Array) -> Array:
    found = run.xp.zeros((2, len(offsets) - 1), dtype=np.int64)
    work = row_sums(instances.work[members], offsets)
    instances.launch(
        set_offsets=offsets,
        set_nodes=members,
        set_work=work,
        sets=len(work),
        inside=found[0],
        touching=found[1],
    )
    return found
