"""The commands, their own flags, and the module that runs each."""

from __future__ import annotations

import sys
from argparse import ArgumentParser, BooleanOptionalAction, RawDescriptionHelpFormatter
from collections.abc import Callable
from typing import Any, NoReturn

from .. import __version__
from . import flags, values
from .terminal import complain

_EXAMPLES = """examples:
  gpeel groups ratings.csv                    name the groups that stand out among users and items
  gpeel groups log.csv --time day             and those that act at the same times
  gpeel groups mail.csv --kind undirected     the same among people and people
  gpeel link ratings.csv                      put each user in one dense group
  gpeel truss friends.txt -o truss.csv        write each edge's truss number
  gpeel wing ratings.csv --report r.html      explore the hierarchy in a browser

gpeel COMMAND --help lists a command's options."""

_START = "start with gpeel groups FILE for users and items; for people and people, add --kind undirected"
_FILE = (
    "a table of edges or a matrix (CSV, TSV, Parquet, xlsx, JSON) or a graph file (GraphML, GML, GEXF, Pajek, "
    "METIS, Matrix Market and others), compressed or not; - for standard input; or a result from --save"
)
_NUMBERS = "each item's number, as a table or as .graphml for Gephi"


class _Parser(ArgumentParser):
    def __init__(self, **settings: Any) -> None:
        super().__init__(**settings, allow_abbrev=False)

    def error(self, message: str) -> NoReturn:
        if message.startswith("argument COMMAND") or message.endswith("required: COMMAND"):
            message = f"{message.partition(' (choose from')[0]}; {_START}"
        complain(f"error: {message}; see {self.prog} --help")
        sys.exit(2)


def build_parser() -> ArgumentParser:
    parser = _Parser(
        prog="gpeel",
        description="Find the dense parts of a graph and how they nest.",
        epilog=_EXAMPLES,
        formatter_class=RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"gpeel {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND", required=True)

    def command(name: str, module: str, purpose: str, usage: str = "FILE [options]") -> ArgumentParser:
        added: ArgumentParser = commands.add_parser(
            name, help=purpose, description=f"{purpose[0].upper()}{purpose[1:]}.", usage=f"%(prog)s {usage}"
        )
        added.set_defaults(module=module)
        if usage.startswith("FILE"):
            added.add_argument("file", metavar="FILE", help=_FILE)
        return added

    _groups(
        command(
            "groups", "groups", "rings and communities: groups that are denser than their degrees explain"
        )
    )
    _link(command("link", "link", "dense groups in a bipartite graph, by Weighted Linking"))
    _tip(command("tip", "decompose", "nodes of one side of a bipartite graph, by their butterflies"))
    _numbers(command("wing", "decompose", "edges of a bipartite graph, by their butterflies"))
    _core(command("core", "decompose", "nodes, by their degree or weight"))
    _numbers(
        command("truss", "decompose", "edges, by their triangles: close-knit groups in an undirected graph")
    )
    _nucleus(command("nucleus", "decompose", "r-cliques, by their s-cliques"))
    _quark(
        command("quark", "decompose", "nodes, edges or triangles, by a directed, signed or labelled motif")
    )
    _dcore(command("dcore", "dcore", "D-cores and collaboration indices of a directed graph"))
    _count(command("count", "count", "count butterflies, triangles or 4-cliques"))
    _project(command("project", "baselines", "the weighted graph of one side's nodes that share neighbours"))
    _pq_core(
        command("pq-core", "baselines", "the part of a bipartite graph with a least degree for each side")
    )
    _densest(command("densest", "baselines", "the subgraph with the most edges per node"))
    cite = command("cite", "cite", "name the papers behind the methods", "[METHOD ...]")
    cite.add_argument("methods", metavar="METHOD", nargs="*", help="a command, or hindex; by default all")
    _generate(command("generate", "generate", "write a seeded random graph", "MODEL [options]"))
    command("info", "info", "show the backends and libraries, and why any is unavailable", "")
    selftest = command("selftest", "selftest", "compare every decomposition on every backend", "[options]")
    selftest.add_argument("--backend", choices=flags.BACKENDS[1:], help="only this one, which must be there")
    selftest.add_argument("--speed", action="store_true", help="also time a GPU, the CPU and cuGraph")
    selftest.add_argument(
        "-o", "--output", metavar="FILE", help="the report, to send with a bug (default: a temporary file)"
    )
    return parser


def _groups(parser: ArgumentParser) -> None:
    add = flags.section(parser, "a log's columns", "Each is a name, or a position from 0.")
    add("--time", metavar="COLUMN", help="also find accounts that act on the same items at the same times")
    add("--rating", metavar="COLUMN", help="also find accounts that give the same extreme ratings")
    add("--amount", metavar="COLUMN", help="add this up for each group")
    add = flags.section(parser, "choosing groups")
    count = {"metavar": "N", "type": values.how_many, "default": 10}
    add("--top", **count, help="the most groups to give, or all (default: %(default)s)")
    add("--names", **count, help="members to print for each side, or all (default: %(default)s)")
    add(
        "--around",
        metavar="NAME",
        nargs="+",
        action="extend",
        help="only groups that hold any of these nodes, however faint",
    )
    add("--min-size", metavar="N", type=values.whole, default=1, help="the fewest accounts in a group")
    add(
        "--window",
        metavar="LENGTH",
        help="how close in time, such as 10min, 6h or 3d (default: found for each group)",
    )
    add(
        "--since",
        metavar="EARLIER",
        help="a file from -o or --json: mark groups as new, grown, shrunk, same or gone",
    )
    add("--side", choices=("left", "right"), help="where those nodes are (default: left, or else right)")
    file = flags.writing(
        parser, "a row for each member of each group, or .graphml with each node's first group"
    )
    file(
        "--groups",
        help="a row for each group: its size, edges, expected edges and surprise, and for a log its reason",
    )
    file("--scores", help="a score for every account, the most suspect first")
    file("--events", help="the log's rows behind each group")
    file(
        "--json",
        nargs="?",
        const="-",
        help="the groups with their ids, reasons and members; alone, on standard output",
    )
    file("--save", help="the decomposition and its graph, to give later in place of the graph's file")
    file("--plot", help="each group's block, evidence and first members: .png, .svg or .pdf")
    file("--report", help="the same with all members, as one self-contained page: .html")
    flags.reading(parser)
    flags.running(parser, scheduled=True)


def _decomposition(parser: ArgumentParser, output: str) -> Callable[..., Any]:
    flags.groups(parser)
    file = flags.writing(parser, output)
    flags.results(file)
    flags.reading(parser)
    flags.running(parser, scheduled=True)
    return file


def _numbers(parser: ArgumentParser, output: str = _NUMBERS) -> Callable[..., Any]:
    file = _decomposition(parser, output)
    file("--subgraph", help="the edges of the items with number K or more, as a table or .graphml")
    file("-k", "--k", metavar="K", type=values.amount, help="for --subgraph (default: the highest number)")
    return file


def _tip(parser: ArgumentParser, output: str = _NUMBERS) -> Callable[..., Any]:
    parser.add_argument("--side", choices=("left", "right"), help="default: left, the first column")
    parser.add_argument(
        "--other-side",
        choices=("all", "exclusive"),
        default="all",
        help="a group takes all neighbours of its nodes (default), or each neighbour is placed once",
    )
    return _numbers(parser, output)


def _link(parser: ArgumentParser) -> None:
    add = parser.add_mutually_exclusive_group().add_argument
    add(
        "--alpha", metavar="A", type=values.alpha, help="lower merges more; auto tries twelve (default: 0.05)"
    )
    add("--alphas", metavar="A,B,...", type=values.listed(values.amount), help="take the best of these")
    parser.add_argument(
        "--keep-bicliques",
        action=BooleanOptionalAction,
        default=True,
        help="keep large bicliques whole (default), or follow the paper's rule",
    )
    file = _tip(parser, "each node's tip number and innermost group, as a table or as .graphml for Gephi")
    file("--sweep", help="each alpha's score, subgraphs, mean height and mean density")
    file("--votes", help="each node's vote: a for Weighted Linking, b for the tip hierarchy")
    file("--rejected-links", help="the share of links that are rejected, for each tip number")


def _core(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--weighted", action=BooleanOptionalAction, help="add up weights, not edges; --weights implies it"
    )
    parser.add_argument("--degree", choices=("total", "in", "out"), help="keep directions, and peel by this")
    _numbers(parser)


def _project(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--side", choices=("left", "right"), help="default: left, the first column")
    add("--weight", choices=("shared", "jaccard", "newman"), help="default: shared, the common neighbours")
    add("--min-shared", metavar="N", type=values.whole, help="the fewest common neighbours for an edge")
    flags.writing(parser, "its edges and weights, as a table, .graphml or .gexf")
    flags.reading(parser)
    flags.running(parser, scheduled=False)


def _pq_core(parser: ArgumentParser) -> None:
    for side in ("left", "right"):
        parser.add_argument(
            f"--min-{side}", metavar="N", type=values.whole, help=f"edges for each {side} node (default: 1)"
        )
    file = flags.writing(parser, "that core's edges, as a table, .graphml or .gexf")
    file("--matrix", help="a row for every core that is not empty, with its size")
    flags.reading(parser)
    flags.running(parser, scheduled=False)


def _densest(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--weighted", action="store_true", help="add up weights, not edges; --weights implies it")
    add("--approximate", action="store_true", help="the densest core, which has at least half as many")
    add(
        "--names",
        metavar="N",
        type=values.how_many,
        default=flags.DEFAULT_NAMES,
        help="members to print, or all",
    )
    file = flags.writing(parser, "its members, or .graphml or .gexf with them marked")
    file("--subgraph", help="its edges, as a table, .graphml or .gexf")
    flags.reading(parser)
    flags.running(parser, scheduled=False)


def _nucleus(parser: ArgumentParser) -> None:
    parser.add_argument("-r", "--r", type=int, choices=(1, 2, 3), help="nodes in an item (default: s - 1)")
    parser.add_argument("-s", "--s", type=int, choices=(2, 3, 4), help="nodes in a clique (default: 4)")
    _numbers(parser)


def _quark(parser: ArgumentParser) -> None:
    add, arcs = parser.add_mutually_exclusive_group().add_argument, values.listed(values.arc)
    add(
        "--motif",
        metavar="NAME",
        help="acyclic (default), cycle, out+, in+, cycle+, cycle++, reciprocal; signed, as in cycle:++- or "
        "acyclic:+-+; triangle (default if undirected) or 4-clique",
    )
    add("--arcs", metavar="A:B,...", type=arcs, help="your own motif; A:B:LABEL gives a sign or edge label")
    add("--edges", metavar="A:B,...", type=arcs, help="the same, without directions")
    add = parser.add_argument
    add(
        "--labels",
        metavar="X,Y,Z",
        type=values.listed(str),
        help="alone, a clique with these node labels; else the labels of your motif's nodes, in order of mention",
    )
    add("--on", choices=("nodes", "edges", "triangles"), help="default: edges, or triangles for a 4-clique")
    add("--roles", action=BooleanOptionalAction, help="count each item apart in each of its roles")
    _numbers(parser)("--role-profile", help="each node's mean number in each role; implies --roles")


def _dcore(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--path",
        metavar="OUT:IN,...",
        type=values.listed(values.pair(":")),
        help="the cells along which groups nest (default: the diagonal)",
    )
    add("--angle", metavar="RADIANS", type=values.amount, help="also give the degeneracy at this angle")
    file = _decomposition(parser, "each node's indices, as a table or as .graphml for Gephi")
    file("--matrix", help="a row for each cell: its size and both differentials")
    file("--frontier", help="the frontier of the graph, or of the nodes in --node together")
    file("--subgraph", help="the edges of one D-core, as a table or .graphml")
    file("--min-out", metavar="K", type=values.whole, help="for --subgraph")
    file("--min-in", metavar="L", type=values.whole, help="for --subgraph")


def _count(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--per", choices=("left", "right", "node", "edge"), help="also count for each of these")
    add("--size", type=int, choices=(3, 4), help="triangles (default) or 4-cliques, unless bipartite")
    add("--by", choices=("auto", "direction", "sign", "label", "none"), help="how to tell kinds apart")
    flags.writing(parser, "the counts as a table, or with --per also as .graphml")
    flags.reading(parser)
    flags.running(parser, scheduled=False)


def _generate(parser: ArgumentParser) -> None:
    models = parser.add_subparsers(
        title="models", dest="model", metavar="MODEL", required=True, prog="gpeel generate"
    )
    whole, amount = values.whole, values.amount

    def model(name: str, purpose: str, sized: bool = True) -> tuple[Callable[..., Any], Callable[..., Any]]:
        added = models.add_parser(name, help=purpose, description=f"Write {purpose}.")
        if sized:
            added.add_argument("--num-edges", metavar="N", type=whole, required=True, help="such as 1e6")
        added.add_argument("--seed", type=whole, help="the same seed gives the same graph (default: 0)")
        added.set_defaults(output="-")
        return added.add_argument, flags.writing(added, "the edges (default: standard output)")

    add, file = model("planted", "a bipartite graph with nested dense groups planted in noise", sized=False)
    add("--num-groups", metavar="N", type=whole, help="outermost groups")
    add("--sizes", metavar="LxR,...", type=values.listed(values.pair("x")), help="as in 60x40,20x12")
    add("--densities", metavar="P,...", type=values.listed(amount), help="one for each size, rising")
    add("--branching", metavar="N", type=whole, help="groups directly inside each group")
    add("--num-left", metavar="N", type=whole)
    add("--num-right", metavar="N", type=whole)
    add("--noise", metavar="P", type=amount, help="the chance of an edge outside every group")
    file("--groups", help="the planted groups")
    file("--members", help="their members")

    add, _ = model("rmat", "an R-MAT graph")
    add("--scale", metavar="N", type=whole, help="ids are below 2^N")
    for name, quadrant in {"a": "upper left", "b": "upper right", "c": "lower left"}.items():
        add(f"--{name}", metavar="P", type=amount, help=f"the chance of the {quadrant} quadrant")
    add("--directed", action="store_true", help="keep directions")

    add, _ = model("scale-free", "a directed graph grown by preferential attachment")
    for name, step in {
        "alpha": "from a new node",
        "beta": "between old nodes",
        "gamma": "to a new node",
    }.items():
        add(f"--{name}", metavar="P", type=amount, help=f"the chance of an edge {step}")
    for way in ("in", "out"):
        add(f"--delta-{way}", metavar="D", type=amount, help=f"larger makes {way}-degrees more even")

    add, _ = model("skewed-bipartite", "a bipartite graph with power-law degrees")
    for side in ("left", "right"):
        add(f"--num-{side}", metavar="N", type=whole)
        add(f"--{side}-exponent", metavar="E", type=amount, help="at least 1.5; smaller makes larger hubs")
