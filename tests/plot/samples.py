"""Small results to draw."""

from functools import cache
from itertools import combinations
from pathlib import Path

import gpeel

HOSTILE = [
    "</script><script>window.hacked=1</script>",
    "<img src=x onerror=window.hacked=1>",
    "<!--",
    "$x$",
    r"$\nonsense{$",
    "${data}",
    "_hidden",
    "a&amp;b \"'",
    "\u65e5\u672c\u2028\x01\U0001f600",
]


def ratings():
    return gpeel.read(Path(__file__).parents[2] / "examples" / "ratings.csv", kind="bipartite")


def clique(nodes):
    return list(combinations(nodes, 2))


def both_ways(edges):
    return [*edges, *((b, a) for a, b in edges)]


def hostile():
    return gpeel.Graph([*clique(HOSTILE), ("$x$", "tail")])


def cliques():
    """Cliques of 8, 6 and 4 in a row, their nodes interleaved. Its truss hierarchy is the root and those three."""
    groups = [[3 * at + first for at in range(size)] for first, size in enumerate((8, 6, 4))]
    return gpeel.Graph([edge for group in groups for edge in clique(group)] + [(0, 1), (4, 5)]), groups


def chain(levels):
    """A core hierarchy in which each subgraph holds exactly one other."""
    size = 2 * levels + 1
    return gpeel.core(gpeel.Graph([(a, b) for a, b in clique(range(size)) if a + b >= size - 1])).hierarchy()


def triangles(count):
    edges = [(3 * at + a, 3 * at + b) for at in range(count) for a, b in clique(range(3))]
    return gpeel.core(gpeel.Graph(edges)).hierarchy()


def directed():
    return gpeel.dcore(gpeel.DiGraph(gpeel.generate.scale_free(1500, seed=3)))


@cache
def awkward():
    """Results at the edges of what can be shown, by name."""
    star, arcs = gpeel.BipartiteGraph([(0, 1), (0, 2)]), gpeel.DiGraph(both_ways(clique(range(4))))
    return {
        "empty": gpeel.core(gpeel.Graph([])),
        "no edges": gpeel.truss(gpeel.Graph([], nodes=[1, 2])),
        "no butterflies": gpeel.tip(star),
        "flat sweep": gpeel.sweep_alpha(gpeel.tip(star), [0, 0.5]),
        "empty sides": gpeel.tip(ratings(), "right").hierarchy(other_side="exclusive"),
        "tuples and weights": gpeel.core(
            gpeel.Graph([((1, 2), (3, 4)), ((3, 4), (5, 6))], [0.5, 2.5]), weighted=True
        ),
        "triangles as items": gpeel.nucleus(cliques()[0], 3, 4),
        "roles": gpeel.quark(gpeel.DiGraph(clique(range(5))), "acyclic", on="nodes", roles=True),
        "one component": gpeel.dcore(arcs),
        "no cycle": gpeel.dcore(gpeel.DiGraph([(1, 2)])),
        "empty dcore": gpeel.dcore(gpeel.DiGraph([])),
    }
