"""Installs outside the checkout: from a wheel built from the sdist, from a git URL, and with no compiler."""

import os
import shutil
import subprocess
import sys
import zipfile
from pathlib import Path

import pytest

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parent.parent
COMPILED = "cpu" if shutil.which(os.environ.get("CXX", "c++")) else "numpy"


def run(*command, cwd, **variables):
    # Unoptimised, the kernels build in a fraction of the time.
    environment = {**os.environ, "CXXFLAGS": "-O0", **variables}
    done = subprocess.run([*map(str, command)], cwd=cwd, env=environment, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture
def sources(tmp_path):
    """A copy of what a clone has, so that no build product of the checkout can stand in for the real thing."""
    copy = tmp_path / "sources"
    for name in ("gpeel", "kernels"):
        shutil.copytree(ROOT / name, copy / name, ignore=shutil.ignore_patterns("__pycache__", "_host*"))
    for name in ("pyproject.toml", "setup.py", "README.md"):
        shutil.copy(ROOT / name, copy)
    return copy


def install_and_run(requirement, tmp_path, **variables):
    """The backend that the installed copy picks, once it has done the main job."""
    target = tmp_path / "site"
    pip = [sys.executable, "-m", "pip", "install", "--no-deps", "--no-index", "--no-build-isolation"]
    run(*pip, "--no-cache-dir", "--target", target, requirement, cwd=tmp_path, **variables)
    job = [target / "bin" / "gpeel", "tip", ROOT / "examples" / "worked-example.csv", "-o", "-"]
    table = run(*job, cwd=tmp_path, PYTHONPATH=str(target))
    assert [line.split(",")[-1] for line in table.split()[1:]] == ["6", "6", "1", "6", "6", "3"]
    # An editable install of the checkout must not lend its modules.
    code = (
        "import sys; sys.meta_path[:] = [f for f in sys.meta_path if 'editable' not in repr(f)]; "
        "import gpeel, gpeel.backends.source as source; "
        "print(gpeel.core([(1, 2)], threads=1).backend, source.KERNELS)"
    )
    backend, kernels = run(sys.executable, "-c", code, cwd=tmp_path, PYTHONPATH=str(target)).split(maxsplit=1)
    assert Path(kernels.strip()) == target / "gpeel" / "kernels"
    return backend.replace("cuda", COMPILED)


def test_wheel_from_sdist(sources, tmp_path):
    run(sys.executable, "-m", "build", "--no-isolation", "--outdir", tmp_path / "dist", cwd=sources)
    (wheel,) = (tmp_path / "dist").glob("*.whl")
    shipped = set(zipfile.ZipFile(wheel).namelist())
    assert {f"gpeel/{path.relative_to(ROOT)}" for path in ROOT.glob("kernels/*/*")} <= shipped
    assert {str(path.relative_to(sources)) for path in sources.glob("gpeel/**/*.*")} <= shipped
    assert install_and_run(wheel, tmp_path) == COMPILED


@pytest.mark.skipif(not shutil.which("git"), reason="needs git")
def test_git_url(sources, tmp_path):
    run("git", "init", "-q", cwd=sources)
    run("git", "add", ".", cwd=sources)
    run(
        "git",
        "-c",
        "user.name=test",
        "-c",
        "user.email=test@example.org",
        "commit",
        "-qm",
        "all",
        cwd=sources,
    )
    assert install_and_run(f"git+{sources.as_uri()}", tmp_path) == COMPILED


def test_no_compiler(sources, tmp_path):
    missing = str(tmp_path / "no-such-compiler")
    install_and_run(sources, tmp_path, CC=missing, CXX=missing)
    assert not list((tmp_path / "site").rglob("_host*"))
