"""What goes into a report's page, as JSON values, and what is left out when there is too much."""

from __future__ import annotations

import math
from typing import Any

import numpy as np

from ..arrays import Array, distinct, inverse, offsets_from, pack, spans, to_host, unpack
from ..arrays.frames import to_pandas
from ..interface.records import inner
from ..interface.wording import counted
from ..methods.dcore import DCore
from .layout import DENSITY_COLOURS, DENSITY_POWER, EVEN_LEVELS, Layout, degrees, describe

# What a browser handles without a pause.
MOST_SUBGRAPHS = 150_000
MOST_NODES = 600_000
MOST_ENTRIES = 3_000_000  # of nodes in subgraphs, and of corners of nodes' frontiers
MOST_CELLS = 500  # along one side of the D-core matrix
MOST_LETTERS = 200
BEST_GROUPS = 20
FIRST_MEMBERS = 1000  # of each best group, kept before any other node
WHOLE_WIDTH = 10**10  # positions are whole numbers, which take less room


def page_data(layout: Layout, dcore: DCore | None, share: float) -> dict[str, Any]:
    """The page's content, within a `share` of the limits above."""
    graph, best = layout.hierarchy.graph, layout.best(BEST_GROUPS)
    tightest = _tightest(layout, best)
    featured = np.union1d(best, tightest)
    kept = _kept_subgraphs(layout, featured, max(1, int(share * MOST_SUBGRAPHS)))
    best, tightest, featured = (rows[kept[rows]] for rows in (best, tightest, featured))
    numbered, left_out = np.cumsum(kept) - 1, list[str]()
    if not kept.all():
        left_out.append(
            f"{(~kept).sum():,} of the {len(layout):,} subgraphs, none with more than "
            f"{counted(layout['edges'][~kept].max(), 'edge')}. Their nodes count as members of those around them."
        )
    data = {
        "about": f"{describe(layout.hierarchy)} \N{MIDDLE DOT} {graph.kind} graph: {', '.join(inner(graph).facts())}",
        "figures": _figures(layout, dcore),
        "style": {"colours": DENSITY_COLOURS, "power": DENSITY_POWER, "evenLevels": EVEN_LEVELS},
        "subgraphs": _subgraphs(layout, kept, numbered),
        "allSubgraphs": bool(kept.all()),
        "wholeWidth": WHOLE_WIDTH,
        "best": numbered[best].tolist(),
        "tightest": int(numbered[tightest[0]]) if len(tightest) else None,
        "nodes": _nodes(layout, dcore, numbered[_nearest_kept(layout, kept)], featured, share, left_out),
        "matrix": None if dcore is None else _matrix(dcore, left_out),
    }
    return data | {"leftOut": left_out}


def _tightest(layout: Layout, best: Array) -> Array:
    """The row with the highest k that the command line names, or no row if the page opens on one as tight."""
    ks = layout["k"]
    peak = layout.rows[[ks[layout.rows].argmax()]]
    return peak[ks[peak] > ks[best[0] if len(best) else 0]]


def _figures(layout: Layout, dcore: DCore | None) -> list[tuple[str, str]]:
    if dcore is not None:
        indices = dcore.indices()
        return [
            ("largest min_out", f"{indices.max_out:,}"),
            ("largest min_in", f"{indices.max_in:,}"),
            *((name.upper(), f"{getattr(indices, name):.4g}") for name in ("bci", "oci", "ici", "aci")),
            ("robustness", f"{indices.robustness:.2f}"),
        ]
    summary = layout.hierarchy.summary()
    return [
        ("subgraphs", f"{summary['subgraphs']:,}"),
        ("leaves", f"{summary['leaves']:,}"),
        ("levels", f"{summary['height']:,}"),
        ("largest k", f"{layout['k'].max():,.15g}"),
        ("mean height", f"{summary['mean_height']:,.1f}"),
        ("mean density", f"{summary['mean_density']:.3g}"),
    ]


def _kept_subgraphs(layout: Layout, best: Array, most: int) -> Array:
    """A mask of the best groups, then those with most edges. A parent is always kept before its children."""
    order = np.lexsort((-layout["edges"], layout.tree.count(best) == 0))
    return inverse(order) < most


def _nearest_kept(layout: Layout, kept: Array) -> Array:
    above = np.where(kept, np.arange(len(layout)), layout.tree.parents)
    while not kept[above].all():
        above = above[above]
    return above


def _subgraphs(layout: Layout, kept: Array, numbered: Array) -> dict[str, list[Any]]:
    lefts, widths = layout.spans()
    columns = {name: layout[name] for name in layout.table}
    columns |= {
        "parent": np.append(numbered, -1)[layout.tree.parents],
        "end": numbered[layout.tree.ends - 1] + 1,
        "leaf": layout["leaf"].astype(np.int8),
        "density": layout["density"].astype(np.float32).astype(str).astype(float),
        "x": np.rint(lefts * WHOLE_WIDTH).astype(np.int64),
        "width": np.rint(widths * WHOLE_WIDTH).astype(np.int64),
    }
    return {name: values[kept].tolist() for name, values in columns.items()}


def _nodes(
    layout: Layout, dcore: DCore | None, shown_as: Array, best: Array, share: float, left_out: list[str]
) -> dict[str, Any]:
    """The nodes by side and falling degree, each with all its subgraphs and, for D-cores, its frontier's corners."""
    graph = layout.hierarchy.graph
    degree, (placed, homes) = degrees(graph), layout.placements()
    merit = np.zeros(graph.num_nodes)
    np.maximum.at(merit, placed, layout["k"][homes])
    for row in best:
        members = to_host(inner(layout.hierarchy).nodes(int(layout["id"][row])))
        merit[members[np.argsort(-degree[members], kind="stable")[:FIRST_MEMBERS]]] = np.inf

    placed, homes = unpack(distinct(pack(placed, shown_as[homes])))
    lists = {"homes": (placed, homes)}
    if dcore is not None:
        owners = to_host(inner(dcore).owners)
        lists |= {"minOut": (owners, to_host(inner(dcore).out)), "minIn": (owners, to_host(inner(dcore).in_))}
    counts = {name: np.bincount(owners, minlength=graph.num_nodes) for name, (owners, _) in lists.items()}

    nodes = np.lexsort((-degree, -merit))[: int(share * MOST_NODES)]
    nodes = nodes[np.cumsum(np.sum(list(counts.values()), axis=0)[nodes]) <= share * MOST_ENTRIES]
    if len(nodes) < graph.num_nodes:
        left_out.append(
            f"{graph.num_nodes - len(nodes):,} of the {graph.num_nodes:,} nodes, those in the loosest subgraphs "
            "first. They count in every size, but are not listed and cannot be searched for."
        )
    right = nodes >= len(inner(graph).sides[0])
    nodes = nodes[np.lexsort((nodes, -degree[nodes], right))]
    data: dict[str, Any] = {"degree": degree[nodes].tolist(), "firstRight": int((~right).sum())}
    data["rankedSide"] = inner(layout.hierarchy).items.side or 0
    for name, (_, values) in lists.items():
        sizes = counts[name][nodes]
        chosen = values[spans(offsets_from(counts[name])[nodes], sizes)]
        data[name] = {"counts": sizes.tolist(), "values": chosen.tolist()}
    return data | _texts(graph, np.split(nodes, [data["firstRight"]]), left_out)


def _texts(graph: Any, parts: list[Array], left_out: list[str]) -> dict[str, list[str]]:
    """Labels, and display names if there are any."""
    texts: dict[str, list[str]] = {"label": []}
    if any(side.names is not None for side in inner(graph).sides):
        texts["name"] = []
    for side, nodes, first in zip(inner(graph).sides, parts, (0, len(inner(graph).sides[0])), strict=False):
        texts["label"] += map(str, to_pandas(to_host(side.labels_of(nodes - first))).tolist())
        if "name" in texts:
            texts["name"] += side.display(nodes - first)
    if any(max(map(len, column), default=0) > MOST_LETTERS for column in texts.values()):
        left_out.append(f"The ends of labels and names longer than {MOST_LETTERS} characters.")
        texts = {name: list(map(_cut, column)) for name, column in texts.items()}
    return texts


def _cut(text: str) -> str:
    return text if len(text) <= MOST_LETTERS else text[:MOST_LETTERS] + "\N{HORIZONTAL ELLIPSIS}"


def _matrix(dcore: DCore, left_out: list[str]) -> dict[str, Any]:
    sizes = to_host(dcore.matrix)
    step = math.ceil(max(sizes.shape) / MOST_CELLS)
    if step > 1:
        left_out.append(f"The D-cores whose min_out or min_in is not a multiple of {step}.")
    return {"sizes": sizes[::step, ::step].tolist(), "step": step}
