"""The search: seeds in batches, each polished and then ranked after the groups of those before it.

The batches depend on the graph alone, so the first n groups are the same whatever n is.
"""

from __future__ import annotations

from collections.abc import Iterator
from itertools import islice

import numpy as np

from ..arrays import Array, chunks, largest
from .choice import ranked
from .growth import grown_around, grown_beside
from .polish import Candidates, polish
from .seeds import by_promise, peer_groups
from .sets import Network, Sets

# A batch has this many seeds at first, and twice as many each time, unless their degrees add up to too much.
FIRST_BATCH, LARGEST_BATCH = 128, 2048
LEAST_VOLUME = 1 << 20


def best_groups(network: Network, seeds: Sets) -> Iterator[Sets]:
    """In rank order, some at a time. When the seeds give no more, groups are grown from the nodes that are in none."""
    chosen = seeds.take(network.xp.arange(0))
    for batch in _batches(network, seeds):
        if not (new := ranked(network, polish(network, batch), chosen).sets).count:
            break
        yield new
        chosen = Sets.joined([chosen, new])
    while (new := ranked(network, grown_beside(network, chosen), chosen).sets).count:
        yield new
        chosen = Sets.joined([chosen, new])


def groups_around(network: Network, pieces: Sets, known: Array) -> Iterator[Sets]:
    """Those that hold any of some sorted nodes. Every seed that touches one is tried, however faint."""
    xp = network.xp
    is_known = xp.zeros(network.num_nodes, dtype=bool)
    is_known[known] = True

    def holding(sets: Sets) -> Array:
        return xp.flatnonzero(sets.sums(is_known[sets.nodes]))

    def batches() -> Iterator[Sets]:
        yield from islice(_batches(network, pieces), 1)  # a node can join a group whose seed lacks it
        yield from _batches(network, pieces.take(holding(pieces)))
        for starts in _starts(network, known):
            yield from _batches(network, peer_groups(network, starts))

    none = pieces.take(xp.arange(0))
    polished = [polish(network, batch) for batch in batches()]
    found = [ranked(network, some.take(holding(some.sets)), none) for some in polished]
    chosen = ranked(network, Candidates.joined(found), none).sets if found else none
    yield chosen
    is_known[chosen.nodes] = False
    if len(lost := known[is_known[known]]):
        others = Sets.joined([none, *(ranked(network, some, none).sets for some in polished)])
        yield ranked(network, grown_around(network, lost, others), chosen).sets


def in_batches(network: Network, seeds: Sets, known: Array | None) -> Iterator[Sets]:
    return best_groups(network, seeds) if known is None else groups_around(network, seeds, known)


def first_groups(batches: Iterator[Sets], network: Network, n: int, least: int) -> Sets:
    """The first n that have at least so many accounts."""
    xp, parts = network.xp, [Sets.singles(network.xp.arange(0))]
    while sum(part.count for part in parts) < n and (new := next(batches, None)) is not None:
        parts.append(new.take(xp.flatnonzero(new.sums(new.nodes < network.num_left) >= least)))
    chosen = Sets.joined(parts)
    return chosen.take(xp.arange(min(n, chosen.count)))


def _starts(network: Network, known: Array) -> Iterator[Sets]:
    """Each known node alone, and then those of each side together."""
    xp = network.xp
    for part in chunks(network.degrees[known], FIRST_BATCH * 8):
        yield Sets.singles(known[part])
    if len(known) > 1:
        sides = (known >= network.num_left).astype(np.int64)
        yield Sets(largest(sides) + 1, sides, known, xp.zeros_like(known))


def _batches(network: Network, seeds: Sets) -> Iterator[Sets]:
    xp, (ids, volumes) = network.xp, by_promise(network, seeds)
    room = max(LEAST_VOLUME, network.num_pairs)
    start, size = 0, FIRST_BATCH
    while start < len(ids):
        stop = start + max(1, int(xp.count_nonzero(xp.cumsum(volumes[start : start + size]) <= room)))
        yield seeds.take(ids[start:stop])
        start, size = stop, min(2 * size, LARGEST_BATCH)
