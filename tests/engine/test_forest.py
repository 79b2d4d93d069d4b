"""The spanning forest knows the components at every level, whatever order its links come in."""

import numpy as np

from gpeel.engine import Forest, running
from tests.checks import host
from tests.oracles.peeling import components


def test_components_at_every_level(backend, shared_steps, small_batches):
    size, rng = 120, np.random.default_rng(0)
    links = np.stack([*rng.integers(size, size=(2, 200)), rng.integers(1, 9, size=200)])
    with running({"backend": backend, "threads": 4}) as run:
        forest, copy = Forest(run, size), Forest(run, size)
        for part in np.array_split(links, 3, axis=1):
            forest.join(*map(run.xp.asarray, part))
        copy.join(*forest.edges())
        for level in range(1, 10):
            expected = set(components(range(size), links[:2, links[2] >= level].T.tolist()))
            for each in forest, copy:
                tops = host(each.climb(run.xp.arange(size), run.xp.full(size, level)))
                assert {frozenset(np.flatnonzero(tops == top).tolist()) for top in tops} == expected
