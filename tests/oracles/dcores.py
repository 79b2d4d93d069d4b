"""D-cores by the paper's Trim, once for every cell, and their indices by walking the cells."""

import math
from collections import Counter
from fractions import Fraction
from functools import cached_property
from itertools import count, product
from statistics import mean

import networkx as nx

from .motifs import plain
from .nesting import Nesting
from .peeling import Problem


def frontier(cells):
    """From the in axis to the out axis."""
    outermost = [(out, in_) for out, in_ in cells if (out + 1, in_ + 1) not in cells]
    return sorted(outermost, key=lambda cell: cell[0] - cell[1])


def last_on_ray(cells, slope):
    """The ray in = slope * out changes cell only where one coordinate is whole, so only those points are tried."""
    reach = range(max(map(max, cells)) + 1)
    if slope in (0, math.inf):
        points = [(0, step) if slope else (step, 0) for step in reach]
    else:
        points = [point for step in reach for point in [(step, step * slope), (step / Fraction(slope), step)]]
    return max(cells & {(math.ceil(out), math.ceil(in_)) for out, in_ in points}, key=sum)


def _rectangle_sum(cells):
    sides = [range(max(values) + 1) for values in zip(*cells, strict=True)]
    return sum(map(sum, frontier(set(product(*sides)))))


class DCores:
    def __init__(self, case):
        self.case = case

    def trim(self, min_out, min_in):
        nodes = set(self.case.nodes)
        while True:
            arcs = [arc for arc in self.case.edges if nodes.issuperset(arc)]
            out, in_ = Counter(u for u, _ in arcs), Counter(v for _, v in arcs)
            weak = {node for node in nodes if out[node] < min_out or in_[node] < min_in}
            if not weak:
                return nodes
            nodes -= weak

    @cached_property
    def cores(self):
        """The nodes of every D-core that has any."""
        found = {(0, 0): set(self.case.nodes)}
        for out in count():
            for in_ in count():
                if not (nodes := self.trim(out, in_)):
                    break
                found[out, in_] = nodes
            if in_ == 0:
                break
        return found

    def core(self, min_out, min_in):
        return self.cores.get((min_out, min_in), set())

    def table(self, value):
        rows, columns = (range(max(values) + 1) for values in zip(*self.cores, strict=True))
        return [[value(out, in_) for in_ in columns] for out in rows]

    def cells(self, nodes=None):
        return {cell for cell, members in self.cores.items() if members.issuperset(nodes or ())}

    def frontier(self, nodes=None):
        return frontier(self.cells(nodes))

    def degeneracy(self, slope, nodes=None):
        return sum(last_on_ray(self.cells(nodes), slope)) / 2

    @cached_property
    def slope(self):
        out, in_ = (Counter(arc[end] for arc in self.case.edges) for end in (0, 1))
        return mean([Fraction(in_[node], out[node]) for node in self.core(1, 1)] or [0]) or None

    def indices(self, nodes=None):
        cells, edge = self.cells(nodes), self.frontier(nodes)
        total = sum(map(sum, edge))
        turned = sum((out + in_) * math.atan2(in_, out) for out, in_ in edge)
        return {
            "max_out": max(out for out, _ in cells),
            "max_in": max(in_ for _, in_ in cells),
            "bci": max(out for out, in_ in cells if out == in_),
            "oci": max(map(sum, cells)) / 2,
            "ici": self.degeneracy(self.slope, nodes) if self.slope else 0,
            "aci": total / 2 / len(edge),
            "robustness": total and total / _rectangle_sum(cells),
            "global_robustness": total and total / _rectangle_sum(self.cores),
            "angle": turned / total if total else math.nan,
        }

    def forest(self, path=None):
        graph, ks = nx.DiGraph(list(self.case.edges)), {}
        for k, cell in enumerate([(r, r) for r in range(len(graph))] if path is None else path):
            for part in nx.strongly_connected_components(graph.subgraph(self.core(*cell))):
                if len(part) > 1:
                    ks[frozenset(map(plain, part))] = k
        instances = [((plain(u), plain(v)), 1) for u, v in self.case.pairs]
        return Nesting(Problem(self.case, list(map(plain, self.case.nodes)), instances, None), ks)
