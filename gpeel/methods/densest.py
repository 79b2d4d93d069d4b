"""The densest subgraph: the set of nodes with most edges, or weight, for each."""

from __future__ import annotations

from dataclasses import dataclass
from math import gcd
from typing import Any, NamedTuple, Unpack

import numpy as np

from ..arrays import Array, Frame, device_of, largest, namespace, sum_by, to_host
from ..arrays.blocks import gathered
from ..arrays.frames import make_frame
from ..engine import CountOptions, running
from ..engine.annotating import Annotating
from ..engine.answers import answers
from ..engine.items import node_columns
from ..engine.job import Job
from ..graphs import BaseGraph, DiGraph, graph_of, subgraph_of
from ..graphs.attributes import Attributes
from ..interface.records import Shown, inner
from ..interface.wording import counted
from ..results.decompose import decompose
from .core import Core, any_graph, check_weights
from .cuts import source_side


def densest(
    graph: Any, *, weighted: bool = False, exact: bool = True, **options: Unpack[CountOptions]
) -> Densest:
    """The largest set of nodes that has the most edges per node. Directions are ignored.

    >>> gpeel.densest([(1, 2), (2, 3), (1, 3), (3, 4), (5, 6)]).to_frame()["node"].tolist()
    [1, 2, 3, 4]

    Args:
        weighted: Whether to add up the weights of an undirected graph, not edges.
        exact: If False, it is the densest core, which needs no flow. That has at least half as many edges per node.

    Goldberg, "Finding a maximum density subgraph", 1984; Fang, Yu, Cheng, Lakshmanan and Lin, "Efficient algorithms
    for densest subgraph discovery", 2019.
    """
    check_weights(given := any_graph(graph, "densest"), weighted)
    given = graph_of(inner(given.to_undirected() if isinstance(given, DiGraph) else given).whole())
    with running(options | {"client": None}, CountOptions, inner(given)) as run:
        job, xp = Core(given, bool(weighted)), run.xp
        numbers, adjacency = inner(decompose(job, run.for_step())).numbers, job.graph.on(xp)
        weights, scale = job.graph.checked_weights(xp) if weighted else (None, 1)
        # The top core has half its number for each node, and no member of the densest has a lesser degree.
        top = largest(numbers)
        pairs = adjacency.among(numbers >= max((top + 1) // 2, 1))
        low, high = (to_host(gathered(end, pairs)) for end in (adjacency.low, adjacency.high))
        edges = _Edges(
            low, high, np.ones(len(pairs), dtype=np.int64) if weights is None else to_host(weights[pairs])
        )
        run.progress.stage("cutting")
        best = _densest_core(edges, to_host(numbers))
        if exact and len(pairs):
            best = _improved(edges, best, run.progress.tick)
        nodes = best.nodes()
        density = float(best.weights.sum(dtype=np.float64)) / max(len(nodes), 1) / scale
        bound = density if exact else top / scale
        return Densest(DensestRecord(job, run.later(), xp.asarray(nodes), density, bound, bool(exact)))


class _Edges(NamedTuple):
    low: Array
    high: Array
    weights: Array

    def only(self, kept: Array) -> _Edges:
        return _Edges(*(values[kept] for values in self))

    def nodes(self) -> Array:
        touched = np.zeros(largest(self.high) + 1, dtype=bool)
        touched[self.low] = touched[self.high] = True
        return np.flatnonzero(touched)


def _densest_core(edges: _Edges, numbers: Array) -> _Edges:
    nodes = edges.nodes()
    levels, places, sizes = np.unique(numbers[nodes], return_inverse=True, return_counts=True)
    ranks = np.zeros(len(numbers), dtype=np.int32)
    ranks[nodes] = places
    own = np.minimum(ranks[edges.low], ranks[edges.high])
    inside = np.cumsum(np.bincount(own, edges.weights, len(levels))[::-1])[::-1]
    return edges.only(own >= (inside / np.cumsum(sizes[::-1])[::-1]).argmax()) if len(levels) else edges


def _improved(edges: _Edges, start: _Edges, tick: Any) -> _Edges:
    """Dinkelbach's iteration. At a density a / b, a minimum cut gives the largest set that maximises b w(S) - a |S|.
    That holds the densest, and is it once the density stops rising."""
    nodes = edges.nodes()
    ids = np.zeros(nodes[-1] + 1, dtype=np.int32)
    ids[nodes] = np.arange(len(nodes))
    unit = _unit(edges.weights, len(nodes))
    total, size = int(np.maximum(start.weights // unit, 1).sum()), len(start.nodes())
    rest, kept = (
        _Edges(ids[edges.low], ids[edges.high], np.maximum(edges.weights // unit, 1)),
        np.arange(len(edges.low)),
    )
    while True:
        tick()
        a, b = total // gcd(total, size), size // gcd(total, size)
        degrees = sum_by(rest.low, rest.weights, len(nodes)) + sum_by(rest.high, rest.weights, len(nodes))
        inside = b * degrees >= a
        if cuts := 20 * np.count_nonzero(~inside & (degrees > 0)) <= np.count_nonzero(inside):
            inside = source_side(rest.low, rest.high, b * rest.weights, b * degrees - 2 * a)
        among = inside[rest.low] & inside[rest.high]
        rest, kept = rest.only(among), kept[among]
        weight, count = int(rest.weights.sum()), len(rest.nodes())
        if weight * size > total * count:
            total, size = weight, count
        elif cuts:
            return edges.only(kept)


def _unit(weights: Array, nodes: int) -> int:
    """What the weights are divided by, so that their sum times the nodes fits 61 bits."""
    unit = int(np.gcd.reduce(weights))
    return unit * (1 + int(weights.sum(dtype=np.float64) / unit * nodes / 2**60))


@dataclass
class DensestRecord:
    job: Job
    options: dict[str, Any]
    nodes: Array
    edges_per_node: float
    upper_bound: float
    exact: bool

    @property
    def device(self) -> int | None:
        return device_of(self.nodes)

    def attributes(self) -> Attributes:
        graph = self.job.graph
        everyone = np.arange(graph.num_nodes)
        columns = node_columns(graph, everyone, np) | {"densest": np.isin(everyone, to_host(self.nodes))}
        return Attributes(self.job.given, make_frame(columns, np), "densest")


class Densest(Annotating[DensestRecord]):
    """What `densest` returns. `len` is its nodes, which are none only if the graph has no edge.

    Attributes:
        edges_per_node: Its edges, or their weight, over its nodes.
        upper_bound: What no subgraph exceeds. It is `edges_per_node` if the result is `exact`, and else the
            largest core number, which is at most twice that.
    """

    edges_per_node, upper_bound, exact = Shown[float](), Shown[float](), Shown[bool]()

    def __init__(self, record: DensestRecord) -> None:
        self._record = record

    @property
    def graph(self) -> BaseGraph:
        """The graph that was searched."""
        return self._record.job.given

    def __len__(self) -> int:
        return len(self._record.nodes)

    @answers
    def to_frame(self) -> Frame:
        """Its members, in label order: [`side`], `node`, [`name`]."""
        xp = namespace(self._record.nodes)
        return make_frame(node_columns(inner(self.graph), self._record.nodes, xp), xp)

    @answers
    def subgraph(self) -> BaseGraph:
        """Its members and the edges among them."""
        nodes, graph = self._record.nodes, inner(self.graph)
        inside = namespace(nodes).zeros(graph.num_nodes, dtype=bool)
        inside[nodes] = True
        return subgraph_of(self.graph, nodes, graph.on(namespace(nodes)).among(inside))

    def _form(self) -> dict[str, Any]:
        return dict(vars(self._record))

    def _from_form(self, form: dict[str, Any]) -> DensestRecord:
        return DensestRecord(**form)

    def __repr__(self) -> str:
        bound = "" if self.exact else f", of at most {self.upper_bound:,.6g}"
        return f"<Densest: {counted(len(self), 'node')}, {self.edges_per_node:,.6g} edges per node{bound}>"
