"""Running the command line in this process, in an empty folder that holds a few small graphs."""

from itertools import combinations, permutations, product
from pathlib import Path
from typing import NamedTuple

import pytest

from gpeel.cli import main

RING = [(f"user_{u}", f"item_{i}") for u, i in product(range(4), range(5))]
PAIR = [(f"user_{u}", f"item_{i}") for u, i in product((7, 8), (7, 8))]
CLIQUES = [*combinations("abcde", 2), *combinations("xyz", 2), ("e", "x")]
FILES = {
    # A 4 x 5 biclique, a butterfly, and an edge on its own.
    "ratings.csv": [("user", "item"), *RING, *PAIR, ("user_9", "item_9")],
    # K5 and a triangle, joined by an edge.
    "friends.csv": [("source", "target"), *CLIQUES],
    # Four nodes with every arc, a cycle with signs ++-, and an acyclic triangle with signs +-+.
    "trust.csv": [
        ("source", "target", "sign"),
        *((a, b, "+") for a, b in permutations("abcd", 2)),
        *map(tuple, ["pq+", "qr+", "rp-", "st+", "tu-", "su+"]),
    ],
    "teams.csv": [("node", "team"), *zip("abcdexyz", "FFFMMFFM", strict=True)],
}


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.delenv("GPEEL_TRACEBACK", raising=False)
    monkeypatch.setenv("COLUMNS", "100")
    for name, rows in FILES.items():
        Path(name).write_text("".join(",".join(row) + "\n" for row in rows))
    return tmp_path


@pytest.fixture
def run(folder, capfd):
    def call(line):
        status = main(line.split())
        return Outcome(status, *capfd.readouterr())

    return call


@pytest.fixture
def ok(run):
    """The summary of a command that must succeed, with nothing on standard error."""

    def call(line):
        status, out, err = run(line)
        assert (status, err) == (0, "")
        return out

    return call


@pytest.fixture
def refused(run):
    """The message of a command that must fail with one line."""

    def call(line):
        status, _, err = run(line)
        assert status in (1, 2)
        assert err.startswith("gpeel: error: ") and err.count("\n") == 1
        assert "a fault in gpeel" not in err
        return err

    return call
