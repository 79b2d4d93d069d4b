"""The groups of a log. Three searches give them, with evidence that cannot be compared, so they take turns."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import replace
from itertools import chain, cycle

import numpy as np

from ..arrays import Array, pack
from ..engine import Run
from ..events import Log
from ..graphs import graph_of
from ..interface.records import inner
from ..methods.truss import truss
from .epochs import Epochs
from .evidence import Evidence
from .findings import Finding, among, dense_findings
from .layers import layers_of
from .lockstep.search import lockstep_groups
from .search import in_batches
from .seeds import layer_pieces
from .sets import Network, Sets
from .sparse import sparse_groups

# A group from one search is left out if it and an earlier one have this share of their accounts in common.
SAME = 0.8


def log_groups(
    run: Run, log: Log, network: Network, pieces: Sets, window: float | None, known: Array | None
) -> Iterator[Finding]:
    """In rank order. `pieces` are those of the layers of the log's graph."""
    rings, domestic = sparse_groups(run, log)
    rings = [ring for ring in rings if known is None or np.isin(ring.nodes, known).any()]

    def uncommon(findings: Iterable[Finding]) -> Iterator[Finding]:
        """A household shares several identifiers, and acts together, as a ring does."""
        for each in findings:
            items = each.nodes[each.nodes >= log.num_left]
            if not len(items) or 2 * np.count_nonzero(domestic[items]) < len(items):
                yield each

    timed = _new_faces_first(log, uncommon(lockstep_groups(run, log, window, known)))
    if not log.ties.all():
        network, pieces = _of_ties(run, log)
    batches = in_batches(network, pieces, None if known is None else run.xp.asarray(known))
    if not log.ties.all():
        batches = (_tightest_first(network, sets) for sets in batches)
    blocks, sparse = uncommon(_dense(log, network, batches, timed)), iter(rings)
    if log.graph.kind == "bipartite":
        lockstep: Iterator[Finding] = (each for each in timed if each.pattern == "lockstep")
        blocks = chain((each for each in timed if each.pattern != "lockstep"), blocks)
        queues = [lockstep, blocks, lockstep, sparse]
    else:
        # Accounts that rate others low together are as often warning of a fraud as committing one.
        lockstep, low = (iter([each for each in timed if each.is_low == flag]) for flag in (False, True))
        queues = [lockstep, blocks, sparse, low, lockstep, blocks, sparse, blocks]
    given = _Holders(log)
    for each in _in_turns(queues):
        other, shared = given.nearest(each)
        compared = other is not None and (other.pattern != each.pattern or each.pattern == "star")
        if not (
            other
            and compared
            and 2 * shared >= SAME * (len(given.accounts(each)) + len(given.accounts(other)))
        ):
            given.add(each)
            yield each


def _new_faces_first(log: Log, findings: Iterable[Finding]) -> list[Finding]:
    """A group goes last if most of its accounts are in earlier ones."""
    seen, new, known = np.zeros(log.num_left, dtype=bool), list[Finding](), list[Finding]()
    for each in findings:
        accounts = each.nodes[each.nodes < log.num_left]
        (known if seen[accounts].mean() > 0.5 else new).append(each)
        seen[accounts] = True
    return new + known


def _tightest_first(network: Network, sets: Sets) -> Sets:
    """Accounts that all vouch for each other are more suspect than a community of traders."""
    found = Evidence.of(network, sets)
    merits = found.surprise * found.edges / (found.nodes**2 * (found.nodes - 1.0))
    return sets.take(network.xp.argsort(-merits, kind="stable"))


def _of_ties(run: Run, log: Log) -> tuple[Network, Sets]:
    """The graph without the pairs that have no tie, and the pieces of its layers."""
    whole = inner(log.graph).undirected()
    adjacency, ends = whole.on(np), (log.sources[log.ties], log.targets[log.ties])
    pairs = np.unique(
        pack(adjacency.low, adjacency.high).searchsorted(pack(np.minimum(*ends), np.maximum(*ends)))
    )
    graph = replace(whole, adjacency=adjacency.restricted(None, pairs))
    result, network = truss(graph_of(graph), **run.for_step()), Network(graph, run.xp)
    return network, layer_pieces(run, network, layers_of(inner(result), {}))


def _in_turns(queues: list[Iterator[Finding]]) -> Iterator[Finding]:
    idle = 0
    for queue in cycle(queues):
        if (finding := next(queue, None)) is not None:
            idle = 0
            yield finding
        elif (idle := idle + 1) == len(queues):
            return


class _Holders:
    """The smallest of some groups that holds each account."""

    def __init__(self, log: Log) -> None:
        self._left, self._groups = log.num_left, list[Finding]()
        self._holder, self._size = np.full(log.num_left, -1), np.full(log.num_left, np.inf)

    def accounts(self, finding: Finding) -> Array:
        return finding.nodes[finding.nodes < self._left]

    def add(self, finding: Finding) -> None:
        own = self.accounts(finding)
        taken = own[self._size[own] > len(own)]
        self._holder[taken], self._size[taken] = len(self._groups), len(own)
        self._groups.append(finding)

    def nearest(self, finding: Finding) -> tuple[Finding | None, int]:
        """The one that holds most of its accounts, and how many it has."""
        own = self.accounts(finding)
        holders, counts = np.unique(self._holder[own][self._holder[own] >= 0], return_counts=True)
        if not len(holders):
            return None, 0
        other = self._groups[holders[counts.argmax()]]
        return other, int(among(own, other.nodes).sum())


def _dense(log: Log, network: Network, batches: Iterator[Sets], timed: list[Finding]) -> Iterator[Finding]:
    """Those that repeat no group in lockstep, and are more than accounts and items of the same period."""
    holders, epochs = _Holders(log), None
    for each in timed:
        holders.add(each)
    for sets in batches:
        edges = (sets.sums(sets.inner_degrees) // 2).tolist()
        for each, count in zip(dense_findings(network, sets), edges, strict=True):
            other, shared = holders.nearest(each)
            inside = other and 2 * among(each.nodes, other.nodes).sum() >= len(each.nodes)
            if (
                other
                and inside
                and 2 * shared >= len(holders.accounts(each))
                and (log.ties.all() or not other.is_low)
            ):
                continue
            if log.times is None or not (epochs := epochs or Epochs(log)).explain(each, count):
                yield each
