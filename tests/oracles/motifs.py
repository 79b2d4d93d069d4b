"""Each decomposition's items and instances, listed one by one."""

from collections import defaultdict
from functools import cache, partial
from itertools import combinations, permutations, product
from statistics import mean

import gpeel
from tests.cases import Case, clique

from .peeling import Problem

ORDERS = {"nodes": 1, "edges": 2, "triangles": 3}

_COPIES = {}  # many tests ask for the same ones


def plain(*nodes):
    return tuple(sorted(nodes)), None


def cliques(case, size):
    found = [(node,) for node in case.nodes]
    for _ in range(size - 1):
        found = [
            (*nodes, last)
            for nodes in found
            for last in sorted(case.neighbours[nodes[-1]])
            if last > nodes[-1] and case.neighbours[last].issuperset(nodes)
        ]
    return found


@cache
def butterflies(case):
    """Each as (two left nodes, two right nodes)."""
    return [
        ((u, v), pair)
        for u, v in combinations(case.side("left"), 2)
        for pair in combinations(sorted(case.neighbours[u] & case.neighbours[v]), 2)
    ]


def core(case, weighted=False):
    instances = [((plain(u), plain(v)), case.weights[u, v] if weighted else 1) for u, v in case.edges]
    return Problem(case, list(map(plain, case.nodes)), instances, partial(gpeel.core, weighted=weighted))


def tip(case, side="left"):
    instances = [(tuple(map(plain, both[side == "right"])), 1) for both in butterflies(case)]
    return Problem(case, list(map(plain, case.side(side))), instances, partial(gpeel.tip, side=side), side)


def wing(case):
    instances = [(tuple(plain(*edge) for edge in product(*both)), 1) for both in butterflies(case)]
    return Problem(case, [plain(*edge) for edge in sorted(case.pairs)], instances, gpeel.wing)


def nucleus(case, r, s):
    instances = [(tuple(plain(*part) for part in combinations(nodes, r)), 1) for nodes in cliques(case, s)]
    items = [plain(*nodes) for nodes in cliques(case, r)]
    return Problem(case, items, instances, partial(gpeel.nucleus, r=r, s=s))


def truss(case):
    problem = nucleus(case, 2, 3)
    problem.run, problem.shift = gpeel.truss, 2
    return problem


def _arc(edges, u, v, pattern):
    """What the pattern can see of the edge from u to v."""
    label = edges.get((u, v)) or (None if pattern.directed else edges.get((v, u)))
    return label if pattern.labelled_edges else label is not None


def _placings(case, pattern, nodes):
    """Every way to lay the pattern on these nodes, as an induced subgraph."""
    names = pattern.nodes
    for image in permutations(nodes):
        at = dict(zip(names, image, strict=True))
        if all(
            case.node_labels.get(at[name]) == label for name, label in pattern.node_labels.items()
        ) and all(
            _arc(pattern.arcs, a, b, pattern) == _arc(case.edges, at[a], at[b], pattern)
            for a, b in permutations(names, 2)
        ):
            yield at


def copies(case, pattern):
    """For each copy of the pattern, one mapping from its nodes to the graph's."""
    key = repr((case, pattern.arcs, pattern.directed, pattern.node_labels))
    if key not in _COPIES:
        found = (next(_placings(case, pattern, nodes), None) for nodes in cliques(case, len(pattern.nodes)))
        _COPIES[key] = [at for at in found if at]
    return _COPIES[key]


def orbits(pattern, order):
    """Each node, edge or triangle of the pattern, with the set of those that its automorphisms take it to."""
    itself = Case("directed", pattern.nodes, pattern.arcs, node_labels=pattern.node_labels)
    automorphisms = list(_placings(itself, pattern, pattern.nodes))
    return {
        part: frozenset(frozenset(at[name] for name in part) for at in automorphisms)
        for part in combinations(pattern.nodes, order)
    }


def role_names(pattern, on):
    """gpeel's name for each orbit, found by reading the name: "a|b-c" is an edge from a or b to c."""
    motif, parts = pattern.motif(), orbits(pattern, ORDERS[on])
    motif = gpeel.Motif.named(motif) if isinstance(motif, str) else motif

    def fits(node, word):
        return bool({"member", node, node.rstrip("12"), pattern.node_labels.get(node)} & set(word.split("|")))

    def spelled(part):
        return part[::-1] if len(part) == 2 and pattern.directed and part not in pattern.arcs else part

    names = {}
    for name in motif.roles(on):
        words = name.rstrip(")").rpartition("(")[2].split("-")
        fitting = (orbit for part, orbit in parts.items() if all(map(fits, spelled(part), words)))
        names[next(orbit for orbit in fitting if orbit not in names)] = name
    assert set(names) == set(parts.values())
    return {part: names[orbit] for part, orbit in parts.items()}


@cache
def quark(case, pattern=None, on="edges", roles=False):
    pattern = pattern or clique()
    parts = role_names(pattern, on) if roles else dict.fromkeys(combinations(pattern.nodes, ORDERS[on]))
    instances = [
        (tuple((tuple(sorted(at[name] for name in part)), role) for part, role in parts.items()), 1)
        for at in copies(case, pattern)
    ]
    items = list(product(cliques(case, ORDERS[on]), dict.fromkeys(parts.values())))
    return Problem(case, items, instances, partial(gpeel.quark, motif=pattern.motif(), on=on, roles=roles))


def role_profile(case, pattern):
    """Per (node, role), the mean role-aware number of the edges that put the node in that role."""
    numbers = quark(case, pattern, roles=True).numbers
    node_roles, edges = role_names(pattern, "nodes"), defaultdict(set)
    for at, (part, role) in product(copies(case, pattern), role_names(pattern, "edges").items()):
        for name in part:
            edges[at[name], node_roles[name,]].add((tuple(sorted(at[end] for end in part)), role))
    return {
        cell: mean([numbers[item] for item in edges[cell]] or [0])
        for cell in product(case.nodes, set(node_roles.values()))
    }
