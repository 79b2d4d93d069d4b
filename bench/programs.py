"""The peers that are programs: how each is called, and how its time and numbers are read.

README.md says what a program must do. Each reports the time of its in-memory work by its own clock.
"""

from __future__ import annotations

import re
import shutil
import tempfile
from pathlib import Path

import numpy as np

from .graphs import EdgeFile
from .jobs import fingerprint
from .process import Failed, Run, execute

# For each job: the option that gives the program's path, and the name in the tables.
PROGRAMS = {
    "tip": ("pbng-tip", "PBNG"),
    "wing": ("pbng-wing", "PBNG"),
    "truss": ("pkt", "PKT"),
    "nucleus": ("nucleus", "nucleus"),
    "quark": ("quark", "quark"),
    "count": ("pbng-tip", "PBNG"),
}
_NUMBERS = "numbers.txt"
_PBNG_COUNTING = r"TIME: sort .* total = (\S+)"
# The times that add up to a PBNG job, in milliseconds.
_PBNG_PHASES = {
    "count": [_PBNG_COUNTING],
    "tip": [_PBNG_COUNTING, r"TIME to coarse decompose = (\S+)", r"TIME to fine decompose = (\S+)"],
    "wing": [r"TIME: decompose init .* total = (\S+)"],
}
_ARGUMENTS = {"truss": [], "nucleus": ["34", "NO"], "quark": ["acyclic", "NO"]}


def run_program(program: Path, job: str, side: str, graph: EdgeFile, threads: int, partitions: int) -> Run:
    with tempfile.TemporaryDirectory(prefix="gpeel-bench-") as name:
        folder = Path(name)  # the programs leave files beside their input and in the working folder
        if job in _PBNG_PHASES:
            arguments = ["-i", str(graph.path), "-o", _NUMBERS, "-t", str(threads), "-p", str(partitions)]
            arguments += ["-s", str(int(side == "right"))] if side else []
            output, peak = execute([str(program), *arguments], folder, threads)
            seconds = sum(float(_find(phase, output)) for phase in _PBNG_PHASES[job]) / 1000
        else:
            with graph.path.open() as edges, (folder / "graph.mtx").open("w") as copy:
                copy.write(f"{graph.num_nodes} {graph.num_edges}\n")
                shutil.copyfileobj(edges, copy)
            output, peak = execute([str(program), "graph.mtx", *_ARGUMENTS[job]], folder, threads)
            seconds = float(_find(r"Total time: +(\S+)", output))
        if job == "count":
            return Run(seconds, peak, int(_find(r"total butterflies = (\d+)", output)))
        try:
            lines = (folder / _NUMBERS).read_text().replace(",", " ").splitlines()
            rows = np.loadtxt(lines, dtype=np.int64, ndmin=2) if lines else np.zeros((0, 1))
        except (OSError, ValueError) as error:
            raise Failed(f"the program wrote no readable {_NUMBERS}; see bench/README.md") from error
    return Run(seconds, peak, fingerprint(job, rows))


def _find(pattern: str, output: str) -> str:
    found = re.search(pattern, output)
    if found is None:
        raise Failed(f"the program printed nothing like '{pattern}'; see bench/README.md")
    return found[1]
