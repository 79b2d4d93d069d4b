"""(p, q)-cores of a bipartite graph: its largest subgraph with left degrees >= p and right degrees >= q."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np

from ..arrays import Array, Frame, histogram, inverse, largest, move, offsets_from, sort_with_order, to_host
from ..arrays.frames import make_frame
from ..backends.structs import Arcs, LiveArcs, Neighbours
from ..engine import CountOptions, Run, Structure, running
from ..engine.answers import handed_over
from ..engine.options import check_whole
from ..graphs import BaseGraph, BipartiteGraph, GraphRecord, as_graph, subgraph_of
from ..graphs.adjacency import Adjacency
from ..interface.records import Shell, inner
from ..schedules.peel import peel
from .dcore.rows import BYTES_PER_ARC, both_ways


def pq_core(graph: Any, *, min_left: int, min_right: int, **options: Unpack[CountOptions]) -> BipartiteGraph:
    """The largest subgraph in which each left node has `min_left` edges or more, and each right node `min_right`.

    >>> ratings = gpeel.BipartiteGraph([(1, "a"), (1, "b"), (2, "a"), (2, "b"), (3, "b"), (3, "c")])
    >>> gpeel.pq_core(ratings, min_left=2, min_right=2)
    <BipartiteGraph: 2 left and 2 right nodes, 4 edges>

    Ahmed, Batagelj, Fu, Hong, Merrick and Mrvar, "Visualisation and analysis of the Internet Movie Database", 2007.
    """
    given_least = check_whole("min_left", min_left, 0), check_whole("min_right", min_right, 0)
    given = as_graph(graph, (BipartiteGraph,), "pq_core")
    record = inner(given).whole()
    with running(options | {"client": None}, CountOptions, record) as run:
        xp, adjacency = run.xp, record.on(run.xp)
        # Each side's degrees are raised until its threshold is the same as the other's.
        least = [min(each, record.num_nodes) for each in given_least]
        support, level = adjacency.degrees, max(least) + 1
        for side, own in zip(xp.split(support, record.sizes[:1]), least, strict=True):
            side += level - own
        inside = _peeled(_neighbours(adjacency, support), run) >= level
        nodes, pairs = xp.flatnonzero(inside), adjacency.among(inside)
        return handed_over(subgraph_of(given, nodes, pairs), run.options)


def pq_cores(graph: Any, **options: Unpack[CountOptions]) -> PQCores:
    """The size of every (p, q)-core.

    >>> gpeel.pq_cores(gpeel.BipartiteGraph([(1, "a"), (1, "b"), (2, "a")])).matrix.tolist()
    [[4, 4, 3], [4, 4, 3], [3, 3, 0]]

    Liu, Yuan, Lin, Qin, Zhang and Zhou, "Efficient (alpha, beta)-core computation: an index-based approach", 2019.
    """
    given = as_graph(graph, (BipartiteGraph,), "pq_cores")
    record = inner(given).whole()
    with running(options | {"client": None}, CountOptions, record) as run:
        run.require_free("pq_cores", BYTES_PER_ARC * record.num_edges)
        rows, columns = zip(*_crosses(record, run), strict=True)
        return PQCores(PQRecord(given, run.later(), list(rows), list(columns)))


def _neighbours(adjacency: Adjacency, support: Array) -> Structure:
    return Structure(Neighbours(adjacency.offsets, adjacency.neighbours), support, len(adjacency.neighbours))


def _peeled(structure: Structure, run: Run) -> Array:
    return peel(structure, run) if len(structure.support) else structure.support


class _Thresholds(Structure):
    """The first nodes. Those with arcs out must keep `least` of them, and the others are peeled by their arcs in."""

    struct: Arcs

    def __init__(self, incoming: LiveArcs, outgoing: LiveArcs, alive: int, least: int, run: Run) -> None:
        into, self._out = (lists.ends[:alive] - lists.offsets[:alive] for lists in (incoming, outgoing))
        support = run.xp.where(into > 0, into, largest(into) + 1)
        super().__init__(Arcs(incoming, outgoing, least), support, 2 * len(incoming.others))

    def for_peel(self, run: Run, in_place: bool = False) -> Arcs:
        return self.struct.replace(spare=(self._out - self.struct.min_out).astype(np.int32))


def _crosses(graph: GraphRecord, run: Run) -> Iterator[tuple[Array, Array]]:
    """For each k, the sizes in row k and in column k from the diagonal on. Both lie within the k-core."""
    xp, adjacency, size = run.xp, graph.on(run.xp), graph.num_nodes
    left, right = xp.split(adjacency.degrees, graph.sizes[:1])
    yield _at_least(right, 0) + len(left), _at_least(left, 0) + len(right)
    cores = _peeled(_neighbours(adjacency, adjacency.degrees), run)
    most = largest(cores)
    ids, sizes = inverse(sort_with_order(most - cores, most + 1)[1]), _at_least(cores, 0).tolist()
    lists = both_ways(run, ids[adjacency.high], ids[adjacency.low], size)
    for k in range(1, most + 1):
        for each in lists:
            run.launch("TrimArcs", offsets=each.offsets, others=each.others, ends=each.ends, alive=sizes[k])
        with run.progress.part(f"row {k} of {most}", (k - 1) / most):
            row, column = (_peeled(_Thresholds(a, b, sizes[k], k, run), run) for a, b in (lists, lists[::-1]))
        yield _at_least(row, k), _at_least(column, k)


def _at_least(numbers: Array, first: int) -> Array:
    """On the host: how many are at least each value, from `first` to the largest."""
    return len(numbers) - to_host(offsets_from(histogram(numbers, largest(numbers) + 1)))[first:-1]


@dataclass
class PQRecord:
    given: BaseGraph
    options: dict[str, Any]
    rows: list[Array]  # row k of the matrix from the diagonal on, as far as it is not 0
    columns: list[Array]

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.columns[0]), len(self.rows[0])

    def cells(self) -> dict[str, Array]:
        parts = [(np.full(len(row), k), k + np.arange(len(row)), row) for k, row in enumerate(self.rows)]
        parts += [
            (k + np.arange(1, len(c)), np.full(len(c) - 1, k), c[1:]) for k, c in enumerate(self.columns)
        ]
        p, q, sizes = map(np.concatenate, zip(*parts, strict=True))
        order = np.lexsort((q, p))
        return {"min_left": p[order], "min_right": q[order], "size": sizes[order]}


class PQCores(Shell[PQRecord]):
    """What `pq_cores` returns. A threshold of 0 keeps all of that side, up to the other side's largest degree."""

    def __init__(self, record: PQRecord) -> None:
        self._record = record

    @property
    def graph(self) -> BaseGraph:
        """The graph that was decomposed."""
        return self._record.given

    @property
    def matrix(self) -> Array:
        """The number of nodes in each core, indexed [min_left, min_right]. With hubs on both sides it is large."""
        record = self._record
        with running(record.options) as run:
            run.require_free("the whole matrix, unlike to_frame(),", 8 * record.shape[0] * record.shape[1])
            sizes = np.zeros(record.shape, dtype=np.int64)
            for k, (row, column) in enumerate(zip(record.rows, record.columns, strict=True)):
                sizes[k, k : k + len(row)], sizes[k : k + len(column), k] = row, column
            return handed_over(move(sizes, run.xp), record.options)

    def to_frame(self) -> Frame:
        """A row for each core that is not empty: `min_left`, `min_right` and its `size` in nodes."""
        with running(self._record.options) as run:
            return handed_over(make_frame(self._record.cells(), run.xp), self._record.options)

    def subgraph(self, *, min_left: int, min_right: int) -> BipartiteGraph:
        """One core, as `pq_core` gives it."""
        options = {name: value for name, value in self._record.options.items() if name != "method"}
        return pq_core(self.graph, min_left=min_left, min_right=min_right, **options)

    def _form(self) -> dict[str, Any]:
        return dict(vars(self._record))

    def _from_form(self, form: dict[str, Any]) -> PQRecord:
        return PQRecord(**form)

    def __repr__(self) -> str:
        p, q = (length - 1 for length in self._record.shape)
        return f"<PQCores: min_left up to {p:,}, min_right up to {q:,}, and both up to {len(self._record.rows) - 1:,}>"
