"""One subgraph's adjacency matrix, with its nodes ordered so that its blocks show."""

from __future__ import annotations

from typing import Any

import numpy as np

from ..arrays import Array, inverse, pack, run_starts, to_host, unpack
from ..engine.options import check_whole
from ..interface.records import inner
from ..interface.wording import counted
from . import canvas
from .canvas import Axes, matplotlib
from .layout import Layout, as_hierarchy, display_names

MOST_CELLS = 400  # along one side; beyond it, a cell stands for several nodes
MOST_NAMES = 45
MOST_CLUSTERED = 1500  # clustering takes quadratic time
MOST_COMPARED = 1 << 24  # pairs of a node and one of the sample that stands for a longer side


def adjacency(result: Any, ax: Axes = None, *, id: int | None = None) -> Axes:
    """A subgraph's adjacency matrix. The subgraphs inside it are outlined blocks, and similar nodes are adjacent.

    Rows are left nodes or sources. Negative edges are red.

    Args:
        result: A hierarchy, or a result that has one.
        id: The subgraph, 0 being the whole graph. By default the best group, if there is one.
    """
    layout = Layout(as_hierarchy(result))
    tree, graph = layout.hierarchy, layout.hierarchy.graph
    id = int(layout["id"][[*layout.best(1), 0][0]]) if id is None else check_whole("id", id, 0)
    nodes, matrix = to_host(inner(tree).nodes(id)), tree.subgraph(id).to_scipy()
    row, ax = int(layout.rows[id]), canvas.axis(ax, (7, 6))
    sides = {"bipartite": ("right", "left"), "directed": ("target", "source")}.get(graph.kind, ("", ""))
    canvas.caption(ax, f"Subgraph {id}: {layout.size(row)}, {counted(layout['edges'][row], 'edge')}", *sides)
    if 0 in matrix.shape:
        canvas.say(ax, "There is nothing to draw.")
        return ax

    homes, edges = _homes(layout, row, nodes), (matrix != 0).astype(np.float32)
    if graph.kind == "bipartite":
        parts, patterns = np.split(np.arange(len(nodes)), [matrix.shape[0]]), [edges, edges.T.tocsr()]
        if (side := inner(tree).items.side) is not None:
            homes[parts[1 - side]] = _commonest(patterns[1 - side], homes[parts[side]], layout, row)
        orders = [_order(layout, homes[part], pattern) for part, pattern in zip(parts, patterns, strict=True)]
    else:
        from scipy.sparse import eye_array

        parts = [np.arange(len(nodes))] * 2
        orders = [_order(layout, homes, edges + edges.T + eye_array(len(nodes), dtype=np.float32))] * 2

    _draw(ax, matrix.tocoo(), orders, signed=inner(graph).edge_label_names == ("+", "-"))
    _outline(ax, layout, row, [homes[part[order]] for part, order in zip(parts, orders, strict=True)])
    for scale, part, order, turn in zip((ax.yaxis, ax.xaxis), parts, orders, (0, 90), strict=True):
        if len(order) <= MOST_NAMES:
            names = [canvas.short(name) for name in display_names(graph, nodes[part[order]])]
            size = min(8, 230 / len(order))
            scale.set_ticks(np.arange(len(order)) + 0.5, names, size=size, rotation=turn, **canvas.LITERAL)
            canvas.find_fonts(*scale.get_ticklabels())
            scale.set_tick_params(length=0)
    return ax


def _homes(layout: Layout, row: int, nodes: Array) -> Array:
    """Each node's deepest subgraph within `row`."""
    placed, homes = layout.placements()
    inside = (homes >= row) & (homes < layout.tree.ends[row])
    placed, homes = placed[inside], homes[inside]
    order = np.lexsort((homes, -layout.tree.depths[homes], placed))
    deepest = order[run_starts(placed[order])]
    found = np.full(len(nodes), row)
    found[np.searchsorted(nodes, placed[deepest])] = homes[deepest]
    return found


def _commonest(pattern: Any, homes: Array, layout: Layout, row: int) -> Array:
    """For each row of a matrix, the home of most of its columns; of equals, the deepest."""
    cells = pattern.tocoo()
    keys, counts = np.unique(pack(cells.row, homes[cells.col]), return_counts=True)
    nodes, homes = unpack(keys)
    order = np.lexsort((-layout.tree.depths[homes], -counts * (homes != row), nodes))
    winners = order[run_starts(nodes[order])]
    found = np.full(pattern.shape[0], row)
    found[nodes[winners]] = homes[winners]
    return found


def _order(layout: Layout, homes: Array, pattern: Any) -> Array:
    """Inner subgraphs before the nodes around them; within one, nodes with similar neighbours together."""
    sizes = pattern.sum(axis=1)
    lengths = np.sqrt(np.maximum(sizes, 1))
    directions = pattern.multiply(1 / lengths[:, None]).tocsr()
    if len(homes) <= MOST_CLUSTERED:
        likeness = _clustered(directions, sizes)
    else:
        # A sample is clustered, and every node goes beside the one of it that it is most like.
        count = max(1, min(MOST_CELLS, MOST_COMPARED // len(homes)))
        sample = np.argsort(-sizes, kind="stable")[np.linspace(0, len(homes) - 1, count).astype(int)]
        alike = (directions @ directions[sample].T).toarray()
        places = _clustered(directions[sample], sizes[sample])
        likeness = np.where(alike.any(axis=1), places[alike.argmax(axis=1)], count)
    return np.lexsort((-sizes, likeness, -homes, layout.tree.ends[homes]))


def _clustered(directions: Any, sizes: Array) -> Array:
    """A place for each row of unit length, such that similar rows are adjacent and the fuller end is first."""
    if len(sizes) <= 2:
        return np.zeros(len(sizes), dtype=np.int32)
    from scipy.cluster.hierarchy import leaves_list, linkage

    distances = 1 - (directions @ directions.T).toarray()[np.triu_indices(len(sizes), 1)]
    places = inverse(leaves_list(linkage(distances.clip(0), "average", optimal_ordering=len(sizes) < 300)))
    return len(sizes) - 1 - places if (places - places.mean()) @ sizes > 0 else places


def _draw(ax: Axes, cells: Any, orders: list[Array], signed: bool) -> None:
    shape = [min(size, MOST_CELLS) for size in cells.shape]
    bins = [
        inverse(order).astype(np.int64) * size // len(order)
        for order, size in zip(orders, shape, strict=True)
    ]
    flat = bins[0][cells.row] * shape[1] + bins[1][cells.col]
    room = np.outer(np.bincount(bins[0]), np.bincount(bins[1]))
    shares = np.bincount(flat, minlength=room.size).reshape(shape) / room
    frame = {"extent": (0, cells.shape[1], cells.shape[0], 0), "aspect": "auto", "interpolation": "nearest"}
    image = ax.imshow(np.ma.masked_equal(shares, 0), **frame, **canvas.density_scale())
    if room.max() > 1:
        image.set_norm(matplotlib("colors").LogNorm(shares[shares > 0].min(initial=0.5) / 10, 1))
        canvas.colour_bar(ax, image, "share of a cell's pairs that are edges")
    if signed:
        negative = np.bincount(flat, cells.data, room.size).reshape(shape) < 0
        red = matplotlib("colors").ListedColormap(["#e03131"])
        ax.imshow(np.ma.masked_equal(negative.astype(float), 0), cmap=red, **frame)
    ax.spines[:].set(visible=True, color="#c8ced6")


def _outline(ax: Axes, layout: Layout, row: int, homes: list[Array]) -> None:
    """Frame the subgraphs that are large enough to see, but not each step of a chain."""
    tree = layout.tree
    rows = np.arange(row + 1, tree.ends[row])
    only_child = (tree.parents[rows] == rows - 1) & (tree.ends[rows] == tree.ends[rows - 1])
    rows = rows[~only_child | (tree.ends[rows] == rows + 1)]
    # A subtree is a range of rows, and its nodes end where the first later subgraph's begin.
    sizes = [tree.count(side)[rows] for side in homes]
    stops = [
        np.searchsorted(
            pack(tree.ends[side], len(tree) - side), pack(tree.ends[rows], len(tree) - rows), "right"
        )
        for side in homes
    ]
    seen = np.all([size >= max(2, len(side) / 50) for size, side in zip(sizes, homes, strict=True)], axis=0)
    style = {
        "fill": False,
        "color": canvas.ACCENT,
        "clip_on": False,
        "zorder": 3,
    }  # over the axis's own frame
    for height, width, bottom, right in np.stack([*sizes, *stops], axis=1)[seen][:40]:
        corner = right - width, bottom - height
        ax.add_patch(matplotlib("patches").Rectangle(corner, width, height, **style))
