"""The whole D-core matrix from its first row, in one launch: see kernels/schedules/descent.h."""

from __future__ import annotations

import time

import numpy as np

from ...arrays import Array, largest, offsets_from, row_ids, spans
from ...backends.base import PROGRESS, STATE_WORDS
from ...backends.structs import LiveArcs, Neighbours
from ...engine import Run, Structure
from ...graphs import GraphRecord
from ...schedules import Round
from ...schedules.peel import peel
from .rows import BYTES_PER_ARC, Partial
from .staircases import Staircases


def descends(run: Run) -> bool:
    """It has no rows to stop at or to save, and takes more steps than NumPy can afford."""
    return run.peels and run.backend.name != "numpy"


def _arcs(graph: GraphRecord, run: Run) -> tuple[Neighbours, Neighbours]:
    """The lists in, and those out."""
    xp, pairs = run.xp, graph.on(run.xp)
    given = {name: getattr(pairs, name) for name in ("offsets", "neighbours", "pair_ids")}
    out, back = (xp.not_equal(arcs, 0).astype(np.uint8) for arcs in (pairs.forward, pairs.backward))
    given["of_pairs"] = out + 2 * back
    given |= {"nodes": graph.num_nodes, "ways": xp.empty(len(pairs.neighbours), dtype=np.uint8)}
    into, out = xp.empty((2, graph.num_nodes), dtype=np.int64)
    run.launch("SplitArcs", **given, in_places=into, out_places=out)
    into, out = offsets_from(into), offsets_from(out)
    tails, heads = xp.empty((2, int(out[-1])), dtype=np.int32)
    run.launch("SplitArcs", **given, in_places=into, out_places=out, tails=tails, heads=heads)
    return Neighbours(into, tails), Neighbours(out, heads)


def _one_way(degrees: Neighbours, losers: Neighbours, run: Run) -> Array:
    """1 + each node's largest threshold on the sizes of its lists, with none on the other degree."""
    # A node counts itself, so the peel never takes it to have no arcs left.
    found = peel(Structure(losers, run.xp.diff(degrees.offsets) + 1, len(losers.others)), run)
    assert found is not None
    return found


def descend(graph: GraphRecord, run: Run) -> Partial:
    xp, size, started = run.xp, graph.num_nodes, time.perf_counter()
    run.require("dcore", items=size)
    run.require_free("dcore", BYTES_PER_ARC * len(graph.on(xp).neighbours) // 2)
    incoming, outgoing = _arcs(graph, run)
    values, heights = _one_way(incoming, outgoing, run), _one_way(outgoing, incoming, run)
    rows, starts = largest(heights), offsets_from(xp.minimum(values, heights))
    firsts, order = run.backend.grouped(heights - 1, rows)
    counts, corners = xp.zeros(size, dtype=np.int32), xp.empty((int(starts[-1]), 2), dtype=np.int32)
    state = xp.zeros(STATE_WORDS, dtype=np.int64)
    run.progress.stage("rows", lambda: int(state[PROGRESS]) / rows)
    run.launch(
        "Descend",
        incoming=LiveArcs(incoming.offsets, incoming.others, incoming.offsets[1:].copy()),
        outgoing=LiveArcs(outgoing.offsets, outgoing.others, outgoing.offsets[1:].copy()),
        rows=rows,
        order=order,
        firsts=firsts,
        words=2 * values,
        standings=xp.empty((size, 2), dtype=np.int64),
        active=xp.empty(size, dtype=np.int32),
        fallen=xp.empty(size, dtype=np.int32),
        starts=starts,
        corner_counts=counts,
        corners=corners,
        state=state,
    )
    corners = corners.take(spans(starts[:-1], counts), axis=0)
    stairs = Staircases(row_ids(offsets_from(counts)), corners[:, 0].copy(), corners[:, 1].copy(), size)
    trace = [Round(0, len(corners), 1, time.perf_counter() - started)]
    return Partial(stairs, True, trace if run.method == "hindex" else [])
