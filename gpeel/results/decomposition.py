"""A number for every item: the one type of result of all methods but D-cores."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property
from html import escape
from typing import Any

import numpy as np

from ..arrays import Array, Frame, largest, scalar
from ..arrays.frames import make_frame, to_pandas
from ..cluster.components import components_of_whole
from ..engine import Run, Structure, running
from ..engine.answers import answers
from ..engine.forest import Components
from ..engine.items import Items
from ..engine.job import Job, PeelingJob
from ..engine.options import check_choice
from ..graphs import subgraph_of
from ..graphs.attributes import Attributes
from ..graphs.base import BaseGraph
from ..graphs.export import NOT_TYPESET
from ..hierarchy import Hierarchy, HierarchyRecord
from ..interface.errors import InputError
from ..interface.wording import counted
from ..schedules.solve import find_components
from .record import ResultRecord
from .result import Result


@dataclass(eq=False)
class DecompositionRecord(ResultRecord):
    job: PeelingJob
    support: Array
    numbers: Array
    structure: Structure | None = None  # kept for the hierarchy
    known_components: Components | None = None
    cluster: dict[str, Any] | None = None  # the options for building the structure on workers

    array_names = ("support", "numbers")

    def arrays(self) -> list[Array]:
        return [self.support, self.numbers]

    @staticmethod
    def checked(job: Job, run: Run, arrays: list[Array]) -> list[Array]:
        support, numbers = (array.astype(np.int64, copy=False) for array in arrays)
        if not len(support) == len(numbers) == len(job.items(run)):
            raise ValueError("the numbers do not match the graph")
        if bool((numbers > support).any()):
            raise ValueError("a number is above its count of motifs")
        return [support, numbers]

    def remember(self, run: Run) -> None:
        if run.client is not None:
            mine = {"client": run.client, "method": "hindex", "progress": run.options.get("progress")}
            self.cluster = run.for_workers() | mine

    @property
    def size(self) -> int:
        return len(self.support)

    @property
    def num_instances(self) -> int:
        return self.job.count_instances(self.support)

    @property
    def highest(self) -> int:
        return largest(self.numbers)

    @property
    def top(self) -> Any:
        """The highest number as the user gets it."""
        return self.job.reported(np.int64(self.highest + self.job.shift)).item()

    def reported(self) -> Array:
        """The numbers as the user gets them."""
        return self.job.reported(self.numbers + self.job.shift)

    def items(self) -> Items:
        with running(self.options) as run:
            return self.job.items(run)

    def components(self, run: Run) -> Components:
        """How the items nest, which is worked out once."""
        if self.known_components is None:
            self.known_components, self.structure = self._find_components(run), None
        return self.known_components

    def _find_components(self, run: Run) -> Components:
        if self.cluster and self.cluster["client"].status == "running":
            with running(self.cluster) as shared:
                shared.progress.stage("connecting")
                return components_of_whole(self.job, shared, self.numbers)
        structure = self.structure or self.job.build_for_forest(run)
        run.progress.stage("connecting")
        return find_components(structure, run, self.numbers)

    def frame(self) -> Frame:
        items = self.items()
        values = {"motifs": self.job.reported(self.support.copy()), "number": self.reported()}
        return make_frame(items.columns() | values, items.xp)

    def attributes(self) -> Attributes:
        frame, side = self.frame(), self.items().side
        value = "number" if self.exact else "upper_bound"
        title = None if side is None else ("left", "right")[side]
        return Attributes(self.job.given, frame.rename(columns={"number": value}), value, title)

    def hierarchy(self, exclusive: bool) -> HierarchyRecord:
        with running(self.options) as run:
            items = self.job.items(run)
            return HierarchyRecord.of(self.job, run, items, self.components(run), self.numbers, exclusive)


class Decomposition(Result[DecompositionRecord]):
    """A number for every item of a graph: what `core`, `truss`, `nucleus`, `quark`, `tip` and `wing` return.

    Attributes:
        exact: False if the run was stopped early; the numbers are then upper bounds.
        backend, method: What ran.
    """

    _kind = DecompositionRecord

    @cached_property
    @answers
    def num_motifs(self) -> int:
        """How many instances (edges, triangles, butterflies...) the graph has."""
        return self._record.num_instances

    @property
    @answers
    def numbers(self) -> Array:
        """The `number` column of `to_frame()` as a new array: CuPy under `cuda`, else NumPy."""
        return self._record.reported()

    def __len__(self) -> int:
        return self._record.size

    @answers
    def to_frame(self) -> Frame:
        """A row per item, in label order: its nodes, [role], `motifs` (the instances it is in) and `number`.

        The nodes are `node`, or `source, target`, or `left, right`, or `node_1, node_2, node_3`, with display names if
        there are any. For a partitioned graph it is a Dask frame.
        """
        return self._record.frame()

    @answers
    def subgraph(self, k: float) -> BaseGraph:
        """The graph of the items with number >= k. From an inexact result, a graph that contains it."""
        k = scalar(k)
        if isinstance(k, bool) or not isinstance(k, (int, float, np.integer, np.floating)) or k != k:
            raise InputError(f"k must be a number, not {k!r}")
        items = self._record.items()
        return subgraph_of(self.graph, *items.span(items.xp.flatnonzero(self._record.reported() >= k)))

    @answers
    def hierarchy(self, *, other_side: str | None = None) -> Hierarchy:
        """How the dense subgraphs nest.

        For `tip`, a subgraph takes all neighbours of its nodes (`other_side="all"`, the default), or each
        neighbour is placed in one subgraph only (`"exclusive"`).
        """
        record = self._record
        record.require_exact("a hierarchy")
        if other_side is not None:
            check_choice("other_side", other_side, ("all", "exclusive"))
            if record.items().side is None:
                raise InputError(
                    f"other_side is for tip, whose items are one side; drop it for {record.job.name}"
                )
        return Hierarchy(record.hierarchy(other_side == "exclusive"))

    @answers
    def role_profile(self) -> Frame:
        """For `quark(roles=True)`: per node and role, the mean number of the edges that put the node in that role."""
        record = self._record
        record.require_exact("a role profile")
        with running(record.options) as run:
            return record.job.role_profile(run, record.numbers)

    def _form(self) -> dict[str, Any]:
        return super()._form() | {
            "nesting": self._record.known_components and tuple(self._record.known_components)
        }

    def _from_form(self, form: dict[str, Any]) -> DecompositionRecord:
        record = super()._from_form(form)
        record.known_components = form["nesting"] and Components(*form["nesting"])
        return record

    @answers
    def __repr__(self) -> str:
        record = self._record
        kind = "numbers" if self.exact else "upper bounds (stopped early)"
        sizes = f"{counted(len(self), 'item')}, {counted(self.num_motifs, 'motif')}"
        return f"<Decomposition: {record.job.name} {kind} up to {record.top:,} for {sizes}>"

    @answers
    def _repr_html_(self) -> str:
        highest = to_pandas(self.to_frame().nlargest(10, "number"))
        return f"<p>{escape(repr(self)[1:-1])}</p>{highest.to_html(index=False, classes=NOT_TYPESET)}"
