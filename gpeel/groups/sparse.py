"""Rings with no triangle or butterfly: stars, chains and other components, judged against what is usual."""

from __future__ import annotations

from collections.abc import Iterator
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from ..arrays import Array, distinct, grouped, least_by, to_host
from ..engine import Forest, Run
from ..events import Log
from ..interface.records import inner
from .evidence import Evidence
from .findings import Finding
from .sets import Network, Sets, runs
from .usual import HOUSEHOLD, are_mostly_small, hub_size, surprises

# A fresh account has no more neighbours than this: its funder, and perhaps whom it pays.
FRESH = 2


class Sparse(NamedTuple):
    rings: list[Finding]  # in rank order
    domestic: Array  # a mask of the identifiers that are shared as many others are


def sparse_groups(run: Run, log: Log) -> Sparse:
    network = Network(inner(log.graph), np)
    domestic = np.zeros(network.num_nodes, dtype=bool)
    if not network.num_pairs:
        return Sparse([], domestic)
    rings = (
        _shared(run, network, log, domestic)
        if network.bipartite
        else _transfers(run, network, Log.of(log.graph))
    )
    return Sparse(sorted(rings, key=lambda ring: (-ring.surprise, -len(ring.nodes), ring.nodes[0])), domestic)


def _shared(run: Run, network: Network, log: Log, domestic: Array) -> Iterator[Finding]:
    """Accounts that share identifiers. A column in which large numbers share as a rule holds none."""
    degrees, left, adjacency = network.degrees, network.num_left, network.adjacency
    column = np.zeros(network.num_nodes, dtype=np.int32)
    column[log.targets] = 1 if log.columns is None else log.columns + 1
    odd, usual, telling = np.zeros(len(column)), np.zeros(len(column)), np.zeros(len(column), dtype=bool)
    for at in range(1, int(column.max()) + 1):
        nodes = np.flatnonzero(column == at)
        if len(nodes) and are_mostly_small(sizes := degrees[nodes]):
            odd[nodes], usual[nodes] = surprises(sizes) * (sizes <= hub_size(left)), sizes.mean()
            telling[nodes] = (sizes > 1) & ((sizes <= HOUSEHOLD) | (odd[nodes] > 0))
    if not telling.any():
        return
    parts = _components(run, network, telling[adjacency.high])
    accounts = np.bincount(parts[:left], minlength=len(parts))
    largest_star = -least_by(parts, -degrees * telling, len(parts))
    chained = surprises(accounts) * (accounts <= hub_size(left)) * (2 * largest_star <= accounts)
    chained *= are_mostly_small(accounts)
    if log.columns is not None:
        sizes = accounts[parts]
        alike = np.cumsum(np.bincount(accounts)[::-1])[::-1][np.maximum(2 * sizes // 3, 1)]
        domestic |= telling & (sizes <= HOUSEHOLD) & (alike >= 5)
    yield from _whole(network, parts, chained, telling[adjacency.high])

    for centre in np.flatnonzero((odd > 0) & (chained[parts] == 0)).tolist():
        members = network.neighbours(np.array([centre]))
        others, shared = runs(np.sort(network.neighbours(members)))
        others = others[telling[others] & (shared > 1) & (2 * shared > degrees[others])]
        yield Finding("star", np.append(members, others).astype(np.int64), usual[others].sum(), odd[centre])


def _transfers(run: Run, network: Network, arcs: Log) -> Iterator[Finding]:
    """Components, except a giant one; and within that, chains of fresh accounts and the stars around a funder.

    One that many fresh accounts pay is no ring, since any shop is that.
    """
    degrees, adjacency, count = network.degrees, network.adjacency, network.choices[0]
    everything = np.ones(network.num_pairs, dtype=bool)
    parts = _components(run, network, everything)
    sizes = np.bincount(parts, weights=degrees > 0, minlength=len(parts)).astype(np.int64)
    giant = (sizes > 100) & ((10 * sizes > count) | ((sizes == sizes.max()) & (sizes > count ** (2 / 3))))
    common = np.quantile(sizes[sizes > 0], 0.75, method="lower")
    large = (sizes > max(HOUSEHOLD, 2 * common)) & ~giant
    ids, sets = _sets(network, parts, large, everything)
    apart = np.zeros(len(parts))
    apart[ids] = np.maximum(Evidence.of(network, sets).surprise, surprises(sizes // 2 * ~giant)[ids])
    yield from _whole(network, parts, apart, everything)

    fresh = (degrees <= FRESH) & (degrees > 0)
    rest = apart[parts] == 0
    between = fresh[adjacency.low] & fresh[adjacency.high]
    parts = _components(run, network, between)
    lengths = np.bincount(parts[fresh], minlength=len(parts))
    if are_mostly_small(lengths):
        yield from _whole(network, parts, surprises(lengths) * rest, between)

    funders, paid = arcs.sources[fresh[arcs.targets]], arcs.targets[fresh[arcs.targets]]
    if arcs.graph.kind == "undirected":
        back = fresh[arcs.sources]
        funders, paid = np.append(funders, arcs.targets[back]), np.append(paid, arcs.sources[back])
    funded = np.bincount(funders, minlength=len(parts))
    funded *= 2 * funded > degrees
    if not are_mostly_small(funded):
        return
    # Most nodes fund nobody, and they are part of what is usual.
    funded = np.maximum(funded, degrees > 0)
    odd = surprises(funded) * rest * (funded > 2 * HOUSEHOLD) * (funded <= hub_size(count))
    for centre in np.flatnonzero(odd > 0).tolist():
        members = paid[funders == centre]
        others, shared = runs(np.sort(network.neighbours(members)))
        nodes = distinct(np.append(members, others[2 * shared > len(members)])).astype(np.int64)
        yield Finding("star", nodes, funded.sum() / np.count_nonzero(funded), odd[centre])


def _components(run: Run, network: Network, kept: Array) -> Array:
    """Each node's component over some of the edges, named by its least member."""
    xp, adjacency, size = run.xp, network.adjacency, network.num_nodes
    forest, ids = Forest(run, size), xp.arange(size)
    low, high = xp.asarray(adjacency.low[kept]), xp.asarray(adjacency.high[kept])
    forest.join(low, high, xp.ones_like(low))
    roots = forest.climb(ids, xp.ones_like(ids))
    return to_host(least_by(roots, ids, size)[roots])


def _sets(network: Network, parts: Array, chosen: Array, kept: Array) -> tuple[Array, Sets]:
    ids, adjacency = np.flatnonzero(chosen), network.adjacency
    nodes = np.flatnonzero(chosen[parts])
    kept = kept & chosen[parts[adjacency.low]]
    links = np.bincount(np.append(adjacency.low[kept], adjacency.high[kept]), minlength=len(parts))
    offsets, order = grouped(ids.searchsorted(parts[nodes]), len(ids))
    nodes = nodes[order]
    return ids, Sets(len(ids), np.repeat(np.arange(len(ids)), np.diff(offsets)), nodes, links[nodes])


def _whole(network: Network, parts: Array, surprise: Array, kept: Array) -> Iterator[Finding]:
    """The components with a surprise, each named for its shape."""
    ids, sets = _sets(network, parts, surprise > 0, kept)
    found = Evidence.of(network, sets)
    usual = (
        np.count_nonzero(kept) / max(len(distinct(parts[network.adjacency.low[kept]])), 1) if len(ids) else 0
    )
    most = -least_by(sets.owners, -sets.inner_degrees, sets.count)
    shapes = [most <= 2, (3 * most > 2 * found.nodes) & (not network.bipartite), found.edges < found.nodes]
    patterns = np.select(shapes, ["chain", "star", "tree"], "component").tolist()
    for at, (start, stop) in enumerate(pairwise(sets.offsets.tolist())):
        yield Finding(patterns[at], sets.nodes[start:stop], usual, surprise[ids[at]])
