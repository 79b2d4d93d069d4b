"""Imports point one way: each part of the package uses only those listed before it."""

import ast
from pathlib import Path

import gpeel

PACKAGE = Path(gpeel.__file__).parent
LAYERS = [
    *("errors", "machine", "arrays", "frames", "backends", "graphs", "io", "generate", "engine", "cluster"),
    *("hierarchy", "decompositions", "plot", "nx_backend", "cli", "__main__"),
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
