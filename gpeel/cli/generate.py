"""`gpeel generate`: the seeded random graphs of `gpeel.generate`, as files."""

from __future__ import annotations

from argparse import Namespace
from inspect import signature

from .. import generate
from ..interface.errors import InputError
from ..interface.wording import counted
from ..io import is_graph_file
from .destinations import Destinations
from .session import given


def run(args: Namespace) -> None:
    if is_graph_file(args.output):
        raise InputError("generate writes a table of edges; end the name with .csv, .tsv or .parquet")
    files = Destinations(args)
    model = getattr(generate, args.model.replace("-", "_"))
    edges = made = model(**given(args, signature(model).parameters))
    facts = ""
    if isinstance(made, generate.Planted):
        edges, facts = made.edges, f", {counted(len(made.groups), 'planted group')}"
        files.tables({"groups": lambda: made.groups, "members": lambda: made.members})
    files.tables({"output": lambda: edges})
    files.console.fact("Graph", f"{args.model}, seed {args.seed or 0}: {counted(len(edges), 'edge')}{facts}")
    files.describe()
