"""`gpeel.find_groups`."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Unpack

from ..arrays import Array, move, using_device
from ..engine import Options, running
from ..engine.options import check_whole
from ..graphs import BaseGraph, BipartiteGraph, DiGraph, Graph, as_graph
from ..hierarchy import Hierarchy, HierarchyRecord
from ..hierarchy.partitioned import PartitionedHierarchy
from ..interface.errors import InputError
from ..interface.records import inner
from ..methods.dcore import DCore
from ..methods.truss import truss
from ..methods.wing import wing
from ..results.decomposition import Decomposition, DecompositionRecord
from ..results.partitioned import PartitionedNumbers
from .known import known_nodes
from .layers import edge_layers
from .partitioned import partitioned_groups
from .result import Groups, GroupsRecord
from .search import best_groups, groups_around
from .seeds import layer_pieces
from .sets import Network

# What may be chosen anew for a result that is already there.
_LATER = ("backend", "threads", "memory_limit", "progress")


def find_groups(graph: Any, n: int = 10, around: Any = None, **options: Unpack[Options]) -> Groups:
    """The first n groups that are denser than their members' degrees explain: fewer, or none, if no more stand out.

    >>> cliques = [(a, b) for a in range(24) for b in range(a) if a // 8 == b // 8]
    >>> gpeel.find_groups(gpeel.Graph(cliques)).table["nodes"].tolist()
    [8, 8, 8]

    Args:
        graph: A graph, which is decomposed by `wing` if it is bipartite and else by `truss`; or any exact
            decomposition, hierarchy or `DCore` to start from. Directions, signs and weights are no evidence.
        n: The most groups to give. The first ones are the same whatever it is.
        around: A node, or a list, array or Series of them, by label or display name: give only groups that hold one,
            however faint beside the graph's others. A name on both sides means the left node, unless it is given as
            `{"left": [...], "right": [...]}`.
        options: For a graph, those of any decomposition. Otherwise `backend`, `threads`, `memory_limit` or `progress`.
    """
    n = check_whole("n", n, 0)
    source: Any = graph.forest() if isinstance(graph, DCore) else graph
    ready = isinstance(source, (Decomposition, Hierarchy))
    if ready:
        for name in options.keys() & Options.__optional_keys__ - {*_LATER}:
            raise InputError(
                f"{name} is for decomposing, which has been done; leave it out, or pass the graph"
            )
        given, later = source.graph, {name: value for name, value in options.items() if value is not None}
    else:
        given, later = as_graph(source, (Graph, DiGraph, BipartiteGraph), "find_groups"), {}
    known = None if around is None else known_nodes(inner(given), around)
    if not ready:
        source = _decomposed(given, options)

    record: DecompositionRecord | HierarchyRecord = inner(source)
    if isinstance(record, PartitionedNumbers):
        record.require_exact("finding groups")
        record = record.hierarchy(exclusive=False)
    if isinstance(record, PartitionedHierarchy):
        with running(record.options | later, graph=record.job.graph) as run:
            run.progress.stage("finding groups")
            return Groups(partitioned_groups(record, run, n, known))
    with using_device(record.device):
        layers = _layers(record, later)
        with running(record.options | later) as run:
            run.progress.stage("finding groups")
            network = Network(record.job.graph, run.xp)
            pieces = layer_pieces(run, network, move(layers, run.xp))
            if known is None:
                sets = best_groups(network, pieces, n)
            else:
                sets = groups_around(network, pieces, run.xp.asarray(known), n)
            return Groups(GroupsRecord(record.job, run.later(), sets, known, n > 0))


def _decomposed(graph: BaseGraph, options: Options) -> Decomposition:
    if isinstance(graph, BipartiteGraph):
        return wing(graph, **options)
    return truss(graph.to_undirected() if isinstance(graph, DiGraph) else graph, **options)


def _layers(record: DecompositionRecord | HierarchyRecord, later: Mapping[str, Any]) -> Array:
    if isinstance(record, HierarchyRecord):
        return edge_layers(record.items, record.own, record.k[record.own])
    record.require_exact("finding groups")
    # Its structure is where its own backend left it.
    with running(record.options | {name: value for name, value in later.items() if name != "backend"}) as run:
        return edge_layers(record.job.items(run), record.components(run).own, record.numbers)
