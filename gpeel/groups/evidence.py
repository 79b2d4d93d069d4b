"""How far a set's edges exceed what its members' degrees explain.

Everything is a function of whole numbers. Two libraries' logarithms may differ in the last digit, so what is
compared or shown is rounded first.
"""

from __future__ import annotations

from dataclasses import dataclass
from math import log, pi

import numpy as np

from ..arrays import Array, namespace
from .sets import Network, Sets


def rounded(values: Array) -> Array:
    return namespace(values).rint(values * 1024) / 1024


def x_log_x(values: Array, base: Array) -> Array:
    """x ln(x / base), which is 0 at 0."""
    xp = namespace(values)
    return values * xp.log(xp.maximum(values, 1e-30) / xp.maximum(base, 1e-30))


def log_choose(total: Array | int, chosen: Array) -> Array:
    """ln C(total, chosen) by Stirling's formula, which is never below it and within 0.2."""
    xp = namespace(chosen)
    total = xp.maximum(total, xp.maximum(chosen, 1))
    few, rest = chosen.astype(np.float64), (total - chosen).astype(np.float64)
    whole = few + rest
    spread = xp.log(xp.maximum(few * rest / total, 1 / (2 * pi))) + log(2 * pi)
    return -x_log_x(few, whole) - x_log_x(rest, whole) - spread / 2


@dataclass(frozen=True)
class Evidence:
    """A value for each set. With one set of nodes, `left` and `right` are both its size."""

    left: Array
    right: Array
    nodes: Array
    edges: Array
    volume: Array  # its members' degrees
    expected: Array
    gain: Array  # minus the logarithm of the chance of so many edges, among these nodes
    surprise: Array  # the same, among any nodes as few

    @classmethod
    def of(cls, network: Network, sets: Sets) -> Evidence:
        degrees, on_right = network.degrees[sets.nodes], sets.nodes >= network.num_left
        sums = map(sets.sums, (on_right, degrees, degrees * on_right))
        return cls.from_counts(network, sets.sizes, sets.sums(sets.inner_degrees) // 2, *sums)

    @classmethod
    def from_counts(
        cls, network: Network, nodes: Array, edges: Array, right: Array, volume: Array, right_volume: Array
    ) -> Evidence:
        xp, ends = network.xp, network.ends
        if network.bipartite:
            left, left_volume, times = nodes - right, volume - right_volume, 1
            naming = log_choose(network.choices[0], left) + log_choose(network.choices[1], right)
        else:
            left, right, left_volume, right_volume, times = nodes, nodes, volume, volume, 2
            naming = log_choose(network.choices[0], nodes)
        inside, a, b = (values.astype(np.float64) for values in (times * edges, left_volume, right_volume))
        # Edges by whether each end is in the set, against what independent ends would give.
        cells = (
            (inside, a * b),
            (a - inside, a * (ends - b)),
            (b - inside, (ends - a) * b),
            (ends - a - b + inside, (ends - a) * (ends - b)),
        )
        scale = max(ends, 1)
        gain = sum(x_log_x(seen, product / scale) for seen, product in cells) / times
        gain = rounded(xp.where(inside * ends > a * b, gain, 0.0))
        return cls(left, right, nodes, edges, volume, a * b / (times * scale), gain, rounded(gain - naming))

    @property
    def stands_out(self) -> Array:
        return (self.surprise > 0) & (self.left > 1) & (self.right > 1) & (self.nodes > 2)
