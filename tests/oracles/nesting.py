"""Hierarchies with every subgraph's members written out, and the measures of a set of nodes."""

from collections import Counter
from dataclasses import dataclass
from fractions import Fraction
from functools import cache
from math import comb, nan

from .peeling import components, induced


@dataclass(eq=False)
class Subgraph:
    items: frozenset
    k: object
    parent: "Subgraph | None" = None
    level: int = 1
    leaf: bool = True
    nodes: set = None
    edges: set = None
    sizes: dict = None


def sizes(case, nodes, edges):
    found = {"nodes": len(nodes), "edges": len(edges)}
    possible = comb(len(nodes), 2)
    if case.kind == "bipartite":
        found |= {side: sum(node[0] == side for node in nodes) for side in ("left", "right")}
        possible = found["left"] * found["right"]
    return found | {"density": Fraction(len(edges), possible or 1)}


class Nesting:
    """From a mapping of each subgraph's items to its k. `home` has every item's innermost subgraph."""

    def __init__(self, problem, ks, other_side="all"):
        self.problem, case = problem, problem.case
        ks = {frozenset(problem.items): 0} | ks
        self.subgraphs = [Subgraph(items, ks[items]) for items in sorted(ks, key=len, reverse=True)]
        self.root, self.home = self.subgraphs[0], {}
        for subgraph in self.subgraphs:
            if subgraph is not self.root:
                (subgraph.parent,) = {self.home[item] for item in subgraph.items}
                subgraph.level, subgraph.parent.leaf = subgraph.parent.level + 1, False
            self.home |= dict.fromkeys(subgraph.items, subgraph)

        self.exclusive = other_side == "exclusive"
        self.places = {node: self._place(node) for node in case.nodes} if self.exclusive else None
        for subgraph in self.subgraphs:
            if subgraph is self.root:
                nodes, edges = set(case.nodes), case.pairs
            elif self.exclusive:
                nodes = {node for node, place in self.places.items() if place.items <= subgraph.items}
                edges = induced(case, nodes)
            else:
                nodes, edges = problem.span(subgraph.items)
            subgraph.nodes, subgraph.edges, subgraph.sizes = nodes, edges, sizes(case, nodes, edges)

    def _place(self, node):
        if node[0] == self.problem.side:
            return self.home[(node,), None]
        edges = Counter(self.home[(other,), None] for other in self.problem.case.neighbours[node])

        def preference(subgraph):
            smallest = min(item for item in subgraph.items if self.home[item] is subgraph)
            return -subgraph.level, -edges[subgraph], smallest

        return min(edges, key=preference, default=self.root)

    def innermost(self, node):
        return max((s for s in self.subgraphs if node in s.nodes), key=lambda subgraph: subgraph.level)


@cache
def hierarchy(problem, other_side="all"):
    ks = {}
    for k in sorted(set(problem.numbers.values()) - {0}):
        items = {item for item in problem.items if problem.numbers[item] >= k}
        ks |= dict.fromkeys(components(items, [members for members, _ in problem.inside(items)]), k)
    return Nesting(problem, ks, other_side)


def measure(case, instances, nodes):
    """The measures of a set of nodes, given each instance as a set of nodes."""
    inside = sum(instance <= nodes for instance in instances)
    cut = sum(bool(instance & nodes) for instance in instances) - inside
    smaller = min(sum(len(part & nodes) for part in instances), sum(len(part - nodes) for part in instances))
    labels = Counter(case.node_labels.get(node) for node in nodes)
    return sizes(case, nodes, induced(case, nodes)) | {
        "motifs": inside,
        "motif_degree": inside / max(len(nodes), 1),
        "conductance": cut / smaller if smaller else nan,
        **{f"share:{label}": labels[label] / len(nodes) for label in set(case.node_labels.values())},
    }
