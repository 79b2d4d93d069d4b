"""The components at every level, from subproblems that each know only their own instances.

For a partitioned graph no process may hold a forest of all the items. So each item first climbs to a peak, as in
building a merge tree: it goes to the highest item in its component here, and on from that, if it is a ghost. An item
is connected to its peak at its own level. So the peaks, which are few, can stand for all the items.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, NamedTuple

import numpy as np

from ..arrays import Array, distinct, move, pack, run_starts, sort_with_order, to_host
from ..engine import Forest, Run
from ..engine.forest import Components, ranks_of
from ..engine.job import PeelingJob
from ..graphs.encoding import encode
from ..schedules.solve import find_components
from ..tasks import Sized, Workers, narrowed, on_workers
from ..tasks.workers import Future
from .jobs import worker_run
from .rounds import Copies, State
from .split import split_whole
from .subproblems import Subproblem

# The result is exact after any number of climbs. More of them leave fewer peaks for the client.
MOST_CLIMBS = 8


def components_of_whole(job: PeelingJob, run: Run, numbers: Array) -> Components:
    """For a graph in memory, from the workers' spanning forests."""
    ranks = _dense_ranks(to_host(numbers))[1]
    with on_workers(run.client, run.progress.tick) as workers:
        shared = {"ranks": workers.share(narrowed(ranks)), "options": run.for_workers()}
        forests = workers.collect(_span, split_whole(workers, job, len(ranks)), **shared)
    forest = Forest(run, len(ranks))
    for edges in forests:
        forest.join(*(column.astype(np.int32) for column in edges))
    return forest.components(ranks)


def _dense_ranks(numbers: Array) -> tuple[Array, Array]:
    """The distinct numbers, from 0, and each one's place among them."""
    levels = distinct(np.append(numbers.astype(np.int64), 0))
    return levels, np.searchsorted(levels, numbers).astype(np.int32)


def _span(problem: Subproblem, ranks: Array, options: Any) -> list[Array]:
    with worker_run(options) as run:
        structure = problem.build_for_forest(run)
        ranks = structure.inward(move(ranks.astype(np.int32), run.xp))
        # An instance is joined by its lowest item, and ties go by ids, on which workers may differ. So the items
        # of others stand half a rank higher, and each worker in a tie joins it.
        higher = 0 if structure.owned is None else ~structure.owned & (ranks > 0)
        forest = Forest(run, len(ranks))
        forest.connect(structure, (2 * ranks + higher).astype(np.int32))
        a, b, levels = forest.edges()
        ends = (a, b) if structure.ids is None else (structure.ids[a], structure.ids[b])
        return [narrowed(to_host(column)) for column in (*ends, levels >> 1)]


@dataclass
class Climb(Sized):
    """Each array but `parents` has a row for each of a subproblem's items."""

    parents: Array  # of the components here
    own: Array
    highest: Array  # the item that each goes on to
    peaks: Array  # the id that it has reached
    mail: list[Any]
    moved: bool = True


class Contracted(NamedTuple):
    """A subproblem, with peaks in place of its items."""

    links: list[Array]  # a spanning forest: two peaks and a number
    classes: list[Array]  # of owned items: a peak and a number, and the least id of those that have both


class Nesting(NamedTuple):
    parents: Array  # of each component
    numbers: Array
    firsts: Array  # its least own item
    of_classes: list[Array]  # for each subproblem, the component of each class
    classes: list[Future]  # for each subproblem, its owned items that have a number, and the class of each


def nesting(
    workers: Workers, run: Run, problems: list[Future], states: list[Future], copies: list[Future]
) -> Nesting:
    climbs, count = workers.map(_climb, problems, states, copies, options=run.for_workers()), len(problems)
    for _ in range(MOST_CLIMBS):
        climbs = workers.map(_climb_on, climbs, states, copies, workers.exchange(climbs, count, "mail"))
        if not any(workers.gather(workers.pick(climbs, "moved"))):
            break
    inboxes = workers.exchange(climbs, count, "mail")
    both = workers.map(_contract, problems, states, climbs, inboxes, options=run.for_workers())
    del climbs, inboxes
    found: list[Contracted] = workers.gather(workers.pick(both, 0))
    a, b, linked_at = (np.concatenate([part.links[at] for part in found], dtype=np.int64) for at in range(3))
    peaks, numbers, firsts = (
        np.concatenate([part.classes[at] for part in found], dtype=np.int64) for at in range(3)
    )

    # The forest's items are the classes, and after them the peaks, which only connect.
    names, (a, b, peaks) = encode([a, b, peaks])
    size, ranks = len(peaks), _dense_ranks(np.concatenate([numbers, linked_at]))[1]
    forest = Forest(run, size + len(names))
    forest.join(np.append(np.arange(size), size + a), size + np.append(peaks, b), ranks)
    parents, own = forest.components(np.append(ranks[:size], np.zeros(len(names), dtype=np.int32)))
    levels, least = np.zeros(len(parents), dtype=np.int64), np.full(len(parents), np.iinfo(np.int64).max)
    levels[own[:size]] = numbers
    np.minimum.at(least, own[:size], firsts)
    cuts = np.cumsum([len(part.classes[0]) for part in found])
    return Nesting(parents, levels, least, np.split(own, cuts)[:-1], workers.pick(both, 1))


def _mail(peaks: Array, copies: Copies) -> list[Any]:
    return [(there, peaks[here]) for here, there in copies or ()]


def _climb(problem: Subproblem, state: State, copies: Copies, options: Any) -> Climb:
    numbers = state.values.astype(np.int64)
    with worker_run(options) as run:
        parents, own = map(
            to_host, find_components(problem.build_for_forest(run), run, move(numbers, run.xp))
        )
    # Among equal numbers, the lower id is the higher item.
    items = np.flatnonzero(own >= 0)
    best = np.zeros(len(parents) + 1, dtype=np.int64)
    np.maximum.at(best, own[items], pack(ranks_of(numbers)[items], len(numbers) - items))
    # Up the tree, by pointer doubling.
    above = np.append(np.where(parents < 0, len(parents), parents), len(parents))
    while (above < len(parents)).any():
        np.maximum.at(best, above, best.copy())
        above = above[above]
    highest = np.arange(len(numbers), dtype=np.int32)
    highest[items] = len(numbers) - (best[own[items]] & 0xFFFFFFFF)
    peaks = narrowed(problem.ids)[highest]
    return Climb(parents, own, highest, peaks, _mail(peaks, copies))


def _heard(climb: Climb, inbox: list[Any]) -> Array:
    peaks = climb.peaks.astype(np.int64)
    for ghosts, theirs in inbox:
        peaks[ghosts] = theirs
    return peaks


def _climb_on(climb: Climb, state: State, copies: Copies, inbox: list[Any]) -> Climb:
    peaks = narrowed(_heard(climb, inbox)[climb.highest])
    moved = bool(((peaks != climb.peaks) & state.owned).any())
    return Climb(climb.parents, climb.own, climb.highest, peaks, _mail(peaks, copies), moved)


def _contract(
    problem: Subproblem, state: State, climb: Climb, inbox: list[Any], options: Any
) -> tuple[Contracted, tuple[Array, Array]]:
    items, parents = np.flatnonzero(climb.own >= 0), climb.parents
    names, (peaks,) = encode([_heard(climb, inbox)[items]])
    (levels, ranks), own = _dense_ranks(state.values[items]), climb.own[items]
    # Every component has an item of its own, to which its other items and its children are linked.
    leader = np.empty(len(parents), dtype=np.int64)
    leader[own] = np.arange(len(items))
    children = np.flatnonzero(parents >= 0)
    a, b = np.append(np.arange(len(items)), leader[children]), leader[np.append(own, parents[children])]
    apart = peaks[a] != peaks[b]
    owned = np.flatnonzero(state.owned[items])
    with worker_run(options) as run:
        forest = Forest(run, len(names))
        forest.join(*(move(column, run.xp) for column in (peaks[a[apart]], peaks[b[apart]], ranks[b[apart]])))
        tops = to_host(forest.climb(move(peaks[owned], run.xp), move(ranks[owned], run.xp)))
        a, b, linked_at = map(to_host, forest.edges())
    keys, order = sort_with_order(
        tops.astype(np.int64) * len(levels) + ranks[owned], len(names) * len(levels)
    )
    firsts, classes = run_starts(keys), np.empty(len(owned), dtype=np.int64)
    classes[order] = np.cumsum(firsts) - 1
    ids, leaders = problem.ids[items[owned]], order[firsts]
    found = Contracted(
        [names[a], names[b], levels[linked_at]],
        [names[tops[leaders]], levels[ranks[owned[leaders]]], ids[leaders]],
    )
    return found, (ids, narrowed(classes))
