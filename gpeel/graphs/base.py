"""What every kind of graph has in common."""

from __future__ import annotations

from html import escape
from typing import Any, ClassVar, TypeVar

from ..arrays import Array, Frame, using_device
from ..interface.records import Shell, Shown, inner, wrap
from . import export, storage
from .partitioned.record import PartitionedRecord
from .record import GraphRecord


class BaseGraph(Shell[GraphRecord]):
    kind: ClassVar[str]
    source = Shown[str | None]()  # which file, format and columns it was read from
    dropped_loops = Shown[int]()
    dropped_repeats = Shown[int]()

    @property
    def num_nodes(self) -> int:
        """Isolated ones included."""
        return self._record.num_nodes

    @property
    def num_edges(self) -> int:
        """In a directed graph, the number of arcs: a reciprocal pair is two."""
        return self._record.num_edges

    def to_frame(self) -> Frame:
        """One row per edge: `source, target` or `left, right`, then any `weight`, `sign` or `label`.

        For a partitioned graph it is a Dask frame, in which an arc may come out of order.
        """
        if isinstance(self._record, PartitionedRecord):
            return self._record.edge_frame()
        with using_device(self._record.device):
            return export.edge_frame(self._record)

    def node_frame(self) -> Frame:
        """One row per node in label order: `node`, then any `side`, `name` or `label`, and `degree`."""
        with using_device(self._record.device):
            return export.node_frame(self._record)

    def to_networkx(self) -> Any:
        """A NetworkX graph with the columns of `to_frame` and `node_frame` as attributes.

        If a label is on both sides of a bipartite graph, nodes are ("left", label) and ("right", label).
        """
        with using_device(self._record.device):
            return export.to_networkx(self._record)

    def to_scipy(self) -> Any:
        """A CSR array of weights, signs or ones, with rows and columns in the order of `node_frame`.

        A bipartite graph gives left nodes by right nodes.
        """
        return export.to_scipy(self._record)

    def to_cugraph(self) -> Any:
        """A cuGraph graph with the same labels and weights.

        A bipartite graph's nodes are numbered by their rows in `node_frame`, as cuGraph has one id space.
        """
        with using_device(self._record.device):
            return export.to_cugraph(self._record)

    def _form(self) -> dict[str, Any]:
        return storage.to_form(self._record.whole())

    def _from_form(self, form: dict[str, Any]) -> GraphRecord:
        return storage.from_form(self.kind, form)

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {', '.join(self._record.facts())}>"

    def _repr_html_(self) -> str:
        lines = [f"<b>{type(self).__name__}</b>: {escape(', '.join(self._record.facts()))}"]
        if self.source:
            lines.append(escape(self.source))
        preview = "" if isinstance(self._record, PartitionedRecord) else export.preview_html(self._record)
        return f"<div><p>{'<br>'.join(lines)}</p>{preview}</div>"


G = TypeVar("G", bound=BaseGraph)


def subgraph_of(graph: G, nodes: Array, pairs: Array) -> G:
    return wrap(type(graph), inner(graph).subgraph(nodes, pairs))
