"""Staircases: the cells of the D-core matrix that hold a node or a set, kept as their corners, and their indices."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from ...arrays import (
    Array,
    Namespace,
    histogram,
    least_by,
    move,
    namespace,
    offsets_from,
    run_starts,
    to_host,
)


@dataclass(frozen=True)
class Staircases:
    """Corners, sorted by owner and then by rising `out`, along which `in_` falls. Every owner has at least one.

    A cell (k, l) counts for an owner if one of its corners has out >= k and in_ >= l.
    """

    owners: Array
    out: Array
    in_: Array
    count: int

    def moved(self, xp: Namespace) -> Staircases:
        return Staircases(move(self.owners, xp), move(self.out, xp), move(self.in_, xp), self.count)

    def _neighbours(self) -> tuple[Array, Array]:
        """Each corner's `out` of the one before it and `in_` of the one after it, or -1."""
        xp, first = namespace(self.out), run_starts(self.owners)
        return xp.where(first, -1, xp.roll(self.out, 1)), xp.where(
            xp.roll(first, -1), -1, xp.roll(self.in_, -1)
        )

    def most(self, values: Array) -> Array:
        return -least_by(self.owners, -values, self.count).astype(np.int64)

    def row(self, min_out: int) -> Array:
        """Each owner's largest in-degree threshold at this out-degree threshold, or -1."""
        return self.most(namespace(self.out).where(self.out >= min_out, self.in_, -1))

    def matrix(self) -> Array:
        """How many owners each cell counts for."""
        xp = namespace(self.out)
        if self.count == 0:
            return xp.zeros((1, 1), dtype=np.int64)
        rows, columns = int(self.out.max()) + 1, int(self.in_.max()) + 1
        before, _ = self._neighbours()
        inner = before >= 0
        marks = histogram(self.out.astype(np.int64) * columns + self.in_, rows * columns)
        marks -= histogram(before[inner].astype(np.int64) * columns + self.in_[inner], rows * columns)
        return xp.ascontiguousarray(
            marks.reshape(rows, columns)[::-1, ::-1].cumsum(axis=0).cumsum(axis=1)[::-1, ::-1]
        )

    @classmethod
    def of_heights(cls, heights: Array) -> Staircases:
        """One staircase, from its largest in-degree threshold in each row (-1 where it has none)."""
        out = np.flatnonzero((heights > np.append(heights[1:], -1)) & (heights >= 0))
        return cls(np.zeros(len(out), dtype=np.int32), out, heights[out], 1)

    def shared_by(self, owners: Array) -> Staircases:
        """The staircase of the cells that count for all of these owners, on the host."""
        xp = namespace(self.out)
        wanted = xp.zeros(self.count, dtype=bool)
        wanted[owners] = True
        at = xp.flatnonzero(wanted[self.owners])
        rows = xp.concatenate([xp.zeros(1, dtype=np.int32), self.out[at] + 1])
        drops = xp.concatenate([self.row(0)[owners].min().reshape(1), self._neighbours()[1][at]])
        return self.of_heights(
            np.minimum.accumulate(to_host(least_by(rows, drops, int(rows.max()) + 1))).astype(np.int64)
        )

    def frontier(self) -> tuple[Array, Array]:
        """The cells that count while the next one on their diagonal does not, from the in axis to the out axis."""
        xp, (before, after) = namespace(self.out), self._neighbours()
        flat, sizes = self.out - before - 1, self.out - before + self.in_ - xp.maximum(after, 0)
        corners = xp.repeat(xp.arange(len(sizes)), sizes)
        past = xp.arange(len(corners)) - (offsets_from(sizes)[:-1] + flat)[corners]
        return self.out[corners] + xp.minimum(past, 0), self.in_[corners] - xp.maximum(past, 0)

    def _frontier_sums(self, table: Array) -> Array:
        """Each owner's sum of table[k, l] over its frontier, from running sums along both axes.

        The table must be of integers, whose differences are exact even where a running sum wraps around.
        """
        xp, (before, after) = namespace(self.out), self._neighbours()
        down = xp.concatenate([xp.zeros_like(table[:1]), table.cumsum(axis=0)])
        across = xp.concatenate([xp.zeros_like(table[:, :1]), table.cumsum(axis=1)], axis=1)
        sums = down[self.out, self.in_] - down[before + 1, self.in_]
        sums += across[self.out, self.in_ + 1] - across[self.out, xp.maximum(after, 0)]
        return xp.add.reduceat(sums, xp.flatnonzero(run_starts(self.owners)))

    def cells_at(self, slope: float) -> tuple[Array, Array]:
        """The last cell within each corner's rectangle on the ray with in / out = slope."""
        xp = namespace(self.out)
        if slope in (0, math.inf):
            return self.out * (slope == 0), self.in_ * (slope != 0)
        out, in_ = (xp.ceil(ends * (1 - 1e-12)) for ends in (self.in_ / slope, self.out * slope))
        return xp.minimum(self.out, out).astype(np.int64), xp.minimum(self.in_, in_).astype(np.int64)

    def degeneracy(self, slope: float) -> Array:
        out, in_ = self.cells_at(slope)
        return self.most(out + in_) / 2

    def indices(self, slope: float | None, shape: tuple[int, int]) -> dict[str, Array]:
        """Every owner's indices. `slope` is the graph's, or None without a cycle; `shape` is its matrix's."""
        xp = namespace(self.out)
        out, in_ = xp.arange(shape[0])[:, None], xp.arange(shape[1])[None, :]
        most_out, most_in = self.most(self.out), self.most(self.in_)
        total = self._frontier_sums(out + in_)
        turns, unit = _turns(shape)
        turned = self._frontier_sums(move(turns, xp))
        return {
            "max_out": most_out,
            "max_in": most_in,
            "bci": self.most(xp.minimum(self.out, self.in_)),
            "oci": self.most(self.out + self.in_) / 2,
            "ici": xp.zeros(self.count) if slope is None else self.degeneracy(slope),
            "aci": total / (2 * (most_out + most_in + 1)),
            "robustness": total / xp.maximum(_rectangle_sum(most_out, most_in), 1),
            "global_robustness": total / max(_rectangle_sum(shape[0] - 1, shape[1] - 1), 1),
            "angle": xp.where(total > 0, turned / (xp.maximum(total, 1) * unit) * (math.pi / 2), np.nan),
        }


def _turns(shape: tuple[int, int]) -> tuple[Array, int]:
    """Each cell's k + l times its angle, in fixed point, and the value that stands for a right angle.

    A device would round the angles differently, so they come from the host.
    """
    out, in_ = np.ogrid[: shape[0], : shape[1]]
    unit = 1 << 62 - (sum(shape) ** 2).bit_length()
    return np.rint(np.arctan2(in_, out) / (math.pi / 2) * ((out + in_) * unit)).astype(np.int64), unit


def _rectangle_sum(out: Array, in_: Array) -> Array:
    """The sum of k + l over the frontier of a full rectangle."""
    return out * (out + 1) // 2 + in_ * (in_ + 1) // 2 + 2 * out * in_
