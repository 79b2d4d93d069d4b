"""Runs every host kernel on racing threads, from a given build: python -m tests.backends.racing MODULE jobs|race"""

import sys
import tempfile
from importlib.util import module_from_spec, spec_from_file_location
from pathlib import Path
from unittest.mock import patch

import numpy as np

import gpeel
from gpeel.backends import cpu
from gpeel.backends.structs import Forest
from tests.gpu.jobs import JOBS


def jobs():
    """The GPU's jobs take every shared kernel. Each runs with the host's own kernels, and without."""
    for job in JOBS.values():
        graph = job.graph(np, 2)
        for method in job.methods:
            job.results(graph, "cpu", method)
        with patch.object(cpu.CpuBackend, "has_host_kernels", False):
            job.results(graph, "cpu", job.methods[0])
    edges = gpeel.generate.rmat(3000, scale=8, seed=1)
    for run in gpeel.core, gpeel.truss, gpeel.tip, gpeel.wing:
        run(edges).hierarchy()
    with patch.multiple(
        "gpeel.structures.bit_matrix", LEAST_MEMBERS=1, MEMBER_WORDS=10**9, EDGES_PER_THREAD=1
    ):
        gpeel.wing(edges)
    with tempfile.TemporaryDirectory() as folder:
        np.savetxt(Path(folder, "edges.txt"), np.tile(edges.to_numpy(), (100, 1)), fmt="%d")
        gpeel.read(Path(folder, "edges.txt"), "undirected")


def race():
    """Threads that write where their neighbours read."""
    ids, forest = np.zeros(1 << 18, dtype=np.int32), Forest(np.zeros(1, dtype=np.int64))
    given = {"items": ids[1:], "levels": ids[1:] + 1, "tops": ids[:-1]}
    cpu.CpuBackend().launch("Climb", forest=forest, **given, count=len(ids) - 1)


if __name__ == "__main__":
    spec = spec_from_file_location("gpeel.backends._host", sys.argv[1])
    sys.modules[spec.name] = module_from_spec(spec)
    launched, launch = set(), cpu.CpuBackend.launch
    with (
        patch.multiple(cpu, PATIENCE_MICROSECONDS=0, recent_cores=lambda: 3),
        patch("gpeel.schedules.on_host.SHARED_ENTRIES", 0),
        patch.object(
            cpu.CpuBackend, "launch", lambda self, job, /, **f: launched.add(job) or launch(self, job, **f)
        ),
    ):
        {"jobs": jobs, "race": race}[sys.argv[2]]()
    print(*launched)
