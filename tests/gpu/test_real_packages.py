"""Every CuPy, cuDF and cuGraph name and keyword that gpeel uses is in the real packages."""

import ast
import json
import os
import re
import subprocess
import sys
from pathlib import Path

import pytest

import gpeel
from tests.gpu.jobs import JOBS
from tests.gpu.sessions import SESSIONS

pytestmark = pytest.mark.slow

_MODULE = re.compile(r"(?:[\w.]*[._])?xp|namespace\([^()]*\)|import_module\('(\w+)'\)|(cupy|cudf|cugraph)")


@pytest.fixture
def problems(need):
    folder = os.environ.get("GPEEL_GPU_PACKAGES")
    need(folder, "the real packages in the folder GPEEL_GPU_PACKAGES: see docs/gpu.md")

    def check(uses):
        command = [sys.executable, "-P", Path(__file__).with_name("real_packages.py"), folder]
        return json.loads(subprocess.check_output(command, input=json.dumps(list(uses)), text=True))

    return check


def dotted(node):
    """The name in a GPU package that an expression stands for, if any. `xp` may be CuPy."""
    if not isinstance(node, ast.Attribute):
        return None
    found = _MODULE.fullmatch(ast.unparse(node.value))
    owner = (found[1] or found[2] or "cupy") if found else dotted(node.value)
    return f"{owner}.{node.attr}" if owner and owner.startswith("cu") else None


def written(code):
    for node in ast.walk(ast.parse(code)):
        if name := dotted(node):
            yield name, None, ()
        if isinstance(node, ast.Call) and (name := dotted(node.func)):
            keywords = tuple(keyword.arg for keyword in node.keywords)
            if all(keywords) and not any(isinstance(argument, ast.Starred) for argument in node.args):
                yield name, len(node.args), keywords


def test_what_the_source_names(problems):
    paths = Path(gpeel.__file__).parent.rglob("*.py")
    uses = {use for path in paths for use in written(path.read_text(encoding="utf-8"))}
    assert {"cupy.RawModule", "cupy.add.at", "cugraph.Graph"} <= {name for name, _, _ in uses}
    assert problems(uses) == []


def test_what_the_stand_ins_were_asked(problems, runs):
    records = [*map(runs.job, reversed(JOBS)), *map(runs.of, reversed(SESSIONS.values()))]
    uses = {(name, count, tuple(keywords)) for record in records for name, count, keywords in record["uses"]}
    assert {"cupy.ndarray.astype", "cudf.Series.factorize", "cugraph.Graph.nodes"} <= {use[0] for use in uses}
    assert problems(uses) == []


def test_a_wrong_name_or_keyword_is_found(problems):
    wrong = [
        *written(
            "run.xp.errstate(); xp.argsort(a, order=b); cudf.concat(a, nonsense=1); cugraph.truss_numbers"
        ),
        ("cupy.ndarray.take", 1, ["mode"]),
        ("cupy.minimum", 2, ["where"]),
        ("cudf.Series.take", 1, ["mode"]),
        ("cudf.Series.to_xarray", None, []),
        ("cugraph.Graph.from_cudf_edgelist", 1, ["target"]),
    ]
    assert {problem.split(":")[0] for problem in problems(wrong)} == {name for name, _, _ in wrong}
