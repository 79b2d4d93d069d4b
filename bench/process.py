"""One measurement in one process, and what comes back from it."""

from __future__ import annotations

import json
import math
import os
import subprocess
import sys
import tempfile
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from . import launch

HARNESS = Path(__file__).resolve().parent
TIMEOUT = 1800  # seconds; only a hung process should meet it


class Failed(Exception):
    """A measurement gave no result."""


@dataclass
class Run:
    """Times are in seconds and memory in bytes. Fields after `answer` are gpeel's alone."""

    seconds: float
    peak: int
    answer: int | None = None  # None if the run was stopped at its time limit
    backend: str = ""
    method: str = ""
    rounds: int = 0
    passes: float = 0
    motifs: int = 0
    idle_peak: int = 0  # before the graph is read
    read_seconds: float = 0
    hierarchy_seconds: float = 0
    hierarchy_peak: int = 0
    subgraphs: int = 0
    num_edges: int = 0
    cpu_seconds: float = 0  # of all threads, over the numbers and the hierarchy, without idle spinning

    @property
    def whole_seconds(self) -> float:
        return self.seconds + self.hierarchy_seconds

    @property
    def serial_share(self) -> float:
        """Of a run on two threads: the part of the work that was done while only one was running."""
        return (2 * self.whole_seconds - self.cpu_seconds) / self.cpu_seconds


def execute(
    command: list[str], folder: Path, threads: int, timeout: int = TIMEOUT, checkout: Path | None = None
) -> tuple[str, int]:
    """What a command prints when run in `folder`, and its peak memory. Python imports from `checkout` first."""
    paths = [str(path) for path in (checkout, HARNESS.parent, os.environ.get("PYTHONPATH")) if path]
    env = {**os.environ, "OMP_NUM_THREADS": str(threads), "PYTHONPATH": os.pathsep.join(paths)}
    env["OPENBLAS_NUM_THREADS"] = "1"  # nobody uses BLAS, and its idle threads spin
    peak = folder / "peak"
    launcher = [sys.executable, "-I", "-S", launch.__file__, str(peak), str(timeout)]
    done = subprocess.run(
        [*launcher, *command], cwd=folder, env=env, capture_output=True, text=True, errors="replace"
    )
    if done.returncode == launch.TIMED_OUT:
        raise Failed(f"still running after {timeout} s")
    if done.returncode:
        last_words = (done.stderr.strip() or done.stdout.strip()).rpartition("\n")[2]
        raise Failed(f"exit status {done.returncode}: {last_words}")
    return done.stdout, int(peak.read_text())


def run_worker(checkout: Path | None = None, **task: Any) -> Run:
    """Measure a Python library, or gpeel, here or in another checkout. `task` has the fields of `worker.Task`."""
    with tempfile.TemporaryDirectory(prefix="gpeel-bench-") as name:
        folder = Path(name)
        # The working folder comes first on Python's path, so every checkout is measured by this harness.
        (folder / HARNESS.name).symlink_to(HARNESS)
        command = [sys.executable, "-m", "bench.worker", json.dumps(task)]
        timeout = TIMEOUT + 2 * math.ceil(task.get("limit", 0))
        output, _ = execute(command, folder, task["threads"], timeout, checkout)
    return Run(**json.loads(output.splitlines()[-1]))
