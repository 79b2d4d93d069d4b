"""What a decomposition is to the engine and to hierarchies: its items, and how to build their structure."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, ClassVar, NamedTuple

from .. import pickles
from ..arrays import Array, Frame
from ..backends.structs import Neighbours, Tables
from ..graphs import BaseGraph, GraphRecord
from ..interface.errors import InputError
from ..interface.records import inner
from .items import Items
from .run import Run
from .structure import WHOLE, Share, Structure


class NodeInstances(NamedTuple):
    """A job's instances as seen from the graph's nodes, for measuring sets of nodes."""

    degrees: Array  # instances per node
    work: Array
    launch: Callable[..., None]  # a kernel of overlap.h, lacking only the sets and the outputs


@dataclass
class Job(ABC):
    """The fields after `given`, the graph as the user has it, are the job's parameters."""

    given: BaseGraph

    name: ClassVar[str]
    kinds: ClassVar[tuple[str, ...]]  # of graph
    shift: ClassVar[int] = 0  # added to every number

    @property
    def graph(self) -> GraphRecord:
        return inner(self.given)

    @abstractmethod
    def items(self, run: Run) -> Items: ...

    @abstractmethod
    def node_instances(self, run: Run) -> NodeInstances: ...

    def arguments(self) -> dict[str, Any]:
        return {field.name: getattr(self, field.name) for field in fields(self)[1:]}

    def __reduce__(self) -> tuple[Any, ...]:
        return pickles.by_arguments(self, self.given, *self.arguments().values())

    def parameters(self) -> dict[str, Any]:
        """The arguments as JSON values, which `from_parameters` takes."""
        return self.arguments()

    @classmethod
    def from_parameters(cls, graph: BaseGraph, parameters: dict[str, Any]) -> Job:
        return cls(graph, **parameters)

    def reported(self, values: Array) -> Array:
        """Supports or numbers in the user's units."""
        return values


@dataclass
class PeelingJob(Job):
    """A job that gives each item one number, from one structure."""

    @property
    @abstractmethod
    def arity(self) -> int:
        """Items per instance."""

    @abstractmethod
    def build(self, run: Run, share: Share = WHOLE) -> Structure:
        """The structure for the items in a share. The shares of a job own each item once."""

    def build_around(self, run: Run, items: Array) -> Structure:
        """One that may leave out the instances that have none of the items in a mask."""
        return self.build(run)

    def build_for_forest(self, run: Run, share: Share = WHOLE) -> Structure:
        """One that need do nothing but `connect`. Each instance is in some share."""
        return self.build(run, share)

    @property
    def clique_size(self) -> int:
        """Nodes in an instance, if that is a clique."""
        return 2

    @property
    def is_local(self) -> bool:
        """Whether parts of a partitioned graph can run it. If not, the graph is gathered."""
        return True

    def count_instances(self, support: Array) -> int:
        return int(support.sum()) // self.arity

    def role_profile(self, run: Run, numbers: Array) -> Frame:
        raise InputError('a role profile needs quark(..., roles=True) with on="edges" or on="nodes"')


def edge_instances(graph: GraphRecord, run: Run) -> NodeInstances:
    adjacency = graph.on(run.xp)
    neighbours = Neighbours(offsets=adjacency.offsets, others=adjacency.neighbours)
    return listed_instances(run, Structure(neighbours, adjacency.degrees, len(adjacency.neighbours)))


def listed_instances(run: Run, nodes: Structure) -> NodeInstances:
    """From a structure whose items are all the nodes."""

    def launch(**sets: Any) -> None:
        run.launch("Overlap", structure=nodes.struct, tables=Tables(len(nodes.support)), **sets)

    return NodeInstances(nodes.support, nodes.support + 1, launch)
