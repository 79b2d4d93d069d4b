"""Small objects of every kind that users store, made through the public interface alone, and what each answers."""

from datetime import date
from functools import partial
from itertools import combinations, permutations, product
from uuid import UUID

import gpeel

_PAIRS = [*combinations(range(5), 2), *combinations(range(4, 8), 2), (7, 8), (8, 9), (7, 9), (9, 10)]
_ARCS = [*permutations(range(3), 2), *combinations(range(2, 7), 2), (6, 7), (7, 5), (7, 8)]
_RATINGS = [*product("abc", range(3)), *product("cdef", (3, 4)), ("f", 5), ("g", 5), ("g", 4), ("h", 0)]
_BLOCKS = [(a, b) for a in range(24) for b in range(24) if a // 8 == b // 8]


def undirected():
    return gpeel.Graph(
        [*_PAIRS, (3, 3), (1, 0)],
        weights=[1 + at % 4 / 4 for at in range(len(_PAIRS))] + [1, 1],
        node_labels={node: "FM"[node % 2] for node in range(9)},
        names={0: "zero", 9: "nine"},
        nodes=[20],
    )


def directed():
    return gpeel.DiGraph(_ARCS, signs=[1 - 2 * (at % 5 == 4) for at in range(len(_ARCS))])


def bipartite():
    return gpeel.BipartiteGraph(_RATINGS, right_names={0: "first"})


def _tips(**options):
    return gpeel.tip(bipartite(), **options)


def _nested(result):
    result.hierarchy()
    return result


def _voted_on(hierarchy):
    gpeel.phd_score(hierarchy, hierarchy)
    return hierarchy


def _custom_motif():
    return gpeel.Motif([("a", "b"), ("b", "c"), ("a", "c")], edge_labels=["+", "+", "-"])


# Each job, as a function of its options.
JOBS = {
    "core": lambda **options: gpeel.core(undirected(), **options),
    "weighted-core": lambda **options: gpeel.core(undirected(), weighted=True, **options),
    "truss": lambda **options: gpeel.truss(undirected(), **options),
    "nucleus": lambda **options: gpeel.nucleus(undirected(), 3, 4, **options),
    "quark": lambda **options: gpeel.quark(directed(), "acyclic", roles=True, **options),
    "quark-labels": lambda **options: gpeel.quark(
        undirected(), gpeel.Motif.clique(labels="FFM"), "nodes", **options
    ),
    "quark-custom": lambda **options: gpeel.quark(directed(), _custom_motif(), **options),
    "tip": lambda **options: _tips(side="right", **options),
    "wing": lambda **options: gpeel.wing(bipartite(), **options),
    "dcore": lambda **options: gpeel.dcore(directed(), **options),
}
_ON_NUMPY = {"backend": "numpy"}
PICKLED = {
    **{name: partial(job, **_ON_NUMPY) for name, job in JOBS.items()},
    "graph": undirected,
    "digraph": directed,
    "bipartite": bipartite,
    "odd-labels": lambda: gpeel.Graph([(UUID(int=1), date(2020, 1, 2)), (UUID(int=1), ("a", 1))]),
    "stopped": lambda: gpeel.wing(bipartite(), max_rounds=1, **_ON_NUMPY),
    "nested": lambda: _nested(JOBS["nucleus"](**_ON_NUMPY)),
    **{
        f"{name}-hierarchy": lambda name=name: JOBS[name](**_ON_NUMPY).hierarchy()
        for name in ("weighted-core", "nucleus", "quark", "wing")
    },
    "tip-hierarchy": lambda: _voted_on(_tips(**_ON_NUMPY).hierarchy()),
    "linked": lambda: _voted_on(gpeel.weighted_linking(_tips(**_ON_NUMPY), 0.4, other_side="exclusive")),
    "forest": lambda: JOBS["dcore"](**_ON_NUMPY).forest(),
    "sweep": lambda: gpeel.sweep_alpha(_tips(**_ON_NUMPY), [0.1, 0.6]),
    "indices": lambda: JOBS["dcore"](**_ON_NUMPY).indices(),
    "groups": lambda: gpeel.find_groups(gpeel.Graph(_BLOCKS, names={3: "three"}), **_ON_NUMPY),
    "groups-around": lambda: gpeel.find_groups(gpeel.BipartiteGraph(_BLOCKS), around=9, **_ON_NUMPY),
    "no-groups": lambda: gpeel.find_groups(undirected(), n=0, **_ON_NUMPY),
    "error": lambda: gpeel.MemoryLimitError("too little", 1),
    "motif": _custom_motif,
    "named-motif": lambda: gpeel.Motif.named("out+"),
    "planted": lambda: gpeel.generate.planted(
        num_groups=1, sizes=[(3, 2)], densities=[1], num_left=4, num_right=3
    ),
    "function": lambda: partial(gpeel.truss, **_ON_NUMPY),
    "names": lambda: tuple(getattr(gpeel, name) for name in gpeel.__all__),
}


def answers(value):
    """Everything that an object says, as text."""
    return "\n".join(part.to_csv() if hasattr(part, "to_csv") else repr(part) for part in _asked(value))


def _asked(value):
    if callable(value):
        value = value(undirected())
    yield type(value).__name__
    if isinstance(value, tuple):
        yield from (part.__name__ if callable(part) else part for part in value)
        return
    yield value
    if isinstance(value, (gpeel.Graph, gpeel.DiGraph, gpeel.BipartiteGraph)):
        yield from (value.to_frame(), value.node_frame(), value.source, value.dropped_loops)
    elif isinstance(value, gpeel.Hierarchy):
        last = len(value) - 1
        yield from (value.alpha, value.subgraphs, value.innermost(), value.members(last), value.measure(last))
        yield from (value.subgraph(last), value.graph)
    elif isinstance(value, gpeel.Sweep):
        yield from (*_asked(value.best), gpeel.phd_score(value.best, value.tip))
    elif isinstance(value, gpeel.Groups):
        yield from (value.table.round(9), value.to_frame(), value.graph)
        yield from (value.members(1), value.subgraph(1)) if len(value) else ()
    elif isinstance(value, gpeel.MemoryLimitError):
        yield value.needed
    elif isinstance(value, gpeel.Motif):
        yield from (value.roles("nodes"), gpeel.quark(directed(), value).to_frame())
    elif isinstance(value, gpeel.DCore):
        yield from (value.exact, value.matrix.tolist(), value.graph)
        yield from (value.frontier(), value.forest().subgraphs) if value.exact else ()
    elif isinstance(value, gpeel.Decomposition):
        yield from (
            value.exact,
            value.method,
            value.num_motifs,
            len(value.trace),
            value.to_frame(),
            *_asked(value.graph),
        )
        yield from [value.hierarchy().subgraphs] if value.exact else ()
    else:
        yield value.cells
