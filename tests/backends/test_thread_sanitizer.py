"""The host's kernels have no data race that ThreadSanitizer can see, with every step shared among threads."""

import os
import platform
import shutil
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest

from gpeel.backends import source
from tests.gpu.cache import built
from tests.gpu.conftest import need  # noqa: F401

pytestmark = pytest.mark.slow

FLAGS = ("-std=c++17", "-O1", "-g1", "-fsanitize=thread", "-Wno-tsan", "-fPIC", "-shared", "-pthread")


def _compile(folder):
    includes = [word for name in source.headers() if "platform" not in name for word in ("-include", name)]
    paths = [f"-I{source.KERNELS}", f"-I{sysconfig.get_paths()['include']}"]
    module = source.KERNELS / "platform" / "host.cpp"
    subprocess.run(["g++", *FLAGS, *paths, *includes, module, "-o", folder / "_host.so"], check=True)


@pytest.fixture
def sanitized(need):  # noqa: F811
    need(
        sys.platform == "linux" and shutil.which("g++") and shutil.which("setarch"),
        "g++ and setarch on Linux",
    )
    library = subprocess.check_output(["g++", "-print-file-name=libtsan.so"], text=True).strip()
    module = built((FLAGS, source.headers()), _compile) / "_host.so"

    def run(work):
        # The sanitizer does not start under every layout of the address space, so that is not randomised.
        variables = [f"LD_PRELOAD={library}", "TSAN_OPTIONS=halt_on_error=1"]
        command = ["setarch", platform.machine(), "-R", "env", *variables, sys.executable]
        return subprocess.run(
            [*command, "-m", "tests.backends.racing", module, work],
            cwd=Path(__file__).parents[2],
            env=os.environ,
            capture_output=True,
            text=True,
        )

    return run


def test_every_kernel_is_clean(sanitized):
    done = sanitized("jobs")
    assert done.returncode == 0, done.stderr[:6000]
    assert {name.split("_")[0] for name in source.all_kernels()} <= set(done.stdout.split())


def test_a_race_is_seen(sanitized):
    done = sanitized("race")
    assert done.returncode != 0 and "data race" in done.stderr
