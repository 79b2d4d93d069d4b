"""The Dockerfiles, as far as they can be checked with no Docker engine."""

import re
import shutil
import subprocess
import sysconfig
import tomllib
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[2]

pytestmark = pytest.mark.parametrize(
    "path", [ROOT / "docker" / f"{name}.Dockerfile" for name in ("cpu", "cuda")], ids=["cpu", "cuda"]
)


def test_hadolint_finds_nothing(path):
    hadolint = shutil.which("hadolint", path=sysconfig.get_path("scripts")) or shutil.which("hadolint")
    if hadolint is None:
        pytest.skip("needs hadolint, from the lint extra")
    done = subprocess.run([hadolint, "--failure-threshold", "style", path], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_the_last_stage_runs_gpeel_without_root_or_a_compiler(path):
    base, _, last = re.split(r"(?m)^FROM ", path.read_text())[1:]
    assert int(re.findall(r"(?m)^USER (\d+)$", last)[-1]) > 0
    assert 'ENTRYPOINT ["gpeel"]' in last and "g++" not in base + last


def test_the_extras_exist(path):
    text = path.read_text()
    wanted = re.findall(r"ARG EXTRAS=(\S+)", text)[0].split(",")
    wanted += [f"cuda{major}" for major in re.findall(r"ARG CUDA_VERSION=(\d+)", text)]
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert set(wanted) <= project["optional-dependencies"].keys()


def test_no_base_demands_a_newer_driver_than_the_manual_does(path):
    """NVIDIA's images carry a demand for the driver of their own CUDA version."""
    text = path.read_text()
    assert "FROM nvidia/" not in text
    assert re.findall(r'NVIDIA_REQUIRE_CUDA="(.*?)"', text) == ["cuda>=12.2"] * (path.stem == "cuda")
