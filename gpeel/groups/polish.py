"""From a seed to a group: choose one side again from the other, in turns, for all the seeds at once."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

from ..arrays import Array, histogram, namespace
from .evidence import rounded
from .overlaps import overlaps
from .sets import Network, Sets, neighbourhoods

TURNS = 4
# A set whose degrees add up to this is worth comparing with the others before it is worked on.
HEAVY = 1 << 11
# Two such sets are one if this share of the larger's pairs of nodes are in both.
ALIKE = 0.6


class Candidates(NamedTuple):
    sets: Sets
    fringe: Array  # for each set, how many nodes came halfway to joining it

    def take(self, ids: Array) -> Candidates:
        return Candidates(self.sets.take(ids), self.fringe[ids])

    @classmethod
    def joined(cls, parts: Sequence[Candidates]) -> Candidates:
        fringe = namespace(parts[0].fringe).concatenate([part.fringe for part in parts])
        return cls(Sets.joined([part.sets for part in parts]), fringe)


def polish(network: Network, seeds: Sets) -> Candidates:
    """The groups that the seeds lead to, under the same numbers, with exact inner degrees. Some come out empty."""
    if not network.bipartite:
        for _ in range(TURNS // 2):  # each chooses both sides
            seeds = _without_duplicates(network, seeds)
            seeds = _admitted(network, seeds, seeds.sizes, network.choices[0]).sets
        seeds = _without_duplicates(network, seeds)
        # Communities border on each other, so counting a fringe would only reward taking the neighbours in.
        return Candidates(_with_edges_into(network, seeds, seeds), network.xp.zeros_like(seeds.sizes))

    # The side with fewer nodes has more edges for each, and so is the surer start.
    xp, on_right = network.xp, seeds.nodes >= network.num_left
    from_right = 2 * seeds.sums(on_right) <= seeds.sizes
    chosen, other = (seeds.where((on_right == from_right[seeds.owners]) == same) for same in (True, False))
    fringes = []
    for _ in range(TURNS):
        choices = xp.where(from_right, network.choices[0], network.choices[1])
        admitted, fringe = _admitted(network, chosen, other.sizes, choices)
        chosen, other, from_right = admitted, chosen, ~from_right
        fringes.append(fringe)
    return Candidates(chosen.union(_with_edges_into(network, other, chosen)), fringes[-2] + fringes[-1])


def _without_duplicates(network: Network, sets: Sets) -> Sets:
    """Many layers lead to one large community. Of heavy sets that are nearly the same, only the first is kept."""
    xp = network.xp
    heavy = xp.flatnonzero(sets.sums(network.degrees[sets.nodes]) >= HEAVY)
    copies, originals, shares = overlaps(sets.take(heavy), None)
    copies, originals = heavy[copies], heavy[originals]
    both_ways = shares * xp.minimum(sets.sizes[copies] / sets.sizes[originals], 1) ** 2
    kept = xp.ones(sets.count, dtype=bool)
    kept[copies[(originals < copies) & (both_ways >= ALIKE)]] = False
    return sets.where(kept[sets.owners])


def _admitted(network: Network, given: Sets, sizes: Array, choices: Array) -> Candidates:
    """The nodes whose edges into each given set are better explained by membership than by their degree.

    `sizes` is how many members the side that is being chosen had, of `choices` nodes: the odds to overcome.
    """
    xp, near = network.xp, neighbourhoods(network, given)
    sizes, edges = xp.maximum(sizes, 1), near.inner_degrees
    share = given.sums(network.degrees[given.nodes]) / max(network.ends, 1)
    chance = network.degrees[near.nodes] * share[near.owners]
    odds = xp.log(choices / sizes)[near.owners]
    # Poisson likelihoods. Members differ, so a node is judged at its own rate, if that is at least half the usual.
    rate = xp.maximum((given.sums(given.inner_degrees) / (2 * sizes))[near.owners], edges)
    above = edges > chance
    joins = above & (rounded(edges * xp.log(rate / chance) - rate + chance - odds) > 0)
    nearly = above & ~joins & (rounded(edges * xp.log(edges / chance) - edges + chance - odds / 2) > 0)
    return Candidates(near.where(joins), histogram(near.owners[nearly], near.count))


def _with_edges_into(network: Network, members: Sets, into: Sets) -> Sets:
    """The members with their edges into another set, without those that have none."""
    near = neighbourhoods(network, into, least=1)
    found, rows = members.places(near)
    return near.at(rows[found])
