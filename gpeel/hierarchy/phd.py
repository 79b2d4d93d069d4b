"""PHDscore: the nodes vote on which of two hierarchies gives them the better innermost subgraph."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Array, Frame, Namespace, move, on_device, run_starts, unpack, using_device
from ..arrays.frames import frame_library, is_cudf, make_frame, to_array, to_pandas
from ..engine.answers import handed_over, library_for
from ..engine.items import node_columns, words
from ..graphs.storage import fingerprint
from ..interface.errors import InputError
from ..interface.records import inner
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
            `Hierarchy.subgraphs` for its innermost subgraph, and returns a column in which higher is better. A
            missing value wins no point for either hierarchy.
    """
    with using_device(_checked(a, b).device):
        first, second, _ = _points(a, b, features)
        won, lost = int((first > second).sum()), int((first < second).sum())
    return won / (won + lost) if won else 0.0


def phd_votes(a: Hierarchy, b: Hierarchy, *, features: Features | None = None) -> Frame:
    """Per node: its innermost subgraph, each feature and its points in both hierarchies, and its `vote`."""
    record = _checked(a, b)
    with using_device(record.device):
        (first, second, details), xp = _points(a, b, features), record.items.xp
        details |= {"points_a": first, "points_b": second}
        details["vote"] = words(("b", "none", "a"), xp.sign(first - second) + 1, xp)
        votes = make_frame(node_columns(inner(a.graph), xp.arange(a.graph.num_nodes), xp) | details, xp)
    return handed_over(votes, record.options)


def _checked(a: Hierarchy, b: Hierarchy) -> HierarchyRecord:
    if not (isinstance(a, Hierarchy) and isinstance(b, Hierarchy)):
        raise InputError("PHDscore compares two hierarchies; call .hierarchy() on a decomposition to get one")
    if a.graph is not b.graph and fingerprint(inner(a.graph)) != fingerprint(inner(b.graph)):
        raise InputError("PHDscore compares two hierarchies of one graph, and these are of different graphs")
    return inner(a)


def _points(a: Hierarchy, b: Hierarchy, features: Features | None) -> tuple[Array, Array, dict[str, Any]]:
    """Each node's points for both, and the columns that explain them.

    Arrays are compared, not frames: in cuDF a NaN is a null, which would spread to the node's other points.
    """
    chosen, xp = _features(features), inner(a).items.xp
    custom = any(function not in BUILT_IN.values() for function in chosen.values())
    first, second = (_per_node(inner(hierarchy), xp, custom) for hierarchy in (a, b))
    frames = [
        make_frame(columns, library_for(inner(a).options, xp)) if custom else columns
        for columns in (first, second)
    ]
    won, lost = xp.zeros((2, a.graph.num_nodes), dtype=np.int64)
    shown = {"subgraph_a": first["id"], "subgraph_b": second["id"]}
    for name, function in chosen.items():
        ours, theirs = (_values(function(frame), len(won), name, xp) for frame in frames)
        ahead, behind = _exceeds(ours, theirs, xp), _exceeds(theirs, ours, xp)
        if function is BUILT_IN["density"]:
            # Fractions that round alike are close, so this difference is exact even if its terms wrap around.
            gap = first["edges"] * second["possible"] - second["edges"] * first["possible"]
            tied = ours == theirs
            ahead, behind = ahead | (tied & (gap > 0)), behind | (tied & (gap < 0))
        won, lost = won + ahead, lost + behind
        shown |= {f"{name}_a": ours, f"{name}_b": theirs}
    return won, lost, shown


def _exceeds(ours: Any, theirs: Any, xp: Namespace) -> Array:
    above = ours > theirs
    return move(above.to_numpy(dtype=bool, na_value=False), xp) if hasattr(above, "iloc") else above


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


def _values(values: Any, size: int, name: str, xp: Namespace) -> Any:
    """What a feature returned: numbers as an array, and anything else, such as text, as a pandas Series."""
    if not hasattr(values, "__len__") or getattr(values, "ndim", 1) != 1 or len(values) != size:
        raise InputError(
            f"the feature {name!r} must return one value for each row of the frame that it is given"
        )
    if on_device(values) or (type(values) is np.ndarray and values.dtype.kind in "biuf"):
        return move(values, xp)
    series = frame_library(None if is_cudf(values) else np).Series(values)
    if series.dtype.kind in "biuf":
        return move(to_array(series), xp)
    return frame_library(np).Series(to_pandas(series).to_numpy())


def _per_node(hierarchy: HierarchyRecord, xp: Any, named: bool) -> dict[str, Any]:
    """Each node's innermost subgraph, with that subgraph's columns."""
    with using_device(hierarchy.device):
        columns = _innermost(hierarchy.exclusive)
    graph = hierarchy.job.graph
    names = node_columns(graph, xp.arange(graph.num_nodes), xp) if named else {}
    return names | {name: move(values, xp) for name, values in columns.items()}


def _innermost(hierarchy: HierarchyRecord) -> dict[str, Array]:
    xp, tree = hierarchy.items.xp, hierarchy.tree
    nodes, homes = unpack(hierarchy.node_placements)
    last = run_starts(nodes[::-1])[::-1]
    if bool(((homes[1:] >= tree.ends[homes[:-1]]) & ~last[:-1]).any()):
        raise InputError(
            f"PHDscore needs one innermost subgraph for each node, and this {hierarchy.job.name} hierarchy's "
            "subgraphs overlap; use one on nodes, such as tip, core or Weighted Linking"
        )
    places = xp.zeros(hierarchy.job.graph.num_nodes, dtype=np.int32)
    places[nodes[last]] = homes[last]
    return hierarchy.columns(places) | {"possible": xp.maximum(possible_edges(hierarchy.sizes), 1)[places]}
