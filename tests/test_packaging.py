"""Installs outside the checkout: from a wheel, from a git URL and with no compiler. And the notebook."""

import os
import runpy
import shutil
import subprocess
import sys
import sysconfig
import zipfile
from importlib import import_module
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient
from setuptools import Distribution

pytestmark = pytest.mark.slow

ROOT = Path(__file__).resolve().parent.parent
COMPILED = "cpu" if shutil.which(os.environ.get("CXX", "c++")) else "numpy"
CLANG = shutil.which("clang++-19") or shutil.which("clang++")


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
    if sys.platform == "linux" and COMPILED == "cpu":
        path = os.pathsep.join([sysconfig.get_path("scripts"), os.environ["PATH"]])
        run(sys.executable, "-m", "auditwheel", "repair", wheel, cwd=tmp_path, PATH=path)
        (wheel,) = (tmp_path / "wheelhouse").glob("*-cp311-abi3-manylinux*.whl")
        assert not any(".libs" in name for name in zipfile.ZipFile(wheel).namelist())
    assert install_and_run(wheel, tmp_path, CC="false", CXX="false") == COMPILED


@pytest.fixture
def settings(monkeypatch):
    """What setup.py gives setuptools on another kind of machine."""

    def read(platform="linux", free_threaded=0):
        given, real = {}, sysconfig.get_config_var
        with monkeypatch.context() as pretend:
            pretend.chdir(ROOT)
            pretend.setattr("setuptools.setup", given.update)
            import_module("setuptools.command.build_ext")
            pretend.setattr(sys, "platform", platform)
            pretend.setattr(sysconfig, "get_config_var", lambda n: free_threaded if "GIL" in n else real(n))
            runpy.run_path("setup.py")
        return given

    return read


@pytest.mark.parametrize("free_threaded", [0, 1])
def test_the_stable_abi_is_asked_for_only_where_there_is_one(settings, free_threaded):
    given = settings(free_threaded=free_threaded)
    (kernels,) = given["ext_modules"]
    asked = kernels.py_limited_api, "Py_LIMITED_API" in dict(kernels.define_macros), bool(given["options"])
    assert asked == (not free_threaded,) * 3


def test_windows_builds_with_mingw_or_says_why_not(settings, monkeypatch):
    monkeypatch.setattr("setuptools.command.build_ext.build_ext.run", lambda self: None)
    command, said = settings("win32")["cmdclass"]["build_ext"](Distribution()), []
    command.warn = said.append
    monkeypatch.setattr(shutil, "which", lambda name: None)
    command.run()
    assert "MinGW" in said.pop() and command.compiler is None
    monkeypatch.setattr(shutil, "which", lambda name: name)
    command.run()
    assert not said and command.compiler == "mingw32"


def test_the_notebook_runs_on_the_cpu(tmp_path):
    notebook = nbformat.read(ROOT / "examples" / "cloud_gpu.ipynb", as_version=4)
    NotebookClient(notebook, resources={"metadata": {"path": tmp_path}}).execute()
    printed = "".join(output.get("text", "") for cell in notebook.cells for output in cell.get("outputs", ()))
    assert "checks passed" in printed and "30 are among the 30 planted" in printed
    assert {"selftest.txt", "groups.html"} <= {path.name for path in tmp_path.iterdir()}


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
    # Built with Clang, as on macOS, if that is here.
    compilers = {"CC": CLANG, "CXX": CLANG} if CLANG else {}
    assert install_and_run(f"git+{sources.as_uri()}", tmp_path, **compilers) == COMPILED
    command = tmp_path / "site" / "bin" / "gpeel", "selftest", "--backend", COMPILED, "-o", "report.txt"
    assert "checks passed" in run(*command, cwd=tmp_path, PYTHONPATH=str(tmp_path / "site"))


def test_no_compiler(sources, tmp_path):
    missing = str(tmp_path / "no-such-compiler")
    install_and_run(sources, tmp_path, CC=missing, CXX=missing)
    assert not list((tmp_path / "site").rglob("_host*"))
