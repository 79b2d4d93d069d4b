"""Jobs that between them launch every kernel with every team and table that it has.

test_kernels.py fails on a kernel or path that none of them takes. Each job is compared with `cpu`, run under
the sanitizers, held to its transfers, and has its use of CuPy, cuDF and cuGraph checked.
"""

from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial
from itertools import combinations, product
from unittest.mock import patch

import numpy as np

import gpeel
from gpeel.arrays.frames import frame_library
from gpeel.engine import Run, Share, running
from gpeel.interface.records import inner
from gpeel.methods.tip import Tip
from gpeel.schedules.ranges import find_ranges
from tests.iterating import listed_from_the_supports


def _clumps(sizes, pairs_of, rng):
    """Separate cliques, since the smallest teams need small subgraphs, then a ragged part around the last."""
    edges, first = [], 0
    for size in sizes:
        edges += [(first + u, first + v) for u, v in pairs_of(size)]
        first += size
    hub = first - sizes[-1]
    edges += [(rng.integers(hub, first + 6), rng.integers(first, first + 10)) for _ in range(45)]
    return np.array(edges)


def _copies(edges, count):
    return np.concatenate([edges + copy * (edges.max() + 1) for copy in range(count)])


def undirected(xp, copies, largest=12, second=8):
    rng = np.random.default_rng(1)
    edges = _clumps((2, 3, 4, 5, 6, second, largest), lambda size: combinations(range(size), 2), rng)
    # Two 4-cliques on one triangle: too much for a warp's table, and little enough for a block's.
    twins = np.array(list(combinations(range(5), 2))[1:]) + edges.max() + 1
    edges = np.unique(np.sort(np.concatenate([edges, twins])), axis=0)
    weights = np.tile(rng.integers(1, 4000, len(edges)) / 4, copies)
    return gpeel.Graph(xp.asarray(_copies(edges, copies)), weights=xp.asarray(weights))


def directed(xp, copies, largest=20):
    rng = np.random.default_rng(2)
    edges = _clumps((3, 4, 6, largest), lambda size: combinations(range(size), 2), rng)
    edges = np.where(rng.random((len(edges), 1)) < 0.5, edges, edges[:, ::-1])
    edges = np.concatenate([edges, edges[rng.random(len(edges)) < 0.3, ::-1]])
    size = edges.max() + 1
    labels = np.tile(rng.integers(0, 2, size), copies)
    labels = frame_library(xp).Series(labels)
    return gpeel.DiGraph(xp.asarray(_copies(edges, copies)), node_labels=labels)


def bipartite(xp, copies, hubs=False, largest=5):
    """With `hubs`, a few right nodes have so many neighbours that tip uses blooms instead of links."""
    rng = np.random.default_rng(3)
    edges = _clumps((2, 3, 4, largest), lambda size: product(range(size), repeat=2), rng)
    wide = 40 if hubs else 19
    fan = [(30 + u, 30 + v) for u, v in product(range(wide), range(2))]
    fan += [(30 + u, 32 + v) for u in range(wide) for v in rng.choice(10, 1 + u % 2 + 9 * (u == 0), False)]
    return gpeel.BipartiteGraph(xp.asarray(_copies(np.concatenate([edges, fan]), copies)))


def ragged(xp, copies):
    """Dense and without twins, so that a node's searches overflow a block's table."""
    return gpeel.BipartiteGraph(
        xp.asarray(_copies(np.argwhere(np.random.default_rng(4).random((22, 12)) < 0.5), copies))
    )


def graded(xp, copies):
    """Its wing numbers fall into ranges of 1 to 48 edges."""
    cells = np.random.default_rng(9).random((12, 12)) < np.linspace(0.2, 1, 12)
    return gpeel.BipartiteGraph(xp.asarray(_copies(np.argwhere(cells), copies)))


@dataclass(frozen=True)
class Job:
    graph: Callable  # (xp, copies)
    work: Callable  # (graph, **options) -> frames, arrays and plain values
    methods: tuple = ("peel", "hindex")
    stored: bool = True

    def results(self, graph, backend, method):
        options = {"backend": backend} | ({"method": method} if method else {})
        unstored = nullcontext() if self.stored else patch.object(Run, "fits", return_value=False)
        with unstored, listed_from_the_supports():
            return list(self.work(graph, **options))


def nested(decompose, *arguments, **given):
    def work(graph, **options):
        result = decompose(graph, *arguments, **given, **options)
        hierarchy = result.hierarchy()
        yield from (result.to_frame(), hierarchy.subgraphs, hierarchy.innermost())
        if options["method"] == "peel":
            yield hierarchy.measure(range(len(hierarchy)))

    return work


def without_its_structure(decompose, *arguments):
    """The forest then takes the cliques as they are found."""

    def work(graph, **options):
        result = decompose(graph, *arguments, **options)
        inner(result).structure = None
        return [result.hierarchy().subgraphs]

    return work


def tip_on_blooms(graph, **options):
    with patch.multiple("gpeel.methods.tip", WEDGES_PER_MEMBER=0, DENSE=10**9):
        yield from nested(gpeel.tip)(graph, **options)


def from_wide_ranges(work):
    """Few ranges leave h-index iteration most to do. Its rounds are given lists of the active items."""

    def patched(graph, **options):
        with (
            patch("gpeel.schedules.solve.find_ranges", find_ranges),
            patch("gpeel.schedules.ranges.SHARE", 1),
            patch("gpeel.backends.cuda.CudaBackend.few_active", 1),
        ):
            yield from work(graph, **options)

    return patched


def wing_on_bits(graph, **options):
    with patch.multiple("gpeel.structures.bit_matrix", LEAST_MEMBERS=1, MEMBER_WORDS=10**9):
        for share in 1, 2, 6:
            with (
                patch("gpeel.structures.bit_rows.DEVICE_TEAMS", 4 * share),
                patch("gpeel.schedules.ranges.SHARE", share),
            ):
                yield gpeel.wing(graph, **options).to_frame()


def stoppable(decompose):
    """A run that may stop starts from the supports, and tip then takes a stored projection."""
    return lambda graph, **options: [decompose(graph, max_rounds=1000, **options).to_frame()]


def tip_share(graph, **options):
    """What each of two workers counts."""
    with running(options) as run:
        return [Tip(graph).build(run, Share(index, 2)).support for index in range(2)]


def linking(graph, **options):
    tips = gpeel.tip(graph, **options)
    linked = gpeel.weighted_linking(tips, 0.3, other_side="exclusive")
    yield from (linked.subgraphs, linked.innermost(), gpeel.rejected_links(tips, 0.3))
    yield from (gpeel.phd_votes(linked, tips.hierarchy()), gpeel.phd_score(linked, tips.hierarchy()))


def linking_by_blocks(graph, **options):
    tips = gpeel.tip(graph, **options)
    with patch("gpeel.methods.linking.twins.CHEAP", 0), patch.object(Run, "fits", return_value=False):
        for keep in True, False:
            yield gpeel.weighted_linking(tips, 0.1, keep_bicliques=keep).subgraphs
        yield gpeel.rejected_links(tips, 0.1)


def linking_by_subsets(graph, **options):
    tips = gpeel.tip(graph, **options)
    with patch.multiple("gpeel.methods.linking.split", _search_cost=lambda *_: 10**18, LONGEST=4):
        for keep in True, False:
            yield gpeel.weighted_linking(tips, 0.1, keep_bicliques=keep).subgraphs
        yield gpeel.rejected_links(tips, 0.1)


def dcore(graph, **options):
    result = gpeel.dcore(graph, **options)
    return result.matrix, result.to_frame(), result.frontier(), result.forest().subgraphs


def dcore_by_rows(graph, **options):
    """As a cluster's workers peel it."""
    with patch("gpeel.methods.dcore.job.descends", return_value=False):
        return [gpeel.dcore(graph, **options).to_frame()]


def projections(graph, **options):
    for side, weight, least in ("left", "newman", 1), ("left", "newman", 2), ("right", "jaccard", 1):
        yield gpeel.project(graph, side, weight=weight, min_shared=least, **options).to_frame()


def pq_cores(graph, **options):
    cores = gpeel.pq_cores(graph, **options)
    yield from (cores.matrix, cores.to_frame(), cores.subgraph(min_left=2, min_right=3).to_frame())
    yield gpeel.core(graph, **options).to_frame()


def roles(graph, **options):
    result = gpeel.quark(graph, "acyclic", roles=True, **options)
    return result.to_frame(), result.hierarchy().subgraphs, result.role_profile()


def butterflies(graph, **options):
    return [gpeel.count_butterflies(graph, per, **options) for per in (None, "left", "right", "edge")]


def census(graph, **options):
    for size, by in (3, "direction"), (3, "label"), (4, "label"):
        yield gpeel.count_motifs(graph, size=size, by=by, **options)
    yield gpeel.count_motifs(graph, per="edge", size=3, **options)
    with patch.multiple("gpeel.methods.census", DENSE_COUNTERS=1, FIRST_CAPACITY=2):
        yield gpeel.count_motifs(graph, size=3, by="label", **options)


def _both_ways(**jobs):
    return jobs | {f"{name}, recomputed": replace(job, stored=False) for name, job in jobs.items()}


_CUSTOM = gpeel.Motif([("a", "b"), ("b", "c"), ("a", "c")], node_labels={"a": 0, "b": 1, "c": 1})
_HUBS = partial(bipartite, hubs=True)

# A group shares kernels, and so one process under the sanitizers.
GROUPS = {
    "cores": {
        "core": Job(undirected, nested(gpeel.core)),
        "weighted core": Job(undirected, nested(gpeel.core, weighted=True)),
        "core, in": Job(partial(directed, largest=12), nested(gpeel.core, degree="in")),
        "core, total": Job(partial(directed, largest=12), nested(gpeel.core), ("peel",)),
        "pq cores": Job(bipartite, pq_cores, (None,)),
        "dcore": Job(partial(directed, largest=12), dcore),
        "dcore, by rows": Job(partial(directed, largest=12), dcore_by_rows, ("peel",)),
    },
    "bipartite": {
        **_both_ways(tip=Job(bipartite, nested(gpeel.tip)), wing=Job(bipartite, nested(gpeel.wing))),
        "tip, right": Job(bipartite, nested(gpeel.tip, side="right")),
        "tip, a share": Job(bipartite, tip_share, ("hindex",), stored=False),
        "tip, hubs": Job(_HUBS, tip_on_blooms),
        "tip, ranges": Job(_HUBS, from_wide_ranges(tip_on_blooms), ("hindex",)),
        "wing, ranges": Job(partial(bipartite, largest=9), from_wide_ranges(nested(gpeel.wing)), ("hindex",)),
        "tip, stoppable": Job(bipartite, stoppable(gpeel.tip), ("hindex",)),
        "wing, stoppable": Job(bipartite, stoppable(gpeel.wing), ("hindex",)),
        "wing, dense": Job(partial(bipartite, largest=9), nested(gpeel.wing), ("peel",)),
        "wing, bits": Job(partial(bipartite, largest=9), wing_on_bits, ("hindex",)),
        "wing, graded bits": Job(graded, wing_on_bits, ("hindex",)),
        "linking": Job(bipartite, linking, ("peel",)),
        "linking, hubs": Job(_HUBS, linking_by_blocks, ("peel",)),
        "linking, subsets": Job(bipartite, linking_by_subsets, ("peel",)),
        "linking, dense": Job(ragged, linking, ("peel",)),
        "projection": Job(_HUBS, projections, (None,)),
        "projection, dense": Job(ragged, projections, (None,)),
        "butterflies": Job(bipartite, butterflies, (None,)),
    },
    "cliques": {
        **_both_ways(
            truss=Job(undirected, nested(gpeel.truss)),
            nucleus34=Job(partial(undirected, largest=11, second=9), nested(gpeel.nucleus, 3, 4)),
            nucleus24=Job(partial(undirected, largest=6), nested(gpeel.nucleus, 2, 4)),
        ),
        "nucleus34, larger": Job(
            partial(undirected, largest=11, second=10), nested(gpeel.nucleus, 3, 4), ("peel",), stored=False
        ),
        "truss, ranges": Job(undirected, from_wide_ranges(nested(gpeel.truss)), ("hindex",), stored=False),
        "nucleus13": Job(partial(undirected, largest=20), nested(gpeel.nucleus, 1, 3), ("peel",)),
        "nucleus14": Job(partial(undirected, largest=20), nested(gpeel.nucleus, 1, 4)),
        **{
            f"nucleus{r}{s}, found again": Job(
                partial(undirected, **sizes), without_its_structure(gpeel.nucleus, r, s), ("peel",)
            )
            for r, s, sizes in [
                (1, 3, {"largest": 20}),
                (1, 4, {"largest": 20}),
                (3, 4, {"largest": 11, "second": 9}),
            ]
        },
    },
    "motifs": {
        **_both_ways(
            acyclic=Job(partial(directed, largest=14), nested(gpeel.quark, "acyclic")),
            roles=Job(partial(directed, largest=12), roles),
            custom=Job(directed, nested(gpeel.quark, _CUSTOM, on="nodes")),
        ),
        "census": Job(directed, census, (None,)),
    },
}
JOBS = {name: job for group in GROUPS.values() for name, job in group.items()}
