"""Each group in a sentence that can be checked against its rows."""

from __future__ import annotations

import re
from datetime import UTC, datetime, timedelta
from math import isnan

import numpy as np

from ..arrays import Array
from ..events import Log
from ..interface.records import inner
from ..interface.wording import counted
from .findings import Finding
from .windows import spelled

NAMED = 3
_MOST_LETTERS = 60
_SHAPES = {"chain": "a chain", "star": "a star", "tree": "a tree", "component": "one component"}


def about(value: float) -> str:
    return f"{value:,.0f}" if value >= 99.5 else "under 0.01" if value < 0.01 else f"{value:.2g}"


def moment(log: Log, time: float) -> str:
    if not log.dated:
        return f"{time:.15g}"
    date = datetime.fromtimestamp(0, UTC) + timedelta(seconds=min(max(time, -6.2e10), 2.5e11))
    return date.isoformat(" ")[: 10 if log.tick % 86400 == 0 == time % 86400 else 19]


def reason(log: Log, finding: Finding, links: Array) -> str:
    events, edges = finding.events(log), int(links.sum()) // 2
    rows = len(np.unique(log.positions(events)))
    counts = counted(edges, "link") + f" in {counted(rows, 'row')}" * (rows != edges)
    if finding.pattern in _SHAPES:
        chance = f"{about(finding.expected)} would be usual"
    else:
        chance = f"chance would give {about(finding.expected)}"
    parts = [_who(log, finding, events, links), *_when(log, finding, events), *_values(log, events)]
    return f"{', '.join(parts)}: {counts}, where {chance}."


def _who(log: Log, finding: Finding, events: Array, links: Array) -> str:
    def names(nodes: Array) -> str:
        first = nodes[np.argsort(-links[finding.nodes.searchsorted(nodes)], kind="stable")[:NAMED]]
        right = int(first[0] >= log.num_left)
        shown = inner(log.graph).sides[right].on_host().display(first - right * log.num_left)
        rest = f" and {len(nodes) - NAMED:,} more" * (len(nodes) > NAMED)
        return (
            ", ".join(name if len(name) <= _MOST_LETTERS else name[:_MOST_LETTERS] + "..." for name in shown)
            + rest
        )

    sources, targets = np.unique(log.sources[events]), np.unique(log.targets[events])
    if log.graph.kind == "bipartite":
        titles = (
            ("left node", "right node")
            if not log.ends
            else (log.ends[0], "identifier" if log.ends[2:] else log.ends[1])
        )
        if finding.pattern == "star":
            centres = targets[links[finding.nodes.searchsorted(targets)] == len(sources)]
            more = f", and some of them {len(targets) - len(centres):,} more" * (len(targets) > len(centres))
            return f"{_many(len(sources), titles[0])} share {_many(len(centres), titles[1])} ({names(centres)}){more}"
        verb = "share" if finding.slots is None else "acted on"
        shape = f" in {_SHAPES[finding.pattern]}" if finding.pattern in ("chain", "tree", "component") else ""
        return f"{_many(len(sources), titles[0])} {verb} {_many(len(targets), titles[1])} ({names(targets)}){shape}"
    if finding.slots is not None and log.graph.kind == "directed":
        return f"{counted(len(sources), 'account')} acted on {counted(len(targets), 'account')} ({names(targets)})"
    everyone = counted(len(finding.nodes), "account")
    if finding.pattern == "star":
        return f"{everyone} form a star around {names(finding.nodes[links == links.max()])}"
    shape = f"form {_SHAPES[finding.pattern]}" if finding.pattern in _SHAPES else "are linked"
    return f"{everyone} ({names(finding.nodes)}) {shape}"


def _many(count: int, title: str) -> str:
    """A column's name as a noun, if it is one: `customer_id` gives customers."""
    noun = re.sub(r"(?<=[a-z])([_ ](?i:id)|I[Dd])$", "", title)
    if not re.fullmatch(r"[A-Za-z][a-z_ ]+", noun) or noun.lower() in ("left", "right", "from", "to"):
        return f"{counted(count, 'value')} of {title}" if title else counted(count, "node")
    if count == 1 or re.search("[^s]s$", noun):
        return f"{count:,} {noun}"
    return f"{count:,} {re.sub('(?<=[^aeiou])y$', 'ie', re.sub('(s|x|ch|sh)$', lambda end: end[0] + 'e', noun))}s"


def _when(log: Log, finding: Finding, events: Array) -> list[str]:
    if log.times is None:
        return []
    first, last = (moment(log, float(pick(log.times[events]))) for pick in (np.min, np.max))
    lead, zone = "" if log.dated else f"{log.titles['time']} ", " UTC" * (log.dated and ":" in last)
    period = f"at {lead}{first}{zone}" if first == last else f"between {lead}{first} and {last}{zone}"
    if isnan(finding.window):
        return [period]
    together = "at one time" if finding.window < log.tick else f"within {spelled(finding.window, log.dated)}"
    each = len(np.unique(Log.node_of(finding.slots[:, 0]))) == len(finding.slots)
    return [
        f"on each {together}"
        if each
        else f"in {len(finding.slots):,} bursts, each on one of them {together}",
        period,
    ]


def _values(log: Log, events: Array) -> list[str]:
    parts = []
    if log.ratings is not None and len(given := log.ratings[events][~np.isnan(log.ratings[events])]):
        values, counts = np.unique(given, return_counts=True)
        title, most = log.titles["rating"], counts.argmax()
        rated = f"{len(given):,} rated, " * (len(given) < len(events))
        if len(values) == 1:
            parts.append(f"{rated}all with {title} {values[0]:g}")
        else:
            usual = f" ({counts[most]:,} of them {values[most]:g})" * bool(2 * counts[most] > len(given))
            parts.append(f"{rated}with {title} from {values[0]:g} to {values[-1]:g}{usual}")
    if log.amounts is not None and not np.isnan(log.amounts[events]).all():
        once = events[np.unique(log.positions(events), return_index=True)[1]]
        total = (
            f"{np.nansum(log.amounts[once]):,.2f}"
            if np.nansum(abs(log.amounts[once])) >= 1
            else f"{np.nansum(log.amounts[once]):.3g}"
        )
        parts.append(f"{log.titles['amount']} {total.removesuffix('.00')} in all")
    return parts
