"""Finds the names and keywords that the real CuPy, cuDF and cuGraph do not have.

    python real_packages.py FOLDER < uses.json

FOLDER holds the packages. CuPy imports without a driver; the other two are read as source.
"""

import ast
import inspect
import json
import re
import sys
from functools import cache, reduce
from importlib import import_module
from pathlib import Path


def _from_arguments(arguments, method):
    """A Signature from a parsed parameter list."""
    Parameter = inspect.Parameter
    positional = [*arguments.posonlyargs, *arguments.args]
    defaults = [None] * (len(positional) - len(arguments.defaults)) + arguments.defaults
    listed = [(a, Parameter.POSITIONAL_OR_KEYWORD, d) for a, d in zip(positional, defaults, strict=True)][
        method:
    ]
    listed.append((arguments.vararg, Parameter.VAR_POSITIONAL, None))
    listed += [
        (a, Parameter.KEYWORD_ONLY, d)
        for a, d in zip(arguments.kwonlyargs, arguments.kw_defaults, strict=True)
    ]
    listed.append((arguments.kwarg, Parameter.VAR_KEYWORD, None))
    return inspect.Signature(
        [Parameter(a.arg, kind, default=Parameter.empty if d is None else d) for a, kind, d in listed if a]
    )


def _cupy_signature(name):
    cupy = import_module("cupy")
    value = reduce(getattr, name.split(".")[1:], cupy)
    if isinstance(value, cupy.ufunc):
        inputs = ", ".join(f"x{at}" for at in range(value.nin))
        text = f"{inputs}, out=None, *, dtype=None, casting=None"
    elif found := re.match(r"[\w.]+\((.*)\)", (value.__doc__ or "") if not inspect.isfunction(value) else ""):
        # Cython writes a signature, with C types, at the head of the docstring.
        text = re.sub(r"(^|, )(?:[\w.]+ )+(?=\w)", r"\1", found[1])
    else:
        try:
            return inspect.signature(value)
        except (TypeError, ValueError):
            return None
    return _from_arguments(ast.parse(f"def f({text}): pass").body[0].args, text.startswith("self"))


class Source:
    """A package's classes and functions by name."""

    def __init__(self, folder):
        self._texts = {path: path.read_text(encoding="utf-8") for path in sorted(folder.rglob("*.py"))}
        self._texts = {
            p: t
            for p, t in self._texts.items()
            if not {"pandas", "dask", "tests"} & {*p.relative_to(folder).parts}
        }
        imports = [
            n for n in ast.walk(_parsed(self._texts[folder / "__init__.py"])) if isinstance(n, ast.ImportFrom)
        ]
        self._exported = {alias.asname or alias.name for node in imports for alias in node.names}

    def _find(self, name):
        for text in self._texts.values():
            if re.search(rf"^(class|def) {name}\b", text, re.MULTILINE):
                return [node for node in _parsed(text).body if getattr(node, "name", None) == name][-1]
        return None

    def _lineage(self, name):
        if node := self._find(name):
            yield node
            for base in node.bases:
                yield from self._lineage(ast.unparse(base).split(".")[-1].split("[")[0])

    def _member(self, owner, name):
        # A cuGraph Graph passes what it lacks on to its implementation.
        for node in (*self._lineage(owner), *(self._lineage("simpleGraphImpl") if owner == "Graph" else ())):
            for part in node.body:
                if isinstance(part, ast.FunctionDef) and part.name == name:
                    return _from_arguments(part.args, True)
                if isinstance(part, ast.Assign | ast.AnnAssign):
                    target, _, value = ast.unparse(part).partition("=")
                    # cuDF makes methods of the names in sets such as _VALID_REDUCTIONS.
                    if re.match(rf"{name}\b", target) or (
                        target.startswith("_VALID_") and repr(name) in value
                    ):
                        return None
        raise AttributeError(f"{owner} has no {name}")

    def signature(self, name):
        _, first, *rest = name.split(".")
        if rest:
            return self._member(first, rest[0])
        if first not in self._exported:
            raise AttributeError(f"{first} is not exported")
        node = self._find(first)
        if isinstance(node, ast.ClassDef):
            return self._member(first, "__init__")
        return node and _from_arguments(node.args, False)


@cache
def _parsed(text):
    return ast.parse(text)


def problems(folder, uses):
    sys.path.insert(0, str(folder))
    lookups = {name: cache(Source(folder / name).signature) for name in ("cudf", "cugraph")}
    lookups["cupy"] = _cupy_signature
    for name, count, keywords in uses:
        try:
            signature = lookups[name.split(".")[0]](name)
            if count is not None and signature is not None:
                signature.bind(*[None] * count, **dict.fromkeys(keywords))
            elif keywords:
                raise TypeError("its keywords cannot be checked")
        except (AttributeError, TypeError) as error:
            yield f"{name}: {error}"


if __name__ == "__main__":
    print(json.dumps(sorted(set(problems(Path(sys.argv[1]), json.load(sys.stdin))))))
