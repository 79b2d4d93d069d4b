"""`gpeel.find_groups`."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import islice
from sys import maxsize
from typing import Any, Unpack

import numpy as np

from ..arrays import Array, move, using_device
from ..engine import Options, running
from ..engine.options import check_whole
from ..events import Events, Log
from ..graphs import BaseGraph, BipartiteGraph, DiGraph, Graph, as_graph
from ..graphs.tables.notes import warn_caller
from ..hierarchy import Hierarchy, HierarchyRecord
from ..hierarchy.partitioned import PartitionedHierarchy
from ..interface.errors import InputError
from ..interface.records import inner
from ..methods.dcore import DCore
from ..methods.truss import truss
from ..methods.wing import wing
from ..results.decomposition import Decomposition, DecompositionRecord
from ..results.partitioned import PartitionedNumbers
from .findings import Finding
from .in_logs import log_groups
from .known import known_nodes
from .layers import layers_of
from .partitioned import partitioned_groups
from .record import GroupsRecord
from .result import Groups
from .search import first_groups, in_batches
from .seeds import layer_pieces, strongest_ties
from .sets import Network, Sets
from .windows import check_window

# What may be chosen anew for a result that is already there.
_LATER = ("backend", "threads", "memory_limit", "progress")


def find_groups(
    graph: Any,
    n: int = 10,
    around: Any = None,
    *,
    min_size: int = 1,
    window: Any = None,
    **options: Unpack[Options],
) -> Groups:
    """The first n groups that are denser than their members' degrees explain: fewer, or none, if no more stand out.

    >>> cliques = [(a, b) for a in range(24) for b in range(a) if a // 8 == b // 8]
    >>> gpeel.find_groups(gpeel.Graph(cliques)).table["nodes"].tolist()
    [8, 8, 8]

    Args:
        graph: A graph, which is decomposed by `wing` if it is bipartite and else by `truss`; or any exact
            decomposition, hierarchy or `DCore` to start from. Directions, signs and weights are no evidence. `Events`
            are also searched for accounts in lockstep, like ratings, stars and chains.
        n: The most groups to give. The first ones are the same whatever it is.
        around: A node, or a list, array or Series of them, by label or display name: give only groups that hold one,
            however faint beside the graph's others. A name on both sides means the left node, unless it is given as
            `{"left": [...], "right": [...]}`. Unknown names are a warning, unless all are.
        min_size: The fewest accounts in a group: left nodes, or with one set of nodes any.
        window: For `Events` with times, how close in time the actions on one item must be: seconds, a `timedelta`, or
            text such as "6h". By default it is found for each group.
        options: For a graph or `Events`, those of any decomposition. Otherwise `backend`, `threads`, `memory_limit`
            or `progress`.
    """
    n, least = check_whole("n", n, 0), check_whole("min_size", min_size, 1)
    log = inner(graph) if isinstance(graph, Events) else None
    width = check_window(window, log)
    source: Any = log.graph if log is not None else graph.forest() if isinstance(graph, DCore) else graph
    ready = isinstance(source, (Decomposition, Hierarchy))
    if ready:
        for name in options.keys() & Options.__optional_keys__ - {*_LATER}:
            raise InputError(
                f"{name} is for decomposing, which has been done; leave it out, or pass the graph"
            )
        given, later = source.graph, {name: value for name, value in options.items() if value is not None}
    else:
        given, later = as_graph(source, (Graph, DiGraph, BipartiteGraph), "find_groups"), {}
    known, doubts = (None, []) if around is None else known_nodes(inner(given), around)
    found = groups_of(source if ready else _decomposed(given, options), n, known, least, log, width, later)
    for doubt in doubts + (inner(found).doubts if log is not None else []):
        warn_caller(doubt)
    return found


def groups_of(
    source: Any,
    n: int,
    known: Array | None,
    least: int,
    log: Log | None,
    window: float | None,
    later: Mapping[str, Any],
) -> Groups:
    """From a result or hierarchy, and checked arguments."""
    record: DecompositionRecord | HierarchyRecord = inner(
        source.forest() if isinstance(source, DCore) else source
    )
    if isinstance(record, PartitionedNumbers):
        record.require_exact("finding groups")
        record = record.hierarchy(exclusive=False)
    if isinstance(record, PartitionedHierarchy):
        with running({**record.options, **later}, graph=record.job.graph) as run:
            run.progress.stage("finding groups")
            return Groups(partitioned_groups(record, run, n, known, least))
    with using_device(record.device):
        layers = layers_of(record, later)
        with running({**record.options, **later}) as run:
            run.progress.stage("finding groups")
            xp, network = run.xp, Network(record.job.graph, run.xp)
            pieces = layer_pieces(run, network, move(layers, xp))
            del layers
            here, findings = None if known is None else xp.asarray(known), None
            if log is None:
                sets = first_groups(in_batches(network, pieces, here), network, n, least)
            else:
                everything = log_groups(run, log, network, pieces, window, known)
                large = (each for each in everything if each.nodes.searchsorted(log.num_left) >= least)
                findings = list(islice(large, min(n, maxsize)))
                sets = _as_sets(log, findings).moved(xp)
            ties = None if here is None else strongest_ties(network, here, sets)
            found = GroupsRecord(record.job, run.later(), sets, known, n > 0, ties=ties, least=least)
            return Groups(replace(found, log=log, findings=findings, window=window))


def _as_sets(log: Log, findings: list[Finding]) -> Sets:
    none = np.zeros(0, dtype=np.int64)
    each = (Sets(1, np.zeros_like(one.nodes), one.nodes, one.links(log)) for one in findings)
    return Sets.joined([Sets(0, none, none, none), *each])


def _decomposed(graph: BaseGraph, options: Options) -> Decomposition:
    if isinstance(graph, BipartiteGraph):
        return wing(graph, **options)
    return truss(graph.to_undirected() if isinstance(graph, DiGraph) else graph, **options)
