"""Counts of butterflies and motifs, and role profiles, against brute force."""

from collections import Counter
from itertools import combinations, product

import gpeel
from tests import cases, oracles
from tests.oracles.motifs import cliques

from .reading import close, item_of, records


def check_butterfly_counts(case, **options):
    graph, butterflies = case.graph(), oracles.butterflies(case)
    assert gpeel.count_butterflies(graph, **options) == len(butterflies)
    for per in ("left", "right", "edge"):
        problem = oracles.wing(case) if per == "edge" else oracles.tip(case, per)
        rows = records(gpeel.count_butterflies(graph, per=per, **options))
        assert [(item_of(row, per), row["motifs"]) for row in rows] == [
            *problem.support(problem.items).items()
        ]


def _census(case, size, by):
    """The nodes of every clique of each kind."""
    if by in ("direction", "sign"):
        patterns = cases.SIGNED if by == "sign" else cases.DIRECTED
        return {name: [sorted(at.values()) for at in oracles.copies(case, p)] for name, p in patterns.items()}
    if by is None:
        return {"triangle" if size == 3 else "4-clique": cliques(case, size)}
    found = {}
    for nodes in cliques(case, size):
        if all(node in case.node_labels for node in nodes):
            found.setdefault(",".join(sorted(case.node_labels[node] for node in nodes)), []).append(nodes)
    return found


def check_census(case, size=3, by=None, **options):
    graph, census = case.graph(), _census(case, size, by)
    assert gpeel.count_motifs(graph, size=size, by=by, **options) == {k: len(v) for k, v in census.items()}
    for order, per in enumerate(("node", "edge"), 1):
        counts = Counter(
            (part, k) for k in census for nodes in census[k] for part in combinations(nodes, order)
        )
        rows = records(gpeel.count_motifs(graph, per=per, size=size, by=by, **options))
        parts = [item_of(row)[0] for row in rows]
        assert parts == cliques(case, order)
        for part, row in zip(parts, rows, strict=True):
            expected = {kind: counts[part, kind] for kind in census}
            found = {name: row[name] for name in row.keys() - {"node", "source", "target"}}
            assert found == (expected if by else {}) | {"motifs": sum(expected.values())}


def check_role_profile(case, pattern, **options):
    rows = records(
        gpeel.quark(case.graph(), pattern.motif(), on="edges", roles=True, **options).role_profile()
    )
    found = {(row["node"], role): row[role] for row, role in product(rows, rows[0].keys() - {"node"})}
    assert found == close(oracles.role_profile(case, pattern))
