"""A worker's tasks reuse their temporary arrays, and the process is left as it was."""

import os
import platform
import subprocess
import sys

import pytest

FAULTS = """
import resource, numpy as np
from gpeel.host.heap import reusing_memory

def faults():
    before = resource.getrusage(resource.RUSAGE_SELF).ru_minflt
    for _ in range(100):
        np.ones(1 << 16)
    return resource.getrusage(resource.RUSAGE_SELF).ru_minflt - before

print(faults())
with reusing_memory():
    print(faults())
print(faults())
"""


@pytest.mark.skipif(platform.libc_ver()[0] != "glibc", reason="the thresholds are glibc's")
def test_pages_are_fresh_only_outside_a_task():
    environment = os.environ | {"MALLOC_TRIM_THRESHOLD_": "65536"}
    done = subprocess.run([sys.executable, "-c", FAULTS], env=environment, capture_output=True, check=True)
    before, during, after = map(int, done.stdout.split())
    assert 10 * during < min(before, after)
