"""The examples in the README and the manual run, and their links lead somewhere.

A page's `python` blocks run in order. In a `console` block each `$ gpeel` command must print the lines shown, apart
from "..." and those that depend on the machine.
"""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parent.parent
PAGES = [*sorted(ROOT.glob("*.md")), ROOT / "bench" / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
VARYING = ("...", "Run ", "Time ")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```", page.read_text(), re.MULTILINE | re.DOTALL)


def pages_with(language):
    return pytest.mark.parametrize(
        "page", [p for p in PAGES if blocks(p, language)], ids=lambda page: page.name
    )


@pytest.fixture
def folder(tmp_path):
    shutil.copytree(ROOT / "examples", tmp_path / "examples")
    return tmp_path


def run(folder, *arguments):
    environment = {**os.environ, "COLUMNS": "100"}
    done = subprocess.run(
        [sys.executable, *arguments], cwd=folder, env=environment, capture_output=True, text=True
    )
    assert done.returncode == 0, done.stderr
    return done.stdout


@pages_with("python")
def test_python_examples(page, folder):
    (folder / "page.py").write_text("\n".join(blocks(page, "python")))
    run(folder, "page.py")


@pages_with("pycon")
def test_interactive_examples(page, folder):
    (folder / "page.txt").write_text("\n".join([">>> import gpeel\n", *blocks(page, "pycon")]))
    run(folder, "-m", "doctest", "page.txt")


@pages_with("console")
def test_shown_output_is_real(page, folder):
    for session in blocks(page, "console"):
        for entry in re.split(r"^\$ ", session, flags=re.MULTILINE)[1:]:
            command, *shown = entry.splitlines()
            printed = iter(run(folder, "-m", *shlex.split(command)).splitlines())
            for line in shown:
                assert line.strip().startswith(VARYING) or line in printed, line


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text()):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"^#+ (.*)", path.read_text(), re.MULTILINE)
            assert anchor in [re.sub(r"[^\w -]", "", text.lower()).replace(" ", "-") for text in headings]


def test_the_api_reference_is_current_and_whole():
    written = runpy.run_path(str(ROOT / "docs" / "api.py"))["page"]()
    assert (ROOT / "docs" / "api.md").read_text() == written, "run python docs/api.py"
    assert re.findall(r"^.*\*\*: $", written, re.MULTILINE) == [], "these have no docstring"
