"""The files that a command writes: checked together before the run, and written whole after it."""

from __future__ import annotations

import os
import sys
from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from ..arrays import Frame
from ..arrays.frames import to_pandas
from ..graphs import BaseGraph
from ..graphs.attributes import Attributes
from ..interface.errors import InputError
from ..io import (
    GRAPH_SUFFIXES,
    TABLE_SUFFIXES,
    check_destination,
    is_graph_file,
    is_stream,
    write,
    write_graph_file,
    write_table,
)
from ..io.writing.folder import check_folder, is_for_folder, write_folder
from .terminal import Console, flag, printable

_TABLES = (
    *("hierarchy", "members", "measure", "innermost", "trace", "role_profile", "sweep", "votes"),
    *("rejected_links", "matrix", "frontier", "groups", "scores", "events"),
)
# What each file's name may end with; None is anything.
_SUFFIXES: dict[str, Sequence[str] | None] = {
    "output": GRAPH_SUFFIXES,
    "subgraph": GRAPH_SUFFIXES,
    **dict.fromkeys(_TABLES, TABLE_SUFFIXES),
    "json": (".json",),
    "save": None,
    "checkpoint": None,
    "plot": None,  # see check_path
    "report": (".html", ".htm"),
}
_NEVER_STREAMS = ("save", "checkpoint", "plot", "report")


class Destinations:
    """`option in destinations` says whether that file was asked for."""

    def __init__(self, args: Namespace, folders: bool = False) -> None:
        """With `folders`, a table of all the items may be a folder of Parquet files."""
        given = vars(args)
        self._paths: dict[str, str] = {name: given[name] for name in _SUFFIXES if given.get(name) is not None}
        self._written: list[str] = []
        inputs = [given.get("file"), given.get("node_labels")]
        taken: dict[str, str] = {}
        for name, path in self._paths.items():
            # A checkpoint is there to be replaced by a later state of the same run.
            resumed = None if name == "checkpoint" else given.get("resume")
            if folders and name in ("output", "innermost") and is_for_folder(path):
                check_folder(path, inputs)
            else:
                check_destination(path, [*inputs, resumed], _SUFFIXES[name])
            if name in _NEVER_STREAMS and is_stream(path):
                raise InputError(
                    f"{flag(name)} writes a file, not a stream such as {path}; give a file's name"
                )
            place = "-" if _is_stdout(path) else os.path.realpath(os.path.expanduser(path))
            if taken.setdefault(place, name) != name and place != os.devnull:
                raise InputError(
                    f"{flag(taken[place])} and {flag(name)} both write to {path}; give each its own"
                )
        if "plot" in self:
            from ..plot import check_path

            check_path(args.plot)
        self.console = Console(None if args.quiet else sys.stderr if "-" in taken else sys.stdout)

    def __iter__(self) -> Iterator[str]:
        return iter(self._paths)

    def write(self, option: str, writer: Callable[[str], object]) -> None:
        if option in self:
            writer(self._paths[option])
            self._written.append(self._paths[option])

    def tables(self, makers: Mapping[str, Callable[[], Frame]]) -> None:
        """Only the tables that were asked for are made."""
        for option, make in makers.items():
            self.write(option, lambda path, make=make: write_frame(make(), path))  # type: ignore[misc]

    def describe(self) -> None:
        if files := [path for path in self._written if not _is_stdout(path)]:
            self.console.line()
            self.console.fact("Wrote", ", ".join(files))


def write_frame(frame: Frame, path: str) -> None:
    if _is_stdout(path) and sys.stdout.isatty():
        frame = to_pandas(frame).rename(columns=printable).apply(_printable_column)
    # A folder that has passed the checks stays one, even if this table is not partitioned.
    if is_for_folder(path) and os.path.isdir(os.path.expanduser(path)):
        write_folder(frame, path)
    else:
        write_table(frame, path)


def write_graph(graph: BaseGraph, path: str) -> None:
    if is_graph_file(path):
        write(graph, path)
    else:
        write_frame(graph.to_frame(), path)


def write_items(frame: Frame, path: str, graph: BaseGraph, side: str | None = None) -> None:
    """A row for each node (of one side) or edge in label order: as it is, or as attributes of the graph."""
    if is_graph_file(path):
        write_graph_file(path, *Attributes(graph, frame, "", side).tables(), graph.kind == "directed")
    else:
        write_frame(frame, path)


def _printable_column(values: Any) -> Any:
    return values.map(printable, na_action="ignore") if values.dtype.kind == "O" else values


def _is_stdout(path: str) -> bool:
    try:
        return path == "-" or (path != os.devnull and os.path.samestat(os.stat(path), os.fstat(1)))
    except OSError:
        return False
