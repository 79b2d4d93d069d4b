"""Imports point one way, each part using only those listed before it, and an underscore means private."""

import ast
import re
from graphlib import TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import gpeel

PACKAGE = Path(gpeel.__file__).parent
LAYERS = [
    *(
        "pickles",
        "interface",
        "host",
        "arrays",
        "backends",
        "tasks",
        "graphs",
        "io",
        "events",
        "generate",
        "engine",
        "schedules",
    ),
    *(
        "structures",
        "cluster",
        "hierarchy",
        "results",
        "methods",
        "groups",
        "plot",
        "adapters",
        "cli",
        "__main__",
    ),
]


def imported_parts(path):
    folder = path.relative_to(PACKAGE).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text())):
        if isinstance(node, ast.ImportFrom) and node.level > len(folder):
            yield from [node.module.split(".")[0]] if node.module else (name.name for name in node.names)


def test_no_import_points_upward():
    edges = {
        (path.relative_to(PACKAGE).parts[0].removesuffix(".py"), used)
        for path in PACKAGE.rglob("*.py")
        for used in imported_parts(path)
        if path != PACKAGE / "__init__.py" and used in LAYERS
    }
    assert ("engine", "backends") in edges
    assert [(user, used) for user, used in edges if LAYERS.index(used) > LAYERS.index(user)] == []


def test_every_part_has_its_layer():
    parts = {path.relative_to(PACKAGE).parts[0].removesuffix(".py") for path in PACKAGE.rglob("*.py")}
    assert parts == {*LAYERS, "__init__"}


def test_no_modules_import_each_other_even_for_types():
    paths = {
        ".".join(path.relative_to(PACKAGE.parent).with_suffix("").parts): path
        for path in PACKAGE.rglob("*.py")
    }
    uses = {name: set() for name in paths}
    for name, path in paths.items():
        for node in ast.walk(ast.parse(path.read_text())):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = resolve_name("." * node.level + (node.module or ""), name.rpartition(".")[0])
                uses[name] |= {base, *(f"{base}.{alias.name}" for alias in node.names)} & paths.keys()
    assert "gpeel.graphs.export" in uses["gpeel.graphs.base"]
    TopologicalSorter(uses).prepare()


def test_an_underscore_is_for_its_own_class_and_file():
    reach = re.compile(r"(?<!\bself)(?<!\bcls)(?<!super\(\))(?<=[\w)\]])\._(?!fields\b)[a-z]\w*")
    found = {path.name for path in PACKAGE.rglob("*.py") if reach.search(path.read_text())}
    assert found == {"records.py", "unversioned.py"}
    assert [path.name for path in PACKAGE.rglob("_[a-z]*.py")] == []
