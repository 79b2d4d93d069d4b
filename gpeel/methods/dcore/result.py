"""What `dcore` returns: the matrix, and the frontiers, indices and forest that follow from it."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ... import pickles
from ...arrays import Array, Frame, histogram, least_by, move, namespace, run_starts, to_host
from ...arrays.frames import make_frame, to_pandas
from ...engine import Forest, Run, running
from ...engine.answers import answers
from ...engine.items import Items, node_columns
from ...engine.job import Job
from ...engine.options import check_whole
from ...graphs import BaseGraph, subgraph_of
from ...graphs.attributes import Attributes
from ...hierarchy import Hierarchy, HierarchyRecord
from ...interface.errors import InputError
from ...interface.records import inner
from ...results.record import ResultRecord
from ...results.result import Result
from .rows import arcs_of
from .staircases import Staircases


class Cell(NamedTuple):
    """A cell of the matrix, and the number of nodes in its D-core."""

    min_out: int
    min_in: int
    size: int

    def __reduce__(self) -> tuple[Any, ...]:
        return pickles.by_arguments(self, *self)


@dataclass(frozen=True)
class Indices:
    """The collaboration indices of a graph or a set of its nodes; see the manual's definitions.

    The fields are `max_out`, `max_in`, `bci`, `oci`, `ici`, `aci`, `robustness`, `global_robustness`, `angle` and
    `cells`. `robustness` is against the set's own rectangle and `global_robustness` against the graph's. `angle` is in
    radians from the out axis. `cells` has, for "bci", "oci", "ici" and "aci", where each is reached, with the sizes;
    ACI is a mean, so its cells are the frontier's nearest to it.
    """

    max_out: int
    max_in: int
    bci: int
    oci: float
    ici: float
    aci: float
    robustness: float
    global_robustness: float
    angle: float
    cells: dict[str, tuple[Cell, ...]] = field(repr=False)

    def __reduce__(self) -> tuple[Any, ...]:
        return pickles.by_arguments(self, *vars(self).values())


@dataclass(eq=False)
class DCoreRecord(ResultRecord):
    owners: Array  # these three are the corners of the nodes' staircases
    out: Array
    in_: Array

    array_names = ("owners", "out", "in")

    def arrays(self) -> list[Array]:
        return [self.owners, self.out, self.in_]

    @staticmethod
    def checked(job: Job, run: Run, arrays: list[Array]) -> list[Array]:
        (owners, out, in_), size = (array.astype(np.int32) for array in arrays), job.graph.num_nodes
        first = run_starts(owners)
        whole = len(owners) == len(out) == len(in_) and bool((run.xp.cumsum(first) - 1 == owners).all())
        if not whole or int(first.sum()) != size or bool(((out >= size) | (in_ >= size)).any()):
            raise ValueError("the staircases do not match the graph")
        return [owners, out, in_]

    def __post_init__(self) -> None:
        super().__post_init__()
        self.staircases = Staircases(self.owners, self.out, self.in_, self.job.graph.num_nodes)
        self.sizes: Array = to_host(self.staircases.matrix())

    def listed(self, nodes: Any) -> list[Any]:
        """One node or several as a list. A tuple is one node if the graph has that label."""
        nodes = to_pandas(to_host(nodes))
        if getattr(nodes, "ndim", None) == 0:
            return [nodes.item()]
        several = isinstance(nodes, Iterable) and not isinstance(nodes, (str, bytes))
        if several and isinstance(nodes, tuple) and self.job.graph.sides[0].find([nodes])[0] >= 0:
            several = False
        return list(nodes) if several else [nodes]

    def staircase(self, nodes: Any, what: str) -> Staircases:
        self.require_exact(what)
        if nodes is None:
            return Staircases.of_heights(np.maximum((self.sizes > 0).sum(axis=1) - 1, 0))
        labels = self.listed(nodes)
        if not labels:
            raise InputError("nodes is empty; name at least one, or leave it out for the whole graph")
        ids = self.job.graph.sides[0].find(labels)
        for at in np.flatnonzero(ids < 0):
            ids[at] = self.job.graph.locate(labels[at])
        return self.staircases.shared_by(move(ids, namespace(self.out)))

    def frame(self) -> Frame:
        self.require_exact("an index")
        xp, graph = namespace(self.out), self.job.graph
        columns = self.staircases.indices(self.slope, self.sizes.shape)
        return make_frame(node_columns(graph, xp.arange(graph.num_nodes), xp) | columns, xp)

    def attributes(self) -> Attributes:
        return Attributes(self.job.given, self.frame(), "bci")

    @cached_property
    def slope(self) -> float | None:
        """The mean of in-degree / out-degree over DC(1, 1), if that is not empty."""
        with running(self.options) as run:
            cyclic = self.staircases.row(1) >= 1
            out, in_ = (
                histogram(ends, self.staircases.count)[cyclic] for ends in arcs_of(self.job.graph, run)
            )
            return float((in_ / out).mean()) if len(out) else None


class DCore(Result[DCoreRecord]):
    """What `dcore` returns. `nodes` is always a label or display name, a list of them, or None for the whole graph.

    Attributes:
        exact, backend, method: As for `Decomposition`.
    """

    _kind = DCoreRecord

    def __len__(self) -> int:
        return self.graph.num_nodes

    @property
    @answers
    def matrix(self) -> Array:
        """The number of nodes in each D-core, indexed [min_out, min_in]."""
        return move(self._record.sizes.copy(), namespace(self._record.out))

    @answers
    def differentials(self) -> tuple[Array, Array]:
        """The nodes that each cell loses when min_out rises by one, and when min_in does."""
        record = self._record
        record.require_exact("a differential")
        padded, xp = np.pad(record.sizes, (0, 1)), namespace(record.out)
        return move(record.sizes - padded[1:, :-1], xp), move(record.sizes - padded[:-1, 1:], xp)

    @answers
    def subgraph(self, *, min_out: int, min_in: int) -> BaseGraph:
        """DC(min_out, min_in), which may be empty. From an inexact result, a graph that contains it."""
        record = self._record
        xp = namespace(record.out)
        row = record.staircases.row(min(check_whole("min_out", min_out, 0), len(record.sizes)))
        nodes = xp.flatnonzero(row >= min(check_whole("min_in", min_in, 0), len(self)))
        return subgraph_of(self.graph, *Items(inner(self.graph), xp, 1).span(nodes))

    @answers
    def frontier(self, nodes: Any = None) -> Frame:
        """The outermost cells that hold all the nodes, or any node at all: min_out, min_in and the D-core's size."""
        record = self._record
        out, in_ = record.staircase(nodes, "a frontier").frontier()
        columns, xp = {"min_out": out, "min_in": in_, "size": record.sizes[out, in_]}, namespace(record.out)
        return make_frame({name: move(values, xp) for name, values in columns.items()}, xp)

    @answers
    def degeneracy(self, angle: float, *, nodes: Any = None) -> float:
        """Half the Manhattan distance of the last cell on a ray. The angle runs from 0 (out) to pi / 2 (in)."""
        if not isinstance(angle, (int, float, np.number)) or not -1e-12 <= angle <= math.pi / 2 + 1e-12:
            raise InputError(f"the angle must be in radians, from 0 to pi / 2, not {angle!r}")
        slope = 0 if angle < 1e-12 else math.inf if angle > math.pi / 2 - 1e-12 else math.tan(angle)
        return float(self._record.staircase(nodes, "degeneracy").degeneracy(slope)[0])

    @answers
    def indices(self, nodes: Any = None) -> Indices:
        """BCI, OCI, ICI, ACI, robustness and the mean angle, as `Indices`."""
        record = self._record
        stairs = record.staircase(nodes, "an index")
        values = {
            name: column.item() for name, column in stairs.indices(record.slope, record.sizes.shape).items()
        }

        def nearest(index: str, out: Array, in_: Array) -> tuple[Cell, ...]:
            gaps = abs((out + in_) / 2 - values[index])
            cells = dict.fromkeys(
                zip(out[gaps == gaps.min()].tolist(), in_[gaps == gaps.min()].tolist(), strict=True)
            )
            return tuple(Cell(*cell, int(record.sizes[cell])) for cell in cells)

        origin = np.zeros(1, dtype=np.int64)
        cells = {
            "bci": nearest("bci", *stairs.cells_at(1)),
            "oci": nearest("oci", stairs.out, stairs.in_),
            "ici": nearest(
                "ici", *((origin, origin) if record.slope is None else stairs.cells_at(record.slope))
            ),
            "aci": nearest("aci", *stairs.frontier()),
        }
        return Indices(**values, cells=cells)

    @answers
    def to_frame(self) -> Frame:
        """Every node's own indices, for ranking: the fields of `Indices` as columns."""
        return self._record.frame()

    @answers
    def forest(self, path: Iterable[Sequence[int]] | None = None) -> Hierarchy:
        """The strongly connected components of the D-cores along a path of (min_out, min_in) cells, nested.

        The default path is the diagonal. A subgraph's `k` is the last place on the path, from 0, where it is a
        component. A node on no cycle is not a subgraph of its own.
        """
        record = self._record
        record.require_exact("a forest")
        cells = [(r, r) for r in range(min(record.sizes.shape))] if path is None else _checked_path(path)
        with running(record.options) as run:
            xp, size = run.xp, len(self)
            (tails, heads), forest = arcs_of(inner(self.graph), run), Forest(run, size)
            ranks = xp.zeros(size, dtype=np.int32)
            for rank, (min_out, min_in) in enumerate(cells, 1):
                inside = record.staircases.row(min(min_out, size)) >= min(min_in, size)
                kept = inside[tails] & inside[heads]
                tails, heads = tails[kept], heads[kept]
                if len(tails) == 0:
                    break
                labels = run.backend.strong_components(tails, heads, size)
                nodes = xp.flatnonzero(histogram(labels, size)[labels] > 1)
                ranks[nodes] = rank
                forest.join(nodes, least_by(labels, xp.arange(size), size)[labels[nodes]], ranks[nodes])
            numbers = xp.maximum(ranks - 1, 0).astype(np.int64)
            return Hierarchy(
                HierarchyRecord.of(record.job, run, record.job.items(run), forest.components(ranks), numbers)
            )

    def __repr__(self) -> str:
        most_out, most_in = (length - 1 for length in self._record.sizes.shape)
        note = "" if self.exact else " (upper bounds: stopped early)"
        return f"<DCore: {len(self):,} nodes, min_out up to {most_out}, min_in up to {most_in}{note}>"

    def _repr_html_(self) -> str:
        return f"<p>{escape(repr(self)[1:-1])}</p>" + (
            f"<p>{escape(repr(self.indices()))}</p>" if self.exact else ""
        )


def _checked_path(path: Any) -> list[tuple[int, int]]:
    if hasattr(path, "columns"):
        path = to_pandas(path).reindex(columns=["min_out", "min_in"]).to_numpy()
    try:
        cells = [(check_whole("min_out", out, 0), check_whole("min_in", in_, 0)) for out, in_ in path]
    except (TypeError, ValueError) as error:
        raise InputError(
            f"a path is a list of (min_out, min_in) cells, such as [(0, 0), (1, 0), (2, 1)]: {error}"
        ) from None
    for before, after in pairwise(cells):
        if after[0] < before[0] or after[1] < before[1]:
            raise InputError(
                f"the path goes back from {before} to {after}; neither min_out nor min_in may fall"
            )
    return cells
