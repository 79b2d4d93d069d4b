"""Ranking polished candidates, and leaving out those that repeat an earlier one.

No one score serves both uses. A ring is small and has much surprise for each member; the communities that people
know a graph by are large, and have little. So the two orders take turns.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, chunks, order_by, pack, sort_with_order, spans, to_host, unpack
from .evidence import Evidence, rounded
from .polish import Candidates
from .sets import Network, Sets, runs

# A group repeats another if 1 / this of its pairs of nodes are the other's too.
REPEAT = 4
# Every such place goes to the most edges beyond those expected, and the others to the most surprise per member.
LARGE_EVERY = 3
# A ring has a sharp edge, where a natural group fades out. A node of the fringe counts as this many members.
FRINGE = 3
_PAIRS_AT_ONCE = 1 << 22


def ranked(network: Network, candidates: Candidates, chosen: Sets) -> Candidates:
    """Those that stand out and are new, in the order in which they follow the groups already chosen."""
    xp, sets = network.xp, candidates.sets
    found = Evidence.of(network, sets)
    ids = xp.flatnonzero(found.stands_out)
    if not len(ids):
        return candidates.take(ids)
    ties = sets.nodes[sets.offsets[ids]], sets.sums(sets.nodes)[ids]
    merits = (
        found.surprise / xp.maximum(found.nodes + FRINGE * candidates.fringe, 1),
        found.edges - found.expected,
    )
    tightest, largest = (
        iter((order_by(-1024 * rounded(merit[ids]), *ties) + chosen.count).tolist()) for merit in merits
    )
    everything = Sets.joined([chosen, sets.take(ids)])
    originals, copies = _repeats(network, everything, chosen.count)
    starts = np.searchsorted(originals, np.arange(everything.count + 1))
    gone, picks = np.zeros(everything.count, dtype=bool), list[int]()
    gone[copies[: starts[chosen.count]]] = True
    while True:
        queue = tightest if (chosen.count + len(picks) + 1) % LARGE_EVERY else largest
        if (best := next((group for group in queue if not gone[group]), None)) is None:
            return candidates.take(ids[xp.asarray(np.array(picks, dtype=np.int64)) - chosen.count])
        picks.append(best)
        gone[best] = gone[copies[starts[best] : starts[best + 1]]] = True


def _repeats(network: Network, sets: Sets, start: int) -> tuple[Array, Array]:
    """On the host and sorted: pairs of a set, and one from `start` on that repeats it."""
    xp = network.xp
    by_node, order = sort_with_order(sets.nodes, network.num_nodes)
    holders, firsts = sets.owners[order], xp.searchsorted(by_node, sets.nodes)
    counts = (xp.searchsorted(by_node, sets.nodes, side="right") - firsts) * (sets.owners >= start)
    on_right = sets.nodes >= network.num_left
    right = sets.sums(on_right)
    area = (sets.sizes - right) * right if network.bipartite else sets.sizes**2

    found = []
    for part in chunks(sets.sums(counts), _PAIRS_AT_ONCE):
        rows = slice(int(sets.offsets[part.start]), int(sets.offsets[part.stop]))
        pairs = pack(xp.repeat(sets.owners[rows], counts[rows]), holders[spans(firsts[rows], counts[rows])])
        keys, shared = runs(xp.sort(2 * pairs + xp.repeat(on_right[rows], counts[rows])))
        if network.bipartite:
            both = xp.flatnonzero(keys[1:] >> 1 == keys[:-1] >> 1)
            keys, common = keys[both], shared[both] * shared[both + 1]
        else:
            common = shared**2
        keys = keys >> 1
        found.append(keys[REPEAT * common >= area[keys >> 32]])
    copies, originals = unpack(xp.concatenate(found))
    return unpack(to_host(xp.sort(pack(originals, copies))))
