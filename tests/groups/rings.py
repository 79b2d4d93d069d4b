"""Small graphs with something to find."""

from itertools import combinations, product

import numpy as np

import gpeel
from gpeel.generate import skewed_bipartite

RING = list(range(1000, 1012)), list(range(2000, 2008))
FAINT = list(range(1100, 1106)), list(range(2100, 2104))


def shop(seed=0):
    """Skewed noise and two rings, each tied to it by a few edges."""
    rng = np.random.default_rng(seed)
    noise = skewed_bipartite(1500, num_left=500, num_right=400, seed=seed).to_numpy()
    rings = [*product(*RING), *product(*FAINT)]
    ties = [(user, item) for user in RING[0] + FAINT[0] for item in rng.choice(noise[:, 1], 2)]
    return np.unique(np.vstack([noise, rings, ties]), axis=0)


def clubs(seed=0, count=4):
    """Sparse noise on 300 nodes, with cliques of 12, 11, ... nodes from 0, 20, ..."""
    noise = np.random.default_rng(seed).integers(0, 300, (400, 2))
    cliques = [pair for club in range(count) for pair in combinations(range(20 * club, 19 * club + 12), 2)]
    edges = np.sort(np.vstack([noise, cliques]), axis=1)
    return np.unique(edges[edges[:, 0] != edges[:, 1]], axis=0)


def blurred(seed, bipartite):
    """Overlapping blocks of random sizes and densities."""
    rng = np.random.default_rng(seed)
    chance = np.full((150, 150), 0.01)
    for _ in range(8):
        rows = rng.choice(150, rng.integers(5, 16), replace=False)
        chance[np.ix_(rows, rng.choice(150, rng.integers(5, 16)) if bipartite else rows)] = rng.uniform(
            0.6, 1
        )
    drawn = rng.random(chance.shape) < chance
    return np.argwhere(drawn if bipartite else np.triu(drawn, 1))


def graph_of(edges, bipartite):
    return gpeel.BipartiteGraph(edges) if bipartite else gpeel.Graph(edges)


def sides(found, rank):
    members = found.members(rank)
    return tuple(sorted(members["node"][members["side"] == side]) for side in ("left", "right"))
