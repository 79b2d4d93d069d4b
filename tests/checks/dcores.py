"""D-cores, their indices and their forests against the paper's Trim."""

import math
import random
from fractions import Fraction

import gpeel
from tests import oracles
from tests.oracles.dcores import last_on_ray
from tests.oracles.peeling import induced

from .hierarchies import check_hierarchy
from .reading import check_graph, close, host, records

SLOPES = (0, Fraction(1, 3), Fraction(1, 2), Fraction(7, 10), 1, Fraction(3, 2), 2, 50, math.inf)


def check_dcore(case, *, thorough=False, result=None, **options):
    """The matrix, every node's indices and the forest; if `thorough`, also node sets, cores and other paths."""
    found = gpeel.dcore(case.graph(), **options) if result is None else result
    expected = oracles.DCores(case)
    core = expected.core
    assert found.exact
    assert host(found.matrix).tolist() == expected.table(lambda out, in_: len(core(out, in_)))
    for node, row in zip(case.nodes, records(found.to_frame()), strict=True):
        assert row.pop("node") == node
        assert row == close(expected.indices([node]))
    _check_indices(found, expected, None)
    check_hierarchy(found.forest(), expected.forest(), thorough)
    if not thorough:
        return found

    by_out, by_in = (host(table).tolist() for table in found.differentials())
    assert by_out == expected.table(lambda out, in_: len(core(out, in_) - core(out + 1, in_)))
    assert by_in == expected.table(lambda out, in_: len(core(out, in_) - core(out, in_ + 1)))
    rng, path = random.Random(len(case.edges)), [(0, 0)]
    for size in range(1, min(len(case.nodes), 3) + 1):
        _check_indices(found, expected, rng.sample(case.nodes, size))
        _check_indices(found, expected, sorted(core(size, 1))[:4] or None)
    while core(*path[-1]):
        out, in_ = path[-1]
        path.append((out + rng.randint(0, 1), in_ + rng.randint(0, 1)))
    for out, in_ in path:
        nodes = core(out, in_)
        check_graph(found.subgraph(min_out=out, min_in=in_), case, nodes, induced(case, nodes))
    for cells in (path, path[2::2]):
        check_hierarchy(found.forest(cells), expected.forest(cells))
    return found


def _check_indices(found, expected, nodes):
    def sized(cells):
        return [(*cell, len(expected.core(*cell))) for cell in cells]

    indices, values = found.indices(nodes), expected.indices(nodes)
    cells, frontier = expected.cells(nodes), expected.frontier(nodes)
    assert {name: getattr(indices, name) for name in values} == close(values)
    assert [tuple(row.values()) for row in records(found.frontier(nodes))] == sized(frontier)
    for slope in SLOPES:
        assert found.degeneracy(math.atan(slope), nodes=nodes) == expected.degeneracy(slope, nodes)
    gaps = {cell: abs(sum(cell) / 2 - values["aci"]) for cell in frontier}
    assert {name: sorted(places) for name, places in indices.cells.items()} == {
        "bci": sized([(values["bci"],) * 2]),
        "oci": sized(sorted(cell for cell in cells if sum(cell) / 2 == values["oci"])),
        "ici": sized([last_on_ray(cells, expected.slope) if expected.slope else (0, 0)]),
        "aci": sized(sorted(cell for cell in frontier if gaps[cell] == min(gaps.values()))),
    }
