"""Every answer that results, hierarchies and their graphs give, for comparing where and as what they come."""

import pickle

import numpy as np
import pandas as pd

import gpeel
from gpeel.arrays import on_device
from gpeel.arrays.frames import is_cudf
from tests import cases
from tests.checks import host


def edges(text=False):
    table = pd.DataFrame(list(cases.directed(1, 12).edges), columns=["source", "target"])
    return table.map("n{}".format) if text else table


def of_graph(graph):
    return [graph.to_frame(), graph.node_frame(), repr(graph), graph._repr_html_()]


def of_hierarchy(tree):
    last = tree.subgraphs["id"].values[-1]  # under cuda, an array with no dimensions
    node = host(tree.members(last))["node"].iloc[0]
    yield from (tree.subgraphs, tree.top(), tree.leaves(), tree.innermost(), tree.containing(node))
    yield from (tree.members(last), tree.measure(last), len(tree.summary()), repr(tree), tree._repr_html_())
    yield from of_graph(tree.subgraph(last)) + of_graph(tree.subgraph(0))


def of_result(result):
    yield from (result.to_frame(), repr(result), result._repr_html_().count("<"), *of_graph(result.graph))
    yield pickle.loads(pickle.dumps(result)).to_frame()
    if isinstance(result, gpeel.DCore):
        yield from (result.matrix, *result.differentials(), result.frontier(), result.degeneracy(1))
        yield from (result.indices(), result.indices(host(result.to_frame())["node"].iloc[0]).bci)
        yield from (*of_graph(result.subgraph(min_out=1, min_in=1)), *of_hierarchy(result.forest()))
        return
    yield from (
        result.numbers,
        result.num_motifs,
        *of_graph(result.subgraph(1)),
        *of_hierarchy(result.hierarchy()),
    )
    if "role" in result.to_frame():
        yield result.role_profile()
    if result.graph.kind == "bipartite":
        linked, seen = gpeel.weighted_linking(tips=result, alpha=0.1), []
        yield from (
            linked.subgraphs,
            gpeel.rejected_links(result),
            gpeel.phd_score(linked, result.hierarchy()),
        )
        yield gpeel.phd_votes(
            linked, result.hierarchy(), features=lambda frame: seen.append(frame) or frame["k"]
        )
        sweep = gpeel.sweep_alpha(result, [0.1])
        yield from (*seen, sweep.table, sweep.best.subgraphs)


JOBS = {
    "core": lambda table, **options: gpeel.core(
        gpeel.Graph(table, np.arange(len(table)) / 4 + 1, duplicates="max"), weighted=True, **options
    ),
    "tip": gpeel.tip,
    "quark": lambda table, **options: gpeel.quark(table, "acyclic", roles=True, **options),
    "dcore": gpeel.dcore,
}


def assert_alike(found, expected):
    """Equal, and of the same types."""
    for ours, theirs in zip(found, expected, strict=True):
        assert type(ours) is type(theirs)
        if is_cudf(ours) or isinstance(ours, pd.DataFrame):
            pd.testing.assert_frame_equal(host(ours), host(theirs), check_exact=True)
        elif on_device(ours) or isinstance(ours, np.ndarray):
            np.testing.assert_array_equal(host(ours), host(theirs), strict=True)
        else:
            assert ours == theirs
