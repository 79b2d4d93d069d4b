"""The peers that are programs: how each is called, and how its time and numbers are read.

README.md says what a program must do. Each reports the time of its in-memory work by its own clock.
"""

from __future__ import annotations

import re
import shutil
import tempfile
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.csv

from gpeel.arrays import Array

from .graphs import EdgeFile
from .jobs import fingerprint
from .process import Failed, Run, execute

# For each job: the option that gives the program's path, and the name in the tables.
PROGRAMS = {
    "tip": ("pbng-tip", "PBNG"),
    "wing": ("pbng-wing", "PBNG"),
    "truss": ("acctd", "AccTD"),
    "nucleus": ("arb", "ARB"),
    "quark": ("quark", "quark"),
    "core": ("parallel-kcore", "Parallel-KCore"),
    "dcore": ("pdc", "PDC"),
    "count": ("pbng-tip", "PBNG"),
}
BLOCK_BYTES = 1 << 22
_NUMBERS = "numbers.txt"
_TO_SPACES = bytes.maketrans(b",\t", b"  ")
_PBNG_COUNTING = r"TIME: sort .* total = (\S+)"
# The times that add up to a PBNG job, in milliseconds.
_PBNG_PHASES = {
    "count": [_PBNG_COUNTING],
    "tip": [_PBNG_COUNTING, r"TIME to coarse decompose = (\S+)", r"TIME to fine decompose = (\S+)"],
    "wing": [r"TIME: decompose init .* total = (\S+)"],
}
_ARGUMENTS = {"quark": ["acyclic", "NO"]}


def run_program(program: Path, job: str, side: str, graph: EdgeFile, threads: int, partitions: int) -> Run:
    with tempfile.TemporaryDirectory(prefix="gpeel-bench-") as name:
        folder = Path(name)  # the programs leave files beside their input and in the working folder
        if job in _PBNG_PHASES:
            arguments = ["-i", str(graph.path), "-o", _NUMBERS, "-t", str(threads), "-p", str(partitions)]
            arguments += ["-s", str(int(side == "right"))] if side else []
            output, peak = execute([str(program), *arguments], folder, threads)
            seconds = sum(float(_find(phase, output)) for phase in _PBNG_PHASES[job]) / 1000
        else:
            with graph.path.open("rb") as edges, (folder / "graph.mtx").open("wb") as copy:
                copy.write(f"{graph.num_nodes} {graph.num_edges}\n".encode())
                shutil.copyfileobj(edges, copy)
            output, peak = execute([str(program), "graph.mtx", *_ARGUMENTS.get(job, [])], folder, threads)
            seconds = float(_find(r"Total time: +(\S+)", output))
        if job == "count":
            return Run(seconds, peak, int(_find(r"total butterflies = (\d+)", output)))
        return Run(seconds, peak, read_answer(job, folder / _NUMBERS))


def read_answer(job: str, path: Path) -> int:
    """The fingerprint of a program's numbers, with one block of them in memory at a time."""
    answer = 0
    try:
        with path.open("rb") as file:
            while block := file.read(BLOCK_BYTES) + file.readline():
                if not block.isspace():
                    answer += fingerprint(job, _rows(block))
    except (OSError, ValueError) as error:
        raise Failed(f"the program wrote no readable {_NUMBERS}; see bench/README.md") from error
    return answer % 2**64


def _rows(lines: bytes) -> Array:
    table = pyarrow.csv.read_csv(
        pa.BufferReader(lines.translate(_TO_SPACES)),
        pyarrow.csv.ReadOptions(autogenerate_column_names=True),
        pyarrow.csv.ParseOptions(delimiter=" "),
    )
    # Two separators in a row, or one at the end of each line, make an empty column.
    columns = [column for column in table.columns if column.type != pa.null()]
    if any(column.type != pa.int64() or column.null_count for column in columns):
        raise ValueError("not all whole numbers")
    return np.column_stack([column.to_numpy() for column in columns])


def _find(pattern: str, output: str) -> str:
    found = re.search(pattern, output)
    if found is None:
        raise Failed(f"the program printed nothing like '{pattern}'; see bench/README.md")
    return found[1]
