"""The groups that were found, as tables."""

from __future__ import annotations

from html import escape
from typing import Any

from ..arrays import Frame, using_device
from ..arrays.frames import to_pandas
from ..engine.annotating import Annotating
from ..engine.answers import answers
from ..events import Log
from ..graphs import BaseGraph
from ..graphs.export import NOT_TYPESET
from ..interface.records import inner
from ..interface.wording import counted
from .findings import Finding
from .history import earlier_members
from .record import GroupsRecord
from .sets import Sets, Whole

_OPTIONAL = ("ties", "least", "window")


class Groups(Annotating[GroupsRecord]):
    """What `find_groups` returns: groups in rank order, which may overlap. `len` is how many, and may be 0."""

    def __init__(self, record: GroupsRecord) -> None:
        self._record = record

    @property
    def graph(self) -> BaseGraph:
        """The graph that was searched."""
        record = self._record
        return record.searched or (record.job.given if record.log is None else record.log.graph)

    def __len__(self) -> int:
        return self._record.sets.count

    @property
    @answers
    def table(self) -> Frame:
        """A row per group: `rank` from 1, [`left`, `right`], `nodes`, `edges`, `expected`, `density`, `surprise`.

        `expected` is the edges that the members' degrees would give by chance. `surprise` is how unlikely the
        excess is, in nats, after allowing for all the sets of that size that there are.

        From `Events` it also has an `id` that depends on the members alone, a `pattern`, a `reason` in words, and
        the `window`, which is missing where time is no part of the evidence.
        """
        return self._record.table(explained=self._record.log is not None)

    @answers
    def members(self, rank: int) -> Frame:
        """One group's [`side`], `node`, [`name`] and `links` inside it: left nodes first, and most links first.

        In a directed log each has a `role`: source, target or both.
        """
        return self._record.rows(self._record.place(rank) + 1)

    @answers
    def to_frame(self) -> Frame:
        """A row for each member of each group, to join back on a table: `rank`, then the columns of `members`."""
        return self._record.rows()

    @answers
    def subgraph(self, rank: int) -> BaseGraph:
        """One group's members and all the edges among them."""
        return self._record.subgraph(rank)

    def events(self, rank: int) -> Frame:
        """The log's rows behind one group, with all their columns. For a graph, the edges among its members.

        It is a cuDF frame only if the log was one, since cuDF cannot hold every kind of column.
        """
        with using_device(self._record.device):
            log, findings = self._record.as_log
            return log.frame(findings[self._record.place(rank)].events(log))

    @answers
    def scores(self) -> Frame:
        """[`side`], `node`, [`name`] and `score` for every account, the most suspect first.

        It counts the groups that were found, and how deep in dense parts the account's actions lie, which takes
        another decomposition. It is an order for review, and no probability.
        """
        return self._record.scores()

    @answers
    def ties(self) -> Frame:
        """For up to 100 nodes of `around` that are in no group: the `node`, up to three `peer`s that are most like it,
        and how many neighbours they have `shared`."""
        return self._record.tie_frame()

    @answers
    def since(self, earlier: Any) -> Frame:
        """What has changed: `rank`, `status`, `id`, the `earlier` id, and how many members `joined` and were `lost`.

        The status is new, grown, shrunk, changed (at the same size) or same; or gone, for one with no rank.
        A group follows the earlier one that is most like it, if they share over half of either's accounts.

        Args:
            earlier: Earlier `Groups`, their `to_frame()`, or a file that `gpeel groups` wrote with `-o` or `--json`.
        """
        return self._record.since(
            inner(earlier).members if isinstance(earlier, Groups) else earlier_members(earlier)
        )

    def _form(self) -> dict[str, Any]:
        record, sets = self._record, self._record.sets
        form = {"job": record.job, "options": record.options, "known": record.known, "sought": record.sought}
        form |= {} if record.whole is None else {"whole": tuple(record.whole)}
        form |= {name: getattr(record, name) for name in _OPTIONAL}
        if record.log is not None:
            form |= {"log": record.log.form(), "findings": [*map(tuple, record.findings or ())]}
        return form | {"count": sets.count, "arrays": [sets.owners, sets.nodes, sets.inner_degrees]}

    def _from_form(self, form: dict[str, Any]) -> GroupsRecord:
        sets = Sets(form["count"], *form["arrays"])
        whole = Whole(*form["whole"]) if "whole" in form else None
        more = {name: form[name] for name in _OPTIONAL if name in form}
        if "log" in form:
            more |= {
                "log": Log.from_form(form["log"]),
                "findings": [Finding(*row) for row in form["findings"]],
            }
        return GroupsRecord(form["job"], form["options"], sets, form["known"], form["sought"], whole, **more)

    def __repr__(self) -> str:
        if self._record.sought and not len(self):
            return "<Groups: none stands out from what degrees and chance explain>"
        if self._record.log is not None:
            return f"<Groups: {counted(len(self), 'group')} in {counted(len(self._record.log), 'event')}>"
        return f"<Groups: {counted(len(self), 'group')} from {self._record.job.name}, denser than degrees explain>"

    def _repr_html_(self) -> str:
        table = to_pandas(self.table).head(20).to_html(index=False, classes=NOT_TYPESET) if len(self) else ""
        return f"<p>{escape(repr(self)[1:-1])}</p>{table}"
