"""Pickles from release 496d059, which name its modules and hold its objects' own attributes.

They also name `Adjacency`, `Nodes`, `Items`, `Components`, `Tree` and the classes of graphs and hierarchies, which are
where they were. If one of those modules goes, list it here. Only the attributes of the first five are read.
"""

from __future__ import annotations

import sys
from types import ModuleType, SimpleNamespace
from typing import Any

from . import build, find

_JOBS = ("Core", "DCoreJob", "Nucleus", "Quark", "Tip", "Truss", "Wing")
# Each module that is gone, and the classes and functions that it had. A pickle of any release names the module of an
# error, a function or a class itself.
_MODULES = {
    "decompositions": "",
    "decompositions.core": "Core core",
    "decompositions.counts": "count_butterflies count_motifs",
    "decompositions.dcore": "Cell DCore DCoreJob Indices dcore",
    "decompositions.linking": "Sweep rejected_links sweep_alpha weighted_linking",
    "decompositions.loading": "load",
    "decompositions.motifs": "Motif",
    "decompositions.quark": "Nucleus Quark Truss nucleus quark truss",
    "decompositions.result": "Decomposition",
    "decompositions.staircases": "Staircases",
    "decompositions.tip": "Tip tip",
    "decompositions.wing": "Wing wing",
    "engine.schedules": "Round",
    "errors": "BackendError GpeelError InexactError InputError MemoryLimitError",
    "generate._planted": "Planted",
    "motifs": "Motif",
}
_CACHED = ("_automorphisms", "_exclusive", "_slope")


class _Round(tuple[float, ...]):
    def __new__(cls, *values: float) -> _Round:
        return super().__new__(cls, values)


class _Gone(ModuleType):
    def __getattr__(self, name: str) -> Any:
        if name not in _MODULES[self.__name__.removeprefix("gpeel.")].split():
            raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")
        if name in (*_JOBS, "Staircases"):
            return type(name, (SimpleNamespace,), {})
        return _Round if name == "Round" else find(name)


def stand_in_for_modules() -> None:
    for name in _MODULES:
        sys.modules.setdefault(f"gpeel.{name}", _Gone(f"gpeel.{name}"))


def upgraded(old: dict[str, Any]) -> dict[str, Any]:
    """The form of version 1, taken out of the attributes."""
    for name in _CACHED:
        old.pop(name, None)
    for name, convert in {"_sides": _graph, "_arcs": _motif, "_tree": _hierarchy, "_rounds": _result}.items():
        if name in old:
            return convert(old)
    raise AttributeError("this gpeel object was never initialised")


def _taken(old: dict[str, Any], names: str) -> dict[str, Any]:
    return {name.lstrip("_"): old.pop(name, None) for name in names.split()}


def _job(old: Any) -> Any:
    given = vars(old)
    names = ("graph", "weighted", "side", "motif", "order", "roles")
    return build(type(old).__name__, *(given[name] for name in names if name in given))


def _graph(old: dict[str, Any]) -> dict[str, Any]:
    pairs, sides = vars(old.pop("_adjacency")), old.pop("_sides")
    form = {name: pairs[name] for name in ("low", "high", "forward", "backward", "weights")}
    form |= {"sides": [(side.labels, side.names) for side in sides], "inputs": old.pop("_inputs", ())}
    form |= _taken(old, "_node_classes _node_label_names _edge_label_names _weights_problem _path")
    return form | _taken(old, "source dropped_loops dropped_repeats")


def _motif(old: dict[str, Any]) -> dict[str, Any]:
    del old["_size"]
    return _taken(old, "_arcs _directed _labelled_edges _node_labels _names _stems _title")


def _result(old: dict[str, Any]) -> dict[str, Any]:
    form = _taken(old, "_job exact _rounds _options backend method")
    kept = _taken(old, "_support _numbers _nesting _owners _out _in")
    _taken(old, "_structure _cluster _staircases _sizes")
    arrays = [kept[name] for name in ("support", "numbers", "owners", "out", "in") if kept[name] is not None]
    nesting = kept["nesting"] and tuple(kept["nesting"])
    return form | {"job": _job(form["job"]), "arrays": arrays, "nesting": nesting}


def _hierarchy(old: dict[str, Any]) -> dict[str, Any]:
    form, items = _taken(old, "_job _options _own _k alpha"), vars(old.pop("_items"))
    form |= {"parents": old.pop("_tree").parents, "exclusive": old.pop("_places") is not None}
    _taken(old, "_node_placements _sizes _density")
    items = {name: items[name] for name in ("order", "side", "triangles", "roles")}
    return form | {"job": _job(form["job"]), "items": items}
