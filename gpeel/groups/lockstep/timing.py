"""What chance would give a group in lockstep, and whether time is part of its evidence."""

from __future__ import annotations

from ...arrays import Array, histogram, least_by, namespace, offsets_from, pack, row_sums
from ..evidence import log_choose, x_log_x
from ..sets import Sets, runs
from .actions import Actions
from .polish import NAT, Blocks, actions_in, actions_of, fixed


def timing(actions: Actions, blocks: Blocks) -> Array:
    """The surprise of the members' times alone, if each item's times were dealt again among its events.

    A book club has none: it is dense, and its members read when they like.
    """
    xp, members, slots = namespace(actions.accounts), blocks.members, blocks.slots
    targets = actions.targets(slots.nodes)
    start, stop = actions.between(targets, 0, actions.stride // 2)
    whole = Sets(slots.count, slots.owners, start, stop - start)

    def acting(where: Sets) -> tuple[Sets, Array]:
        owners, ids = actions_in(where)
        accounts = Sets(where.count, owners, actions.accounts[ids], ids)
        return accounts, row_sums(accounts.places(members)[0], offsets_from(where.inner_degrees))

    (_, inside), (everyone, ever) = acting(slots), acting(whole)
    share = slots.inner_degrees / whole.inner_degrees
    gains = x_log_x(inside, ever * share) + x_log_x(ever - inside, ever * (1 - share))
    gains = xp.where(inside > ever * share, gains, 0) - xp.log(xp.maximum(xp.minimum(ever, 1 / share), 1))
    # The members were picked for their times, from those with as many links to the items at any time.
    pairs, links = runs(xp.sort(pack(everyone.owners, everyone.nodes)))
    least = least_by(members.owners, members.inner_degrees, members.count)
    pool = histogram((pairs >> 32)[links >= least[pairs >> 32]], members.count)
    return slots.sums(fixed(gains)) / NAT - log_choose(pool, members.sizes)


def expected(actions: Actions, blocks: Blocks) -> Array:
    """The members' actions in the slots, if each of their actions in a window went to an item by its share."""
    xp, slots = namespace(actions.accounts), blocks.slots
    owners, ids = actions_of(actions, blocks.members)
    own, half = xp.sort(owners * actions.stride + actions.times(ids)), (actions.width + 1) // 2
    ends = slots.nodes, slots.nodes + slots.inner_degrees - 1
    middle = slots.owners * actions.stride + (actions.times(ends[0]) + actions.times(ends[1])) // 2
    busy = xp.searchsorted(own, middle + half + 1) - xp.searchsorted(own, middle - half)
    size, central = blocks.members.sizes[slots.owners], (ends[0] + ends[1]) // 2
    rate = busy / size * actions.shares(actions.places[central], actions.stretches[central])
    return slots.sums(fixed(-size * xp.expm1(-rate))) / NAT
