"""Reading gpeel's frames, arrays and graphs, on the host or a device, into the oracles' terms."""

import pandas as pd
import pytest

from gpeel.arrays import to_host
from gpeel.arrays.frames import to_pandas


def host(value):
    """A NumPy array or pandas frame."""
    return to_pandas(to_host(value))


def records(frame):
    frame = host(frame)
    columns = {name: frame[name].tolist() for name in frame.columns}
    return [dict(zip(columns, row, strict=True)) for row in zip(*columns.values(), strict=True)]


def same_frames(a, b):
    pd.testing.assert_frame_equal(host(a), host(b), check_exact=True)


def close(expected):
    """Equal but for the rounding of fractions."""
    return pytest.approx({name: float(x) for name, x in expected.items()}, rel=1e-12, abs=1e-12, nan_ok=True)


def node_of(row, side=None):
    side = row.get("side", side)
    return (side, row["node"]) if side else row["node"]


def ends_of(row):
    if "left" in row:
        return ("left", row["left"]), ("right", row["right"])
    return tuple(row[name] for name in ("source", "target", "node_1", "node_2", "node_3") if name in row)


def item_of(row, side=None):
    return (node_of(row, side),) if "node" in row else tuple(sorted(ends_of(row))), row.get("role")


def check_graph(graph, case, nodes, pairs):
    """The graph has these nodes, and the case's edges or arcs on these pairs."""
    assert graph.kind == case.kind
    assert [node_of(row) for row in records(graph.node_frame())] == sorted(nodes)
    wanted = (
        {edge for edge in case.edges if tuple(sorted(edge)) in pairs} if case.kind == "directed" else pairs
    )
    assert sorted(map(ends_of, records(graph.to_frame()))) == sorted(wanted)
