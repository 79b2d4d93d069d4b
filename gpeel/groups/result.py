"""The groups that were found, as tables."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import Any

from ..arrays import Array, Frame, device_of, inverse, namespace, order_by
from ..arrays.frames import make_frame, to_pandas
from ..engine.answers import answers
from ..engine.items import node_columns
from ..engine.job import Job
from ..engine.options import check_whole
from ..graphs import BaseGraph, subgraph_of
from ..graphs.export import NOT_TYPESET
from ..graphs.nodes import take
from ..interface.errors import InputError
from ..interface.records import Shell
from ..interface.wording import counted
from .evidence import Evidence
from .sets import Network, Sets, Whole

CAVEAT = "A group is denser than its members' degrees explain. That is not proof of fraud."


@dataclass(eq=False)
class GroupsRecord:
    job: Job  # of the decomposition that gave the seeds
    options: dict[str, Any]
    sets: Sets  # in rank order
    known: Array | None  # on the host: the nodes of `around`
    sought: bool  # False if n was 0
    # From a partitioned graph, the job has only the members. These say what they are part of.
    whole: Whole | None = None
    searched: BaseGraph | None = None

    @property
    def device(self) -> int | None:
        return device_of(self.sets.nodes)

    @cached_property
    def network(self) -> Network:
        return Network(self.job.graph, namespace(self.sets.nodes), self.whole)

    @property
    def why_none(self) -> str:
        if not self.sought:
            return "No group was asked for."
        which = "No set of nodes" if self.known is None else "No set that holds the given nodes"
        return f"No group stands out. {which} was found to have more edges than degrees and chance explain."

    def columns(self) -> dict[str, Array]:
        xp, found = self.network.xp, Evidence.of(self.network, self.sets)
        bipartite = self.network.bipartite
        possible = found.left * found.right if bipartite else found.nodes * (found.nodes - 1) // 2
        return {
            "rank": xp.arange(1, self.sets.count + 1),
            **({"left": found.left, "right": found.right} if bipartite else {}),
            "nodes": found.nodes,
            "edges": found.edges,
            "expected": found.expected,
            "density": found.edges / xp.maximum(possible, 1),
            "surprise": found.surprise,
        }

    def one(self, rank: Any) -> Sets:
        rank, count = check_whole("rank", rank, 1), self.sets.count
        if rank > count:
            known = f"the ranks run from 1 to {count}" if count else "none was found"
            raise InputError(f"there is no group {rank}; {known}")
        return self.sets.take(self.network.xp.full(1, rank - 1))

    def order(self, sets: Sets) -> Array:
        """The rows by set, then side, then falling inner degree, then label."""
        if not len(sets.nodes):
            return self.network.xp.arange(0)
        return order_by(sets.owners, sets.nodes >= self.network.num_left, -sets.inner_degrees, sets.nodes)

    def rows(self, sets: Sets, ranked: bool) -> Frame:
        xp, order = self.network.xp, self.order(sets)
        nodes = sets.nodes[order]
        by_node = xp.argsort(nodes, kind="stable")
        named, back = node_columns(self.job.graph, nodes[by_node], xp), inverse(by_node)
        columns = {"rank": sets.owners[order] + 1} if ranked else {}
        columns |= {name: take(values, back) for name, values in named.items()}
        return make_frame(columns | {"links": sets.inner_degrees[order]}, xp)

    def subgraph(self, rank: Any) -> BaseGraph:
        xp, adjacency, nodes = self.network.xp, self.network.adjacency, self.one(rank).nodes
        inside = xp.zeros(adjacency.num_nodes, dtype=bool)
        inside[nodes] = True
        return subgraph_of(
            self.job.given, nodes, xp.flatnonzero(inside[adjacency.low] & inside[adjacency.high])
        )


class Groups(Shell[GroupsRecord]):
    """What `find_groups` returns: groups in rank order, which may overlap. `len` is how many, and may be 0."""

    def __init__(self, record: GroupsRecord) -> None:
        self._record = record

    @property
    def graph(self) -> BaseGraph:
        """The graph that was searched."""
        return self._record.searched or self._record.job.given

    def __len__(self) -> int:
        return self._record.sets.count

    @property
    @answers
    def table(self) -> Frame:
        """A row per group: `rank` from 1, [`left`, `right`], `nodes`, `edges`, `expected`, `density`, `surprise`.

        `expected` is the edges that the members' degrees would give by chance. `surprise` is how unlikely the
        excess is, in nats, after allowing for all the sets of that size that there are.
        """
        return make_frame(self._record.columns(), self._record.network.xp)

    @answers
    def members(self, rank: int) -> Frame:
        """One group's [`side`], `node`, [`name`] and `links` inside it: left nodes first, and most links first."""
        return self._record.rows(self._record.one(rank), ranked=False)

    @answers
    def to_frame(self) -> Frame:
        """A row for each member of each group, to join back on a table: `rank`, then the columns of `members`."""
        return self._record.rows(self._record.sets, ranked=True)

    @answers
    def subgraph(self, rank: int) -> BaseGraph:
        """One group's members and all the edges among them."""
        return self._record.subgraph(rank)

    def _form(self) -> dict[str, Any]:
        record, sets = self._record, self._record.sets
        form = {"job": record.job, "options": record.options, "known": record.known, "sought": record.sought}
        form |= {} if record.whole is None else {"whole": tuple(record.whole)}
        return form | {"count": sets.count, "arrays": [sets.owners, sets.nodes, sets.inner_degrees]}

    def _from_form(self, form: dict[str, Any]) -> GroupsRecord:
        sets = Sets(form["count"], *form["arrays"])
        whole = Whole(*form["whole"]) if "whole" in form else None
        return GroupsRecord(form["job"], form["options"], sets, form["known"], form["sought"], whole)

    def __repr__(self) -> str:
        if self._record.sought and not len(self):
            return "<Groups: none stands out from what degrees and chance explain>"
        return f"<Groups: {counted(len(self), 'group')} from {self._record.job.name}, denser than degrees explain>"

    def _repr_html_(self) -> str:
        table = to_pandas(self.table).head(20).to_html(index=False, classes=NOT_TYPESET) if len(self) else ""
        return f"<p>{escape(repr(self)[1:-1])}</p>{table}"
