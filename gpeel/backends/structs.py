"""The C++ structs that kernels take, with the same names and fields. The headers in `kernels/` say what they hold."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, Self, dataclass_transform

import numpy as np

from ..arrays import Array, namespace, pack, row_ids


@dataclass_transform(frozen_default=True)
class Struct:
    """Every subclass is a frozen dataclass, so a misspelt field is an error in mypy and when it is run."""

    def __init_subclass__(cls) -> None:
        dataclass(frozen=True, eq=False, repr=False)(cls)

    @property
    def name(self) -> str:
        return type(self).__name__

    @property
    def nbytes(self) -> int:
        return sum(getattr(value, "nbytes", 0) for value in vars(self).values())

    def replace(self, **fields: Any) -> Self:
        return replace(self, **fields)  # type: ignore[type-var]


class Tables(Struct):
    keys: int
    most: int = 0


class Motif(Struct):
    kinds: Array
    accepts: Array
    roles: Array
    orbits: int


class Triangles(Struct):
    offsets: Array
    targets: Array
    first: int
    last: int
    tables: Tables


class FourCliques(Triangles):
    sources: Array
    thirds: Array
    sides: Array


class Wedges(Struct):
    offsets: Array
    middles: Array
    firsts: Array
    lasts: Array
    ends: Array
    onward: Array
    work: Array
    tables: Tables


class LevelLists(Struct):
    offsets: Array
    middles: Array
    places: Array
    starts: Array
    members: Array
    floors: Array
    marks: Array
    skips: Array
    work: Array
    tables: Tables


class Neighbours(Struct):
    offsets: Array
    others: Array
    weights: Array = None


class Hyperedges(Struct):
    offsets: Array
    others: Array

    @property
    def name(self) -> str:
        return f"Hyperedges{self.others.shape[1]}"


class Blooms(Struct):
    starts: Array
    members: Array
    weights: Array = None
    higher: Array = None
    offsets: Array = None
    entries: Array = None
    states: Array = None
    marked: Array = None
    num_marked: Array = None
    live: Array = None
    marks: Array = None
    levels: Array = None
    ranked: Array = None

    @property
    def name(self) -> str:
        return "NodeBlooms" if self.members.shape[1] == 1 else "EdgeBlooms"


class LiveArcs(Struct):
    offsets: Array
    others: Array
    ends: Array


class Arcs(Struct):
    incoming: LiveArcs
    outgoing: LiveArcs
    min_out: int
    spare: Array = None


class Projection(Struct):
    offsets: Array
    neighbours: Array
    first: int
    hubs: Array
    wedges: Array
    tables: Tables

    @cached_property
    def keys(self) -> Array:
        """Each entry with its row. NumPy searches these at once, where a kernel searches one row."""
        return pack(row_ids(self.offsets), self.neighbours)


class SortedLists(Struct):
    offsets: Array
    ends: Array
    nodes: Array
    items: Array
    gone: Array = None
    marked: Array = None

    @cached_property
    def keys(self) -> Array:
        return pack(row_ids(self.offsets), self.nodes)

    def for_peel(self) -> SortedLists:
        """A copy that may be trimmed."""
        xp = namespace(self.ends)
        gone = xp.zeros(len(self.ends), dtype=np.int32) if self.gone is None else self.gone.copy()
        return SortedLists(
            self.offsets, self.ends.copy(), self.nodes.copy(), self.items.copy(), gone, xp.empty_like(gone)
        )


class EdgeIntersection(Struct):
    lists: SortedLists
    low: Array
    high: Array
    motif: Motif


class TriangleIntersection(Struct):
    lists: SortedLists
    edges: Array


class ButterflyIntersection(Struct):
    lists: SortedLists
    low: Array
    high: Array
    counts: Array


Intersection = EdgeIntersection | TriangleIntersection | ButterflyIntersection


class Csr(Struct):
    offsets: Array
    neighbours: Array
    pair_ids: Array
    low: Array
    high: Array

    @cached_property
    def keys(self) -> Array:
        return pack(self.low, self.high)


class CliqueSearch(Struct):
    graph: Csr
    motif: Motif
    r: int
    s: int
    pairs: int
    triangle_keys: Array = None
    triangles: int = 0
    counts: Array = None


class Values(Struct):
    words: Array
    slack: Array
    woken: Array = None
    num_woken: Array = None
    listed: Array = None
    told: Array = None


class Forest(Struct):
    pointers: Array


class TriangleCode(Struct):
    bytes: int
    reach: int
    shift: int
    mask: int


class PackedTriangles(Struct):
    rows: Array
    entries: Array
    code: TriangleCode


class Bits(Struct):
    low: Array
    high: Array
    left: int
    nodes: int
    words: Array


class BitRows(Struct):
    lists: SortedLists
    bits: Bits
    masks: Array = None


class BitMatrix(Struct):
    low: Array
    high: Array
    nodes: int
    threads: int
