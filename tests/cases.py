"""Small seeded graphs and motifs as plain Python data, from which both gpeel and the oracles start."""

import random
from dataclasses import dataclass, field
from fractions import Fraction
from functools import cached_property
from itertools import combinations, product
from pathlib import Path

import gpeel

WORKED_EXAMPLE = Path(__file__).resolve().parent.parent / "examples" / "worked-example.csv"


@dataclass(eq=False)
class Case:
    """`edges` maps each edge or arc to its label, or True. A bipartite node is (side, label)."""

    kind: str
    nodes: list
    edges: dict
    weights: dict | None = None
    node_labels: dict = field(default_factory=dict)

    def __repr__(self):
        return f"Case({self.kind!r}, {self.nodes}, {self.edges}, {self.weights}, {self.node_labels})"

    @cached_property
    def pairs(self):
        """The edges without their directions."""
        return {tuple(sorted(edge)) for edge in self.edges}

    @cached_property
    def neighbours(self):
        found = {node: set() for node in self.nodes}
        for u, v in self.pairs:
            found[u].add(v)
            found[v].add(u)
        return found

    def side(self, name):
        return [node for node in self.nodes if node[0] == name]

    def graph(self):
        rows, values = list(self.edges), list(self.edges.values())
        if self.kind == "bipartite":
            sides = {name: [label for _, label in self.side(name)] for name in ("left", "right")}
            return gpeel.BipartiteGraph([(u[1], v[1]) for u, v in rows], **sides)
        given = {"nodes": self.nodes, "node_labels": self.node_labels or None}
        if set(values) - {True}:
            given["signs" if set(values) <= {"+", "-"} else "edge_labels"] = values
        if self.weights:
            given["weights"] = [float(self.weights[row]) for row in rows]
        return (gpeel.DiGraph if self.kind == "directed" else gpeel.Graph)(rows, **given)


def from_edges(kind, edges, nodes=()):
    if kind == "bipartite":
        edges = [(("left", u), ("right", v)) for u, v in edges]
    elif kind == "undirected":
        edges = [tuple(sorted(edge)) for edge in edges]
    return Case(
        kind, sorted({*nodes, *(node for edge in edges for node in edge)}), dict.fromkeys(edges, True)
    )


def worked_example():
    rows = (line.split(",") for line in WORKED_EXAMPLE.read_text().split()[1:])
    return from_edges("bipartite", [(author, int(paper)) for author, paper in rows])


def _labels(rng, count):
    return sorted(rng.sample(range(-count, 4 * count), count))


def _clumps(rng, nodes, count, most):
    return [rng.sample(nodes, min(rng.randint(max(2, most // 2), most), len(nodes))) for _ in range(count)]


def _clumped_pairs(rng, nodes, most):
    """Dense clumps that overlap a little, over sparse noise, so that hierarchies both branch and nest."""
    pairs = {pair for pair in combinations(nodes, 2) if rng.random() < 0.7 / len(nodes)}
    for clump in _clumps(rng, nodes, rng.randint(2, 2 + len(nodes) // 5), most):
        density = rng.choice([0.7, 0.9, 1])
        pairs |= {pair for pair in combinations(sorted(clump), 2) if rng.random() < density}
    return sorted(pairs)


def _decorate(rng, case, edge_labels, node_labels):
    """Every label occurs, and some nodes have none."""

    def drawn(labels, keys):
        values = [*labels, *rng.choices(labels, k=len(keys))][: len(keys)]
        return dict(zip(keys, rng.sample(values, len(values)), strict=True))

    if edge_labels:
        case.edges = drawn(edge_labels, list(case.edges))
    if node_labels:
        case.node_labels = drawn(node_labels, rng.sample(case.nodes, len(case.nodes) * 9 // 10))
    return case


def undirected(seed, size=22, *, clump=8, weights=None, edge_labels="", node_labels=""):
    """`weights` is the denominator of the edges' weights."""
    rng = random.Random(f"undirected {seed}")
    nodes = _labels(rng, size)
    case = from_edges("undirected", _clumped_pairs(rng, nodes, clump), nodes)
    if weights:
        case.weights = {edge: Fraction(rng.randint(1, 4 * weights), weights) for edge in case.edges}
    return _decorate(rng, case, edge_labels, node_labels)


def directed(seed, size=20, *, clump=11, mutual=None, edge_labels="", node_labels=""):
    """`mutual` is the share of reciprocal pairs, and `edge_labels="+-"` gives signs."""
    rng = random.Random(f"directed {seed}")
    nodes, arcs = _labels(rng, size), []
    mutual = rng.choice([0.15, 0.35, 0.6]) if mutual is None else mutual
    for pair in _clumped_pairs(rng, nodes, clump):
        arcs += [pair, pair[::-1]] if rng.random() < mutual else [rng.choice([pair, pair[::-1]])]
    return _decorate(rng, from_edges("directed", arcs, nodes), edge_labels, node_labels)


def bipartite(seed, size=16, *, clump=5):
    """Both sides draw on the same labels. Odd seeds have hubs on the right, and every fourth on the left."""
    rng = random.Random(f"bipartite {seed}")
    left, right = _labels(rng, size), _labels(rng, size + rng.randint(0, size // 2))
    edges = {edge for edge in product(left, right) if rng.random() < 0.6 / size}
    count = rng.randint(2, 2 + size // 3)
    for block in zip(_clumps(rng, left, count, clump), _clumps(rng, right, count, clump), strict=True):
        density = rng.choice([0.8, 1])
        edges |= {edge for edge in product(*block) if rng.random() < density}
    if seed % 2:
        edges |= {edge for edge in product(left, rng.sample(right, rng.randint(1, 2))) if rng.random() < 0.9}
    elif seed % 4 == 2:
        edges |= {edge for edge in product(rng.sample(left, rng.randint(1, 2)), right) if rng.random() < 0.9}
    nodes = [*product(["left"], left), *product(["right"], right)]
    return from_edges("bipartite", sorted(edges), nodes)


@dataclass(eq=False)
class Pattern:
    """A motif: `arcs` maps each arc or edge to its label, or True. `given` is what to pass for it, if not a `Motif`."""

    arcs: dict
    directed: bool = True
    node_labels: dict = field(default_factory=dict)
    given: object = None

    @cached_property
    def nodes(self):
        return list(dict.fromkeys(node for arc in self.arcs for node in arc))

    @cached_property
    def labelled_edges(self):
        return set(self.arcs.values()) != {True}

    def motif(self):
        labels = list(self.arcs.values()) if self.labelled_edges else None
        return self.given or gpeel.Motif(self.arcs, labels, self.node_labels or None, directed=self.directed)


def _triangle(name, arcs, signs=None):
    arcs = [tuple(arc.split(">")) for arc in arcs.split()]
    return Pattern(dict(zip(arcs, signs or [True] * len(arcs), strict=True)), given=name)


_ARCS = {
    "cycle": "a>b b>c c>a",
    "acyclic": "source>middle middle>sink source>sink",
    "out+": "source>peer1 source>peer2 peer1>peer2 peer2>peer1",
    "in+": "peer1>sink peer2>sink peer1>peer2 peer2>peer1",
    "cycle+": "sender>relay relay>receiver receiver>sender sender>receiver",
    "cycle++": "source>sink source>hub hub>source hub>sink sink>hub",
    "reciprocal": "a>b b>c c>a b>a c>b a>c",
}
DIRECTED = {name: _triangle(name, arcs) for name, arcs in _ARCS.items()}
SIGNED = {
    f"{shape}:{signs}": _triangle(f"{shape}:{signs}", arcs, signs)
    for shape, arcs, choices in [
        ("cycle", "first>second second>third third>first", ["+++", "++-", "+--", "---"]),
        ("acyclic", _ARCS["acyclic"], map("".join, product("+-", repeat=3))),
    ]
    for signs in choices
}


def clique(size=3, labels=None):
    names = "abcd"[: len(labels) if labels else size]
    given = gpeel.Motif.clique(len(names), labels=labels and list(labels))
    node_labels = dict(zip(names, labels, strict=True)) if labels else {}
    return Pattern(dict.fromkeys(combinations(names, 2), True), False, node_labels, given)


def custom(seed):
    """A graph and a motif cut out of it, with a random mix of size, directions, edge labels and node labels."""
    rng = random.Random(f"custom {seed}")
    size, make = 3 + seed % 2, rng.choice([directed, directed, undirected])
    for attempt in range(100):
        case = make((seed, attempt), 13, clump=10, edge_labels="ppq", node_labels="XXY")
        cliques = [
            nodes
            for nodes in combinations(sorted(case.node_labels), size)
            if case.pairs.issuperset(combinations(nodes, 2))
        ]
        if len(cliques) > 5:
            break
    names = dict(zip(rng.sample(rng.choice(cliques), size), "abcd", strict=False))
    arrows = case.kind == "directed" and rng.random() < 0.8
    labelled = rng.random() < 0.4 and arrows == (case.kind == "directed")
    edges = case.edges if arrows or labelled else dict.fromkeys(sorted(case.pairs))
    arcs = [((names[u], names[v]), edges[u, v]) for u, v in edges if u in names and v in names]
    node_labels = {names[node]: case.node_labels[node] for node in names} if rng.random() < 0.5 else {}
    arcs = {arc: label if labelled else True for arc, label in rng.sample(arcs, len(arcs))}
    return case, Pattern(arcs, arrows, node_labels)
