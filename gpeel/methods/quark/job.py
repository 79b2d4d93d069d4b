"""The quark job, and which structure it builds."""

from __future__ import annotations

from dataclasses import dataclass, replace
from math import comb
from typing import Any, Unpack

import numpy as np

from ...arrays import Array, Frame, inverse, move, sort_with_order
from ...backends import structs
from ...backends.structs import CliqueSearch, Csr, EdgeIntersection, Hyperedges, Struct
from ...engine import WHOLE, Options, Run, Share, Structure
from ...engine.items import Items
from ...engine.job import Job, NodeInstances, PeelingJob, listed_instances
from ...engine.structure import MOST_ITEMS, check_count
from ...graphs import BaseGraph, DiGraph, Graph, as_graph
from ...graphs.motifs import Motif, MotifRecord, item_order, motif_from_json
from ...interface.records import inner
from ...results.decompose import decompose
from ...results.decomposition import Decomposition
from ...structures.cliques import BYTES_PER_TRIANGLE, FoundCliques, Oriented
from ...structures.intersection import edge_lists, triangle_intersection
from ...structures.matching import Matcher
from ...structures.packed_triangles import pack_triangles
from ...structures.storing import pays_to_store
from .roles import role_profile


def quark(
    graph: Any, motif: str | Motif, on: str | None = None, *, roles: bool = False, **options: Unpack[Options]
) -> Decomposition:
    """Each item's quark number: the largest k for which it is in a set of items that are each in k motifs of the set.

    Args:
        motif: A name such as "acyclic" or "cycle:++-", or a `Motif`.
        on: The items: "nodes", "edges" (the default for triangles) or "triangles" (the default for 4-cliques).
        roles: Count each item apart in each of its roles in the motif.

    >>> gpeel.quark(gpeel.DiGraph([(1, 2), (2, 3), (1, 3), (3, 4)]), "acyclic").numbers.tolist()
    [1, 1, 1, 0]

    Sariyuce, "Motif-driven dense subgraph discovery in directed and labeled networks", 2021.
    """
    motif = motif if isinstance(motif, Motif) else Motif.named(str(motif))
    pattern = inner(motif)
    order = pattern.size - 1 if on is None else item_order(on, pattern.size)
    if not isinstance(graph, (Graph, DiGraph)):
        graph = as_graph(graph, (DiGraph,) if pattern.directed else (Graph,), "quark")
    return decompose(Quark(graph, motif, order, bool(roles)), options)


@dataclass
class Quark(PeelingJob):
    motif: Motif
    order: int  # nodes in an item
    roles: bool = False

    name = "quark"
    kinds = ("undirected", "directed")

    def __post_init__(self) -> None:
        self._triangles: Array = None  # the sorted keys, once they are known

    @property
    def pattern(self) -> MotifRecord:
        return inner(self.motif)

    @property
    def arity(self) -> int:
        return comb(self.pattern.size, self.order)

    @property
    def clique_size(self) -> int:
        return self.pattern.size

    @property
    def is_local(self) -> bool:
        """Triangles have no ids across a cluster."""
        return self.order < 3

    def parameters(self) -> dict[str, Any]:
        return super().parameters() | {"motif": self.pattern.to_json()}

    @classmethod
    def from_parameters(cls, graph: BaseGraph, parameters: dict[str, Any]) -> Job:
        motif = motif_from_json(parameters["motif"])
        if parameters["order"] not in range(1, inner(motif).size):
            raise ValueError("the items must be smaller than the motif")
        return cls(graph, motif, parameters["order"], parameters["roles"])

    def items(self, run: Run) -> Items:
        if self.order == 3 and self._triangles is None:
            self._triangles = run.xp.sort(Oriented(self.graph.on(run.xp), run).triangle_keys)
        triangles = None if self._triangles is None else move(self._triangles, run.xp)
        roles = self.pattern.role_names(self.order) if self.roles else ()
        return Items(self.graph, run.xp, self.order, triangles=triangles, roles=roles)

    def node_instances(self, run: Run) -> NodeInstances:
        return listed_instances(run, replace(self, order=1, roles=False).build(run))

    def role_profile(self, run: Run, numbers: Array) -> Frame:
        if not self.roles or self.order == 3:
            return super().role_profile(run, numbers)
        return role_profile(
            self.graph, self.pattern, run, numbers, self.orient(run) if self.order == 2 else None
        )

    def orient(self, run: Run) -> tuple[Matcher, Oriented]:
        """The graph without the edges that cannot be in the motif."""
        matcher = Matcher(self.pattern, self.graph, run.xp)
        return matcher, Oriented(self.graph.on(run.xp), run, None if matcher.plain else matcher.kinds())

    def build_around(self, run: Run, items: Array) -> Structure:
        return self.build(run, around=items)

    def build(self, run: Run, share: Share = WHOLE, around: Array | None = None) -> Structure:
        xp, size = run.xp, self.pattern.size
        matcher, oriented = self.orient(run)
        motif = matcher.struct(oriented.kinds, matcher.roles(self.order) if self.roles else None)
        listed = oriented.num_triangles if size == 4 else 0
        cliques = (self.graph.num_nodes, len(oriented.pairs), listed)[self.order - 1]
        items = check_count(cliques * motif.orbits, "items")
        run.require(self.name, items=items)
        packable = (self.order, size, motif.orbits) == (2, 3, 1) and around is None
        if packable and share == WHOLE and (packed := pack_triangles(run, oriented, motif)):
            return packed
        ids = self._result_ids(run, oriented, matcher.plain, motif.orbits)
        if self.order < 3 and listed and not run.fits(BYTES_PER_TRIANGLE * listed, items):
            found = self._recomputed(run, matcher, oriented, motif, None)
            if share == WHOLE:
                return found
            # Cut as below, so that workers agree on the shares whatever memory each has.
            support = found.support if ids is None else found.support[ids]
            owned = share.mask(support)
            counted = Structure(found.struct, support, int(support[owned].sum()), ids, owned)
            return self._recomputed(run, matcher, oriented, motif, counted)

        cursors = run.backend.tally(items, pinned=True)
        given = {"finder": oriented.finder(size), "motif": motif, "r": self.order, "cursors": cursors}
        given["around"] = around if around is None or ids is None else around[ids]
        run.launch("FindHyperedges", **given)
        support = cursors.total()
        if packable and (packed := pack_triangles(run, oriented, motif, support, share)):
            return packed
        owned = share.mask(support)
        sizes = support if owned is None else support * owned
        entries, width = int(sizes.sum()), self.arity - 1
        structure = Structure(Hyperedges(None, None), support, entries, ids, owned, 4 * width * entries)
        searches = self._can_intersect(matcher, items, motif.orbits) and not pays_to_store(
            run, structure.nbytes, items
        )
        if searches or not run.fits(structure.nbytes, items):
            del cursors, given
            return self._recomputed(run, matcher, oriented, motif, structure)
        others = xp.empty((entries, width), dtype=np.int32)
        structure.struct = Hyperedges(cursors.to_cursors(sizes), others)
        if entries:
            run.launch("FindHyperedges", **given, owned=owned, others=others)
        return structure

    def build_for_forest(self, run: Run, share: Share = WHOLE) -> Structure:
        matcher, oriented = self.orient(run)
        motif = matcher.struct(oriented.kinds, matcher.roles(self.order) if self.roles else None)
        ids = self._result_ids(run, oriented, matcher.plain, motif.orbits)
        return FoundCliques(oriented.finder(self.pattern.size, share), motif, self.order, ids)

    def _can_intersect(self, matcher: Matcher, items: int, orbits: int) -> bool:
        """Whether an item's instances are where two or three sorted lists meet. Other motifs need a search."""
        if self.order == 3:
            return matcher.plain and 3 * items <= MOST_ITEMS
        return (self.order, self.pattern.size, orbits) == (2, 3, 1)

    def _result_ids(self, run: Run, oriented: Oriented, complete: bool, orbits: int) -> Array | None:
        """The result's id for each of the oriented graph's nodes, edges or triangles, in each orbit."""
        if self.order == 1:
            return None
        if self.order == 2:
            ids = oriented.pairs
        elif complete:
            self._triangles, order = sort_with_order(oriented.triangle_keys, oriented.adjacency.num_pairs**2)
            ids = inverse(order)
        else:
            ids = run.xp.searchsorted(self.items(run).triangles, oriented.triangle_keys)
        return ids if orbits == 1 else (ids[:, None] * np.int64(orbits) + run.xp.arange(orbits)).ravel()

    def _recomputed(
        self,
        run: Run,
        matcher: Matcher,
        oriented: Oriented,
        motif: structs.Motif,
        counted: Structure | None,
    ) -> Structure:
        """A structure on the result's own ids that stores no instance. `counted` has the supports, if known."""
        xp, adjacency, items = run.xp, oriented.adjacency, self.items(run)
        check_count(len(items), "items")  # those that cannot be in the motif have ids here too
        intersects = self._can_intersect(matcher, len(items), motif.orbits)
        if counted is not None and intersects and self.order == 3:
            return _on_result_ids(triangle_intersection(run, oriented, counted.ids), counted, len(items))
        kept = None
        if not matcher.plain:
            kinds, reverse = matcher.kinds()
            kept = reverse[kinds] >= 0
            motif = motif.replace(kinds=xp.stack([kinds, xp.where(kept, reverse[kinds], kinds)], axis=1))
        lists, ends = edge_lists(adjacency, kept), (adjacency.low, adjacency.high)
        if counted is not None and intersects:
            return _on_result_ids(EdgeIntersection(lists, *ends, motif), counted, len(items))
        graph = Csr(lists.offsets, lists.nodes, lists.items, *ends)
        search = CliqueSearch(graph, motif, self.order, self.pattern.size, adjacency.num_pairs)
        if self.order == 3:
            search = search.replace(triangle_keys=items.triangles, triangles=len(items.triangles))
        if counted is None:
            return Structure.counted(run, search, len(items), len(graph.neighbours), None)
        found = _on_result_ids(search, counted, len(items))
        found.struct = search.replace(counts=found.support)
        return found


def _on_result_ids(struct: Struct, counted: Structure, size: int) -> Structure:
    owned = None if counted.owned is None else counted.outward(counted.owned, size)
    return Structure(struct, counted.outward(counted.support, size), counted.entries, owned=owned)
