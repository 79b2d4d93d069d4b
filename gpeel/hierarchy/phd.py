"""PHDscore: the nodes vote on which of two hierarchies gives them the better innermost subgraph."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping
from typing import Any, TypeAlias

import numpy as np

from ..arrays import Array, Frame, Namespace, move, on_device, to_host, using_device
from ..arrays.frames import by_id, column, frame_library, is_cudf, make_frame, to_array, to_pandas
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
        points = _points(a, b, features)
        lead = points["points_a"] - points["points_b"]
        won, lost = int((lead > 0).sum()), int((lead < 0).sum())
    return won / (won + lost) if won else 0.0


def phd_votes(a: Hierarchy, b: Hierarchy, *, features: Features | None = None) -> Frame:
    """Per node: its innermost subgraph, each feature and its points in both hierarchies, and its `vote`."""
    record = _checked(a, b)
    with using_device(record.device):
        points, xp = _points(a, b, features), record.items.xp
        lead = column(points, "points_a", xp) - column(points, "points_b", xp)
        columns = {name: points[name] for name in points}
        columns["vote"] = words(("b", "none", "a"), xp.sign(lead) + 1, xp)
        votes = make_frame(node_columns(inner(a.graph), xp.arange(a.graph.num_nodes), xp) | columns, xp)
    return handed_over(votes, record.options)


def _checked(a: Hierarchy, b: Hierarchy) -> HierarchyRecord:
    if not (isinstance(a, Hierarchy) and isinstance(b, Hierarchy)):
        raise InputError("PHDscore compares two hierarchies; call .hierarchy() on a decomposition to get one")
    if a.graph is not b.graph and fingerprint(inner(a.graph)) != fingerprint(inner(b.graph)):
        raise InputError("PHDscore compares two hierarchies of one graph, and these are of different graphs")
    return inner(a)


def _points(a: Hierarchy, b: Hierarchy, features: Features | None) -> Frame:
    """A row for each node: its innermost subgraph, its features and its points, in both hierarchies."""
    chosen, record = _features(features), inner(a)
    xp, size = record.items.xp, a.graph.num_nodes
    first, second = (_innermost(inner(hierarchy), xp) for hierarchy in (a, b))
    given = [first, second]
    if any(function not in BUILT_IN.values() for function in chosen.values()):
        names = node_columns(record.job.graph, xp.arange(size), xp)
        given = [make_frame(names | columns, library_for(record.options, xp)) for columns in given]
    columns = {"subgraph_a": first["id"], "subgraph_b": second["id"]}
    for name, function in chosen.items():
        columns[f"{name}_a"], columns[f"{name}_b"] = (
            _values(function(rows), size, name, xp) for rows in given
        )

    frame = make_frame(columns, xp)
    won = lost = frame["subgraph_a"] * 0
    for name, function in chosen.items():
        ours, theirs = frame[f"{name}_a"], frame[f"{name}_b"]
        # A comparison with a missing value is itself missing in cuDF, and must win no point.
        ahead, behind = (ours > theirs).fillna(False), (ours < theirs).fillna(False)
        if function is BUILT_IN["density"]:
            # Fractions that round alike are close, so this difference is exact even if its terms wrap around.
            gap = first["edges"] * second["possible"] - second["edges"] * first["possible"]
            gap = frame.assign(gap=gap if is_cudf(frame) else to_host(gap))["gap"] * (ours == theirs)
            ahead, behind = ahead | (gap > 0), behind | (gap < 0)
        won, lost = won + ahead.astype(np.int64), lost + behind.astype(np.int64)
    return frame.assign(points_a=won, points_b=lost)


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


def _innermost(hierarchy: HierarchyRecord, xp: Namespace) -> dict[str, Array]:
    """The columns of `subgraphs` for each node's innermost subgraph, and its `possible` edges, as arrays of `xp`."""
    with using_device(hierarchy.device):
        record, own_xp = hierarchy.exclusive, hierarchy.items.xp
        placed = record.placements.set_index("node")["subgraph"]
        if not placed.index.is_unique:
            raise InputError(
                f"PHDscore needs one innermost subgraph for each node, and this {record.job.name} hierarchy's "
                "subgraphs overlap; use one on nodes, such as tip, core or Weighted Linking"
            )
        rows = record.rows(by_id(placed, record.job.graph.num_nodes, own_xp))
        columns = {name: column(rows, name, own_xp) for name in rows}
        columns["possible"] = possible_edges(columns)
    return {name: move(values, xp) for name, values in columns.items()}
