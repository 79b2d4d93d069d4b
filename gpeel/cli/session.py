"""What every command that takes a graph does first: check its options and files, and read the graph."""

from __future__ import annotations

import os
import time
import warnings
import zipfile
from argparse import Namespace
from collections.abc import Iterable, Iterator
from contextlib import ExitStack, contextmanager
from typing import Any

import numpy as np

import gpeel

from ..arrays import Namespace as Library
from ..engine import Run
from ..engine.options import UPLOADS
from ..graphs import BaseGraph, DiGraph
from ..graphs.columns import is_text
from ..graphs.deferred import destined_for
from ..graphs.partitioned.record import PartitionedRecord
from ..interface.errors import InputError
from ..interface.records import inner
from ..interface.wording import counted
from ..io import is_graph_file, read_graph
from ..io.columns.sides import TWO_SIDED
from ..io.opening.several import files_of
from . import flags
from .destinations import Destinations
from .terminal import flag, in_flags

_COMMANDS_FOR = {
    "bipartite": "link, tip or wing",
    "undirected": "core or truss",
    "directed": "dcore or quark",
}
_READINGS = {
    "bipartite": "take its two columns as two sides",
    "undirected": "take both sides as one set of nodes",
    "directed": "take its edges as arcs",
}


def given(args: Namespace, names: Iterable[str]) -> dict[str, Any]:
    """Those options that were set. The others are left to the function's own defaults."""
    return {name: getattr(args, name) for name in names if getattr(args, name, None) is not None}


class Session(ExitStack):
    """One run of a command. Whatever can be refused without the graph is refused on creation."""

    def __init__(self, args: Namespace) -> None:
        super().__init__()
        self.args = args
        self.saved: Any = None  # the result in FILE, if it holds one
        self._seconds: dict[str, float] = {}
        self.options = given(args, (*flags.COUNTING, *flags.SCHEDULING))
        if args.quiet:
            self.options.setdefault("progress", False)
        self.options[UPLOADS] = False  # all that is asked here goes to the terminal or a file
        # On a cluster the backend is the workers', and this machine need not have it. `auto` waits for the graph.
        later = args.scheduler or self.options.get("backend", "auto") == "auto"
        self._backend = Run(self.options | ({"backend": "numpy"} if later else {})).backend
        self._inputs = [args.file, *getattr(args, "more_files", ())]
        files = files_of(self._inputs)
        self._partitions = _should_partition(args, files)
        on_cluster = bool(args.scheduler or args.workers)
        for file in files:  # no output may replace any of them
            self.files = Destinations(Namespace(**vars(args) | {"file": file}), folders=on_cluster)
        self.console = self.files.console

    @contextmanager
    def timed(self, step: str) -> Iterator[None]:
        started = time.perf_counter()
        yield
        self._seconds[step] = self._seconds.get(step, 0) + time.perf_counter() - started

    def _connect(self) -> None:
        """The cluster stays until the session ends, since its workers also build the hierarchy."""
        if asked := given(self.args, ("scheduler", "workers")):
            import logging

            from ..cluster import connect

            # After Ctrl-C or an error, asyncio would log a traceback for each of Dask's abandoned tasks.
            logging.getLogger("asyncio").setLevel(logging.CRITICAL)
            with self.timed("connecting"):
                self.options["client"] = self.enter_context(connect(**asked, **given(self.args, ["backend"])))

    def read(self, natural: str | None, kinds: tuple[str, ...], **implied: Any) -> BaseGraph:
        """The graph in FILE, as one of `kinds`. It is `natural` unless the file or --kind says otherwise."""
        args, options = self.args, given(self.args, flags.READING)
        doubts: list[str] = []
        self._connect()
        with self.timed("reading"), destined_for(self._destination):
            if _holds_a_result(args.file):
                if self._inputs[1:]:
                    raise InputError(f"{args.file} is a saved result, which cannot be joined; give it alone")
                for name in options:
                    raise InputError(f"{args.file} is a saved result, already read; leave out {flag(name)}")
                later = {name: value for name, value in self.options.items() if name not in flags.SCHEDULING}
                self.saved = gpeel.load(args.file, **later)
                graph: BaseGraph = self.saved.graph
            else:
                graph = read_graph(
                    self._inputs if self._inputs[1:] else args.file,
                    default_kind=natural,
                    warn=doubts.append,
                    client=self.options["client"] if self._partitions else None,
                    **implied | options,
                )
        if not args.scheduler:
            self._backend = Run(
                self.options | {"client": None}, graph=None if args.workers else inner(graph)
            ).backend
        self._describe(graph, doubts)
        by_degree = args.command == "core" and getattr(self.saved and inner(self.saved).job, "degree", None)
        if isinstance(graph, DiGraph) and graph.kind not in kinds and "undirected" in kinds and not by_degree:
            graph = graph.to_undirected()
            self.note(f"{args.command} ignores directions, which leaves {counted(graph.num_edges, 'edge')}")
        if graph.kind not in kinds and not by_degree:
            wanted = natural if natural in kinds else kinds[0]
            right = self.saved is None and _may_be_read_as(graph, wanted)
            other = f", or add --kind {wanted} to {_READINGS[wanted]}" if right else ""
            raise InputError(
                f"{args.command}{' --degree' * bool(getattr(args, 'degree', None))} needs a graph that is "
                f"{' or '.join(kinds)}, and this one is {graph.kind}; use gpeel {_COMMANDS_FOR[graph.kind]}{other}"
            )
        if args.kind is None and self.saved is None and _looks_like_one_set(graph):
            better = "--kind undirected" if args.command == "groups" else "gpeel truss"
            self.note(f"most names are in both columns; if they are one set of nodes, {better} fits better")
        if args.weights is not None and args.command not in ("core", "densest"):
            self.note(f"{args.command} does not use weights; only core and densest do")
        return graph

    def _destination(self) -> Library:
        return np if "client" in self.options else Run(self.options).xp

    def note(self, text: str) -> None:
        """Something that changes what the result means, and so is not lost under --quiet."""
        if self.console.silent:
            warnings.warn(text, stacklevel=2)
        else:
            self.console.fact("Note", text)

    def _describe(self, graph: BaseGraph, doubts: list[str]) -> None:
        name = "standard input" if self.args.file == "-" else self.args.file
        facts = inner(graph).facts()
        dropped = [fact.removesuffix(" dropped") for fact in facts if fact.endswith(" dropped")]
        self.console.fact("Graph", f"{name}: {', '.join([graph.kind, *facts[: len(facts) - len(dropped)]])}")
        source = graph.source or "a graph in memory"
        source = in_flags(source.partition("; ")[0] if doubts else source)
        self.console.fact("Read as", source if self.saved is None else f"a saved result; at first, {source}")
        self.console.fact(
            "Dropped", " and ".join(filter(None, [", ".join(dropped[:-1]), *dropped[-1:]])) or "nothing"
        )
        for doubt in doubts:
            if graph.num_nodes:
                self.note(doubt if self.console.silent else in_flags(doubt.removeprefix(f"{name}: ")))
            else:
                warnings.warn(doubt, stacklevel=2)

    def describe_run(self, result: Any = None) -> None:
        """The backend, the method and the time."""
        client = self.options.get("client")
        if result is not None:
            facts = [f"{result.backend} backend", f"{result.method} method"]
        else:
            facts = ["the cluster's backend" if self.args.scheduler else f"{self._backend.name} backend"]
        if result is not None and result is self.saved:
            facts[0] = f"not run again; saved from the {facts[0]}"
        elif client is not None:
            facts.append(counted(len(client.nthreads()), "Dask worker"))
        elif self._backend.name == "cpu":
            facts.append(counted(self._backend.threads, "thread"))
        self.console.fact("Run", ", ".join(facts))
        steps = ", ".join(f"{step} {seconds:.2f}" for step, seconds in self._seconds.items())
        self.console.fact("Time", f"{sum(self._seconds.values()):.2f} s ({steps})")


def _should_partition(args: Namespace, files: list[Any]) -> bool:
    """On a cluster, a folder or several files are read by the workers, unless all would be gathered at once."""
    if not (args.scheduler or args.workers) or (files == [args.file] and not os.path.isdir(args.file)):
        return False
    whole = args.command in ("dcore", "link", "project", "pq-core", "densest") or is_graph_file(args.output)
    return not (whole or given(args, ("plot", "report", "max_degree", "scores", "events", *flags.LOG)))


def _may_be_read_as(graph: BaseGraph, kind: str) -> bool:
    """Whether --kind would give a graph that the file can mean. Numbered nodes cannot be merged or split at will."""
    source = graph.source or ""
    if kind == "bipartite":
        return TWO_SIDED in source or (
            graph.kind == "directed" and source.startswith(("edge list", "Parquet"))
        )
    return graph.kind != "bipartite" or not source.startswith(("KONECT", "Matrix Market", "SciPy", "MATLAB"))


def _holds_a_result(file: str) -> bool:
    path = os.path.expanduser(file)
    if file == "-" or not os.path.isfile(path):  # a pipe can be read only once
        return False
    try:
        with zipfile.ZipFile(path) as archive:
            return "header.npy" in archive.namelist()
    except (OSError, ValueError, NotImplementedError, zipfile.BadZipFile):
        return False


def _looks_like_one_set(graph: BaseGraph) -> bool:
    """Whether two sides share most of their labels. Numbers do that by chance, and text does not."""
    if graph.kind != "bipartite":
        return False
    if isinstance(record := inner(graph), PartitionedRecord):
        return record.partitions.share_on_both_sides() > 0.5
    labels = [side.labels for side in inner(graph).sides]
    if not all(map(is_text, labels)):
        return False
    smaller, larger = sorted(labels, key=len)
    sample = smaller[:: len(smaller) // 100 + 1]
    return bool(2 * larger.isin(sample).sum() > len(sample))
