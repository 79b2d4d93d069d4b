"""From some accounts to a group in lockstep: choose slots from accounts and accounts from slots, in turns.

A slot is a target in a window of time. A member acts in each of its group's slots with some chance s, its share, and
otherwise as the null has it. So the log likelihood ratio is ln(1 + s / ((1 - s) p)) for each action in a slot that had
chance p, and ln(1 - s) for each pair of a member and a slot.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from ...arrays import Array, namespace, offsets_from, pack, row_sums, run_starts, sort_with_order, spans
from ..evidence import log_choose, rounded
from ..sets import Sets
from .actions import Actions

TURNS = 4
FIRST_SHARE, MOST_SHARE = 0.3, 0.9
_MISSES = 10  # added to each group's, so that a small one does not look complete
NAT = 1024  # Ratios are whole numbers of 1 / this, so that their sums are the same in any order.
# While polishing, a slot or member must make up for this part of the cost of naming it. The group must for all of it.
LENIENCE = 0.75


class Blocks(NamedTuple):
    """Groups as accounts and slots. A slot's node is its first action, and its inner degree how many it has in all."""

    members: Sets
    slots: Sets
    gain: Array

    def take(self, ids: Array) -> Blocks:
        return Blocks(self.members.take(ids), self.slots.take(ids), self.gain[ids])

    def surprise(self, actions: Actions) -> Array:
        naming = log_choose(actions.num_accounts, self.members.sizes) + log_choose(
            len(actions), self.slots.sizes
        )
        return rounded(self.gain - naming)


def polish(actions: Actions, members: Sets, sizes: Array) -> Blocks:
    """`sizes` guesses each group's slots. Some groups come out empty."""
    xp = namespace(sizes)
    shares = xp.full(members.count, FIRST_SHARE)
    for _ in range(TURNS):
        slots = _slots(actions, members, shares, sizes)
        members, gain = _members(actions, slots, shares, members.sizes)
        sizes = slots.sizes
        shares = xp.clip(
            members.sums(members.inner_degrees) / (members.sizes * sizes + _MISSES), 0.01, MOST_SHARE
        )
    return Blocks(members, slots, gain)


def fixed(values: Array) -> Array:
    return namespace(values).rint(values * NAT).astype(np.int64)


def _hits(actions: Actions, ids: Array, owners: Array, shares: Array) -> Array:
    return fixed(namespace(ids).log1p((shares / (1 - shares))[owners] / actions.chances[ids]))


def actions_of(actions: Actions, members: Sets) -> tuple[Array, Array]:
    """Each set's members' actions, sorted: the set and the action."""
    xp, starts = namespace(members.nodes), actions.offsets[members.nodes]
    counts = actions.offsets[members.nodes + 1] - starts
    keys = pack(xp.repeat(members.owners, counts), actions.by_account[spans(starts, counts)])
    keys.sort()
    return keys >> 32, keys & 0xFFFFFFFF


def _slots(actions: Actions, members: Sets, shares: Array, sizes: Array) -> Sets:
    """The best window in each run of close actions on a target, if it makes up for its misses and for being chosen."""
    xp, (owners, ids) = namespace(shares), actions_of(actions, members)
    pairs, times = pack(owners, actions.targets(ids)), actions.times(ids)
    close = (pairs[1:] == pairs[:-1]) & (times[1:] - times[:-1] <= actions.width)
    kept = xp.zeros(len(ids), dtype=bool)
    kept[1:] = close
    kept[:-1] |= close
    kept = xp.flatnonzero(kept)
    owners, ids, pairs, times = owners[kept], ids[kept], pairs[kept], times[kept]

    first = run_starts(pairs) | (times - xp.roll(times, 1) > actions.width)
    runs = xp.cumsum(first) - 1
    # The runs are laid end to end on one clock.
    gaps = xp.where(first, actions.width + 1, times - xp.roll(times, 1))
    clock = xp.cumsum(gaps)
    stops = xp.searchsorted(clock, clock + actions.width, side="right")
    totals = offsets_from(_hits(actions, ids, owners, shares))
    cost = fixed(LENIENCE * xp.log(len(actions) / xp.maximum(sizes, 1)) - members.sizes * xp.log1p(-shares))
    worth = totals[stops] - totals[:-1] - cost[owners]
    good = xp.flatnonzero((worth > 0) & (stops - xp.arange(len(ids)) > 1))
    best = good[xp.argsort(pack(runs[good], 0x7FFFFFFF - xp.minimum(worth[good], 0x7FFFFFFF)), kind="stable")]
    best = best[run_starts(runs[best])]

    # The window is laid evenly around them, so that others can join on either side.
    earliest = (times[best] + times[stops[best] - 1] - actions.width + 1) // 2
    start, stop = actions.between(pairs[best] & 0xFFFFFFFF, earliest, earliest + actions.width)
    slots = Sets(members.count, owners[best], start, stop - start)
    return slots.where((slots.sizes > 1)[slots.owners])


def actions_in(slots: Sets) -> tuple[Array, Array]:
    """The actions in each set's slots: the set and the action."""
    return namespace(slots.nodes).repeat(slots.owners, slots.inner_degrees), spans(
        slots.nodes, slots.inner_degrees
    )


def _members(actions: Actions, slots: Sets, shares: Array, sizes: Array) -> tuple[Sets, Array]:
    """The accounts whose actions in the slots make up for their misses and for being chosen, and their gain."""
    xp, (owners, ids), size = namespace(shares), actions_in(slots), actions.num_accounts
    keys, order = sort_with_order(owners * size + actions.accounts[ids], slots.count * size)
    starts = xp.flatnonzero(run_starts(keys))
    offsets = xp.concatenate([starts, xp.full(1, len(keys))])
    near = Sets(slots.count, keys[starts] // size, keys[starts] % size, xp.diff(offsets))
    ratios = row_sums(_hits(actions, ids, owners, shares)[order], offsets)
    ratios += fixed(slots.sizes * xp.log1p(-shares))[near.owners]
    joins = (near.inner_degrees > 1) & (
        ratios > fixed(LENIENCE * xp.log(size / xp.maximum(sizes, 1)))[near.owners]
    )
    return near.where(joins), near.sums(ratios * joins) / NAT
