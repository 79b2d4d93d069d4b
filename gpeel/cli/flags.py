"""The groups of flags that several commands share. A flag is named after the argument that it sets."""

from __future__ import annotations

from argparse import Action, ArgumentParser, BooleanOptionalAction
from collections.abc import Callable
from functools import partial
from typing import Any

from . import values

BACKENDS = ("auto", "cuda", "cpu", "numpy")
FORMATS = (
    *("edgelist", "konect", "mtx", "pajek", "parquet", "npz", "matrix", "adjlist", "metis", "sif"),
    *("graphml", "gexf", "gml", "json", "xlsx", "mat"),
)
DEFAULT_TOP, DEFAULT_NAMES = 3, 20

# The options that go to `gpeel.read`, to any count, and to any decomposition besides.
READING = (
    *("kind", "columns", "weights", "signs", "edge_labels", "node_labels", "header", "separator"),
    *("encoding", "skip_rows", "comments", "format", "member", "duplicates"),
    *("where", "drop_missing", "missing", "split", "max_degree"),
)
LOG = ("time", "rating", "amount")
COUNTING = ("backend", "threads", "memory_limit", "progress")
SCHEDULING = ("method", "max_rounds", "stop_at_active", "checkpoint", "resume")


class _AllOf(Action):
    """Each condition that is given must hold."""

    def __call__(self, parser: ArgumentParser, args: Any, condition: Any, flag: str | None = None) -> None:
        before = getattr(args, self.dest, None)
        setattr(args, self.dest, f"({before}) and ({condition})" if before else condition)


def section(parser: ArgumentParser, title: str, description: str | None = None) -> Callable[..., Any]:
    return parser.add_argument_group(title, description).add_argument


def reading(parser: ArgumentParser) -> None:
    add = section(parser, "reading the file", "All of this is told from the content unless it is given.")
    column = partial(add, nargs="?", const=True, metavar="COLUMN")
    add("more_files", nargs="*", default=[], metavar="FILE ...", help="further files of the same table")
    add("--kind", choices=("bipartite", "undirected", "directed"), help="default: what the file says, "
        "or else what the command needs")  # fmt: skip
    add(
        "--columns",
        metavar="A,B",
        type=values.listed(str),
        help="the two ends, by name or position from 0; with more, the first is linked to each other",
    )
    add(
        "--where",
        metavar="CONDITION",
        action=_AllOf,
        help="the rows to keep, such as 'stars >= 4 and day < 2024-06-01'",
    )
    add("--drop-missing", action="store_true", default=None, help="skip rows with a blank end")
    add(
        "--missing",
        metavar="TEXT",
        action="append",
        help="skip rows with this for an end, such as NA; repeatable",
    )
    column(
        "--split", metavar="S", help="what separates several nodes in one cell; alone, it is told from them"
    )
    add("--max-degree", metavar="N", type=values.whole, help="leave out nodes with more neighbours")
    column("--weights", help="edge weights; alone, the file's usual column")
    column("--signs", help="the signs of arcs")
    column("--edge-labels", help="a category for each edge")
    add("--node-labels", metavar="FILE", help="two columns: a node and its category")
    add("--header", action=BooleanOptionalAction, help="whether the first row names the columns")
    add("--separator", metavar="S", help="one character, or tab, comma, semicolon, pipe or space")
    add("--encoding", metavar="NAME", help="such as cp1252, for text with no byte-order mark")
    add("--skip-rows", metavar="N", type=values.whole, help="lines before the table")
    add("--comments", action=BooleanOptionalAction, help="whether lines that start with # or %% are comments")
    add("--format", choices=FORMATS, metavar="NAME", help=", ".join(FORMATS))
    add(
        "--member",
        metavar="NAME",
        help="a file in an archive, a Pajek network, a sheet, a MATLAB variable or a key in JSON",
    )
    add(
        "--duplicates",
        metavar="RULE",
        help="for an edge given with different values: error (default), min, max, first, last, sum, mean, drop",
    )


def running(parser: ArgumentParser, scheduled: bool) -> None:
    group = parser.add_argument_group("running")
    add = group.add_argument
    add("--backend", choices=BACKENDS, help="default: auto, the first of these that works")
    add("--threads", metavar="N", type=values.whole, help="default: every core that the process may use")
    add("--memory-limit", metavar="SIZE", help="such as 4GB; past it, instances are recomputed, not stored")
    add("--progress", action=BooleanOptionalAction, help="default: on a terminal, for a long run")
    cluster = group.add_mutually_exclusive_group().add_argument
    cluster("--workers", metavar="N", type=values.whole, help="split the work over N local Dask workers")
    cluster("--scheduler", metavar="ADDRESS", help="split the work over a Dask cluster that is running")
    if scheduled:
        add("--method", choices=("auto", "hindex", "peel"), help="the numbers are the same; default: auto")
        add("--max-rounds", metavar="N", type=values.whole, help="stop early, with upper bounds")
        add(
            "--stop-at-active", metavar="SHARE", type=values.share, help="stop once only this share is active"
        )
        add("--checkpoint", metavar="FILE", help="save the run as it goes, and go on from FILE if it exists")
        add("--resume", metavar="FILE", help="go on from a result that was stopped early")


def groups(parser: ArgumentParser) -> None:
    add = section(parser, "choosing groups", "These are printed, and written by --members and --measure.")
    add("--top", metavar="N", type=values.how_many, help=f"how many, or all (default: {DEFAULT_TOP})")
    add(
        "--names",
        metavar="N",
        type=values.how_many,
        default=DEFAULT_NAMES,
        help="members to print for each, or all (default: %(default)s)",
    )
    several = partial(add, nargs="+", action="extend")
    several("--node", metavar="NAME", help="the innermost groups that hold these nodes, not the best ones")
    several("--group", metavar="ID", type=values.whole, help="the subgraphs with these ids")
    add("--leaves", action="store_true", help="groups that contain no other, densest first")
    add("--min-nodes", metavar="N", type=values.whole, help="only leaves of at least this size")
    add("--max-nodes", metavar="N", type=values.whole, help="only leaves of at most this size")
    add("--min-density", metavar="SHARE", type=values.share, help="only leaves at least this dense")


def writing(parser: ArgumentParser, output: str) -> Callable[..., Any]:
    """Returns the function that adds a further file to write."""
    add = section(
        parser,
        "writing",
        "A table is .csv, .tsv, .json (each also .gz, .bz2, .xz, .zst) or .parquet; - is CSV on standard output.",
    )
    add("-q", "--quiet", action="store_true", help="print no summary")
    add("-o", "--output", metavar="OUT", help=output)
    return partial(add, metavar="FILE")


def results(file: Callable[..., Any]) -> None:
    """The files that any decomposition can write."""
    file("--hierarchy", help="a row for each subgraph: id, parent, level, k, sizes and density")
    file("--members", help="a row for each member of each chosen group")
    file("--measure", help="each chosen group's density, motif degree, conductance and label shares")
    file("--innermost", help="each item's smallest subgraph")
    file("--trace", help="a row for each h-index round")
    file("--save", help="the result and its graph, to give later in place of the graph's file")
    file("--plot", help="a picture: .png, .svg or .pdf")
    file("--report", help="one self-contained page to explore: .html")
