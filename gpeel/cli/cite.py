"""`gpeel cite`: the papers behind the methods."""

from __future__ import annotations

from argparse import Namespace

from .. import __version__
from ..interface.errors import InputError
from ..interface.papers import METHODS, PAPERS

_ALSO = {"pq-cores": "pq-core", "weighted-linking": "link", "find-groups": "groups", "phd-score": "link"}


def run(args: Namespace) -> None:
    asked = [_ALSO.get(name, name) for name in (each.lower().replace("_", "-") for each in args.methods)]
    for name in set(asked) - {*METHODS}:
        raise InputError(f"there is no method {name!r}; choose from {', '.join(METHODS)}")
    for paper in PAPERS:
        if not asked:
            print(f"{', '.join(paper.methods)}: {paper}")
        elif set(asked) & set(paper.methods):
            print(paper)
    print(f"The gpeel developers, gpeel {__version__}.")
