"""Where to look: the pieces of wing's layers, in the graph of accounts and slots on a grid of windows."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np

from ...arrays import Array, histogram, largest, move, namespace, run_starts
from ...arrays.blocks import gathered, mapped, selected
from ...engine import Run
from ...graphs import BipartiteGraph
from ...graphs.edge_list import Pairs
from ...interface.records import inner
from ...methods.wing import wing
from ..layers import layers_of
from ..seeds import by_promise, layer_pieces, peer_groups
from ..sets import Network, Sets
from .actions import Actions

# Unlikely actions are searched apart from likely ones, among which a faint ring would be lost. These are their chances.
BANDS = ((0, 0.06), (0.03, 0.6))
_MOST_KNOWN = 128
ENDS = 10_000  # more, for the edges that were left out


def seeds_of(run: Run, actions: Actions, known: Array | None) -> Iterator[tuple[Sets, Array]]:
    """For each band, sets of accounts with the most promising first, and how many slots each had.

    `known` is a mask of the actions of given nodes, whose seeds come first however faint.
    """
    xp = run.xp
    for least, most in BANDS:
        ids = selected(lambda p, least=least, most=most: (p >= least) & (p < most), actions.chances)
        ids, slots = _in_butterflies(actions, ids)
        if not len(ids):
            continue
        graph = BipartiteGraph(Pairs(gathered(actions.accounts, ids), slots, mirrored=False))
        result = inner(wing(graph, **run.for_step()))
        network, sides = Network(inner(graph), xp), [move(side.labels, xp) for side in inner(graph).sides]
        # In a clean log a ring may be all of this graph, and would explain itself.
        network.ends += ENDS
        pieces = layer_pieces(run, network, layers_of(result, {}))
        del result
        seeds = pieces.take(by_promise(network, pieces)[0])
        if known is not None:
            marked = known[ids]
            nodes = xp.searchsorted(sides[0], xp.unique(actions.accounts[ids[marked]])[:_MOST_KNOWN])
            holding = seeds.sums(xp.isin(seeds.nodes, nodes)) > 0
            first = [peer_groups(network, Sets.singles(nodes)), seeds.take(xp.flatnonzero(holding))]
            seeds = Sets.joined([*first, seeds.take(xp.flatnonzero(~holding))])
        left = seeds.where(seeds.nodes < network.num_left)
        accounts = sides[0][left.nodes].astype(np.int64)
        yield Sets(left.count, left.owners, accounts, left.inner_degrees), seeds.sizes - left.sizes


def _in_butterflies(actions: Actions, ids: Array) -> tuple[Array, Array]:
    """Those actions and their slots, without most that are alone in their slot or their account's only one."""
    xp = namespace(ids)
    windows = mapped(lambda part: actions.times(part) // (actions.width + 1), np.int64, ids)
    first = run_starts(mapped(actions.targets, np.int64, ids)) | run_starts(windows)
    slots = (xp.cumsum(first) - 1).astype(np.int32)
    for _ in range(2):
        kept = xp.flatnonzero(gathered(histogram(slots, largest(slots) + 1) > 1, slots))
        accounts = gathered(actions.accounts, gathered(ids, kept))
        kept = kept[gathered(histogram(accounts, actions.num_accounts) > 1, accounts)]
        ids, slots = gathered(ids, kept), gathered(slots, kept)
    return ids, slots
