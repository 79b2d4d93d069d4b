"""From rows on the workers to a partitioned graph, in two shuffles.

1. The labels are sorted across the cluster, by a sample sort, which gives each node its id and its partition.
2. Each row goes to the partitions of both its ends, where its repeats meet it.
"""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import Any, NamedTuple

import numpy as np

from ...arrays import Array, histogram, largest, offsets_from
from ...host.machine import format_bytes
from ...interface.errors import InputError, MemoryLimitError
from ...interface.wording import counted
from ...tasks import Workers, narrowed, split_by
from ...tasks.workers import Future
from ..build import check_duplicates, node_classes
from ..columns import as_list, as_text, check_count, is_series, objects
from ..encoding import encode, encode_ids
from ..nodes import take
from ..record import SIGNS
from ..sorting import OneModeSorter
from .lookups import Routes, look_up, spread, stacked
from .record import PartitionedRecord, Partitions
from .rows import Rows, Summary
from .subgraph import Partition, Schema

# The peak of a partition's tasks, for each row that it is sent.
BYTES_PER_ROW = 80
# Far enough below 2**31 for partitions to be uneven.
MOST_ROWS = 1 << 28


@dataclass(frozen=True)
class Rules:
    """How rows become edges."""

    kind: str
    duplicates: str = "error"
    weights_asked: bool = False
    signed: bool = False
    labelled: bool = False


def build_partitioned(
    workers: Workers, rows: list[Future], rules: Rules, node_labels: Callable[[Any], Any] | None = None
) -> tuple[PartitionedRecord, list[Summary]]:
    """`node_labels` gives a mapping, from the graph's labels. For that, all of those are brought here."""
    if rules.kind != "bipartite":
        check_duplicates(rules.duplicates, rules.kind == "directed", rules.signed or rules.labelled)
    seen: list[Summary] = workers.gather(workers.pick(rows, "summary"))
    sides, total = len(seen[0].samples), sum(summary.count for summary in seen)
    sent = total * 2 // sides  # to the partitions of one side
    count = max(workers.enough_for(BYTES_PER_ROW * sent), sent // MOST_ROWS + 1)
    types = [_common_type(seen, side) for side in range(sides)]
    splitters = [_splitters(seen, side, types[side], count) for side in range(sides)]
    typed = workers.map(Rows.typed, rows, types=types)
    rows.clear()

    asked = workers.exchange(workers.map(_labels_by_range, typed, splitters=splitters), sides * count)
    merged = workers.map(_merge_labels, asked)
    labels, places = workers.pick(merged, 0), workers.exchange(merged, len(typed), 1)
    del asked, merged
    starts = offsets_from(np.array(workers.collect(len, labels)))

    problem = next((summary.problem for summary in seen if summary.problem), None)
    categories = SIGNS if rules.signed else _united([summary.categories for summary in seen])
    weighted = problem is None and any(summary.weighted for summary in seen)
    outboxes = workers.map(
        _rows_by_range, typed, places, starts=starts, categories=categories, weighted=weighted
    )
    del typed, places
    names = _Names(workers, labels, starts)
    _check_sizes(workers, np.sum(workers.collect(_lengths, outboxes), axis=0), outboxes, names)
    inboxes = workers.exchange(outboxes, sides * count)
    del outboxes
    try:
        spans = list(pairwise(starts.tolist()))
        built = workers.map(_merge_rows, inboxes, spans, rules=rules, categories=categories)
        del inboxes
        facts: list[_Facts] = workers.gather(workers.pick(built, 1))
    except InputError as error:
        raise InputError(names.filled_in(str(error))) from None
    parts = workers.pick(built, 0)
    if problem := problem or next((names.filled_in(fact.problem) for fact in facts if fact.problem), None):
        parts = workers.map(_without_weights, parts)

    routes = Routes(workers, workers.pick(parts, "nodes"), starts)
    class_names: tuple[Any, ...] = ()
    if node_labels is not None:
        everything = stacked(workers.gather(labels))
        classes, class_names = node_classes(everything, node_labels(everything), np)
        parts = workers.map(_with_classes, parts, routes.read(workers, spread(workers, classes, starts)))
    partitions = Partitions(
        workers.client,
        Schema(rules.kind, int(starts[count]), class_names, categories),
        parts,
        labels,
        starts,
        offsets_from(np.array([fact.pairs for fact in facts])),
        sum(fact.edges for fact in facts),
        max(fact.hub for fact in facts),
        ("weights",) * (weighted and not problem),
        routes,
    )
    loops = sum(summary.loops for summary in seen)
    return PartitionedRecord(partitions, loops, total - loops - partitions.num_edges, problem), seen


def dropped_in_all(phrases: Sequence[str]) -> tuple[str, ...]:
    """Such as "3 rows with a blank end", added up over the inputs."""
    totals = Counter[tuple[str, str]]()
    for phrase in phrases:
        number, noun, why = phrase.split(" ", 2)
        totals[noun.removesuffix("s"), why] += int(number.replace(",", ""))
    return tuple(f"{counted(number, noun)} {why}" for (noun, why), number in totals.items())


def _common_type(seen: list[Summary], side: int) -> Any:
    """A file's labels are numbers only if those of all the files are."""
    filled = [summary for summary in seen if summary.count]
    if any(is_series(summary.samples[side]) for summary in filled):
        return str
    if all(summary.samples[side].dtype == np.int64 for summary in filled):
        return np.int64
    return np.uint64 if all(summary.lowest[side] >= 0 for summary in filled) else str


def _splitters(seen: list[Summary], side: int, kind: Any, count: int) -> list[Any]:
    """The labels at which each partition but the first begins, so that all are sent about as many rows."""
    filled = [summary for summary in seen if summary.count]
    if not filled:
        return [0] * (count - 1)
    samples = [summary.samples[side] for summary in filled]
    labels, places = encode([as_text(sample) if kind is str else sample.astype(kind) for sample in samples])
    weights = [
        np.full(len(ids), summary.count / len(ids)) for ids, summary in zip(places, filled, strict=True)
    ]
    before = np.cumsum(np.bincount(np.concatenate(places), np.concatenate(weights)))
    return as_list(take(labels, np.searchsorted(before, before[-1] * np.arange(1, count) / count)))


def _united(categories: list[tuple[Any, ...]]) -> tuple[Any, ...]:
    """They are numbers only if those of every input are."""
    everything = [name for names in categories for name in names]
    if any(isinstance(name, str) for name in everything):
        everything = list(map(str, everything))
    return tuple(as_list(encode([objects(everything)])[0])) if everything else ()


def _labels_by_range(rows: Rows, splitters: list[list[Any]]) -> list[Any]:
    messages = []
    for labels, cuts in zip(rows.labels, splitters, strict=True):
        wanted = cuts if is_series(labels) else np.array(cuts, dtype=labels.dtype)
        places = labels.searchsorted(wanted).tolist() if cuts else []
        messages += [take(labels, np.arange(*span)) for span in pairwise([0, *places, len(labels)])]
    return messages


def _merge_labels(messages: list[Any]) -> tuple[Any, list[Array]]:
    """The labels of a partition, and the place among them of those that each input sent."""
    labels, places = encode(messages)
    check_count(len(labels), "nodes in one partition")
    return labels, places


def _rows_by_range(
    rows: Rows, places: list[Array], starts: Array, categories: tuple[Any, ...], weighted: bool
) -> list[dict[str, Array]]:
    ids = narrowed(np.concatenate([own + start for own, start in zip(places, starts, strict=False)]))
    homes = np.repeat(narrowed(np.arange(len(places) + 1)), [*map(len, places), 0])
    u, v = rows.ends[0], rows.ends[1] + (len(rows.labels[0]) if rows.labels[1:] else 0)
    # A row goes once to a partition that has both its ends, and a loop goes nowhere.
    both = np.empty((len(u), 2), dtype=homes.dtype)
    both[:, 0], both[:, 1] = homes.take(u), homes.take(v)
    np.copyto(both[:, 1], len(places), where=both[:, 0] == both[:, 1])
    both[np.flatnonzero(u == v)] = len(places)
    columns = {"u": ids.take(u), "v": ids.take(v)}
    if weighted:
        columns["weights"] = np.ones(len(u), dtype=np.int64) if rows.weights is None else rows.weights
    if categories:
        codes = {name: code for code, name in enumerate(categories)}
        recoded = np.array(
            [codes.get(name, codes.get(str(name))) for name in rows.categories], dtype=np.int32
        )
        columns["codes"] = recoded[rows.codes] if len(u) else recoded[:0]
    chosen = (twice >> 1 for twice in split_by(both.ravel(), len(places)))
    return [{name: values.take(some) for name, values in columns.items()} for some in chosen]


def _lengths(outbox: list[dict[str, Array]]) -> list[int]:
    return [len(message["u"]) for message in outbox]


def _check_sizes(workers: Workers, lengths: Array, outboxes: list[Future], names: _Names) -> None:
    """Ranges are even unless one node has more than its share of the rows, and a node is never split."""
    if (needed := BYTES_PER_ROW * largest(lengths)) > workers.room:
        at = int(lengths.argmax())
        span = names.starts[at : at + 2].tolist()
        rows = np.sum(workers.collect(_rows_per_node, outboxes, place=at, span=span), axis=0)
        raise MemoryLimitError(
            f"the partition with node {names.filled_in(repr(_Node(span[0] + int(rows.argmax()))))}, which is in "
            f"{counted(largest(rows), 'row')}, needs {format_bytes(needed)}, and a worker has "
            f"{format_bytes(workers.room)}; give the workers more memory, or leave out that node's rows",
            needed,
        )


def _rows_per_node(outbox: list[dict[str, Array]], place: int, span: list[int]) -> Array:
    ends = np.concatenate([outbox[place]["u"], outbox[place]["v"]]).astype(np.int64)
    return histogram(ends[(ends >= span[0]) & (ends < span[1])] - span[0], span[1] - span[0])


class _Facts(NamedTuple):
    pairs: int  # of its own
    edges: int
    hub: tuple[int, int]
    problem: str | None


def _merge_rows(
    messages: list[dict[str, Array]], span: tuple[int, int], rules: Rules, categories: tuple[Any, ...]
) -> tuple[Partition, _Facts]:
    """The messages are in the order of the input, which some rules for repeats go by."""

    def column(name: str) -> Array:
        return np.concatenate([message[name] for message in messages]) if name in messages[0] else None

    nodes, (u, v, _) = encode_ids(column("u"), column("v"), narrowed(np.arange(*span)))
    columns = [u, v, np.ones(len(u), dtype=bool), column("weights"), column("codes")]
    del u, v
    sorter = _Sorter(
        nodes,
        arcs=rules.kind == "directed",
        both_ways=False,
        mirrored=False,
        loops=0,
        rule=rules.duplicates,
        weights_asked=rules.weights_asked,
        signed=rules.signed,
        categories=categories,
        problem=None,
    )
    low, high, found = sorter.pairs(sorter.merge(columns))
    values = {name: array for name, array in found.items() if array is not None}
    if sorter.label_names != categories:  # it has left out those that this partition lacks
        codes = np.array([0, *(1 + categories.index(name) for name in sorter.label_names)], dtype=np.int32)
        values |= {name: codes[values[name]] for name in ("forward", "backward")}
    part = Partition(nodes, low, high, values, first=span[0], count=span[1] - span[0])
    part.own_degrees = degrees = narrowed(part.degrees[part.own_nodes])
    own = part.own_edges
    pairs = own.stop - own.start
    arcs = (
        sum(int(np.count_nonzero(values[name][own])) for name in ("forward", "backward"))
        if sorter.arcs
        else pairs
    )
    hub = largest(degrees), span[0] + (int(degrees.argmax()) if len(degrees) else 0)
    return part, _Facts(pairs, int(arcs), hub, sorter.problem)


def _without_weights(part: Partition) -> Partition:
    return replace(part, edge_values={name: v for name, v in part.edge_values.items() if name != "weights"})


def _with_classes(part: Partition, classes: Array) -> Any:
    return part.with_nodes(classes=classes)


class _Node(int):
    """In a message from a worker, which has only the ids of other partitions' nodes."""

    def __repr__(self) -> str:
        return f"<node {int(self)}>"


class _Sorter(OneModeSorter):
    def label(self, node: int) -> Any:
        return _Node(self.labels[node])


class _Names(NamedTuple):
    workers: Workers
    labels: list[Future]
    starts: Array

    def filled_in(self, message: str) -> str:
        def label(match: re.Match[str]) -> str:
            found = look_up(self.workers, self.labels, self.starts, np.array([int(match[1])]))
            return repr(as_list(max(found, key=len))[0])

        return re.sub(r"<node (\d+)>", label, message)
