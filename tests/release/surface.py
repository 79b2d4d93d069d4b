"""What a program can rely on: the public functions and classes, and the command line's flags, as plain data."""

import argparse
import dataclasses
import inspect

import gpeel
from gpeel.cli.commands import build_parser

EDGES = [(1, 2), (2, 3), (3, 1), (1, 3)]


def _parameters(function):
    try:
        parameters = inspect.signature(function).parameters.values()
    except ValueError:  # a class whose constructor is built in
        return []
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in parameters]


def _instances():
    """One object of each class that the public functions hand out."""
    tips, cores = gpeel.tip(EDGES), gpeel.dcore(EDGES)
    return [
        *(kind(EDGES) for kind in (gpeel.Graph, gpeel.DiGraph, gpeel.BipartiteGraph)),
        *(tips, tips.hierarchy(), gpeel.sweep_alpha(tips), gpeel.Motif.clique(), gpeel.find_groups(tips)),
        *(cores, cores.indices(), cores.indices().cells["bci"][0], gpeel.generate.planted()),
        gpeel.MemoryLimitError("too little", 1),
    ]


def _members(value):
    inherited = dir(
        Exception if isinstance(value, Exception) else tuple if isinstance(value, tuple) else object
    )
    for name in dir(value):
        if name not in inherited and (not name.startswith("_") or name in ("__len__", "_repr_html_")):
            member = getattr(value, name)
            yield f"{type(value).__name__}.{name}", _parameters(member) if callable(member) else []


def python_surface():
    """Each public name's parameters. Results are not built by users, so their constructors do not count."""
    found = {}
    for module in gpeel, gpeel.generate, gpeel.plot, gpeel.cluster:
        for name in module.__all__:
            value = getattr(module, name)
            made_by_gpeel = name in ("DCore", "Decomposition", "Groups", "Hierarchy")
            found[f"{module.__name__}.{name}"] = (
                _parameters(value) if callable(value) and not made_by_gpeel else []
            )
            for base in value.__mro__[1:] if isinstance(value, type) and issubclass(value, Exception) else ():
                found[f"{name} is a {base.__name__}"] = []
    for value in _instances():
        found |= _members(value)
        if dataclasses.is_dataclass(value):
            found[f"{type(value).__name__} is a dataclass"] = []
    return found


def command_line(parser=None, command="gpeel"):
    """Each command's flags and positional arguments."""
    found = {}
    for action in (parser or build_parser())._actions:
        if isinstance(action, argparse._SubParsersAction):
            for name, inner in action.choices.items():
                found |= command_line(inner, f"{command} {name}")
            continue
        facts = [type(action).__name__, action.nargs, action.required, repr(action.default)]
        for spelling in action.option_strings or [action.dest]:
            found[f"{command} {spelling}"] = [*facts, action.choices and sorted(action.choices)]
    return found
