"""Write docs/api.md from the signatures and docstrings of the public names: python docs/api.py"""

from __future__ import annotations

import inspect
import re
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import Any

import gpeel
from gpeel.methods.dcore import Indices

PAGE = Path(__file__).with_name("api.md")
INTRODUCTION = """# API reference

Written by `docs/api.py` from the docstrings. [Python](python.md) has examples, and the `**options` that decompositions
take. A column in [brackets] is there only where it applies.
"""
# Users get these classes from gpeel, and never call them.
RESULTS = (
    "DCore",
    "Decomposition",
    "Densest",
    "Groups",
    "Hierarchy",
    "Indices",
    "PQCores",
    "Planted",
    "Sweep",
)


def signature(function: Any) -> str:
    """Without annotations, which are mostly `Any`."""
    given = inspect.signature(function).parameters.values()
    parameters = [each.replace(annotation=each.empty) for each in given if each.name != "self"]
    return str(inspect.Signature(parameters))


def markdown(value: Any) -> str:
    """Examples become code, and the entries under `Args:` or `Attributes:` a list."""
    paragraphs = []
    for text in (inspect.getdoc(value) or "").split("\n\n"):
        if text.startswith(">>>"):
            text = f"```pycon\n{text}\n```"
        elif re.match(r"(Args|Attributes):\n", text):
            text = re.sub(r"^    (\w[\w, ]*):", r"- `\1`:", text.partition("\n")[2], flags=re.MULTILINE)
            text = text.replace("\n        ", "\n  ")
        paragraphs.append(text)
    return "\n\n".join(paragraphs)


def entries(name: str, value: Any) -> Iterator[str]:
    is_called = inspect.isfunction(value) or not (name in RESULTS or issubclass(value, Exception))
    yield f"### `{name}`"
    yield from [f"`{name}{signature(value)}`"] if is_called else []
    yield markdown(value)
    if name in ("BipartiteGraph", "DiGraph"):
        yield "It has the members of `Graph`."
    for member, found in inspect.getmembers(value) if inspect.isclass(value) else ():
        if member.startswith("_") or (name in ("BipartiteGraph", "DiGraph") and hasattr(gpeel.Graph, member)):
            continue
        if inspect.isfunction(found) or inspect.ismethod(found):
            yield f"**`{name}.{member}{signature(found)}`**: {markdown(found)}"
        elif isinstance(found, property | cached_property):
            yield f"**`{name}.{member}`**: {markdown(found)}"


def page() -> str:
    parts = []
    for module in gpeel, gpeel.generate, gpeel.plot, gpeel.cluster:
        public = {name: getattr(module, name) for name in module.__all__}
        public |= {"Indices": Indices} if module is gpeel else {}
        parts.append(f"## `{module.__name__}`")
        for name in sorted(filter(lambda name: callable(public[name]), public), key=str.swapcase):
            parts.extend(entries(name, public[name]))
    return INTRODUCTION + "\n" + "\n\n".join(parts) + "\n"


if __name__ == "__main__":
    PAGE.write_text(page(), encoding="utf-8")
