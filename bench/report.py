"""The tables of the speed benchmark, in Markdown."""

from __future__ import annotations

from statistics import geometric_mean, median
from typing import TypeAlias

from .compare import METHODS, SLOW, Result, Settings
from .graphs import Case
from .jobs import KINDS
from .text import figure, megabytes, section

Row: TypeAlias = dict[str, object]


def report(results: list[Result], settings: Settings) -> str:
    problems = [line for result in results for line in result.problems]
    verdict = "".join(f"- {line}\n" for line in problems) or "All finished runs of each case agree.\n"
    results = [result for result in results if "cpu" in result.runs]
    decompositions = [result for result in results if result.case.job != "count"]
    stopped = (
        f"A run is stopped after {settings.limit} s, or {settings.limit_times} times the usual run's time if that "
        f"is more, and is not repeated if it takes over {SLOW} s."
    )
    whole = "`whole` is the numbers and the hierarchy, and each MB is the peak up to the time beside it."
    serial = (
        " `on one thread` is the share of the whole job's work done while only one thread ran: (2w - c) / c, for "
        "wall time w and CPU time c without idle spinning. It needs two idle cores."
    )
    sections = [
        section(
            "Summary",
            "How many times faster the `cpu` backend is than the peer. The mean is geometric, over the "
            "folder's graphs; the least includes the synthetic ones. Cases that disagree are left out.",
            [row for job in KINDS if (row := _summary(job, results))],
        ),
        section(
            "Against the peers",
            f"Seconds from the graph in memory to the numbers: the median of {settings.repeats} processes, "
            f"and their range as a share of it. A peer that takes over {SLOW} s runs once. "
            "MB is the peak of the whole process, which for gpeel includes Python and "
            "pandas; the ratio leaves those out. `nucleus` is (3, 4), `quark` is "
            f"`acyclic`, and `count` is butterflies per node. PBNG uses {settings.partitions} partitions; "
            "the quark program and igraph are single-threaded.",
            [_against_peer(result) for result in results],
        ),
        section(
            "From file to hierarchy",
            "Median seconds on `cpu`, from a plain text file, after imports.",
            [_to_hierarchy(result) for result in decompositions],
        ),
        section(
            "Against the baseline",
            f"Median seconds on `cpu`, of this checkout and the other in turn. {whole}",
            [_side_by_side(result, "this", "baseline") for result in results if _tried(result, "baseline")],
        ),
        section(
            "Threads",
            f"Median seconds on `cpu`. {whole}{serial if settings.threads == 2 else ''}",
            [_threads(result, settings.threads) for result in results if _tried(result, "one thread")],
        ),
        section(
            "Peeling and h-index iteration",
            f"Median seconds on `cpu`. Rounds and passes over the structure are those of `hindex`. {stopped}",
            [_methods(result) for result in decompositions],
        ),
        section(
            "Without a compiler",
            f"Median seconds. {stopped}",
            [_python(result) for result in results if "numpy" in result.runs],
        ),
        section(
            "Past the memory limit",
            f"Median seconds on `cpu`, by default and under the least `memory_limit`. {stopped}",
            [
                _label(result) | _pair(result, "default", "recomputed")
                for result in results
                if _tried(result, "recomputed")
            ],
        ),
        section(
            "On the GPU",
            "Median seconds. gpeel's include copying the graph to the device, and cuGraph's do not.",
            [_gpu(result) for result in results if "cuda" in result.runs],
        ),
    ]
    return "".join(sections) + f"## Answers\n\n{verdict}"


def _label(result: Result) -> Row:
    return {"job": result.case.job, "graph": result.case.graph}


def _tried(result: Result, name: str) -> bool:
    return name in result.runs or name in result.failures


def _seconds(result: Result, name: str, what: str = "seconds") -> str:
    if name not in result.runs:
        return "failed" if name in result.failures else ""
    time = result.median(name, what)
    return figure(time) if result.finished(name) else f"over {time:g}"


def _peak(result: Result, name: str, what: str = "peak") -> str:
    size = result.median(name, what) if name in result.runs else 0
    return megabytes(size) if size else ""


def _spread(result: Result, name: str) -> str:
    times = [run.seconds for run in result.runs[name]]
    return f"{(max(times) - min(times)) / median(times):.0%}" if len(times) > 1 else "one run"


def _ratio(result: Result, slower: str, faster: str, what: str = "seconds") -> str:
    if slower not in result.runs or not result.finished(faster):
        return ""
    ratio = result.median(slower, what) / result.median(faster, what)
    return ("" if result.finished(slower) else "over ") + figure(ratio)


def _pair(result: Result, title: str, other: str, whole: bool = False) -> Row:
    """The usual run, under a title, beside another."""
    mark, time, peak = (", whole", "whole_seconds", "hierarchy_peak") if whole else ("", "seconds", "peak")
    return {
        f"{title}{mark} s": _seconds(result, "cpu", time),
        f"{title}{mark} MB": _peak(result, "cpu", peak),
        f"{other}{mark} s": _seconds(result, other, time),
        f"{other}{mark} MB": _peak(result, other, peak),
        f"{other} / {title}{mark}": _ratio(result, other, "cpu", time),
    }


def _side_by_side(result: Result, title: str, other: str) -> Row:
    row = _label(result) | _pair(result, title, other)
    return row if result.case.job == "count" else row | _pair(result, title, other, whole=True)


def _threads(result: Result, threads: int) -> Row:
    row = _side_by_side(result, f"{threads} threads", "one thread")
    if threads == 2 and result.median("cpu", "cpu_seconds") > 0:
        row["on one thread"] = f"{result.median('cpu', 'serial_share'):.0%}"
    return row


def _lead(name: str, results: list[Result]) -> dict[Case, float]:
    """How many times faster a contestant is than the peer."""
    return {
        result.case: result.median(result.peer) / result.median(name)
        for result in results
        if result.peer and result.finished(name) and result.agrees(result.peer) and result.agrees(name)
    }


def _mean(ratios: dict[Case, float]) -> str:
    real = [ratio for case, ratio in ratios.items() if case.source]
    return figure(geometric_mean(real)) if real else ""


def _least(ratios: dict[Case, float]) -> str:
    case = min(ratios, key=ratios.__getitem__, default=None)
    return f"{figure(ratios[case])} ({case.graph})" if case else ""


def _summary(job: str, results: list[Result]) -> Row:
    results = [result for result in results if result.case.job == job]
    ratios, hindex = _lead("cpu", results), _lead("hindex", results)
    if not ratios:
        return {}
    return {
        "job": job,
        "graphs": sum(case.source is not None for case in ratios),
        "mean": _mean(ratios),
        "synthetic": ", ".join(figure(ratio) for case, ratio in ratios.items() if not case.source),
        "least": _least(ratios),
        "hindex mean": _mean(hindex),
        "hindex least": _least(hindex),
    }


def _against_peer(result: Result) -> Row:
    row = _label(result) | {
        "edges": f"{result.num_edges:,}",
        "gpeel s": _seconds(result, "cpu"),
        "spread": _spread(result, "cpu"),
        "MB": megabytes(result.median("cpu", "peak")),
        "peer": result.peer or "none",
    }
    if peer := result.peer:
        row |= {
            "peer s": _seconds(result, peer),
            "peer spread": _spread(result, peer),
            "peer MB": megabytes(result.median(peer, "peak")),
            "memory / peer's": figure(
                (result.median("cpu", "peak") - result.median("cpu", "idle_peak"))
                / result.median(peer, "peak")
            ),
            "times faster": _ratio(result, peer, "cpu"),
            "agree": "yes" if result.agrees(peer) and result.agrees("cpu") else "NO",
        }
    return row


def _to_hierarchy(result: Result) -> Row:
    runs = result.runs["cpu"]
    return _label(result) | {
        "read": figure(result.median("cpu", "read_seconds")),
        "numbers": _seconds(result, "cpu"),
        "hierarchy": figure(result.median("cpu", "hierarchy_seconds")),
        "in all": figure(median(run.read_seconds + run.seconds + run.hierarchy_seconds for run in runs)),
        "hierarchy / numbers": figure(result.median("cpu", "hierarchy_seconds") / result.median("cpu")),
        "subgraphs": f"{runs[0].subgraphs:,}",
        "MB": megabytes(result.median("cpu", "hierarchy_peak")),
    }


def _methods(result: Result) -> Row:
    auto = result.runs["cpu"][0].method
    peel, hindex = ("cpu" if method == auto else method for method in METHODS)
    row = _label(result) | {
        "auto picks": auto,
        "peel s": _seconds(result, peel),
        "peel MB": _peak(result, peel),
        "hindex s": _seconds(result, hindex),
        "hindex MB": _peak(result, hindex),
        "hindex / peel": _ratio(result, hindex, peel),
    }
    if result.finished(hindex):
        row["rounds"] = round(result.median(hindex, "rounds"))
        row["passes"] = figure(result.median(hindex, "passes"))
    return row


def _python(result: Result) -> Row:
    return _label(result) | {
        "cpu": _seconds(result, "cpu"),
        "numpy": _seconds(result, "numpy"),
        "numpy / cpu": _ratio(result, "numpy", "cpu"),
        "numpy MB": megabytes(result.median("numpy", "peak")),
        "NetworkX": _seconds(result, "NetworkX"),
        "NetworkX / numpy": _ratio(result, "NetworkX", "numpy"),
    }


def _gpu(result: Result) -> Row:
    return _label(result) | {
        "cuda": _seconds(result, "cuda"),
        "spread": _spread(result, "cuda"),
        "cpu / cuda": _ratio(result, "cpu", "cuda"),
        "cuGraph": _seconds(result, "cuGraph"),
        "cuGraph / cuda": _ratio(result, "cuGraph", "cuda"),
    }
