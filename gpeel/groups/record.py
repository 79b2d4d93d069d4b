"""The groups that were found, as the rest of the package knows them."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from ..arrays import NONE, Array, Frame, device_of, inverse, least_by, move, namespace, order_by, to_host
from ..arrays.frames import make_frame, text_dtype
from ..engine.items import node_columns, words
from ..engine.job import Job
from ..engine.options import UPLOADS, check_whole
from ..events import Log
from ..graphs import BaseGraph, graph_of, subgraph_of
from ..graphs.attributes import Attributes
from ..graphs.nodes import take
from ..graphs.tables.notes import option
from ..interface.errors import InputError
from ..interface.records import inner
from .evidence import Evidence
from .findings import Finding, among, dense_findings, split
from .history import Members, changes, group_id, members_by_rank
from .lockstep.search import usual_windows
from .reasons import reason
from .scores import account_scores
from .sets import Network, Sets, Whole
from .windows import spelled

ROLES = ("source", "target", "both")
# The columns that only a log's groups have.
EXPLAINING = ("id", "pattern", "reason", "window", "role")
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
    ties: Array | None = None  # see strongest_ties
    least: int = 1  # accounts
    # For a log. Its sets' inner degrees count only the events behind each group.
    log: Log | None = None
    findings: list[Finding] | None = None
    window: float | None = None  # if it was fixed

    @property
    def device(self) -> int | None:
        return device_of(self.sets.nodes)

    @cached_property
    def network(self) -> Network:
        return Network(self.job.graph, namespace(self.sets.nodes), self.whole)

    @cached_property
    def as_log(self) -> tuple[Log, list[Finding]]:
        """A graph is a log with an event for each edge."""
        if self.log is not None and self.findings is not None:
            return self.log, self.findings
        return Log.of(self.job.given), dense_findings(self.network, self.sets)

    @cached_property
    def links(self) -> list[Array]:
        return split(self.sets, to_host(self.sets.inner_degrees))

    @cached_property
    def members(self) -> dict[int, Members]:
        return members_by_rank(self.rows())

    @cached_property
    def explanations(self) -> dict[str, list[Any]]:
        log, findings = self.as_log
        return {
            "id": [*map(group_id, self.members.values())],
            "pattern": [each.pattern for each in findings],
            "reason": [reason(log, *pair) for pair in zip(findings, self.links, strict=True)],
            "window": [each.window for each in findings],
        }

    @cached_property
    def roles(self) -> Array | None:
        """For each row of `sets`, a place in ROLES."""
        if self.log is None or self.log.graph.kind != "directed":
            return None
        roles = [np.zeros(0, dtype=np.int32)]
        for each in self.as_log[1]:
            events = each.events(self.log)
            acts, gets = (
                among(each.nodes, np.unique(end[events])) for end in (self.log.sources, self.log.targets)
            )
            roles.append((gets * (1 + acts)).astype(np.int32))
        return move(np.concatenate(roles), self.network.xp)

    @property
    def why_none(self) -> str:
        if not self.sought:
            return "No group was asked for."
        sought, log = ["more edges than degrees and chance explain"], self.log
        if log is not None and log.times is not None:
            widths = [
                spelled(w, log.dated) for w in (usual_windows(log) if self.window is None else [self.window])
            ]
            within = " to ".join(dict.fromkeys(widths[:1] + widths[-1:]))
            sought += [f"the same items within {within}"] * bool(widths)
        if log is not None:
            sought += ["the same extreme ratings"] * (log.ratings is not None)
            sought += ["an unusually large star or chain"]
        which = "No set of nodes" if self.known is None else "No set that holds the given nodes"
        size = f", with {self.least:,} accounts or more," * (self.least > 1)
        return f"No group stands out. {which}{size} was found to have {', or '.join(sought)}."

    @property
    def doubts(self) -> list[str]:
        """If a condition kept only one block, nothing is left to compare that with."""
        graph = inner(self.log.graph) if self.log is not None else self.job.graph
        if self.sets.count or not self.sought or not any("the condition" in loss for loss in graph.dropped):
            return []
        degrees = graph.on(np).degrees
        left, right = (np.count_nonzero(side) for side in np.split(degrees, graph.sizes[:1]))
        possible = left * right if graph.kind == "bipartite" else left * (left - 1) // 2
        return [
            f"the rows that meet {option('where')} are so alike that they explain each other; to see whether they "
            f"stand out, search all the rows, and give some of their nodes as {option('around')}"
        ] * bool(degrees.sum() > 2 and 10 * degrees.sum() // 2 >= possible)

    def columns(self) -> dict[str, Array]:
        xp, found = self.network.xp, Evidence.of(self.network, self.sets)
        bipartite, expected, surprise = self.network.bipartite, found.expected, found.surprise
        if self.findings is not None:
            figures = np.array([(each.expected, each.surprise) for each in self.findings]).reshape(-1, 2)
            expected, surprise = (xp.asarray(figures[:, at].copy()) for at in range(2))
        possible = found.left * found.right if bipartite else found.nodes * (found.nodes - 1) // 2
        return {
            "rank": xp.arange(1, self.sets.count + 1),
            **({"left": found.left, "right": found.right} if bipartite else {}),
            "nodes": found.nodes,
            "edges": found.edges,
            "expected": expected,
            "density": found.edges / xp.maximum(possible, 1),
            "surprise": surprise,
        }

    def table(self, explained: bool) -> Frame:
        import pandas as pd

        more = self.explanations if explained else {}
        typed = {
            name: pd.Series(cells, dtype=float if name == "window" else text_dtype())
            for name, cells in more.items()
        }
        return make_frame(self.columns() | typed, self.network.xp)

    def scores(self) -> Frame:
        xp, (log, findings) = self.network.xp, self.as_log
        if self.searched is not None:  # the members' graph has ids of its own
            whole, own = inner(self.searched).whole(), self.job.graph.sides
            places = [side.find(part.on_host().labels) for side, part in zip(whole.sides, own, strict=True)]
            ids = np.concatenate([part + at * whole.sizes[0] for at, part in enumerate(places)])
            log, findings = (
                Log.of(graph_of(whole)),
                [Finding(each.pattern, ids[each.nodes], *each[2:]) for each in findings],
            )
        options = self.options | {UPLOADS: False}
        scores = account_scores(log, findings, self.links, options)
        named = node_columns(inner(log.graph), xp.arange(log.num_left), xp)
        order = xp.asarray(np.argsort(-scores, kind="stable"))
        return make_frame(
            {name: take(values, order) for name, values in (named | {"score": scores}).items()}, xp
        )

    def attributes(self) -> Attributes:
        """A node has one value: the rank of the first group that holds it."""
        import pandas as pd

        graph, sets = self.job.given, self.sets.moved(np)
        first = least_by(sets.nodes, sets.owners, graph.num_nodes)
        columns = node_columns(inner(graph), np.arange(graph.num_nodes), np)
        ranks = pd.Series(first.astype(np.int64) + 1, dtype="Int64").mask(first == NONE)
        return Attributes(graph, make_frame(columns | {"rank": ranks}, np), "rank")

    def since(self, before: dict[int, Members]) -> Frame:
        import pandas as pd

        rows, text = changes(self.members, before), text_dtype()
        types = {
            "rank": "Int64",
            "status": text,
            "id": text,
            "earlier": text,
            "joined": "int64",
            "lost": "int64",
        }
        columns = {name: pd.Series([row[name] for row in rows], dtype=kind) for name, kind in types.items()}
        return make_frame(columns, self.network.xp)

    def tie_frame(self) -> Frame:
        graph, ties = self.job.graph, np.zeros((0, 3), dtype=np.int64) if self.ties is None else self.ties
        columns = dict[str, Any]()
        for at, name in enumerate(("node", "peer")):
            order = np.argsort(ties[:, at], kind="stable")
            named = node_columns(graph, ties[order, at], np)
            wanted = (
                {name: named["node"]} if at else {key: named[key] for key in ("side", "node") if key in named}
            )
            columns |= {key: take(values, inverse(order)) for key, values in wanted.items()}
        return make_frame(columns | {"shared": ties[:, 2].copy()}, self.network.xp)

    def place(self, rank: Any) -> int:
        rank, count = check_whole("rank", rank, 1), self.sets.count
        if rank > count:
            known = f"the ranks run from 1 to {count}" if count else "none was found"
            raise InputError(f"there is no group {rank}; {known}")
        return rank - 1

    def one(self, rank: Any) -> Sets:
        return self.sets.take(self.network.xp.full(1, self.place(rank)))

    def order(self, sets: Sets) -> Array:
        """The rows by set, then side, then falling inner degree, then label."""
        if not len(sets.nodes):
            return self.network.xp.arange(0)
        return order_by(sets.owners, sets.nodes >= self.network.num_left, -sets.inner_degrees, sets.nodes)

    def rows(self, rank: Any = None) -> Frame:
        """The members of one group, or of all with their ranks."""
        ranked = rank is None
        sets, start = (self.sets, 0) if ranked else (self.one(rank), int(self.sets.offsets[self.place(rank)]))
        xp, order = self.network.xp, self.order(sets)
        nodes = sets.nodes[order]
        by_node = xp.argsort(nodes, kind="stable")
        named, back = node_columns(self.job.graph, nodes[by_node], xp), inverse(by_node)
        columns = {"rank": sets.owners[order] + 1} if ranked else {}
        columns |= {name: take(values, back) for name, values in named.items()}
        columns["links"] = sets.inner_degrees[order]
        if self.roles is not None:
            columns["role"] = words(ROLES, self.roles[order + start], xp)
        return make_frame(columns, xp)

    def subgraph(self, rank: Any) -> BaseGraph:
        xp, adjacency, nodes = self.network.xp, self.network.adjacency, self.one(rank).nodes
        inside = xp.zeros(adjacency.num_nodes, dtype=bool)
        inside[nodes] = True
        return subgraph_of(
            self.job.given if self.log is None else self.log.graph,
            nodes,
            adjacency.among(inside),
        )
