"""The only names that a pickle of ours holds, so that everything else is free to move.

A pickle calls `blank` or `build` with the name of a class, and otherwise holds plain values and arrays. A change to
what a public object's `_form` gives needs a new VERSION and FORM, and a step in `take_form` from the one before.
"""

from __future__ import annotations

from importlib import import_module
from typing import Any

VERSION = 1
FORM = "_form_1"  # the attribute that holds it until it is used

# Where the classes are that `gpeel` itself does not offer.
_HOMES = {
    "Cell": "methods.dcore",
    "Core": "methods.core",
    "DCoreJob": "methods.dcore",
    "EmptyFileError": "io.formats.detection",
    "Indices": "methods.dcore",
    "NoTableError": "io.formats.parts",
    "Nucleus": "methods.nucleus",
    "Planted": "generate",
    "Quark": "methods.quark",
    "Tip": "methods.tip",
    "Truss": "methods.truss",
    "Wing": "methods.wing",
}


def find(name: str) -> Any:
    return getattr(import_module(f"gpeel.{_HOMES[name]}" if name in _HOMES else "gpeel"), name)


def name_of(kind: type) -> str | type:
    """A user's subclass stands for itself."""
    return kind.__name__ if kind.__module__.startswith("gpeel.") else kind


def blank(name: str | type, version: int) -> Any:
    """An object that is waiting for its state."""
    if version > VERSION:
        problem = f"the pickle has version {version}, and this gpeel reads {VERSION}; upgrade gpeel"
        raise find("InputError")(problem)
    return object.__new__(find(name) if isinstance(name, str) else name)


def build(name: str | type, *arguments: Any) -> Any:
    return (find(name) if isinstance(name, str) else name)(*arguments)


def by_arguments(value: object, *arguments: Any) -> tuple[Any, ...]:
    """The `__reduce__` of a value whose constructor takes all that it holds."""
    return build, (name_of(type(value)), *arguments)


def take_form(attributes: dict[str, Any]) -> dict[str, Any]:
    """Today's form, taken out of an unpickled object's attributes. Those that the user set stay."""
    if FORM in attributes:
        return attributes.pop(FORM)
    from .unversioned import upgraded

    return upgraded(attributes)
