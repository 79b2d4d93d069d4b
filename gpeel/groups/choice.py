"""Ranking polished candidates, and leaving out those that repeat an earlier one.

No one score serves both uses. A ring is small and has much surprise for each member; the communities that people
know a graph by are large, and have little. So the two orders take turns.
"""

from __future__ import annotations

import numpy as np

from ..arrays import Array, order_by, pack, to_host, unpack
from .evidence import Evidence, rounded
from .overlaps import REPEAT, overlaps
from .polish import Candidates
from .sets import Network, Sets

# Every such place goes to the most edges beyond those expected, and the others to the most surprise per member.
LARGE_EVERY = 3
# A ring has a sharp edge, where a natural group fades out. A node of the fringe counts as this many members.
FRINGE = 3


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
    copies, originals, shares = overlaps(sets, network.num_left if network.bipartite else None, start)
    repeats = REPEAT * shares >= 1
    return unpack(to_host(network.xp.sort(pack(originals[repeats], copies[repeats]))))
