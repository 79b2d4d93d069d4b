"""`gpeel selftest`: every decomposition on every backend, against known answers and against each other.

On complete graphs the answers follow from a formula. On uneven graphs, which reach more of the code, each
backend and method must give the tables that NumPy gives by peeling, with instances stored and recomputed.
"""

from __future__ import annotations

import sys
from argparse import Namespace
from collections.abc import Callable, Iterator
from contextlib import closing
from itertools import combinations, permutations, product
from typing import Any, NamedTuple

import numpy as np

import gpeel

from ..arrays import Frame, to_host
from ..arrays.frames import to_pandas
from ..backends import BACKENDS
from ..backends.choice import is_absent, proven_backend
from ..engine.progress import Progress
from ..engine.run import BYTES_PER_ITEM
from ..interface.errors import BackendError, GpeelError
from ..interface.records import inner
from ..interface.wording import counted
from .terminal import Console

_CLIQUE, _BICLIQUE = 6, (4, 5)


class _Case(NamedTuple):
    kind: str
    call: Callable[..., Any]  # takes a graph and the options
    known: int  # every item's number on the complete graph of its kind, or the count


def _linked(graph: Any, **options: Any) -> Any:
    tips = gpeel.tip(graph, **options)
    return tips, gpeel.weighted_linking(tips, 0.1)


_CASES = {
    "tip, left": _Case("bipartite", gpeel.tip, 3 * 10),
    "tip, right": _Case("bipartite", lambda g, **o: gpeel.tip(g, "right", **o), 4 * 6),
    "link": _Case("bipartite", _linked, 3 * 10),
    "wing": _Case("bipartite", gpeel.wing, 3 * 4),
    "core": _Case("undirected", gpeel.core, 5),
    "core, weighted": _Case("undirected", lambda g, **o: gpeel.core(g, weighted=True, **o), 5 * 2),
    "core, in": _Case("directed", lambda g, **o: gpeel.core(g, degree="in", **o), 5),
    "core, projected": _Case(
        "bipartite",
        lambda g, **o: gpeel.core(gpeel.project(g, backend=o["backend"]), weighted=True, **o),
        3 * 5,
    ),
    "truss": _Case("undirected", gpeel.truss, 6),
    "nucleus 1, 3": _Case("undirected", lambda g, **o: gpeel.nucleus(g, 1, 3, **o), 10),
    "nucleus 2, 4": _Case("undirected", lambda g, **o: gpeel.nucleus(g, 2, 4, **o), 6),
    "nucleus 3, 4": _Case("undirected", lambda g, **o: gpeel.nucleus(g, 3, 4, **o), 3),
    "quark": _Case("directed", lambda g, **o: gpeel.quark(g, "reciprocal", **o), 4),
    "quark, roles": _Case("directed", lambda g, **o: gpeel.quark(g, "acyclic", roles=True, **o), 0),
    "dcore": _Case("directed", gpeel.dcore, 5),
    "count, butterflies": _Case("bipartite", lambda g, **o: gpeel.count_butterflies(g, "edge", **o), 3 * 4),
    "count, triangles": _Case("directed", lambda g, **o: gpeel.count_motifs(g, "node", **o), 10),
}


def run(args: Namespace) -> None:
    console = Console(sys.stdout)
    backends, failures = [], []
    for name in [args.backend] if args.backend else BACKENDS:
        try:
            with closing(Progress(None)) as progress:
                backends.append(proven_backend(name, waiting=progress.waiting).name)
        except BackendError as error:
            if args.backend:
                raise
            broken = name == "cuda" and not is_absent(error)
            console.fact(name, f"{'FAILED' if broken else 'skipped'}: {error}")
            failures += [f"{name} does not start"] * broken

    complete, uneven = _complete_graphs(), _uneven_graphs()
    console.line("".join(title.ljust(20 if at == 0 else 8) for at, title in enumerate(["", *backends])))
    for title, case in _CASES.items():
        problems = [_problem(case, name, complete[case.kind], uneven[case.kind]) for name in backends]
        console.line(title.ljust(20) + "".join(("FAILED" if found else "ok").ljust(8) for found in problems))
        failures += [
            f"{title} on {name}: {found}" for name, found in zip(backends, problems, strict=True) if found
        ]
    console.line()
    for failure in failures:
        console.sentence(failure, "FAILED ")
    if failures:
        raise GpeelError(f"the self-test had {counted(len(failures), 'failure')}; do not rely on what failed")
    console.line(f"All {len(_CASES) * len(backends)} checks passed, on {' and '.join(backends)}.")


def _problem(case: _Case, backend: str, complete: Any, uneven: Any) -> str | None:
    way = "the reference run on numpy"
    try:
        reference = case.call(uneven, backend="numpy", progress=False)
        expected = _tables(reference)
        for options in _ways(reference):
            way = ", ".join(f"{name}={value}" for name, value in options.items()) or "the defaults"
            # Only compiling takes long enough to be shown.
            settings = {"backend": backend, "progress": None if backend == "cuda" else False, **options}
            if "memory_limit" not in options:
                values = set(_numbers(case.call(complete, **settings)).tolist())
                if values != {case.known}:
                    return f"a complete graph gives {sorted(values)}, not {case.known}, with {way}"
            if not all(map(_same, _tables(case.call(uneven, **settings)), expected)):
                return f"the result differs from numpy's by peeling, with {way}"
    except Exception as error:  # a crash is a finding, and the other checks are still worth having
        return f"{type(error).__name__}: {error}, with {way}"
    return None


def _ways(reference: Any) -> Iterator[dict[str, Any]]:
    result = reference[0] if isinstance(reference, tuple) else reference
    if not hasattr(result, "exact"):
        yield {}
        return
    for method in ("peel", "hindex"):
        yield {"method": method}
        if inner(result).job.name not in ("core", "dcore"):  # these store no instances
            yield {"method": method, "memory_limit": BYTES_PER_ITEM * len(result)}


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


def _tables(result: Any) -> list[Frame]:
    if isinstance(result, tuple):
        tables = [result[1].subgraphs, result[1].innermost()]
    elif isinstance(result, gpeel.DCore):
        tables = [result.to_frame(), result.frontier(), result.forest().subgraphs]
    elif isinstance(result, gpeel.Decomposition):
        hierarchy = result.hierarchy()
        tables = [result.to_frame(), hierarchy.subgraphs, hierarchy.innermost()]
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


def _complete_graphs() -> dict[str, Any]:
    pairs = list(combinations(range(_CLIQUE), 2))
    return {
        "bipartite": gpeel.BipartiteGraph(list(product(*map(range, _BICLIQUE)))),
        "undirected": gpeel.Graph(pairs, weights=[2] * len(pairs)),
        "directed": gpeel.DiGraph(list(permutations(range(_CLIQUE), 2))),
    }


def _uneven_graphs() -> dict[str, Any]:
    """Two separate parts, each with hubs, a dense middle and a sparse fringe."""
    rng, size = np.random.default_rng(0), 40
    pull = 2.5 / np.sqrt(np.arange(1, size + 1))
    arcs = np.concatenate(
        [first + np.argwhere(rng.random((size, size)) < 0.3 * np.outer(pull, pull)) for first in (0, size)]
    )
    return {
        "bipartite": gpeel.BipartiteGraph(arcs),
        "undirected": gpeel.Graph(arcs, weights=1 + arcs.sum(axis=1) % 4 / 2),
        "directed": gpeel.DiGraph(arcs),
    }
