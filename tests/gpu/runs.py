"""Runs work on the emulated backend once a session, and keeps what it launched and used.

As a program, in a process with the sanitizers, it runs a group of jobs and prints that record.
"""

import json
import os
import subprocess
import sys
from pathlib import Path

import numpy as np
import pandas as pd

from gpeel.arrays import on_device
from gpeel.arrays.frames import is_cudf
from tests.checks import host

from . import emulator, standins
from .cache import built
from .jobs import GROUPS, JOBS
from .standins import streams

# The process is mostly Python, whose allocations are not worth tracing.
_ASAN_OPTIONS = "detect_leaks=0:malloc_context_size=0:quarantine_size_mb=4"


def assert_same(found, expected):
    """Results of `cuda`, which must be on the device, against those of `cpu`."""
    for ours, theirs in zip(found, expected, strict=True):
        if isinstance(theirs, pd.DataFrame):
            assert is_cudf(ours)
            pd.testing.assert_frame_equal(host(ours), theirs, check_exact=True)
        elif isinstance(theirs, np.ndarray):
            assert on_device(ours)
            np.testing.assert_array_equal(host(ours), theirs, strict=True)
        else:
            assert (type(ours), ours) == (type(theirs), theirs)


def compare(*names):
    for name in names:
        job = JOBS[name]
        for method in job.methods:
            expected = job.results(job.graph(np, 1), "cpu", method)
            assert_same(job.results(job.graph(sys.modules["cupy"], 1), "cuda", method), expected)


def record(work, *arguments):
    """The caller has a stream of its own, so that every hand-over is checked."""
    with standins.installed() as gpu, streams.Stream(non_blocking=True):
        work(*arguments)
    paths = [
        [program.name, *path, taken] for program in gpu.programs for path, taken in program.paths().items()
    ]
    return {"launched": sorted(gpu.launches), "paths": paths, "uses": list(gpu.uses)}


def sanitized_python(*arguments):
    environment = os.environ | {
        "LD_PRELOAD": emulator.sanitizer_libraries(),
        "ASAN_OPTIONS": _ASAN_OPTIONS,
    }
    return subprocess.run(
        [sys.executable, *arguments],
        cwd=Path(__file__).parents[2],
        env=environment,
        capture_output=True,
        text=True,
        check=False,
    )


class Runs:
    def __init__(self, folder):
        self._folder = folder

    def once(self, key, produce):
        folder = built(key, lambda folder: (folder / "record").write_text(produce()), self._folder)
        return json.loads((folder / "record").read_text())

    def of(self, work, *arguments):
        return self.once((work.__name__, arguments), lambda: json.dumps(record(work, *arguments)))

    def job(self, name):
        return self.of(compare, name)

    def sanitized(self, group):
        def produce():
            done = sanitized_python("-m", __name__, group)
            assert done.returncode == 0, done.stderr
            return done.stdout

        return self.once(group, produce)


if __name__ == "__main__":
    assert emulator.sanitized()
    print(json.dumps(record(compare, *GROUPS[sys.argv[1]])))
