"""An item's number: the largest k at which it survives when items in fewer than k instances are removed."""

from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property
from itertools import combinations

import networkx as nx

from tests.cases import Case


@dataclass(eq=False)
class Problem:
    """An item is (its sorted nodes, its role or None), and an instance is (its items, its weight)."""

    case: Case
    items: list
    instances: list
    run: Callable = field(repr=False)  # the same job by gpeel: run(graph, **options)
    side: str | None = None
    shift: int = 0

    def solve(self, **options):
        return self.run(self.case.graph(), **options)

    def inside(self, items):
        return [(members, weight) for members, weight in self.instances if items.issuperset(members)]

    def support(self, items):
        counts = dict.fromkeys(items, 0)
        for members, weight in self.inside(set(items)):
            for item in members:
                counts[item] += weight
        return counts

    @cached_property
    def numbers(self):
        numbers, alive, k = {}, set(self.items), 0
        while alive:
            support = self.support(alive)
            k = max(k, min(support.values()))
            gone = {item for item in alive if support[item] <= k}
            numbers |= dict.fromkeys(gone, k)
            alive -= gone
        return numbers

    def span(self, items):
        """The nodes and edges of the subgraph that some items make."""
        nodes = {node for members, _ in items for node in members}
        if self.side:
            nodes |= {other for node in nodes for other in self.case.neighbours[node]}
        if all(len(members) == 1 for members, _ in items):
            return nodes, induced(self.case, nodes)
        return nodes, {pair for members, _ in items for pair in combinations(members, 2)}


def induced(case, nodes):
    return {pair for pair in case.pairs if nodes.issuperset(pair)}


def components(things, groups):
    """The connected components of some things, where each group ties its members together."""
    graph = nx.empty_graph(things)
    for group in groups:
        nx.add_path(graph, group)
    return [frozenset(part) for part in nx.connected_components(graph)]
