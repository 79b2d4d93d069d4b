"""A hierarchy against brute force: its table and, in depth, every question that it answers."""

from fractions import Fraction

from tests import oracles

from .reading import check_graph, close, item_of, node_of, records


def check_hierarchy(found, expected, thorough=False):
    """Returns the expected subgraph for each id."""
    problem, rows = expected.problem, records(found.subgraphs)
    by_id = _match(found, expected)
    ids = {subgraph: at for at, subgraph in enumerate(by_id)} | {None: -1}
    assert len(rows) == len(found) == len(expected.subgraphs)
    for at, (row, subgraph) in enumerate(zip(rows, by_id, strict=True)):
        place = {"id": at, "parent": ids[subgraph.parent], "level": subgraph.level, "leaf": subgraph.leaf}
        figures = {"k": subgraph.k + problem.shift, **subgraph.sizes}
        assert row == place | {name: float(value) for name, value in figures.items()}
        assert row["parent"] < at
    if thorough:
        _check_members(found, problem.case, by_id)
        _check_choices(found, problem, by_id, rows)
        _check_measures(found, problem, by_id)
    return by_id


def _match(found, expected):
    """Every subgraph but the root has items of its own, which tell its id."""
    rows = records(found.innermost())
    if expected.exclusive:
        homes, ids = expected.places, {node_of(row): row["subgraph"] for row in rows}
    else:
        homes, ids = expected.home, {item_of(row, expected.problem.side): row["subgraph"] for row in rows}
    assert len(rows) == len(homes) and ids.keys() == homes.keys()
    matches = {(0, expected.root), *((ids[thing], homes[thing]) for thing in homes)}
    assert sorted(at for at, _ in matches) == list(range(len(expected.subgraphs)))
    return [subgraph for _, subgraph in sorted(matches, key=lambda match: match[0])]


def _check_members(found, case, by_id):
    for at, subgraph in enumerate(by_id):
        assert [node_of(row) for row in records(found.members(at))] == sorted(subgraph.nodes)
        check_graph(found.subgraph(at), case, subgraph.nodes, subgraph.edges)
    for node in case.nodes[::3]:
        holders = (
            found.containing(node[1], side=node[0]) if case.kind == "bipartite" else found.containing(node)
        )
        assert [row["id"] for row in records(holders)] == [i for i, s in enumerate(by_id) if node in s.nodes]


def _check_choices(found, problem, by_id, rows):
    def squared_score(at):
        sizes = by_id[at].sizes
        scale = sizes["left"] * sizes["right"] if "left" in sizes else sizes["nodes"] ** 2
        return Fraction(sizes["edges"] ** 2, scale or 1)

    picks = []
    for at in sorted(range(1, len(by_id)), key=squared_score, reverse=True):
        single = by_id[at].sizes[problem.side or "nodes"] < 2
        if squared_score(at) and not single and not any(by_id[at].items & by_id[i].items for i in picks):
            picks.append(at)
    top = records(found.top(len(by_id)))
    assert {row["id"]: row.pop("score") ** 2 for row in top} == close({at: squared_score(at) for at in picks})
    assert top == [rows[at] for at in picks]
    assert [row["id"] for row in records(found.top(1))] == picks[:1]

    leaves = [row for row in rows if row["leaf"]]
    assert records(found.leaves()) == leaves
    assert records(found.leaves(min_nodes=4, max_nodes=8, min_density=0.8)) == [
        row for row in leaves if 4 <= row["nodes"] <= 8 and row["density"] >= 0.8
    ]
    height, density = sum(s.level for s in by_id), sum(s.sizes["density"] for s in by_id)
    assert found.summary() == close(
        {
            "subgraphs": len(by_id),
            "leaves": len(leaves),
            "height": max(subgraph.level for subgraph in by_id),
            "total_height": height,
            "mean_height": height / len(by_id),
            "total_density": density,
            "mean_density": density / len(by_id),
        }
    )


def _check_measures(found, problem, by_id):
    if problem.case.kind == "bipartite":
        instances = [{*left, *right} for left, right in oracles.butterflies(problem.case)]
    else:
        instances = [{node for nodes, _ in members for node in nodes} for members, _ in problem.instances]
    ids = [*reversed(range(len(by_id))), len(by_id) - 1]
    for at, row in zip(ids, records(found.measure(ids)), strict=True):
        assert row == close({"id": at} | oracles.measure(problem.case, instances, by_id[at].nodes))
