"""A motif fitted to one graph, as the tables of kernels/counting/motif.h."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import permutations
from math import comb
from typing import Any

import numpy as np

from ..arrays import Array, Namespace, move
from ..backends import structs
from ..graphs import GraphRecord
from ..graphs.motifs import DIRECTED, PLAIN, MotifRecord, slots
from ..graphs.record import SIGNS
from ..interface.errors import InputError
from .orient import Kinds

MOST_LISTED = 20


def _label_ids(wanted: Sequence[Any], known: tuple[Any, ...], what: str, fix: str) -> dict[Any, int]:
    """The graph's index for each label. Text stands for a number that prints the same, and 1 and -1 for signs."""
    if not known:
        raise InputError(f"the motif has {what}s and the graph has none; {fix}")
    spellings = {str(label): at for at, label in enumerate(known)} | {
        label: at for at, label in enumerate(known)
    }
    spellings |= {1: 0, -1: 1} if known == SIGNS else {}
    for label in wanted:
        if label not in spellings:
            listed = ", ".join(map(repr, known[:MOST_LISTED])) + ", ..." * (len(known) > MOST_LISTED)
            raise InputError(f"the graph has no {what} {label!r}; choose from {listed}")
    return {label: spellings[label] for label in wanted}


class Matcher:
    """Codes are the motif's own, so the tables stay tiny however many labels the graph has.

    An arc is 0 if absent, else 1 + its label's place in the motif; a node is its label's place. A label that
    the motif does not use gets one more code, which nothing accepts.
    """

    def __init__(self, motif: MotifRecord, graph: GraphRecord, xp: Namespace) -> None:
        self.motif, self._graph, self._xp = motif, graph, xp
        if motif.directed and graph.kind != "directed":
            raise InputError(
                f"{motif!r} is directed and the graph is not; use a DiGraph (--kind directed), or choose from "
                f"{', '.join(PLAIN)} and Motif.clique(labels=...)"
            )
        self._edge_ids: dict[Any, int] = {True: 0}
        if motif.labelled_edges:
            fix = "give it signs= (--signs) or edge_labels=, or choose from " + ", ".join(
                DIRECTED if graph.kind == "directed" else PLAIN
            )
            self._edge_ids = _label_ids(
                list(motif.arcs.values()), graph.edge_label_names, "sign or edge label", fix
            )
            if graph.kind == "directed" and not motif.directed:
                raise InputError(
                    "a motif with edge labels must be directed on a directed graph; list its arcs"
                )
        self._node_ids: dict[Any, int] = {None: 0}
        if motif.node_labels:
            fix = "give it node_labels= (--node-labels)"
            self._node_ids = _label_ids(motif.node_labels, graph.node_label_names, "node label", fix)
        self._edge_labels, self._node_labels = (
            sorted(set(ids.values())) for ids in (self._edge_ids, self._node_ids)
        )
        self._arc_codes, self._node_codes = len(self._edge_labels) + 2, len(self._node_labels) + 1
        self._arrangements = list(permutations(range(motif.size)))
        self.plain = not (motif.directed or motif.labelled_edges or motif.node_labels)

        self._accepts = np.zeros((self._arc_codes**2 * self._node_codes**2, 6), dtype=np.int32)
        if self.plain:  # its one kind of edge fits everywhere
            self._accepts[self._kind(1, 1, 0, 0), : comb(motif.size, 2)] = (1 << len(self._arrangements)) - 1
            return
        for bit, image in enumerate(self._arrangements):
            for slot, (a, b) in enumerate(slots(motif.size, 2)):
                out, back, first, second = motif.describe(image[a], image[b])
                arcs = (
                    0 if x is None else 1 + self._edge_labels.index(self._edge_ids[x]) for x in (out, back)
                )
                nodes = (self._node_labels.index(self._node_ids[x]) for x in (first, second))
                self._accepts[self._kind(*arcs, *nodes), slot] |= 1 << bit

    def _kind(self, out: Array, back: Array, first: Array, second: Array) -> Array:
        kind = out * self._arc_codes
        kind += back
        kind *= self._node_codes**2
        kind += first * self._node_codes + second
        return kind

    def _recode(self, codes: Array, table: list[int]) -> Array:
        return self._xp.asarray(table, dtype=np.int32)[codes]

    def kinds(self) -> Kinds:
        """Each pair's kind. Those that no arrangement accepts are not wanted."""
        graph, motif, adjacency = self._graph, self.motif, self._graph.on(self._xp)
        arcs: list[Array] = [1, 1]
        if motif.labelled_edges:
            places = {label: 1 + at for at, label in enumerate(self._edge_labels)}
            table = [
                0,
                *(places.get(label, self._arc_codes - 1) for label in range(len(graph.edge_label_names))),
            ]
            arcs = [self._recode(codes, table) for codes in (adjacency.forward, adjacency.backward)]
        elif motif.directed:
            arcs = [self._xp.minimum(codes, 1) for codes in (adjacency.forward, adjacency.backward)]
        nodes: list[Array] = [0, 0]
        if motif.node_labels:
            places = {label: at for at, label in enumerate(self._node_labels)}
            table = [
                places.get(label, self._node_codes - 1) for label in range(-1, len(graph.node_label_names))
            ]
            codes = self._recode(move(graph.node_classes, self._xp) + 1, table)
            nodes = [codes[adjacency.low], codes[adjacency.high]]
        shape = (self._arc_codes, self._arc_codes, self._node_codes, self._node_codes)
        reverse = np.arange(len(self._accepts), dtype=np.int32).reshape(shape).transpose(1, 0, 3, 2).ravel()
        return Kinds(
            self._kind(*arcs, *nodes), self._xp.asarray(np.where(self._accepts.any(axis=1), reverse, -1))
        )

    def roles(self, order: int) -> list[list[int]]:
        """Per arrangement, the orbit of each of a clique's items."""
        orbits, places = self.motif.orbits(order), slots(self.motif.size, order)
        return [
            [orbits[frozenset(image[at] for at in slot)] for slot in places] for image in self._arrangements
        ]

    def end_roles(self) -> list[list[int]]:
        """Per arrangement and edge: (the edge's orbit, its first end's, its second end's), in one number."""
        nodes, count = self.roles(1), len(self.motif.role_names(1))
        return [
            [
                (edge * count + ends[a]) * count + ends[b]
                for edge, (a, b) in zip(edges, slots(self.motif.size, 2), strict=True)
            ]
            for edges, ends in zip(self.roles(2), nodes, strict=True)
        ]

    def struct(self, kinds: Array | None, roles: list[list[int]] | None) -> structs.Motif:
        xp, orbits = self._xp, max(map(max, roles)) + 1 if roles else 1
        table = (
            xp.asarray([row + [0] * (6 - len(row)) for row in roles], dtype=np.int32)
            if roles and orbits > 1
            else None
        )
        return structs.Motif(kinds=kinds, accepts=xp.asarray(self._accepts), roles=table, orbits=orbits)
