"""D-cores: the subgraphs of a directed graph with a least out-degree and a least in-degree, and their indices."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from html import escape
from itertools import pairwise
from typing import Any, NamedTuple, Self, Unpack

import numpy as np

from ..arrays import Array, Frame, histogram, least_by, move, namespace, run_starts, to_host
from ..engine import Forest, Options, Run, running
from ..engine.items import Items, node_columns
from ..engine.job import Job, NodeInstances, edge_instances
from ..engine.options import check_whole
from ..engine.schedules import Round
from ..errors import InputError
from ..frames import make_frame, to_pandas
from ..graphs import BaseGraph, DiGraph, as_graph
from ..hierarchy import Hierarchy
from .dcore_cluster import SharedRows
from .dcore_rows import Partial, Rows, arcs_of
from .staircases import Staircases
from .storage import Checkpoints, Result


def dcore(graph: Any, **options: Unpack[Options]) -> DCore:
    """Every D-core of a directed graph: DC(k, l) is its largest subgraph with out-degrees >= k and in-degrees >= l.

    `max_rounds` and `stop_at_active` apply to each row of the matrix.

    >>> gpeel.dcore(gpeel.DiGraph([(1, 2), (2, 3), (3, 1), (3, 4)])).matrix.tolist()
    [[4, 4], [3, 3]]

    Giatsidis, Thilikos and Vazirgiannis, "D-cores: measuring collaboration of directed graphs based on
    degeneracy", 2013.
    """
    job = DCoreJob(as_graph(graph, (DiGraph,), "dcore"))
    with running(options) as run:
        checkpoints = Checkpoints(DCore, job, run)
        earlier = None if checkpoints.earlier is None else checkpoints.earlier._staircases.moved(run.xp)
        if run.client is not None:
            return _dcore_on_cluster(job, run, checkpoints, earlier)
        found = Rows(job.graph, run).solve(
            earlier, lambda now: checkpoints.offer(lambda: DCore(job, now(), run.later()))
        )
        finished = DCore(job, found, run.later())
        checkpoints.offer(lambda: finished, last=True)
        return finished


def _dcore_on_cluster(
    job: Job, run: Run, checkpoints: Checkpoints[DCore], earlier: Staircases | None
) -> DCore:
    shared = SharedRows(job.graph, run, earlier)

    def result(found: Partial) -> DCore:
        made = DCore(job, found, run.later())
        made.backend, made.method = shared.crew.backend, shared.crew.method
        return made

    with shared.crew:
        finished = result(shared.solve(lambda now: checkpoints.offer(lambda: result(now()))))
    checkpoints.offer(lambda: finished, last=True)
    return finished


@dataclass
class DCoreJob(Job):
    name = "dcore"
    kinds = ("directed",)

    def items(self, run: Run) -> Items:
        return Items(self.graph, run.xp, 1)

    def node_instances(self, run: Run) -> NodeInstances:
        return edge_instances(self.graph, run)


class Cell(NamedTuple):
    """A cell of the matrix, and the number of nodes in its D-core."""

    min_out: int
    min_in: int
    size: int


@dataclass(frozen=True)
class Indices:
    """The collaboration indices of a graph or a set of its nodes; see the manual's definitions.

    `robustness` is against the set's own rectangle and `global_robustness` against the graph's. `angle` is in
    radians from the out axis. `cells` has, for "bci", "oci", "ici" and "aci", where each is reached; ACI is a
    mean, so its cells are the frontier's nearest to it.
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


class DCore(Result):
    """What `dcore` returns. `nodes` is always a label or display name, a list of them, or None for the whole graph.

    Attributes:
        matrix: The number of nodes in each D-core, indexed [min_out, min_in].
        graph, exact, backend, method: As for `Decomposition`.
    """

    _array_names = ("owners", "out", "in")

    def __init__(self, job: Job, found: Partial, options: dict[str, Any]) -> None:
        super().__init__(job, found.exact, found.rounds, options)
        self._staircases = stairs = found.staircases
        self._owners, self._out, self._in = stairs.owners, stairs.out, stairs.in_
        self._sizes = to_host(stairs.matrix())

    @classmethod
    def _restore(cls, job: Job, run: Run, arrays: list[Array], exact: bool, rounds: list[Round]) -> Self:
        (owners, out, in_), size = (array.astype(np.int32) for array in arrays), job.graph.num_nodes
        first = run_starts(owners)
        whole = len(owners) == len(out) == len(in_) and bool((run.xp.cumsum(first) - 1 == owners).all())
        if not whole or int(first.sum()) != size or bool(((out >= size) | (in_ >= size)).any()):
            raise ValueError("the staircases do not match the graph")
        return cls(job, Partial(Staircases(owners, out, in_, size), exact, rounds), run.later())

    def __len__(self) -> int:
        return self.graph.num_nodes

    @property
    def matrix(self) -> Array:
        return move(self._sizes.copy(), namespace(self._out))

    def differentials(self) -> tuple[Array, Array]:
        """The nodes that each cell loses when min_out rises by one, and when min_in does."""
        self._require_exact("a differential")
        padded, xp = np.pad(self._sizes, (0, 1)), namespace(self._out)
        return move(self._sizes - padded[1:, :-1], xp), move(self._sizes - padded[:-1, 1:], xp)

    def subgraph(self, *, min_out: int, min_in: int) -> BaseGraph:
        """DC(min_out, min_in), which may be empty. From an inexact result, a graph that contains it."""
        xp = namespace(self._out)
        row = self._staircases.row(min(check_whole("min_out", min_out, 0), len(self._sizes)))
        nodes = xp.flatnonzero(row >= min(check_whole("min_in", min_in, 0), len(self)))
        return self.graph._subgraph(*Items(self.graph, xp, 1).span(nodes))

    def _listed(self, nodes: Any) -> list[Any]:
        """One node or several as a list. A tuple is one node if the graph has that label."""
        nodes = to_pandas(to_host(nodes))
        if getattr(nodes, "ndim", None) == 0:
            return [nodes.item()]
        several = isinstance(nodes, Iterable) and not isinstance(nodes, (str, bytes))
        if several and isinstance(nodes, tuple) and self.graph._sides[0].find([nodes])[0] >= 0:
            several = False
        return list(nodes) if several else [nodes]

    def _staircase(self, nodes: Any, what: str) -> Staircases:
        self._require_exact(what)
        if nodes is None:
            return Staircases.of_heights(np.maximum((self._sizes > 0).sum(axis=1) - 1, 0))
        labels = self._listed(nodes)
        if not labels:
            raise InputError("nodes is empty; name at least one, or leave it out for the whole graph")
        ids = self.graph._sides[0].find(labels)
        for at in np.flatnonzero(ids < 0):
            ids[at] = self.graph._locate(labels[at])
        return self._staircases.shared_by(move(ids, namespace(self._out)))

    def frontier(self, nodes: Any = None) -> Frame:
        """The outermost cells that hold all the nodes, or any node at all: min_out, min_in and the D-core's size."""
        out, in_ = self._staircase(nodes, "a frontier").frontier()
        columns, xp = {"min_out": out, "min_in": in_, "size": self._sizes[out, in_]}, namespace(self._out)
        return make_frame({name: move(values, xp) for name, values in columns.items()}, xp)

    def degeneracy(self, angle: float, *, nodes: Any = None) -> float:
        """Half the Manhattan distance of the last cell on a ray. The angle runs from 0 (out) to pi / 2 (in)."""
        if not isinstance(angle, (int, float, np.number)) or not -1e-12 <= angle <= math.pi / 2 + 1e-12:
            raise InputError(f"the angle must be in radians, from 0 to pi / 2, not {angle!r}")
        slope = 0 if angle < 1e-12 else math.inf if angle > math.pi / 2 - 1e-12 else math.tan(angle)
        return float(self._staircase(nodes, "degeneracy").degeneracy(slope)[0])

    @cached_property
    def _slope(self) -> float | None:
        """The mean of in-degree / out-degree over DC(1, 1), if that is not empty."""
        with running(self._options) as run:
            cyclic = self._staircases.row(1) >= 1
            out, in_ = (histogram(ends, len(self))[cyclic] for ends in arcs_of(self.graph, run))
            return float((in_ / out).mean()) if len(out) else None

    def indices(self, nodes: Any = None) -> Indices:
        """BCI, OCI, ICI, ACI, robustness and the mean angle."""
        stairs = self._staircase(nodes, "an index")
        values = {
            name: column.item() for name, column in stairs.indices(self._slope, self._sizes.shape).items()
        }

        def nearest(index: str, out: Array, in_: Array) -> tuple[Cell, ...]:
            gaps = abs((out + in_) / 2 - values[index])
            cells = dict.fromkeys(
                zip(out[gaps == gaps.min()].tolist(), in_[gaps == gaps.min()].tolist(), strict=True)
            )
            return tuple(Cell(*cell, int(self._sizes[cell])) for cell in cells)

        origin = np.zeros(1, dtype=np.int64)
        cells = {
            "bci": nearest("bci", *stairs.cells_at(1)),
            "oci": nearest("oci", stairs.out, stairs.in_),
            "ici": nearest(
                "ici", *((origin, origin) if self._slope is None else stairs.cells_at(self._slope))
            ),
            "aci": nearest("aci", *stairs.frontier()),
        }
        return Indices(**values, cells=cells)

    def to_frame(self) -> Frame:
        """Every node's own indices, for ranking: the fields of `Indices` as columns."""
        self._require_exact("an index")
        xp = namespace(self._out)
        columns = self._staircases.indices(self._slope, self._sizes.shape)
        return make_frame(node_columns(self.graph, xp.arange(len(self)), xp) | columns, xp)

    def forest(self, path: Iterable[Sequence[int]] | None = None) -> Hierarchy:
        """The strongly connected components of the D-cores along a path of (min_out, min_in) cells, nested.

        The default path is the diagonal. A subgraph's `k` is the last place on the path, from 0, where it is a
        component. A node on no cycle is not a subgraph of its own.
        """
        self._require_exact("a forest")
        cells = [(r, r) for r in range(min(self._sizes.shape))] if path is None else _checked_path(path)
        with running(self._options) as run:
            xp, size = run.xp, len(self)
            (tails, heads), forest = arcs_of(self.graph, run), Forest(run, size)
            ranks = xp.zeros(size, dtype=np.int32)
            for rank, (min_out, min_in) in enumerate(cells, 1):
                inside = self._staircases.row(min(min_out, size)) >= min(min_in, size)
                kept = inside[tails] & inside[heads]
                tails, heads = tails[kept], heads[kept]
                if len(tails) == 0:
                    break
                labels = run.backend.components(tails, heads, size, strong=True)
                nodes = xp.flatnonzero(histogram(labels, size)[labels] > 1)
                ranks[nodes] = rank
                forest.join(nodes, least_by(labels, xp.arange(size), size)[labels[nodes]], ranks[nodes])
            numbers = xp.maximum(ranks - 1, 0).astype(np.int64)
            return Hierarchy(self._job, run, self._job.items(run), forest.components(ranks), numbers)

    def __repr__(self) -> str:
        most_out, most_in = (length - 1 for length in self._sizes.shape)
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
