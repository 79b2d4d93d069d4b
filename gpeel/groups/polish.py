"""From a seed to a group: choose one side again from the other, in turns, for all the seeds at once."""

from __future__ import annotations

from ..arrays import Array
from .evidence import rounded
from .sets import Network, Sets, neighbourhoods

TURNS = 4


def polish(network: Network, seeds: Sets) -> Sets:
    """The groups that the seeds lead to, under the same numbers, with exact links. Some come out empty."""
    if not network.bipartite:
        for _ in range(TURNS):
            seeds = _admitted(network, seeds, seeds.sizes, network.choices[0])
        return _linked(network, seeds, seeds)

    # The side with fewer nodes has more links for each, and so is the surer start.
    xp, on_right = network.xp, seeds.nodes >= network.num_left
    from_right = 2 * seeds.sums(on_right) <= seeds.sizes
    chosen, other = (seeds.where((on_right == from_right[seeds.owners]) == same) for same in (True, False))
    for _ in range(TURNS):
        choices = xp.where(from_right, network.choices[0], network.choices[1])
        chosen, other, from_right = _admitted(network, chosen, other.sizes, choices), chosen, ~from_right
    return chosen.union(_linked(network, other, chosen))


def _admitted(network: Network, given: Sets, sizes: Array, choices: Array) -> Sets:
    """The nodes whose links into each given set are better explained by membership than by their degree.

    `sizes` is how many members the side that is being chosen had, of `choices` nodes: the odds to overcome.
    """
    xp, near = network.xp, neighbourhoods(network, given)
    sizes, links = xp.maximum(sizes, 1), near.links
    usual = (given.sums(given.links) / sizes)[near.owners]
    share = given.sums(network.degrees[given.nodes]) / max(network.ends, 1)
    chance = network.degrees[near.nodes] * share[near.owners]
    # Poisson likelihoods. Members differ, so a node is judged at its own rate, if that is at least half the usual.
    rate = xp.maximum(usual / 2, links)
    odds = links * xp.log(rate / chance) - rate + chance + xp.log(sizes / choices)[near.owners]
    return near.where((links > chance) & (rounded(odds) > 0))


def _linked(network: Network, members: Sets, into: Sets) -> Sets:
    """The members with their links into another set, without those that have none."""
    near = neighbourhoods(network, into, least=1)
    return near.where(near.places(members)[0])
