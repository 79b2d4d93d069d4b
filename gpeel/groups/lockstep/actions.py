"""A log as the search sees it at one width of window, with the chance of each action.

The null keeps every account's and every item's own activity over time. An account with d actions in a window acts on
an item there with chance 1 - exp(-d q), where q is the item's share of the events near then.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from ...arrays import Array, histogram, namespace, offsets_from, pack, run_starts, sort_with_order
from ...arrays.blocks import gathered, mapped, scattered

# An item's share is taken over the window, widened to hold this many events.
NEAR = 2000
# It is the same throughout a stretch of about this many.
STRETCH = 100


@dataclass
class Actions:
    """Sorted by target and then by time. A target is an item with one class of rating."""

    accounts: Array
    places: Array  # the target times `stride`, plus the time
    stretches: Array
    by_account: Array  # the order by account and then by time
    num_accounts: int
    stride: int  # no window around a time reaches from one multiple of it to the next
    bounds: Array  # the first and the last time of each stretch
    width: int = 0
    chances: Array = None

    @classmethod
    def of(cls, accounts: Array, targets: Array, times: Array, num_accounts: int) -> Actions:
        xp, stride = namespace(accounts), 2 * int(times.max()) + 3
        times, order = sort_with_order(times, stride)
        first = run_starts(_searched(times, times) // STRETCH)
        starts = xp.flatnonzero(first)
        bounds = xp.stack([times[starts], xp.concatenate([times[starts[1:] - 1], times[-1:]])])
        targets, by_target = sort_with_order(gathered(targets, order), int(targets.max()) + 1)
        accounts = gathered(accounts, order)
        ranks = scattered(xp.arange(len(order), dtype=np.int32), by_target, len(order))
        by_account = gathered(ranks, sort_with_order(accounts, num_accounts)[1])
        stretches = gathered((xp.cumsum(first) - 1).astype(np.int32), by_target)
        places = targets * stride + gathered(times, by_target)
        return cls(gathered(accounts, by_target), places, stretches, by_account, num_accounts, stride, bounds)

    def __len__(self) -> int:
        return len(self.accounts)

    @cached_property
    def offsets(self) -> Array:
        """Of each account in `by_account`."""
        return offsets_from(histogram(self.accounts, self.num_accounts))

    @cached_property
    def near(self) -> tuple[Array, Array, Array]:
        """For each stretch, the first and last time of those that are near it, and their actions."""
        xp, (firsts, lasts), half = namespace(self.places), self.bounds, (self.width + 1) // 2
        before = offsets_from(histogram(self.stretches, len(firsts)))
        low, high = xp.searchsorted(lasts, firsts - half), xp.searchsorted(firsts, lasts + half, side="right")
        pad = xp.maximum(NEAR - (before[high] - before[low]), 0) // 2
        low = xp.minimum(low, xp.searchsorted(before, before[low] - pad))
        high = xp.clip(xp.searchsorted(before, before[high] + pad), high, len(firsts))
        return firsts[low], lasts[high - 1], before[high] - before[low]

    def shares(self, places: Array, stretches: Array) -> Array:
        """Of the actions near each of some, the share that have its target."""
        first, last, count = (table.take(stretches) for table in self.near)
        start, stop = self.between(places // self.stride, first, last)
        return (stop - start) / count

    def targets(self, ids: Array) -> Array:
        return self.places[ids] // self.stride

    def times(self, ids: Array) -> Array:
        return self.places[ids] % self.stride

    def between(self, targets: Array, first: Array | int, last: Array | int) -> tuple[Array, Array]:
        """Where some targets' actions in those times start and stop."""
        origins = targets * self.stride
        return _search(self.places, origins + first), _search(self.places, origins + last + 1)

    def only(self, kept: Array) -> Actions:
        ids = (namespace(kept).cumsum(kept) - 1).astype(np.int32)
        columns = {name: getattr(self, name) for name in ("accounts", "places", "stretches", "chances")}
        left = {name: values[kept] for name, values in columns.items() if values is not None}
        return replace(self, by_account=ids[self.by_account[kept[self.by_account]]], **left)


def at_widths(actions: Actions, widths: Sequence[int]) -> Iterator[Actions]:
    """For rising widths. An action that repeats one within the width is left out, so a window counts accounts."""
    xp, (repeats, gaps), stride = namespace(actions.accounts), _repeats(actions), actions.stride
    owned = mapped(lambda account, place: account.astype(np.int64) * stride + place % stride, np.int64,
                   actions.accounts, actions.places)  # fmt: skip
    owned = gathered(owned, actions.by_account)
    for width in widths:
        if len(gone := repeats[gaps <= width]):
            kept = ~scattered(xp.ones(len(gone), dtype=bool), gone, len(actions))
            repeats, gaps = repeats[gaps > width], gaps[gaps > width]
            repeats = repeats - xp.searchsorted(xp.sort(gone), repeats)
            actions, owned = actions.only(kept), owned[kept[actions.by_account]]
        actions = replace(actions, width=width)
        chances = _chances(actions, owned)
        # To act in a window is to act in any around it, which keeps a wide one aware of who was there when.
        if actions.chances is not None:
            xp.maximum(chances, actions.chances, out=chances)
        actions.chances = chances
        yield actions


def _repeats(actions: Actions) -> tuple[Array, Array]:
    """The actions whose account has had the same target before, and the time since."""
    accounts, order = sort_with_order(actions.accounts, actions.num_accounts)
    again = namespace(order).flatnonzero(
        ~run_starts(pack(accounts, mapped(actions.targets, np.int64, order)))
    )
    return order[again], actions.places[order[again]] - actions.places[order[again - 1]]


def _chances(actions: Actions, owned: Array) -> Array:
    """`owned` is like `places`, for the accounts in `by_account`."""
    xp, half = namespace(owned), (actions.width + 1) // 2

    def chance(count: Array, places: Array, stretches: Array) -> Array:
        return -xp.expm1(-count * actions.shares(places, stretches))

    busy = mapped(lambda own: _search(owned, own + half + 1) - _search(owned, own - half), np.int32, owned)
    busy = scattered(busy, actions.by_account, len(busy))
    return mapped(chance, np.float32, busy, actions.places, actions.stretches)


def _searched(ordered: Array, values: Array) -> Array:
    return mapped(lambda part: _search(ordered, part), np.int64, values)


def _search(ordered: Array, values: Array) -> Array:
    """`searchsorted`. On the host it looks only in the stretch that the values span, which stays in the cache."""
    xp = namespace(ordered)
    if xp is not np or not len(values):
        return xp.searchsorted(ordered, values)
    first, last = ordered.searchsorted([values.min(), values.max()])
    return first + ordered[first:last].searchsorted(values)
