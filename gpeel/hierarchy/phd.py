"""PHDscore: the nodes vote on which of two hierarchies gives them the better innermost subgraph."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Array, Frame, move, run_starts, unpack
from ..engine.items import node_columns, words
from ..errors import InputError
from ..frames import column, frame_library, make_frame
from ..graphs.storage import fingerprint
from ..records import inner
from .hierarchy import Hierarchy
from .record import HierarchyRecord
from .sizes import possible_edges

Feature: TypeAlias = str | Callable[[Frame], Any]
Features: TypeAlias = Feature | Iterable[Feature] | Mapping[str, Feature]

BUILT_IN: dict[str, Callable[[Frame], Any]] = {
    "size": lambda subgraphs: subgraphs["nodes"],
    "density": lambda subgraphs: subgraphs["density"],
    "level": lambda subgraphs: -subgraphs["level"],
}


def phd_score(a: Hierarchy, b: Hierarchy, *, features: Features | None = None) -> float:
    """The share of the votes cast that go to `a`, or 0 if none is cast. Above 0.5, `a` is the better hierarchy.

    Each node compares its innermost subgraphs. More nodes, higher density and a lower level each win a point, and
    the node votes for the hierarchy with more points.

    Args:
        features: Some of "size", "density" and "level"; or a mapping from names to those or to functions. A function
            takes a frame with a row for each node, which has the columns of `Hierarchy.members` and those of
            `Hierarchy.subgraphs` for its innermost subgraph, and returns a column in which higher is better.
    """
    points = _points(a, b, features, None)
    won, lost = int((points["a"] > points["b"]).sum()), int((points["a"] < points["b"]).sum())
    return won / (won + lost) if won else 0.0


def phd_votes(a: Hierarchy, b: Hierarchy, *, features: Features | None = None) -> Frame:
    """Per node: its innermost subgraph, each feature and its points in both hierarchies, and its `vote`."""
    details: dict[str, Array] = {}
    points, xp = _points(a, b, features, details), inner(a).items.xp
    first, second = column(points, "a", xp), column(points, "b", xp)
    details |= {"points_a": first, "points_b": second}
    details["vote"] = words(("b", "none", "a"), xp.sign(first - second) + 1, xp)
    return make_frame(node_columns(inner(a.graph), xp.arange(a.graph.num_nodes), xp) | details, xp)


def _points(a: Hierarchy, b: Hierarchy, features: Features | None, details: dict[str, Array] | None) -> Frame:
    if not (isinstance(a, Hierarchy) and isinstance(b, Hierarchy)):
        raise InputError("PHDscore compares two hierarchies; call .hierarchy() on a decomposition to get one")
    if a.graph is not b.graph and fingerprint(inner(a.graph)) != fingerprint(inner(b.graph)):
        raise InputError("PHDscore compares two hierarchies of one graph, and these are of different graphs")
    chosen, xp = _features(features), inner(a).items.xp
    custom = any(function not in BUILT_IN.values() for function in chosen.values())
    first, second = (_per_node(inner(hierarchy).exclusive, xp, custom) for hierarchy in (a, b))
    points = make_frame({name: xp.zeros(len(first), dtype=np.int64) for name in "ab"}, xp)
    shown = {"subgraph_a": column(first, "id", xp), "subgraph_b": column(second, "id", xp)}
    for name, function in chosen.items():
        values = make_frame(
            {"a": _values(function, first, name, xp), "b": _values(function, second, name, xp)}, xp
        )
        ahead, behind = values["a"] > values["b"], values["a"] < values["b"]
        if function is BUILT_IN["density"]:
            # Fractions that round alike are close, so this difference is exact even if its terms wrap around.
            gap = first["edges"] * second["possible"] - second["edges"] * first["possible"]
            tied = values["a"] == values["b"]
            ahead, behind = ahead | (tied & (gap > 0)), behind | (tied & (gap < 0))
        points["a"], points["b"] = points["a"] + ahead.astype(np.int64), points["b"] + behind.astype(np.int64)
        shown |= {f"{name}_{side}": column(values, side, xp) for side in "ab"}
    if details is not None:
        details |= shown
    return points


def _features(features: Features | None) -> dict[str, Callable[[Frame], Any]]:
    given: Any = BUILT_IN if features is None else features
    if isinstance(given, str) or not isinstance(given, Iterable):
        given = [given]
    if not isinstance(given, Mapping):
        given = {
            getattr(feature, "__name__", str(feature)) + f"_{at}" * callable(feature): feature
            for at, feature in enumerate(given)
        }
    if not given:
        raise InputError("features is empty; name at least one, or leave it out for all three")
    for name in given.keys() & {"subgraph", "points"}:
        raise InputError(f"a feature cannot be called {name!r}, as the votes have such columns; rename it")
    for feature in given.values():
        if not callable(feature) and feature not in tuple(BUILT_IN):
            raise InputError(
                f"a feature is one of {', '.join(BUILT_IN)}, or a function of a frame, not {feature!r}"
            )
    return {name: feature if callable(feature) else BUILT_IN[feature] for name, feature in given.items()}


def _values(function: Callable[[Frame], Any], nodes: Frame, name: str, xp: Any) -> Array:
    values = function(nodes)
    if not hasattr(values, "__len__") or getattr(values, "ndim", 1) != 1 or len(values) != len(nodes):
        raise InputError(
            f"the feature {name!r} must return one value for each row of the frame that it is given"
        )
    return column(
        frame_library(np if not hasattr(nodes, "to_cupy") else xp).DataFrame({name: values}), name, xp
    )


def _per_node(hierarchy: HierarchyRecord, xp: Any, named: bool) -> Frame:
    """Each node's innermost subgraph, with that subgraph's columns."""
    own_xp, tree = hierarchy.items.xp, hierarchy.tree
    nodes, homes = unpack(hierarchy.node_placements)
    last = run_starts(nodes[::-1])[::-1]
    if bool(((homes[1:] >= tree.ends[homes[:-1]]) & ~last[:-1]).any()):
        raise InputError(
            f"PHDscore needs one innermost subgraph for each node, and this {hierarchy.job.name} hierarchy's "
            "subgraphs overlap; use one on nodes, such as tip, core or Weighted Linking"
        )
    places = own_xp.zeros(hierarchy.job.graph.num_nodes, dtype=np.int32)
    places[nodes[last]] = homes[last]
    columns = hierarchy.columns(places) | {
        "possible": own_xp.maximum(possible_edges(hierarchy.sizes), 1)[places]
    }
    names = node_columns(hierarchy.job.graph, xp.arange(len(places)), xp) if named else {}
    return make_frame(names | {name: move(values, xp) for name, values in columns.items()}, xp)
