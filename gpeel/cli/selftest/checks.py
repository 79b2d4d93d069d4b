"""One case on one backend, against a formula's answer and against what NumPy gives by peeling."""

from __future__ import annotations

import traceback
from collections.abc import Iterator
from typing import Any, NamedTuple
from unittest.mock import patch

import numpy as np

import gpeel

from ...arrays import Frame, to_host
from ...arrays.frames import to_pandas
from ...backends.launcher import forced_team
from ...engine.run import BYTES_PER_ITEM
from ...interface.records import inner
from . import cases
from .cases import Case

# The threads that an item can have on a GPU: lanes of a warp, a block, and several blocks.
TEAMS = (1, 2, 4, 8, 16, 32, 256, 512)


class Problem(NamedTuple):
    what: str
    traceback: str = ""


def first_problem(case: Case, backend: str) -> Problem | None:
    where = "the reference run on numpy"
    try:
        # Ranges that are wide even here leave h-index iteration something to do.
        with patch("gpeel.schedules.ranges.SHARE", 1):
            for name, graph, teams in _trials(case, backend):
                where = f"the reference run on numpy, on the {name} graph"
                reference = case.call(graph, backend="numpy", progress=False)
                expected = _tables(reference, measured=True)
                for options in _ways(reference, thorough=name not in ("complete", "hub")):
                    for team in teams:
                        way = [f"{option}={value}" for option, value in options.items()]
                        way += [f"teams of {team} threads"] * (team > 0)
                        where = f"on the {name} graph, with {', '.join(way) or 'the defaults'}"
                        values, tables = _answers(case, graph, backend, team, options)
                        if name == "complete" and values != [case.known]:
                            return Problem(f"it gives {values}, not {case.known}, {where}")
                        if not all(map(_same, tables, expected)):
                            return Problem(f"the result differs from numpy's by peeling, {where}")
    except Exception as error:  # a crash is a finding, and the other checks are still worth having
        return Problem(f"{type(error).__name__}: {error}, {where}", traceback.format_exc())
    return None


def _trials(case: Case, backend: str) -> Iterator[tuple[str, Any, tuple[int, ...]]]:
    """With a team of 0, each item gets the team that its work earns, as in any other run."""
    yield "complete", cases.complete(case.kind), (0,)
    yield "uneven", cases.uneven(case.kind), (0,)
    if case.on_hubs:
        yield "hub", cases.hubs(case.kind), (0,)
    if backend == "cuda":
        yield "tiny", cases.tiny(case.kind), TEAMS


def _ways(reference: Any, thorough: bool) -> Iterator[dict[str, Any]]:
    """A run that may stop starts from the supports. With the least memory, no instance is stored."""
    result = reference[0] if isinstance(reference, tuple) else reference
    if not hasattr(result, "exact"):
        yield {}
        return
    ways: list[dict[str, Any]] = [{"method": "peel"}, {"method": "hindex"}, {"max_rounds": 10_000}]
    for way in ways[: 2 + thorough]:
        yield way
        if thorough and inner(result).job.name not in ("core", "dcore"):
            yield way | {"memory_limit": BYTES_PER_ITEM * len(result)}


def _is_measured(case: Case, options: dict[str, Any]) -> bool:
    """Measuring does not depend on the method, and butterflies must be stored for it."""
    return options.get("method") == "peel" and not (case.kind == "bipartite" and "memory_limit" in options)


def _answers(
    case: Case, graph: Any, backend: str, team: int, options: dict[str, Any]
) -> tuple[list[int], list[Frame]]:
    token = forced_team.set(team)
    try:
        # Only compiling takes long enough to be shown.
        result = case.call(graph, backend=backend, progress=None if backend == "cuda" else False, **options)
        return sorted(set(_numbers(result).tolist())), _tables(result, _is_measured(case, options))
    finally:
        forced_team.reset(token)


def _numbers(result: Any) -> Any:
    if isinstance(result, tuple):
        result = result[0]
    if isinstance(result, gpeel.Decomposition):
        return to_host(result.numbers)
    return (
        to_pandas(result.to_frame())["bci"]
        if isinstance(result, gpeel.DCore)
        else to_pandas(result)["motifs"]
    )


def _tables(result: Any, measured: bool) -> list[Frame]:
    if isinstance(result, tuple):
        tables = [result[1].subgraphs, result[1].innermost()]
    elif isinstance(result, gpeel.DCore):
        tables = [result.to_frame(), result.frontier(), result.forest().subgraphs]
    elif isinstance(result, gpeel.Decomposition):
        hierarchy = result.hierarchy()
        tables = [result.to_frame(), hierarchy.subgraphs, hierarchy.innermost()]
        tables += [hierarchy.measure(range(len(hierarchy)))] if measured else []
    else:
        tables = [result]
    return [to_pandas(table) for table in tables]


def _same(found: Frame, expected: Frame) -> bool:
    """Exactly, except that a device may round a fraction's last digits differently."""
    if found.shape != expected.shape or list(found.columns) != list(expected.columns):
        return False
    return all(
        np.allclose(found[name], values, rtol=1e-9, atol=0, equal_nan=True)
        if values.dtype.kind == "f"
        else found[name].tolist() == values.tolist()
        for name, values in expected.items()
    )
