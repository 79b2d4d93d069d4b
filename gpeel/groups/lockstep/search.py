"""The search: at each width of window, seeds are polished and judged. Then all widths are ranked together."""

from __future__ import annotations

from collections.abc import Iterator
from math import nan

import numpy as np

from ...arrays import Array, Namespace, chunks, distinct, move, namespace, to_host
from ...engine import Run
from ...events import Log
from ...events.log import ANY, MIDDLE
from ..evidence import rounded
from ..findings import Finding, among, split
from ..overlaps import REPEAT, overlaps
from ..sets import Sets
from .actions import Actions, at_widths
from .polish import Blocks, polish
from .seeds import seeds_of
from .timing import expected, timing

_MINUTE, _HOUR, _DAY = 60, 3600, 86400
WINDOWS = (1, 10, _MINUTE, 10 * _MINUTE, _HOUR, 6 * _HOUR, _DAY, 3 * _DAY, 14 * _DAY, 60 * _DAY)
MOST_WINDOWS = 8
# The surprise of its times that a group needs to claim a window.
LEAST_TIMING = 5
# Seeds are polished in batches, for as long as one in PAYING stands out.
BATCH, PAYING = 128, 4
_VOLUME = 1 << 20


def lockstep_groups(run: Run, log: Log, window: float | None, known: Array | None) -> list[Finding]:
    """In rank order. `window` is in the log's units of time."""
    rated, found = bool((log.classes != MIDDLE).any()), list[tuple[float, Finding]]()
    if len(log) and log.times is not None:
        found += _search(run, log, ANY, window, known)
    if rated:
        found += [
            (more, each) for more, each in _search(run, log, log.classes, window, known) if _tells(log, each)
        ]
    if known is not None:
        found = [(more, each) for more, each in found if np.isin(each.nodes, known).any()]
    if log.graph.kind != "bipartite":  # among accounts, truss finds such groups better
        found = [(more, each) for more, each in found if each.pattern != "dense"]
    return _ranked(found, log.graph.num_nodes)


def _search(
    run: Run, log: Log, classes: Array | int, window: float | None, known: Array | None
) -> Iterator[tuple[float, Finding]]:
    """Groups, each with the surprise of its times. Those whose times tell nothing are judged again over all time."""
    xp, span, rated = run.xp, int(log.ticks.max()), not isinstance(classes, int)
    windows = {int(each / log.tick + 1e-6): each for each in reversed(usual_windows(log))}
    asked = windows if window is None else {int(min(window / log.tick + 1e-6, span)): window}
    untimed = list[tuple[Sets, Array]]()
    for actions in at_widths(_actions(log, classes, xp), sorted({*windows, *asked, span})):
        run.progress.tick()
        last, sources = actions.width == span, list[tuple[Sets, Array]]()
        if rated if last else actions.width in asked:
            sources += seeds_of(run, actions, None if known is None else _marked(actions, xp.asarray(known)))
        for seeds, sizes in sources + untimed * last:
            for blocks in _standing(actions, seeds, sizes):
                evidence = xp.zeros(blocks.members.count)
                if not last:
                    evidence = rounded(timing(actions, blocks))
                    rest = blocks.take(xp.flatnonzero(evidence < LEAST_TIMING))
                    untimed.append((rest.members, rest.slots.sizes))
                    ids = xp.flatnonzero(evidence >= LEAST_TIMING)
                    blocks, evidence = blocks.take(ids), evidence[ids]
                findings = _findings(actions, blocks, nan if last else asked[actions.width], rated)
                yield from zip(evidence.tolist(), findings, strict=True)


def _tells(log: Log, finding: Finding) -> bool:
    """Whether a group's ratings are evidence. Any dense block has some that are extreme."""
    if finding.pattern == "lockstep":
        return True
    events = log.events_of(finding.sources)
    events = events[among(log.targets[events], distinct(Log.node_of(finding.slots[:, 0])))]
    return bool(2 * (log.classes[events] != MIDDLE).mean() >= 1 + log.extreme_share)


def usual_windows(log: Log) -> list[float]:
    """Rising, up to a quarter of the log's span. Times that are no dates get powers of four of their least step."""
    span = int(log.ticks.max(initial=0)) * log.tick
    ladder = WINDOWS if log.dated else [0, *(log.tick * 4**power for power in range(32))]
    fitting = [each for each in ladder if 4 * each <= span > 0]
    # Of those that are shorter than a tick, as in a log of dates, one is enough.
    return [each for each in fitting if each >= log.tick or each == fitting[0]][-MOST_WINDOWS:]


def _actions(log: Log, classes: Array | int, xp: Namespace) -> Actions:
    columns = [log.sources, log.keys(log.targets, classes), log.ticks]
    if log.graph.kind == "undirected":
        mirrored = log.targets, log.keys(log.sources, classes), log.ticks
        columns = [np.append(*pair) for pair in zip(columns, mirrored, strict=True)]
    accounts, targets, ticks = (move(column, xp) for column in columns)
    return Actions.of(accounts, targets, ticks, log.num_left)


def _marked(actions: Actions, known: Array) -> Array:
    xp = namespace(known)
    return xp.isin(actions.accounts, known) | xp.isin(Log.node_of(actions.places // actions.stride), known)


def _standing(actions: Actions, seeds: Sets, sizes: Array) -> Iterator[Blocks]:
    """The distinct groups that some seeds lead to. A seed with a large part of the log is no ring, and is left out."""
    xp, room = namespace(sizes), max(_VOLUME, len(actions) // 8)
    volumes = seeds.sums(actions.offsets[seeds.nodes + 1] - actions.offsets[seeds.nodes])
    ids = xp.flatnonzero(volumes <= room // 4)
    ids = ids[xp.cumsum(volumes[ids]) <= room]
    for part in chunks(xp.maximum(volumes[ids], _VOLUME // BATCH), _VOLUME):
        blocks = polish(actions, seeds.take(ids[part]), sizes[ids[part]])
        members = blocks.members
        stands = xp.flatnonzero(
            (blocks.surprise(actions) > 0) & (members.sizes > 2) & (blocks.slots.sizes > 1)
        )
        if len(stands):
            marks = members.sums(members.nodes * members.nodes) + blocks.slots.sums(blocks.slots.nodes)
            yield blocks.take(stands[xp.unique(marks[stands], return_index=True)[1]])
        if PAYING * len(stands) < members.count:
            return


def _findings(actions: Actions, blocks: Blocks, window: float, rated: bool) -> list[Finding]:
    xp, slots, timed = namespace(blocks.gain), blocks.slots, not np.isnan(window)
    first, last = actions.times(slots.nodes), actions.times(slots.nodes + slots.inner_degrees - 1)
    bounds = (first, last) if timed else (0 * first, 0 * last + actions.width)
    rows = split(slots, to_host(xp.stack([actions.targets(slots.nodes), *bounds], axis=1)))
    accounts = split(blocks.members, to_host(blocks.members.nodes))
    figures = expected(actions, blocks).tolist(), blocks.surprise(actions).tolist()
    pattern, findings = "lockstep" if timed else "ratings" if rated else "dense", []
    for sources, own, chance, surprise in zip(accounts, rows, *figures, strict=True):
        nodes = distinct(np.append(sources, Log.node_of(own[:, 0])))
        findings.append(Finding(pattern, nodes, chance, surprise, sources, own, window))
    return findings


def _ranked(found: list[tuple[float, Finding]], num_nodes: int) -> list[Finding]:
    """Of those that repeat each other, the one with most evidence stays. They rank by evidence over root size."""
    if not found:
        return []
    found = sorted(
        ((more + each.surprise, each) for more, each in found),
        key=lambda row: (-row[0], row[1].nodes.tolist()),
    )
    sides = [
        np.append(each.sources, distinct(Log.node_of(each.slots[:, 0])) + num_nodes) for _, each in found
    ]
    sizes, nodes = np.array([*map(len, sides)]), np.concatenate(sides)
    copies, originals, shares = overlaps(
        Sets(len(sides), np.repeat(np.arange(len(sides)), sizes), nodes, nodes), num_nodes
    )
    repeats = (REPEAT * shares >= 1) & (originals < copies)
    starts, originals = np.searchsorted(copies[repeats], np.arange(len(sides) + 1)), originals[repeats]
    kept = np.zeros(len(sides), dtype=bool)
    for at in range(len(sides)):
        kept[at] = not kept[originals[starts[at] : starts[at + 1]]].any()
    merits = np.array([evidence for evidence, _ in found]) / np.sqrt(sizes)
    return [found[at][1] for at in np.argsort(-merits, kind="stable") if kept[at]]
