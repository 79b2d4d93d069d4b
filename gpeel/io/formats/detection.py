"""Which format a file is in, told from its content."""

from __future__ import annotations

import re
from importlib import import_module
from typing import Any

from ...interface.errors import InputError
from ..opening import decoding, unpack
from ..request import Request, option
from .edge_list import KONECT
from .neighbours import NETWORKX, is_metis

# Each format's title, and the module and function that parse it.
FORMATS = {
    "edgelist": ("edge list", "edge_list", "read_edge_list"),
    "konect": ("KONECT", "edge_list", "read_konect"),
    "mtx": ("Matrix Market", "matrices", "read_matrix_market"),
    "pajek": ("Pajek", "pajek", "read_pajek"),
    "parquet": ("Parquet", "parquet", "read_parquet"),
    "npz": ("SciPy sparse matrix", "matrices", "read_npz"),
    "matrix": ("text", "edge_list", "read_matrix"),
    "adjlist": ("adjacency list", "neighbours", "read_adjacency_list"),
    "metis": ("METIS", "neighbours", "read_metis"),
    "sif": ("SIF", "sif", "read_sif"),
    "graphml": ("GraphML", "xml_graphs", "read_xml"),
    "gexf": ("GEXF", "xml_graphs", "read_xml"),
    "gml": ("GML", "gml", "read_gml"),
    "json": ("JSON", "json_graphs", "read_json"),
    "xlsx": ("Excel workbook", "workbook", "read_workbook"),
    "mat": ("MATLAB", "matlab", "read_matlab"),
}
_PAJEK = re.compile(
    rb"(?i)(?:\s*+[%#].*+)*+\s*+\*(?:vertices[ \t]+\d|(?:network|partition|vector)(?![^ \t\n]))"
)
_XML = rb"(?s)\s*+(?:<\?.*?\?>\s*+|<!--.*?-->\s*+|<!DOCTYPE (?:[^>\[]|\[.*?\])*+>\s*+)*+<(?:\w+:)?%b[\s>]"
_MARKED = {
    "mtx": re.compile(rb"(?i)\s*+%%?MatrixMarket"),
    "konect": KONECT,
    "pajek": _PAJEK,
    "graphml": re.compile(_XML % b"graphml"),
    "gexf": re.compile(_XML % b"gexf"),
    "gml": re.compile(rb"(?:\s*+(?:#|Creator\b|Version\b).*+)*+\s*+graph\s*+\["),
    "json": re.compile(rb'\s*+(\{\s*+"[^"\n]*+"\s*+:|\[\s*+[\[{\]]|\[(?:"[^"\n]*+"|-?[0-9]++) *+,.*\] *+\n)'),
    "adjlist": NETWORKX,
}
_AS_CSV, _LOAD = "save the edges as CSV", "load it in Python and pass it to Graph, or save the edges as CSV"
# What gpeel does not read: how it starts, and the way out.
_BINARY = {
    "an SQLite database": (rb"SQLite format 3\0", "export the table as CSV"),
    "a DuckDB database": (rb"(?s).{8}DUCK.\0", "export the table as Parquet"),
    "an old or encrypted Excel workbook (.xls)": (rb"\xd0\xcf\x11\xe0", "save it as .xlsx or CSV"),
    "a MATLAB 7.3 file": (rb"MATLAB 7\.3 MAT", "save it with -v7"),
    "an HDF5 file": (rb"\x89HDF\r\n", _LOAD),
    "a Python pickle, and loading one can run code": (rb"\x80[\x02-\x05]", _AS_CSV),
    "a NumPy array": (rb"\x93NUMPY", _LOAD),
    "an Arrow or Feather file": (rb"ARROW1\0|FEA1\0|\xff\xff\xff\xff..\0\0", _LOAD),
    "an Avro file": (rb"Obj\x01", _LOAD),
    "an ORC file": (rb"ORC[\0-\x08\x0e-\x1f]|ORC\n[\0-\x08]", _LOAD),
    "an R data file": (rb"RD[ABX][23]\n|X\n\0\0\0", _AS_CSV),
    "a Stata, SPSS or SAS file": (rb"<stata_dta>|\$FL[23]@|\0{12}\xc2\xea\x81\x60", _LOAD),
    "a graph-tool file": (rb"\xe2\x9b\xbe gt", "save it as GraphML"),
    "a PDF document": (rb"%PDF-[12]", _AS_CSV),
    "a picture": (rb"\x89PNG|\xff\xd8\xff|GIF8[79]a", "give the file that holds the edges"),
    "a 7z, RAR, LZ4 or Snappy archive": (
        rb"7z\xbc\xaf|Rar!\x1a|\x04\x22\x4d\x18|\xff\x06\0\0sNaPpY",
        "unpack it",
    ),
}
_TEXT = {
    "a Git LFS pointer, not the data": (rb"version https://git-lfs", "run git lfs pull"),
    "a web page": (rb"(?i)\s*+<(!doctype html|html)", "download the raw file"),
    "XML other than GraphML or GEXF": (rb"(?i)\s*+<(\?xml|!doctype)", _AS_CSV),
    "Graphviz DOT": (rb"(?i)(\s*+//.*+)*+\s*+(strict )?(di)?graph(\s++[^\s{]++)?\s*+\{", _AS_CSV),
    "DIMACS": (rb"(c( .*)?\n)*+p [a-z]+ \d+ \d+ *\n", _AS_CSV),
    "UCINET DL": (rb"(?i)\s*+dl[\s,]++(n[rcm]?\s*+=|n \d|format\s*+=)", "export it as Pajek or CSV"),
    "GUESS GDF": (rb"(?i)nodedef>", "export it as GEXF or CSV"),
    "LEDA": (rb"(#.*\n)*+LEDA\.GRAPH", _AS_CSV),
    "Tulip": (rb'\(tlp "', _AS_CSV),
    "graph6": (rb">>(di)?(graph|sparse)6<<", _LOAD),
    "RDF Turtle": (rb"@(prefix|base) .*<", _AS_CSV),
    "an SQL dump": (
        rb"(?i)(--.*\n|\s)*+(create table|insert into|pragma foreign_keys)\b",
        "export the table as CSV",
    ),
    "Weka ARFF": (rb"(?i)(%.*\n|\s)*+@relation ", _AS_CSV),
}


class EmptyFileError(InputError):
    """Among several files, such a one is passed over."""


def parser(format: str, function: str | None = None) -> Any:
    _, module, usual = FORMATS[format]
    return getattr(import_module(f".{module}", __package__), function or usual)


def content(
    path: Any, request: Request, format: str | None = None, *, encoding: str | None = None
) -> tuple[bytes, str]:
    """The unpacked bytes, as UTF-8 if they are text, and their format. `encoding` is used only for text."""
    data = unpack.load(path, request)
    if binary := _binary_format(data):
        format = binary if format in (None, "matrix") else format
    if format in ("npz", "parquet", "mat", "xlsx"):
        rows = () if format == "xlsx" else ("header", "skip_rows", "comments")
        request.refuse_options(FORMATS[format][0], "separator", "encoding", *rows)
        return data, format
    if format is None:
        _refuse(_BINARY, data, request, "")
    declared = re.match(rb"""<\?xml[^>]{0,99}encoding=["']((?!(?i:utf))[\w-]+)""", data)
    request.encoding = request.encoding or encoding or (declared[1].decode() if declared else None)
    data = decoding.decode(data, request)
    if not data or data.isspace():
        raise EmptyFileError(f"{request.name}: it is empty; export or download it again")
    format = format or next((name for name, mark in _MARKED.items() if mark.match(data, 0, 2**20)), None)
    if format is None:
        _refuse(
            _TEXT,
            data,
            request,
            f", or set {option('format', 'edgelist')} if it is a list of edges after all",
        )
        format = (
            "metis" if request.skip_rows is None and request.header is None and is_metis(data) else "edgelist"
        )
    if format not in ("json", "graphml", "gexf", "gml"):  # these may be written on one line
        decoding.check_lines(data, request)
    return data, format


def _binary_format(data: bytes) -> str | None:
    if unpack.is_zip(data):
        return "xlsx" if b"xl/workbook.xml" in data else "npz"
    if data.startswith(b"PAR1") and (data.endswith(b"PAR1") or data[4:5] == b"\x15"):
        return "parquet"
    return "mat" if data.startswith(b"MATLAB 5.0 MAT") else None


def _refuse(formats: dict[str, tuple[bytes, str]], data: bytes, request: Request, escape: str) -> None:
    for title, (pattern, advice) in formats.items():
        if re.match(pattern, data[:4096]):
            raise request.error(f"it is {title}, which gpeel does not read; {advice}{escape}")
