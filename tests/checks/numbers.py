"""A decomposition's numbers against brute force."""

import pytest

import gpeel
from tests import oracles

from .hierarchies import check_hierarchy
from .reading import check_graph, ends_of, host, item_of, records


def least_limit(run):
    """The least memory_limit that `run(memory_limit=...)` accepts. Under it, nothing optional is stored."""
    limit = 1
    while True:
        try:
            run(memory_limit=limit)
        except gpeel.MemoryLimitError as error:
            assert error.needed > limit
            limit = error.needed
        else:
            return limit


def check_numbers(result, problem):
    rows, support = records(result.to_frame()), problem.support(problem.items)
    items = [item_of(row, problem.side) for row in rows]
    assert [nodes for nodes, _ in items] == [nodes for nodes, _ in problem.items]
    assert {item: (row["motifs"], row["number"]) for item, row in zip(items, rows, strict=True)} == {
        item: (float(support[item]), float(problem.numbers[item] + problem.shift)) for item in problem.items
    }
    assert host(result.numbers).tolist() == [row["number"] for row in rows]
    assert (result.exact, len(result), result.num_motifs) == (True, len(items), len(problem.instances))
    assert all(ends_of(row) in problem.case.edges for row in rows if "source" in row)


def check_decomposition(problem, *, thorough=False, recomputed=False, **options):
    """The numbers and hierarchies; if `thorough`, also every subgraph and every question about them."""
    graph = problem.case.graph()
    if recomputed:
        options["memory_limit"] = least_limit(lambda **limit: problem.run(graph, **options, **limit))
    result = problem.run(graph, **options)
    check_numbers(result, problem)
    check_hierarchy(result.hierarchy(), oracles.hierarchy(problem), thorough)
    if problem.side:
        check_hierarchy(
            result.hierarchy(other_side="exclusive"), oracles.hierarchy(problem, "exclusive"), thorough
        )
    for k in {0, *problem.numbers.values(), max(problem.numbers.values(), default=0) + 1} if thorough else ():
        span = problem.span([item for item in problem.items if problem.numbers[item] >= k])
        check_graph(result.subgraph(float(k + problem.shift)), problem.case, *span)
    return result


def check_early_stop(problem, **options):
    """Resumed a round at a time, the bounds only fall, never pass the numbers, and end on them."""
    graph = problem.case.graph()
    result = problem.run(graph, max_rounds=0, **options)
    rows = records(result.to_frame())
    exact = [float(problem.numbers[item_of(row, problem.side)] + problem.shift) for row in rows]
    for _ in range(len(problem.instances) + 2):
        if result.exact:
            break
        with pytest.raises(gpeel.InexactError):
            result.hierarchy()
        before, result = host(result.numbers), problem.run(graph, max_rounds=1, resume=result, **options)
        assert (host(result.numbers) <= before).all()
        assert (host(result.numbers) >= exact).all()
    check_numbers(result, problem)
