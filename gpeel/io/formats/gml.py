"""GML. NetworkX's parser refuses repeated edges and text outside ASCII, which published files have."""

from __future__ import annotations

import html
import re
from typing import Any

from ..columns.table import ChooseKind, Edges
from ..opening.decoding import line_at
from ..request import Request
from .networks import Network, Record, network_edges, only_graph

_ENTRY = re.compile(rb'(?:\s++|#.*+)*+(?:(\])|(\w++)\s*+(?:(\[)|"([^"]*+)"|([^\s\[\]"]++))|\Z)')
_REFERENCE = re.compile(r"&#?\w{1,8};")


def read_gml(data: bytes, request: Request, choose: ChooseKind) -> Edges:
    network, graphs = Network(), list[Record]()
    lists: dict[tuple[int, str], list[Record]] = {
        (1, "graph"): graphs,
        (2, "node"): network.nodes,
        (2, "edge"): network.edges,
    }
    opened: list[Record] = [{}]
    start = 0
    while (entry := _ENTRY.match(data, start)) and (entry[2] or (entry[1] and len(opened) > 1)):
        start = entry.end()
        if entry[1]:
            opened.pop()
        elif entry[3]:
            record: Record = {}
            lists.get((len(opened), entry[2].decode()), []).append(record)
            opened.append(record)
        else:
            text = (entry[5] or entry[4]).decode()
            opened[-1][entry[2].decode()] = (
                _REFERENCE.sub(lambda m: html.unescape(m[0]), text) if "&" in text else text
            )
    if not entry or entry[1] or len(opened) > 1:
        raise request.error("the GML is cut off, or a key, value or bracket is missing", line_at(data, start))
    only_graph(len(graphs), request)
    network.directed = graphs[0].get("directed", "0") != "0"
    _use_labels(network)
    return network_edges(network, request, choose)


def _use_labels(network: Network) -> None:
    """Ids only number the nodes. Labels take their place if each node has its own, as NetworkX reads them."""
    labels: dict[Any, Any] = {node.get("id"): node.get("label") for node in network.nodes}
    ends = {edge.get(end) for edge in network.edges for end in ("source", "target")}
    if len(set(labels.values()) - {None, ""}) == len(network.nodes) and ends <= labels.keys():
        for node in network.nodes:
            node["id"] = node.pop("label")
        for edge in network.edges:
            edge.update(source=labels[edge.get("source")], target=labels[edge.get("target")])
