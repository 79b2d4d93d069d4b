"""GraphML and GEXF, as a stream through expat. A document type is refused, so no entity is expanded or fetched."""

from __future__ import annotations

from typing import Any
from xml.parsers import expat

from ..columns.table import ChooseKind, Edges
from ..request import Request
from .networks import BOTH_WAYS, Network, Record, network_edges, only_graph

_UNDIRECTED = ("false", "0", "undirected", "mutual")


def guarded_parser(request: Request, encoding: str | None = None) -> Any:
    def refuse(*_: object) -> None:
        raise request.error(
            "it declares XML entities or a document type, which are never expanded; remove the <!DOCTYPE ...>"
        )

    parser = expat.ParserCreate(encoding)
    parser.StartDoctypeDeclHandler = lambda name, system, public, inner: refuse() if inner else None
    parser.EntityDeclHandler = parser.SkippedEntityHandler = refuse
    parser.buffer_text = True
    return parser


class _Document:
    def __init__(self, request: Request) -> None:
        self.network, self.graphs = Network(), 0
        self._request = request
        self._open: list[Record] = []  # the nodes and edges that are not yet closed
        self._titles: dict[tuple[str, str], str] = {}  # of attributes, by their owner and id
        self._defaults: dict[str, Record] = {"node": {}, "edge": {}}
        self._owners: list[str] = []  # of the attributes that are being declared
        self._declared = ""
        self._key: str | None = None  # whose text is being read
        self._text: list[str] = []
        self._depth = 0  # of graphs

    def start(self, tag: str, given: dict[str, str]) -> None:
        tag = tag.rpartition(":")[2] if not tag.startswith("viz:") else ""
        if tag in ("node", "edge"):
            record: Record = {**self._defaults[tag], **given, "\0kind": tag}
            if tag == "edge" and (way := record.pop("directed", None) or given.get("type")):
                record[BOTH_WAYS] = way in _UNDIRECTED
            (self.network.nodes if tag == "node" else self.network.edges).append(record)
            self._open.append(record)
        elif tag in ("data", "default"):
            self._key, self._text = given.get("key", ""), []
        elif tag == "NodeLabel":  # yEd's, within the data that draws a node
            self._text = []
        elif tag == "attvalue":
            self._set(given.get("for", given.get("id", "")), given.get("value", ""))
        elif tag == "attributes":
            self._owners = [given.get("class", "node")]
        elif tag in ("key", "attribute"):
            if tag == "key":
                self._owners = ["node", "edge"] if given.get("for", "all") == "all" else [given["for"]]
            self._declared = given.get("attr.name") or given.get("title") or given.get("id", "")
            self._titles |= {(owner, given.get("id", "")): self._declared for owner in self._owners}
        elif tag == "graph":
            if not self._depth:
                self.graphs += 1
                self.network.directed = given.get("edgedefault", given.get("defaultedgetype")) == "directed"
            self._depth += 1
        elif tag == "hyperedge":
            raise self._request.error("it has hyperedges; save them as rows of a group and a member")

    def text(self, text: str) -> None:
        if self._key is not None:
            self._text.append(text)

    def end(self, tag: str) -> None:
        tag = tag.rpartition(":")[2] if not tag.startswith("viz:") else ""
        if tag in ("node", "edge"):
            del self._open.pop()["\0kind"]
        elif tag == "graph":
            self._depth -= 1
        elif tag == "NodeLabel" and self._open and (label := "".join(self._text).strip()):
            self._open[-1]["label"] = self._open[-1].get("label") or label
        elif tag == "data":
            self._set(self._key or "", "".join(self._text).strip())
        elif tag == "default" and self._declared not in ("id", "source", "target"):
            for owner in self._defaults.keys() & self._owners:
                self._defaults[owner][self._declared] = "".join(self._text).strip()
        if tag in ("data", "default"):
            self._key = None

    def _set(self, key: str, value: str) -> None:
        if self._open:
            record = self._open[-1]
            name = self._titles.get((record["\0kind"], key), key)
            if name not in (("id",) if record["\0kind"] == "node" else ("source", "target")):
                record[name] = value


def read_xml(data: bytes, request: Request, choose: ChooseKind) -> Edges:
    document, parser = _Document(request), guarded_parser(request, "UTF-8")
    parser.StartElementHandler, parser.EndElementHandler = document.start, document.end
    parser.CharacterDataHandler = document.text
    try:
        parser.Parse(data.lstrip(), True)
    except expat.ExpatError as error:
        problem = f"the XML is cut off or damaged ({expat.ErrorString(error.code)}); save it again"
        raise request.error(problem, error.lineno) from None
    only_graph(document.graphs, request)
    return network_edges(document.network, request, choose)
