"""Counting cliques by kind, in one pass: see Census in kernels/counting/cliques.h."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import permutations, product
from math import comb
from typing import Any

import numpy as np

from ..arrays import Array, Frame, distinct, move, sum_by, to_host
from ..arrays.frames import make_frame
from ..engine import Run, Share
from ..engine.items import Items
from ..graphs import GraphRecord
from ..graphs.motifs import DIRECTED, SIGNED, Motif, slots
from ..interface.errors import InputError
from ..interface.records import inner
from ..structures.cliques import Oriented
from ..structures.orient import Kinds

# Counters beyond this many, and beyond 16 for each item, are hashed.
DENSE_COUNTERS = 1 << 22
FIRST_CAPACITY = 1 << 16


@dataclass(frozen=True)
class Census:
    graph: GraphRecord
    size: int
    by: str | None
    order: int  # nodes in an item, or 0 for the totals

    @property
    def _names(self) -> tuple[str, ...]:
        """The kinds, unless they are multisets of labels."""
        plain = ("triangle" if self.size == 3 else "4-clique",)
        return {"direction": tuple(DIRECTED), "sign": SIGNED}.get(self.by or "", plain)

    @property
    def kinds(self) -> int:
        labels = len(self.graph.node_label_names)
        return comb(labels + self.size - 1, self.size) if self.by == "label" else len(self._names)

    def count(self, run: Run, share: Share) -> tuple[Array, Array]:
        """Each item * kinds + kind that occurs, and how often. Over shares, these are to be joined."""
        xp, adjacency, kinds = run.xp, self.graph.on(run.xp), self.kinds
        items = (1, adjacency.num_nodes, adjacency.num_pairs)[self.order]
        if max(items, 4) * kinds >= 2**62:
            raise InputError(
                "there are too many node labels to count every combination; merge some, or pass by=None"
            )
        oriented = Oriented(adjacency, run, self._codes(run) if self.by in ("direction", "sign") else None)
        given = {"finder": oriented.finder(self.size, share), "kinds": kinds, "r": self.order}
        if self.by == "label":
            given["labels"] = move(self.graph.node_classes, xp).astype(np.int32)
        elif self.by:
            given["codes"] = oriented.kinds
            given["by_code"] = xp.asarray(_kinds_by_code(self._names))
        if items * kinds <= max(DENSE_COUNTERS, 16 * items):
            run.require("counting", 8 * items * kinds)
            tally = run.backend.tally(items * kinds)
            run.launch("Census", **given, counts=tally)
            counts = tally.total()
            keys = xp.flatnonzero(counts)
            counts = counts[keys]
        else:
            keys, counts = _hashed(run, given)
        if self.order == 2:
            keys = oriented.pairs[keys // kinds].astype(np.int64) * kinds + keys % kinds
        return keys, counts

    def _codes(self, run: Run) -> Kinds:
        """See `_kinds_by_code`."""
        xp, adjacency, most = run.xp, self.graph.on(run.xp), 2 if self.by == "sign" else 1
        reverse = [3 * back + out - 1 for out in range(3) for back in range(3)][1:]
        codes = 3 * xp.minimum(adjacency.forward, most) + xp.minimum(adjacency.backward, most) - 1
        return Kinds(codes, xp.asarray(reverse, dtype=np.int32))

    def report(self, run: Run, keys: Array, counts: Array) -> dict[str, int] | Frame:
        xp = run.xp
        ids, kinds = xp.divmod(keys, self.kinds)
        present = distinct(kinds) if self.by == "label" else xp.arange(self.kinds)
        names, kinds = self.names_of(to_host(present)), xp.searchsorted(present, kinds)
        if self.order == 0:
            return dict(zip(names, sum_by(kinds, counts, len(names)).tolist(), strict=True))
        items = Items(self.graph, xp, self.order)
        run.require("the table of counts", 8 * len(items) * len(names))
        table = sum_by(kinds * len(items) + ids, counts, len(names) * len(items)).reshape(
            len(names), len(items)
        )
        columns = dict(zip(names, table, strict=True)) if self.by else {}
        return make_frame(items.columns() | columns | {"motifs": table.sum(axis=0)}, xp)

    def names_of(self, kinds: Array) -> list[str]:
        """Multisets are labels joined by commas, from their ranks in the combinatorial number system."""
        if self.by != "label":
            return [self._names[kind] for kind in kinds]
        texts = map(str, self.graph.node_label_names)
        labels = np.array([repr(text) if "," in text else text for text in texts], dtype=object)
        parts = []
        for place in reversed(range(self.size)):
            firsts = np.array([comb(label + place, place + 1) for label in range(len(labels))])
            chosen = firsts.searchsorted(kinds, side="right") - 1
            kinds = kinds - firsts[chosen]
            parts.append(labels[chosen])
        return [",".join(row) for row in zip(*reversed(parts), strict=True)]


def _hashed(run: Run, given: dict[str, Any]) -> tuple[Array, Array]:
    capacity = FIRST_CAPACITY
    while True:
        run.require("counting", 24 * capacity)
        keys, tally = run.xp.zeros(capacity, dtype=np.int64), run.backend.tally(capacity + 1)
        run.launch("Census", **given, slots=keys, capacity=capacity, counts=tally)
        counts = tally.total()
        if int(counts[capacity]) == 0:
            used = run.xp.flatnonzero(keys)
            return keys[used] - 1, counts[used]
        capacity *= 8


def _kinds_by_code(names: tuple[str, ...]) -> Array:
    """An edge's code is 3 * (its arc forward) + (its arc back) - 1, where an arc is 0 (none), 1 (+) or 2 (-)."""
    table = np.full((8, 8, 8), -1, dtype=np.int32)
    arc = {None: 0, True: 1, "+": 1, "-": 2}
    for (kind, name), image in product(enumerate(names), permutations(range(3))):
        edges = (inner(Motif.named(name)).describe(image[a], image[b]) for a, b in slots(3, 2))
        table[tuple(3 * arc[out] + arc[back] - 1 for out, back, _, _ in edges)] = kind
    return table
