"""The NetworkX backend: `nx.core_number(G, backend="gpeel")` and its relatives.

NetworkX imports this module on the first call that names the backend. It looks functions up by name, and
their arguments and results are those of the NetworkX functions.
"""

from __future__ import annotations

from collections.abc import Callable, Hashable, Iterable, Mapping
from itertools import chain
from typing import Any

import networkx as nx
import numpy as np

import gpeel

from ..arrays import to_host
from ..arrays.frames import column

Numbers = Mapping[Hashable, int]

_SMALL = 2_000  # nodes, below which automatic dispatch leaves a graph to NetworkX


class Converted:
    """A NetworkX graph and its gpeel twin, whose nodes are positions in the NetworkX graph's order."""

    __networkx_backend__ = "gpeel"

    def __init__(self, original: Any) -> None:
        self.original = original
        self._twin: tuple[list[Hashable], gpeel.Graph] | None = None

    def is_directed(self) -> bool:
        return self.original.is_directed()

    def is_multigraph(self) -> bool:
        return self.original.is_multigraph()

    def twin(self) -> tuple[list[Hashable], gpeel.Graph]:
        # NetworkX caches this object, and does not clear a view's cache when the graph behind it changes.
        if self._twin is None or nx.is_frozen(self.original):
            self._twin = _build_twin(self.original)
        return self._twin


def _build_twin(original: Any) -> tuple[list[Hashable], gpeel.Graph]:
    rows = dict(original.adjacency())
    nodes = list(original)
    position = {node: i for i, node in enumerate(nodes)}
    neighbours = [rows[node] for node in nodes]
    u = np.repeat(np.arange(len(nodes)), np.fromiter(map(len, neighbours), np.int64))
    v = np.fromiter(map(position.__getitem__, chain.from_iterable(neighbours)), np.int64, len(u))
    if original.is_directed():  # degree is in + out, so a reciprocal pair weighs 2
        return nodes, gpeel.Graph(
            {"u": u, "v": v}, np.ones_like(u), nodes=range(len(nodes)), duplicates="sum"
        )
    once = u <= v
    return nodes, gpeel.Graph({"u": u[once], "v": v[once]}, nodes=range(len(nodes)))


def convert_from_nx(graph: Any, *args: Any, **options: Any) -> Converted:
    return Converted(graph)


def convert_to_nx(value: Any, *, name: str | None = None) -> Any:
    return value.original if isinstance(value, Converted) else value


def should_run(name: str, args: tuple[Any, ...], kwargs: dict[str, Any]) -> bool | str:
    """Whether automatic dispatch is worth it. `backend="gpeel"` runs whatever this says."""
    graph = convert_to_nx(args[0] if args else kwargs["G"])
    if name == "triangles" and (args[1] if len(args) > 1 else kwargs.get("nodes")) is not None:
        return "gpeel counts the triangles of all nodes, not of a few"
    return len(graph) >= _SMALL or "the graph is small"


def _without_loops(G: Converted) -> tuple[list[Hashable], gpeel.Graph]:
    nodes, graph = G.twin()
    if graph.dropped_loops:
        raise nx.NetworkXNotImplemented(
            "Input graph has self loops; remove them with G.remove_edges_from(nx.selfloop_edges(G))"
        )
    return nodes, graph


def core_number(G: Converted) -> dict[Hashable, int]:
    nodes, graph = _without_loops(G)
    numbers = gpeel.core(graph, weighted=G.is_directed(), progress=False).numbers
    return dict(zip(nodes, to_host(numbers).astype(np.int64).tolist(), strict=True))


def _cores(G: Converted, given: Numbers | None) -> Numbers:
    return core_number(G) if given is None else given


def _select(G: Converted, cores: Numbers, keep: Callable[[int], bool]) -> Any:
    return _induced(G, (node for node, number in cores.items() if keep(number)))


def _induced(G: Converted, nodes: Iterable[Hashable]) -> Any:
    return G.original.subgraph(nodes).copy()


def k_core(G: Converted, k: int | None = None, core_number: Numbers | None = None) -> Any:
    cores = _cores(G, core_number)
    level = max(cores.values()) if k is None else k
    return _select(G, cores, lambda number: number >= level)


def k_shell(G: Converted, k: int | None = None, core_number: Numbers | None = None) -> Any:
    cores = _cores(G, core_number)
    level = max(cores.values()) if k is None else k
    return _select(G, cores, lambda number: number == level)


def k_crust(G: Converted, k: int | None = None, core_number: Numbers | None = None) -> Any:
    cores = _cores(G, core_number)
    level = max(cores.values()) - 1 if k is None else k
    return _select(G, cores, lambda number: number <= level)


def k_corona(G: Converted, k: int | None, core_number: Numbers | None = None) -> Any:
    cores = _cores(G, core_number)
    level = max(cores.values()) if k is None else k
    inside = {node for node, number in cores.items() if number >= level}
    shell = (node for node, number in cores.items() if number == level)
    return _induced(G, (node for node in shell if len(inside.intersection(G.original[node])) == level))


def k_truss(G: Converted, k: int) -> Any:
    nodes, graph = _without_loops(G)
    edges = gpeel.truss(graph, progress=False).to_frame()
    kept = column(edges, "number", np) >= k
    u, v = (column(edges, end, np)[kept] for end in ("source", "target"))
    original = G.original
    # A subclass may need arguments to be made, and then only its own `copy` knows them.
    try:
        truss = original.__class__()
    except TypeError:
        try:
            truss = original.copy()
            truss.clear()
        except TypeError:
            truss = nx.Graph()
    truss.graph.update(original.graph)
    truss.add_nodes_from((nodes[i], original.nodes[nodes[i]]) for i in np.union1d(u, v).tolist())
    pairs = ((nodes[i], nodes[j]) for i, j in zip(u.tolist(), v.tolist(), strict=True))
    truss.add_edges_from((a, b, original.get_edge_data(a, b)) for a, b in pairs)
    return truss


def triangles(G: Converted, nodes: Any = None) -> int | dict[Hashable, int]:
    everyone, graph = G.twin()
    table = gpeel.count_motifs(graph, per="node", progress=False)
    numbers = np.zeros(len(everyone), dtype=np.int64)
    numbers[column(table, "node", np)] = column(table, "motifs", np)
    counts = dict(zip(everyone, numbers.tolist(), strict=True))
    if nodes is None:
        return counts
    if nodes in G.original:
        return counts[nodes]
    return {node: counts[node] for node in G.original.nbunch_iter(nodes)}
